//! A roles option that is missing, damaged, misplaced or hidden by the cache.

use super::size;
use crate::engine::{Result, Str, Value, call, name, unserialize_data};
use crate::report::check::repairs::{self, decoded, row_text};
use crate::report::check::report::{Finding, Report, Severity};
use crate::report::check::roles::{Roles, words};
use crate::report::check::site::{self, Site};
use crate::report::check::stored::{Content, Stored, are_roles};
use crate::report::rescue::command::{self, FLUSH, Start, quote};
use crate::wordpress::api::option_cache;
use fastroles_core::roleset::{self, salvage};

const CORE_ROLES: &str = "administrator editor author contributor subscriber";

/// False if the site is without its roles.
pub fn check(site: &Site, stored: &Stored, roles: &Roles, report: &mut Report) -> Result<bool> {
    if roles.is_supplied {
        return Ok(true);
    }
    let is_readable = stored.content.array().is_some();
    // When the row is missing, the first plugin to add a role makes a new one with only that role.
    let is_stub = roles.managers().next().is_none() && !words(CORE_ROLES).any(|role| roles.exists(&role));
    let is_displaced = !stored.misplaced.is_empty() && (is_stub || !is_readable);
    if !is_readable {
        report.add(unreadable(site, stored, roles)?);
    } else if roles.is_cache_stale {
        report.add(stale_cache(site));
    }
    for option in &stored.misplaced {
        report.add(if is_displaced { displaced(site, stored, option)? } else { left_over(site, option) });
    }
    if let Some(name) = stored.name.as_ref().filter(|name| is_readable && !name.is_same(&site.roles_key)) {
        report.add(other_case(site, name));
    }
    size::check(site, stored, report);
    Ok(is_readable && !is_displaced)
}

fn unreadable(site: &Site, stored: &Stored, roles: &Roles) -> Result<Finding> {
    let key = &site.roles_key;
    let (code, offset, cause) = match stored.content {
        Content::Undecodable(offset) => (
            "option_undecodable",
            Some(offset),
            format!(
                "The option {key} can't be unserialized at byte {offset}, so this site has no roles. \
                 A cut-off import, or a search and replace that ignores string lengths, does this."
            ),
        ),
        Content::Other(what) => {
            ("option_undecodable", Some(0), format!("The option {key} holds {what}, not a serialized array of roles."))
        }
        _ => ("option_missing", None, format!("The option {key} is missing or empty, so this site has no roles.")),
    };
    let finding = Finding::new(code, Severity::Error, cause).offset(offset);
    let replace = |code: &str| repairs::replace_roles(site, &stored.text, code, "").map(Some);
    if let Some(whole) = whole_recovery(&stored.text, "$old")? {
        return Ok(finding.remedy("The command recovers all of the roles.", replace(&format!("$roles = {whole};"))?));
    }
    if !stored.misplaced.is_empty() {
        return Ok(finding.remedy("Follow the remedy for prefix_mismatch.", None));
    }
    // This comes before any command that empties the cache, which may have the last good copy.
    if let Some(cached) = option_cache::text(key)?.as_str().filter(|_| roles.is_cache_stale)
        && Content::of(cached)?.array().is_some_and(|roles| are_roles(roles))
    {
        let key = quote(key);
        let text = format!(r#"trim(wp_cache_get("alloptions", "options")[{key}] ?? wp_cache_get({key}, "options"))"#);
        let remedy =
            "The object cache still has roles, so the site works until it is emptied. The command stores them.";
        return Ok(finding.remedy(remedy, replace(&format!("$roles = {};", decoded(&text)))?));
    }
    let (code, summary) = rebuild(site, stored, &stored.text, "$old")?;
    let mut remedy = format!("Restore the option from a backup of the database, if you have one. Otherwise: {summary}");
    if offset.is_none() && !roles.is_complete {
        remedy += "\nIf a plugin supplies the roles in code, nothing is wrong. This check may have run without it.";
    }
    Ok(finding.remedy(&remedy, replace(&code)?))
}

/// A PHP expression for all the roles in a damaged `text`, which the command has in `variable`.
fn whole_recovery(text: &Str, variable: &str) -> Result<Option<String>> {
    let decode = |bytes: &[u8]| Ok(unserialize_data(&Str::new(bytes), None)?.unwrap_or_default());
    let (text, trimmed) = (roleset::trim(text.bytes(), cfg!(php86)), format!("trim({variable})"));
    let once: Value = decode(text)?;
    Ok(if are_roles(&once) {
        Some(decoded(&trimmed))
    } else if let Some(inner) = once.as_str() {
        are_roles(&decode(inner.bytes())?).then(|| decoded(&decoded(&trimmed)))
    } else if text.starts_with(b"{") {
        let roles = call(name!("json_decode"), &[&Str::new(text), &Value::TRUE])?;
        are_roles(&roles).then(|| format!("json_decode({trimmed}, true)"))
    } else {
        // The same rule as `recount_lengths`.
        let rule = r#""/s:\d+:(\x22(.*?)\x22;)/s", fn ($m) => "s:" . strlen($m[2]) . ":$m[1]""#;
        let recounted = format!("preg_replace_callback({rule}, {trimmed})");
        are_roles(&decode(&salvage::recount_lengths(text))?).then(|| decoded(&recounted))
    })
}

/// PHP that sets `$roles` to what is whole in `text` and the best stand-ins for the rest, and what to say of that.
fn rebuild(site: &Site, stored: &Stored, text: &Str, variable: &str) -> Result<(String, String)> {
    let (mut kept, mut summary) = (String::new(), "The command ".to_owned());
    if let Some((count, range)) = salvage::whole_entries(text.bytes()) {
        let entries = format!("\"a:{count}:{{\" . substr({variable}, {}, {}) . \"}}\"", range.start, range.len());
        kept = format!("{} + ", decoded(&entries));
        summary += &format!("keeps the roles that are whole ({count}), and ");
    }
    let (load, rest, source) = match &stored.backup {
        Some(backup) if read_option(backup)?.1.array().is_some_and(|roles| are_roles(roles)) => {
            (String::new(), decoded(&format!("trim({})", row_text(backup))), format!("the backup {backup}"))
        }
        _ => (repairs::load_defaults(site) + " ", "$defaults".to_owned(), "WordPress's defaults".to_owned()),
    };
    summary += &format!(
        "takes the missing roles from {source}. Then reactivate the plugins that add roles or capabilities, \
         and take away again whatever you had taken away."
    );
    Ok((format!("{load}$roles = {kept}{rest};"), summary))
}

fn read_option(option: &Str) -> Result<(Str, Content)> {
    let text = site::option_row(option)?.map_or_else(|| Str::new(b""), |(_, text)| text);
    Content::of(&text).map(|content| (text, content))
}

fn mismatch(site: &Site, option: &Str, severity: Severity) -> Finding {
    let cause = format!(
        "Roles are stored as {option}, but this site reads {}. The table prefix was probably changed in a migration.",
        site.roles_key
    );
    Finding::new("prefix_mismatch", severity, cause)
}

fn displaced(site: &Site, stored: &Stored, option: &Str) -> Result<Finding> {
    let mut remedy = format!("The command moves these roles to {}, and touches no user.", site.roles_key);
    let mut code = format!("$found = {}; ", row_text(option));
    let (text, content) = read_option(option)?;
    let whole = if content.is_damaged() { whole_recovery(&text, "$found")? } else { Some(decoded("trim($found)")) };
    if let Some(whole) = whole {
        code += &format!("$roles = {whole};");
    } else {
        let (rebuilding, summary) = rebuild(site, stored, &text, "$found")?;
        code += &rebuilding;
        remedy += &format!("\nThey are damaged too. {summary}");
    }
    if stored.content.array().is_some() {
        code += &format!(" $roles += {};", decoded("trim($old)"));
        remedy += "\nRoles that only the new option has are kept.";
    }
    if stored.misplaced.len() > 1 {
        remedy += "\nSeveral options hold roles. Run only the command for the one that this site used last.";
    }
    let command = repairs::replace_roles(site, &stored.text, &code, &format!(" {}", repairs::set_aside(option)))?;
    Ok(mismatch(site, option, Severity::Error).remedy(&remedy, Some(command)))
}

fn left_over(site: &Site, option: &Str) -> Finding {
    let remedy = format!(
        "The roles in {} work. If they are the ones you want, the command sets {option} aside under another name, \
         and deletes nothing.",
        site.roles_key
    );
    let command = command::changing(site.id, Start::Bare, &format!("{} {FLUSH}", repairs::set_aside(option)));
    mismatch(site, option, Severity::Warning).remedy(&remedy, Some(command))
}

fn other_case(site: &Site, name: &Str) -> Finding {
    let cause = format!(
        "Roles are stored as {name}, but this site reads {}. That works only because the database ignores case.",
        site.roles_key
    );
    let code = format!(
        "$wpdb->update($wpdb->options, [\"option_name\" => {}], [\"option_name\" => {}]); {FLUSH}",
        quote(&site.roles_key),
        quote(name)
    );
    Finding::new("prefix_mismatch", Severity::Warning, cause)
        .remedy("The command renames the option.", Some(command::changing(site.id, Start::Bare, &code)))
}

fn stale_cache(site: &Site) -> Finding {
    let cause = format!(
        "The object cache has other roles than the option {}, so the site doesn't use the stored ones. \
         Changing the database directly does this.",
        site.roles_key
    );
    let remedy =
        "Check again, in case the roles changed just now. If this stays, the command empties the object cache.";
    Finding::new("cache_stale", Severity::Warning, cause)
        .remedy(remedy, Some(command::changing(site.id, Start::Bare, FLUSH)))
}
