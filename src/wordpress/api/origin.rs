//! Finding, on the call stack, the line that is responsible for a change.

use crate::engine::{Frames, Function, Str, Value, name};
use memchr::memmem;

pub struct Origin {
    pub file: Str,
    pub line: u32,
    /// If that line is in a helper, the file of the other plugin or theme that called it.
    pub called_from: Option<Str>,
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        let key = |origin: &Self| origin.called_from.as_ref().map_or(Value::NULL, Into::into);
        self.line == other.line && self.file.is_same(&other.file) && key(self).is_same(&key(other))
    }
}

impl Origin {
    /// The nearest line outside core.
    pub fn outside_core(frames: Frames) -> Option<Self> {
        let root = core_root()?;
        let places = frames.filter_map(|frame| Some((frame.file()?, frame.line())));
        let is_core = |(file, _): &(Str, u32)| is_core(file.bytes(), root.folder());
        // The search stops at the next frame of core. Code beyond it only fired a hook, and didn't call the helper.
        let mut outside = places.skip_while(is_core).take_while(|place| !is_core(place));
        let (file, line) = outside.next()?;
        let is_foreign = |other: &Str| {
            let [own, other] = [&file, other].map(|file| owner(file.bytes(), root.folder()));
            other.is_some() && other != own
        };
        let called_from = outside.map(|(other, _)| other).find(|other| !other.is_same(&file) && is_foreign(other));
        Some(Self { file, line, called_from })
    }

    /// For a change that core makes by itself: the nearest line of a screen or an entry point.
    pub fn outside_includes(frames: Frames) -> Option<Self> {
        let mut places =
            frames.filter_map(|frame| Some(Self { file: frame.file()?, line: frame.line(), called_from: None }));
        places.find(|place| memmem::find(place.file.bytes(), b"/wp-includes/").is_none())
    }
}

/// The path of core's `plugin.php`.
struct Root(Str);

const PLUGIN_API: &[u8] = b"wp-includes/plugin.php";

impl Root {
    fn folder(&self) -> &[u8] {
        &self.0.bytes()[..self.0.bytes().len() - PLUGIN_API.len()]
    }
}

fn core_root() -> Option<Root> {
    let (file, _) = Function::find(name!("apply_filters"))?.source()?;
    file.bytes().ends_with(PLUGIN_API).then_some(Root(file))
}

fn is_core(file: &[u8], root: &[u8]) -> bool {
    file.strip_prefix(root).is_some_and(|path| {
        let is_entry_point =
            !path.contains(&b'/') && (path.starts_with(b"wp-") || matches!(path, b"index.php" | b"xmlrpc.php"));
        path.starts_with(b"wp-includes/") || path.starts_with(b"wp-admin/") || is_entry_point
    })
}

/// The part of the path that names a plugin or theme, such as `/plugins/shop`.
fn owner<'a>(file: &'a [u8], root: &[u8]) -> Option<&'a [u8]> {
    let path = file.strip_prefix(root.strip_suffix(b"/")?).unwrap_or(file);
    let folders = ["/mu-plugins/", "/plugins/", "/themes/"].map(str::as_bytes);
    let (start, length) = memchr::memchr_iter(b'/', path)
        .find_map(|slash| Some((slash, folders.iter().find(|folder| path[slash..].starts_with(folder))?.len())))?;
    let end = memchr::memchr(b'/', &path[start + length..]).map_or(path.len(), |slash| start + length + slash);
    // By custom, a must-use plugin name.php loads the rest from the folder name/.
    Some(path[start..end].strip_suffix(b".php").unwrap_or(&path[start..end]))
}

#[cfg(test)]
mod tests {
    use super::owner;

    #[test]
    fn a_file_belongs_to_the_first_plugin_or_theme_in_its_path() {
        let of = |file: &'static str| {
            owner(file.as_bytes(), b"/srv/plugins/site/").map(|owner| str::from_utf8(owner).unwrap())
        };
        assert_eq!(of("/srv/plugins/site/wp-content/plugins/shop/themes/a/roles.php"), Some("/plugins/shop"));
        assert_eq!(of("/srv/plugins/site/wp-content/mu-plugins/shop.php"), Some("/mu-plugins/shop"));
        assert_eq!(of("/elsewhere/themes/plain/functions.php"), Some("/themes/plain"));
        assert_eq!(of("/srv/plugins/site/script.php"), None);
    }
}
