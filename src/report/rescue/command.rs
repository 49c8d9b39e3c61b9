//! Shell commands that start this site's WordPress and run some PHP.
//!
//! They need neither WP-CLI nor the extension. The PHP stands in single quotes and must hold none, so
//! whatever isn't our own text goes through [`literal`].

use crate::engine::{Str, Value, constant, global, name};

/// Makes the reads that follow come from the database, or those of later requests.
pub const FLUSH: &str = "wp_cache_flush();";

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    /// With `SHORTINIT`: no roles and no plugins, so it works however the roles are damaged.
    Bare,
    Full,
}

/// A PHP string literal in printable ASCII, in which neither the shell nor PHP interprets anything.
pub fn literal(bytes: &[u8]) -> String {
    let spell = |&byte: &u8| match byte {
        b'\'' | b'"' | b'\\' | b'$' | b'`' | ..b' ' | 0x7f.. => format!("\\x{byte:02x}"),
        _ => char::from(byte).to_string(),
    };
    format!("\"{}\"", bytes.iter().map(spell).collect::<String>())
}

pub fn quote(text: &Str) -> String {
    literal(text.bytes())
}

pub fn quote_all(texts: &[Str]) -> String {
    format!("[{}]", texts.iter().map(quote).collect::<Vec<_>>().join(", "))
}

/// PHP that ends the command with a message and a failure.
pub fn stop_if(condition: &str, message: &str) -> String {
    format!("if ({condition}) {{ echo \"{message}\\n\"; exit(1); }}")
}

/// A command that runs `code` on a network's site `site_id`, or on the only site.
pub fn running(site_id: Option<i64>, start: Start, code: &str) -> String {
    let folder = constant(name!("ABSPATH")).and_then(Value::into_str).unwrap_or_else(|| Str::new(b""));
    let load = format!("require {};", quote(&Str::concat(&[folder.bytes(), b"wp-load.php"])));
    let bare = if start == Start::Bare { "define(\"SHORTINIT\", true); " } else { "" };
    match site_id {
        Some(id) => format!("php -r '{}{bare}{load} switch_to_blog({id}); {code}'", network_address()),
        None => format!("php -r '{bare}{load} {code}'"),
    }
}

/// Like [`running`], but it fails if the database refused anything, and otherwise says that it is done.
/// WordPress can exit early with status 0, so silence would prove nothing.
pub fn changing(site_id: Option<i64>, start: Start, code: &str) -> String {
    let verdict = stop_if("$EZSQL_ERROR", "The database refused a statement.");
    running(site_id, start, &format!("$EZSQL_ERROR = []; {code} {verdict} echo \"Done.\\n\";"))
}

/// Adds an argument for the operator to fill in. The code reads it as `$argv[1]`.
pub fn asking_for(what: &str, command: &str) -> String {
    format!("{command} -- '<{what}>'")
}

/// A network doesn't start without an address that it knows. This request's is one.
fn network_address() -> String {
    let part = |name| Some(quote(global(name!("current_blog")).as_object()?.declared(name)?.as_str()?));
    let Some((host, path)) = part(name!("domain")).zip(part(name!("path"))) else { return String::new() };
    format!("$_SERVER[\"HTTP_HOST\"] = {host}; $_SERVER[\"REQUEST_URI\"] = {path}; ")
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
