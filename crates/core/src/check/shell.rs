//! Spells a command as one line for a shell. The line needs neither WP-CLI nor the extension.
//!
//! Its PHP stands in single quotes, so the remedies' files must have none outside their comments.

use super::command::{Argument, Command, Start, literal};
use crate::source::tokens;
use bstr::{BString, ByteSlice};
use indexmap::IndexMap;

/// Where a command finds the site.
pub struct Location {
    /// `ABSPATH`
    pub folder: BString,
    /// None outside a network.
    pub site_id: Option<i64>,
    /// A host and a path. A network doesn't start without an address that it knows.
    pub address: Option<(BString, BString)>,
}

impl Location {
    /// The line that prints the site's findings.
    pub fn check_line(&self) -> String {
        format!("php -r '{} print_r(fastroles_check());'", self.start_wordpress(Start::Bare))
    }

    /// The line that runs `command`. It carries those of the `functions` that it needs.
    pub fn remedy_line(&self, command: &Command, functions: &Functions) -> String {
        let calls: Vec<_> = command.calls.iter().map(Argument::to_php).collect();
        let main = format!("begin(); {}; finish();", calls.join("; "));
        let start = self.start_wordpress(command.start);
        let line = format!("php -r 'namespace Fastroles\\Remedies; {start} {main} {}'", functions.needed_by(&main));
        match command.question {
            Some(question) => format!("{line} -- '<{question}>'"),
            None => line,
        }
    }

    fn start_wordpress(&self, start: Start) -> String {
        let mut statements = Vec::new();
        if let (Some(_), Some((host, path))) = (self.site_id, &self.address) {
            statements.push(format!("$_SERVER[\"HTTP_HOST\"] = {};", literal(host)));
            statements.push(format!("$_SERVER[\"REQUEST_URI\"] = {};", literal(path)));
        }
        if start == Start::Bare {
            statements.push("define(\"SHORTINIT\", true);".to_owned());
        }
        statements.push(format!("require {};", literal(&[&self.folder[..], b"wp-load.php"].concat())));
        statements.extend(self.site_id.map(|id| format!("switch_to_blog({id});")));
        statements.join(" ")
    }
}

/// The tokens of each function in the remedies' files, by its name.
pub struct Functions<'a>(IndexMap<&'a [u8], Vec<&'a [u8]>>);

impl<'a> Functions<'a> {
    /// After its namespace, a file must hold nothing but functions.
    pub fn of(files: &[&'a str]) -> Self {
        let mut functions = IndexMap::new();
        for file in files {
            let tokens = tokens_of(file);
            let mut end = tokens.len();
            for (start, head) in tokens.windows(3).enumerate().rev() {
                if let [b"function", name, b"("] = head {
                    functions.insert(*name, tokens[start..end].to_vec());
                    end = start;
                }
            }
        }
        Self(functions)
    }

    /// The functions that `code` calls, and those that they call.
    fn needed_by(&self, code: &str) -> String {
        let mut needed = IndexMap::new();
        let mut unread = tokens_of(code);
        while let Some(token) = unread.pop() {
            if let Some(function) = self.0.get(token)
                && !needed.contains_key(token)
            {
                needed.insert(token, on_one_line(function));
                unread.extend(function);
            }
        }
        needed.into_values().collect::<Vec<_>>().join(" ")
    }
}

/// Empty if the tokenizer gives up, so that a command fails for lack of a function rather than run half of one.
fn tokens_of(code: &str) -> Vec<&[u8]> {
    let mut found = Vec::new();
    tokens::scan(code.as_bytes(), |token| found.push(token)).map_or(Vec::new(), |()| found)
}

/// One space stands for whatever lay between two tokens.
fn on_one_line(tokens: &[&[u8]]) -> String {
    let runs = tokens.chunk_by(|one, next| one.as_ptr_range().end == next.as_ptr());
    bstr::join(" ", runs.map(<[_]>::concat)).to_str_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_of_the_extensions_remedies_fits_between_single_quotes() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../src/report/remedies");
        for entry in std::fs::read_dir(folder).unwrap() {
            let file = std::fs::read_to_string(entry.unwrap().path()).unwrap();
            let functions = Functions::of(&[&file]).0;
            assert_eq!(functions.len(), file.matches("\nfunction ").count());
            for line in functions.values().map(|tokens| on_one_line(tokens)) {
                assert!(line.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'\''), "{line}");
                assert!(line.ends_with('}'), "{line}");
            }
        }
    }
}
