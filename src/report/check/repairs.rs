//! The commands that change the roles option. Each first copies its value to an option that nothing loads.

use super::site::Site;
use crate::engine::{Result, Str, call, name};
use crate::report::rescue::command::{self, FLUSH, Start, quote, quote_all, stop_if};

/// What stands in a remedy where editing the row would change nothing.
pub const IN_CODE: &str = "This comes from code, not from the stored roles. Change it in wp-config.php or the plugin.";

/// Runs `edit`, which changes `$roles`, and stores them. `then` runs afterwards.
pub fn edit_roles_then(site: &Site, edit: &str, then: &str) -> String {
    let key = quote(&site.roles_key);
    let guard = stop_if("!is_array($old)", "The roles are unreadable. Check again.");
    let code = format!(
        "{FLUSH} $roles = $old = get_option({key}); {guard} {edit} \
         add_option({}, $old, \"\", false) or exit(1); update_option({key}, $roles);{then}",
        kept_name(&site.roles_key)
    );
    command::changing(site.id, Start::Bare, &code)
}

pub fn edit_roles(site: &Site, edit: &str) -> String {
    edit_roles_then(site, edit, "")
}

/// Runs `edit`, which changes one role's `$caps`.
pub fn edit_caps(site: &Site, role: &Str, edit: &str) -> String {
    edit_roles(site, &format!("{} {edit}", take_caps(role)))
}

/// PHP that makes `$caps` stand for a role's capabilities.
pub fn take_caps(role: &Str) -> String {
    let role = quote(role);
    let guard = stop_if(&format!("!isset($roles[{role}])"), "The role is gone. Check again.");
    format!("{guard} $caps = &$roles[{role}][\"capabilities\"];")
}

/// PHP that adds to `$caps`.
pub fn grant(caps: &[Str]) -> String {
    format!("foreach ({} as $cap) $caps[$cap] = true;", quote_all(caps))
}

/// PHP that takes from `$caps`.
pub fn revoke(caps: &[Str]) -> String {
    format!("foreach ({} as $cap) unset($caps[$cap]);", quote_all(caps))
}

/// Stores the `$roles` that `code` makes, perhaps from the `$old` text, unless the row is no longer `text`.
pub fn replace_roles(site: &Site, text: &Str, code: &str, then: &str) -> Result<String> {
    let key = quote(&site.roles_key);
    let guard = stop_if(&format!("md5($old) !== {}", digest(text)?), "The roles have changed. Check again.");
    let put = |name: &str, value: &str, autoload: &str| {
        format!(
            "$wpdb->replace($wpdb->options, \
             [\"option_name\" => {name}, \"option_value\" => {value}, \"autoload\" => \"{autoload}\"]) or exit(1);"
        )
    };
    let keep = if text.bytes().is_empty() { String::new() } else { put(&kept_name(&site.roles_key), "$old", "no") };
    let code = format!(
        "$old = {}; {guard} {code} {} {keep} {}{then} {FLUSH}",
        row_text(&site.roles_key),
        stop_if("!is_array($roles)", "No roles could be read."),
        put(&key, "serialize($roles)", "yes"),
    );
    Ok(command::changing(site.id, Start::Bare, &code))
}

/// PHP that sets `$defaults` to the roles of a new site. The site's own WordPress builds them, and stores nothing.
pub fn load_defaults(site: &Site) -> String {
    let hook = quote(&Str::concat(&[b"pre_option_", site.roles_key.bytes()]));
    format!(
        "foreach ([\"capabilities\", \"class-wp-roles\", \"class-wp-role\", \"class-wp-user\"] as $file) \
         require_once ABSPATH . \"wp-includes/$file.php\"; require_once ABSPATH . \"wp-admin/includes/schema.php\"; \
         $wp_user_roles = null; add_filter({hook}, \"__return_empty_array\"); wp_roles()->use_db = false; \
         populate_roles(); $defaults = wp_roles()->roles; remove_all_filters({hook});"
    )
}

/// PHP that renames an option so that nothing loads it.
pub fn set_aside(option: &Str) -> String {
    format!(
        "$wpdb->update($wpdb->options, [\"option_name\" => {}, \"autoload\" => \"no\"], [\"option_name\" => {}]);",
        kept_name(option),
        quote(option)
    )
}

/// A PHP expression for an option's stored text.
pub fn row_text(option: &Str) -> String {
    format!(
        "(string) $wpdb->get_var(\
         $wpdb->prepare(\"SELECT option_value FROM $wpdb->options WHERE option_name = %s\", {}))",
        quote(option)
    )
}

/// A PHP expression that decodes `text`, and wakes no object.
pub fn decoded(text: &str) -> String {
    // From PHP 8.3 on, it warns of bytes after the value, which is one of the damages that a command repairs.
    format!("@unserialize({text}, [\"allowed_classes\" => false])")
}

/// A PHP expression for a new name under which to keep an earlier value.
pub fn kept_name(name: &Str) -> String {
    format!("uniqid({})", quote(&Str::concat(&[name.bytes(), b"_before_repair_"])))
}

/// A literal by which a command recognises `text`.
pub fn digest(text: &Str) -> Result<String> {
    Ok(quote(&call(name!("md5"), &[text])?.to_str()?))
}
