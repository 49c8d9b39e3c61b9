//! A remedy's command: calls of the PHP functions in the extension's `src/report/remedies/`.
//!
//! Only [`Argument`] puts a site's data into a command, and only as a literal.

use super::meta::Meta;
use crate::roleset::salvage::Splice;
use bstr::BString;
use sha2::{Digest, Sha256};

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    /// With `SHORTINIT`: no roles and no plugins, so it works however the roles are damaged.
    Bare,
    Full,
}

pub struct Command {
    pub start: Start,
    pub calls: Vec<Code>,
    /// The name of the last argument, if the operator must fill one in.
    pub question: Option<&'static str>,
}

impl Command {
    pub(super) fn bare(calls: impl Into<Vec<Code>>) -> Self {
        Self { start: Start::Bare, calls: calls.into(), question: None }
    }

    pub(super) fn with_plugins(calls: impl Into<Vec<Code>>) -> Self {
        Self { start: Start::Full, ..Self::bare(calls) }
    }

    /// Linux allows an argument 128 KB, and the functions that are called need some of that.
    pub(super) fn fits_a_command_line(&self) -> bool {
        self.calls.iter().map(|call| call.0.len()).sum::<usize>() < 120_000
    }

    /// The calls get the operator's [`Answer`].
    pub(super) fn asking_for(self, question: &'static str) -> Self {
        Self { question: Some(question), ..self }
    }
}

/// A PHP expression.
pub struct Code(String);

pub(super) fn call(function: &'static str, arguments: &[&dyn Argument]) -> Code {
    let arguments: Vec<_> = arguments.iter().map(|argument| argument.to_php()).collect();
    Code(format!("{function}({})", arguments.join(", ")))
}

/// A literal by which a command recognises `text`.
pub(super) fn digest(text: &[u8]) -> Code {
    Code(format!("\"{:x}\"", Sha256::digest(text)))
}

/// A PHP string in printable ASCII, in which neither the shell nor PHP interprets anything.
pub(super) fn literal(bytes: &[u8]) -> String {
    let spell = |&byte: &u8| match byte {
        b'\'' | b'"' | b'\\' | b'$' | b'`' | ..b' ' | 0x7f.. => format!("\\x{byte:02x}"),
        _ => char::from(byte).to_string(),
    };
    format!("\"{}\"", bytes.iter().map(spell).collect::<String>())
}

/// What the operator puts in place of the command's question.
pub(super) struct Answer;

pub(super) trait Argument {
    fn to_php(&self) -> String;
}

impl Argument for Code {
    fn to_php(&self) -> String {
        self.0.clone()
    }
}

impl Argument for Answer {
    fn to_php(&self) -> String {
        "$argv[1]".to_owned()
    }
}

impl Argument for BString {
    fn to_php(&self) -> String {
        literal(self)
    }
}

impl Argument for &str {
    fn to_php(&self) -> String {
        literal(self.as_bytes())
    }
}

impl Argument for i64 {
    fn to_php(&self) -> String {
        self.to_string()
    }
}

impl Argument for Splice {
    fn to_php(&self) -> String {
        format!("[{},{},{}]", self.range.start, self.range.len(), literal(&self.replacement))
    }
}

impl Argument for Meta {
    fn to_php(&self) -> String {
        let entries: Vec<_> =
            self.iter().map(|(name, is_granted)| format!("{} => {is_granted}", literal(name))).collect();
        format!("[{}]", entries.join(", "))
    }
}

impl<T: Argument> Argument for Vec<T> {
    fn to_php(&self) -> String {
        format!("[{}]", self.iter().map(T::to_php).collect::<Vec<_>>().join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::literal;

    #[test]
    fn a_literal_holds_nothing_that_the_shell_php_or_a_terminal_reads() {
        let all: Vec<u8> = (0..=255).collect();
        let text = literal(&all);
        let inner = text[1..text.len() - 1].replace("\\x", "");
        assert!(inner.bytes().all(|byte| (b' '..=b'~').contains(&byte) && !b"'\"\\$`".contains(&byte)));
        assert_eq!(literal(b"it's \xff1"), r#""it\x27s \xff1""#);
    }
}
