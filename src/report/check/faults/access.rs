//! Whether anyone can still administer the site.

use crate::engine::{Array, Result, Str, Value, global, name};
use crate::report::check::members::LONGEST_META;
use crate::report::check::repairs::{self, IN_CODE};
use crate::report::check::report::{Finding, Report, Severity, listed};
use crate::report::check::roles::{Roles, words};
use crate::report::check::site::{self, Site};
use crate::report::check::stored::Content;
use crate::report::rescue::command::{self, FLUSH, Start, asking_for, quote, stop_if};
use crate::wordpress::api::{hooks, wpdb};

/// What a new site's administrator has, besides the user levels and `OFTEN_WITHHELD`.
const EXPECTED: &str = "read manage_options edit_dashboard import export update_core upload_files \
    moderate_comments manage_categories \
    activate_plugins install_plugins update_plugins delete_plugins \
    switch_themes install_themes update_themes delete_themes edit_theme_options \
    list_users create_users edit_users promote_users remove_users delete_users \
    edit_posts edit_others_posts edit_published_posts edit_private_posts publish_posts read_private_posts \
    delete_posts delete_others_posts delete_published_posts delete_private_posts \
    edit_pages edit_others_pages edit_published_pages edit_private_pages publish_pages read_private_pages \
    delete_pages delete_others_pages delete_published_pages delete_private_pages";

/// Hardening takes these away, or nothing uses them any more.
const OFTEN_WITHHELD: &str = "edit_files edit_plugins edit_themes unfiltered_html unfiltered_upload manage_links";

/// The most users that are tried as the administrator, and the most roles that they are sought by.
const MOST_TRIED: usize = 200;

pub struct Administration {
    /// A user of this site has `manage_options`. Also true if a limit left that open.
    pub has_user: bool,
    /// Such a user has it from the administrator role.
    has_administrator: bool,
    pub has_super_admin: bool,
}

impl Administration {
    pub fn find(site: &Site, roles: &Roles) -> Result<Self> {
        let (administrator, manage) = (name!("administrator"), name!("manage_options"));
        let has_administrator = roles.grants(administrator, manage)
            && find_manager(site, roles, std::slice::from_ref(administrator))? == Some(true);
        let has_user = has_administrator || {
            let names: Vec<_> = [manage.clone()].into_iter().chain(roles.managers()).collect();
            names.len() > MOST_TRIED || find_manager(site, roles, &names)? != Some(false)
        };
        Ok(Self { has_user, has_administrator, has_super_admin: site.id.is_some() && has_super_admin()? })
    }

    /// Whether somebody stays in charge whatever is taken from the other roles.
    pub fn is_secure(&self) -> bool {
        self.has_administrator || self.has_super_admin
    }
}

/// Whether a user whose meta holds one of `names` has `manage_options`. None if there are too many to tell.
fn find_manager(site: &Site, roles: &Roles, names: &[Str]) -> Result<Option<bool>> {
    let (usermeta, users) = (site::table(name!("usermeta")), site::table(name!("users")));
    let patterns: Vec<_> = names.iter().map(|name| Str::concat(&[b"\"", name.bytes(), b"\""])).collect();
    let key: &Value = &site.caps_key;
    let arguments: Vec<&Value> = [key, key].into_iter().chain(patterns.iter().map(|name| &**name)).collect();
    // WordPress reads only the first row of a user that has the key, in exactly its case.
    let query = format!(
        "SELECT SUBSTR(m.meta_value, 1, {}) FROM {usermeta} m WHERE m.meta_key = %s AND HEX(m.meta_key) = HEX(%s) \
         AND ({}) AND EXISTS (SELECT 1 FROM {users} u WHERE u.ID = m.user_id) \
         AND m.umeta_id = (SELECT MIN(e.umeta_id) FROM {usermeta} e \
         WHERE e.user_id = m.user_id AND HEX(e.meta_key) = HEX(m.meta_key))",
        4 * LONGEST_META,
        vec!["INSTR(m.meta_value, %s) > 0"; names.len()].join(" OR ")
    );
    // The first user that matches is nearly always an administrator. Asking for just that one spares reading all
    // users.
    for limit in [1, MOST_TRIED] {
        let rows = site::select(&format!("{query} LIMIT {limit}"), &arguments)?;
        let mut is_certain = rows.len() < limit;
        for text in rows.iter().filter_map(|row| row.text(0)) {
            let is_manager = |meta: &Array| {
                names.iter().any(|name| meta.element(name).is_some()) && roles.allow(meta, name!("manage_options"))
            };
            if Content::of(&text)?.array().is_some_and(is_manager) {
                return Ok(Some(true));
            }
            is_certain &= text.bytes().len() < 4 * LONGEST_META;
        }
        if is_certain {
            return Ok(Some(false));
        }
    }
    Ok(None)
}

fn has_super_admin() -> Result<bool> {
    let filters = [name!("pre_site_option_site_admins"), name!("site_option_site_admins")];
    let logins = match global(name!("super_admins")).into_array() {
        Some(fixed) => fixed,
        None if filters.into_iter().any(|hook| !hooks::callbacks(hook).is_empty()) => return Ok(true),
        None => stored_super_admins()?,
    };
    let logins: Vec<_> = logins.values().filter(|login| login.as_str().is_some()).take(MOST_TRIED).collect();
    if logins.is_empty() {
        return Ok(false);
    }
    let (users, marks) = (site::table(name!("users")), vec!["%s"; logins.len()].join(", "));
    let template = format!("SELECT user_login FROM {users} WHERE user_login IN ({marks}) LIMIT {MOST_TRIED}");
    let rows = site::select(&template, &logins.iter().collect::<Vec<_>>())?;
    Ok(rows.iter().filter_map(|row| row.text(0)).any(|found| logins.iter().any(|login| login.is_same(&found))))
}

fn stored_super_admins() -> Result<Array> {
    let template = format!(
        "SELECT meta_value FROM {} WHERE site_id = %d AND meta_key = %s LIMIT 1",
        site::table(name!("sitemeta"))
    );
    let rows = site::select(&template, &[&wpdb::field(name!("siteid")).unwrap_or_default(), name!("site_admins")])?;
    match rows.first().and_then(|row| row.text(0)) {
        Some(text) => Ok(Content::of(&text)?.array().cloned().unwrap_or_default()),
        // WordPress's default.
        None => Ok(Array::list(["admin".into()])),
    }
}

/// `are_users_stranded` says that another finding already explains why nobody has a role.
pub fn check(site: &Site, roles: &Roles, found: &Administration, are_users_stranded: bool, report: &mut Report) {
    if site.id.is_some() && !found.has_super_admin {
        report.add(no_super_admin(site));
    }
    let is_locked = !found.has_user && !found.has_super_admin;
    let manager = roles.managers().min_by_key(|role| !role.is_text("administrator"));
    if is_locked && manager.is_none() {
        return report.add(no_role(site, roles));
    }
    if let Some(role) = manager.filter(|_| is_locked && !are_users_stranded) {
        report.add(no_user(site, &role));
    }
    if roles.exists(name!("administrator")) {
        incomplete(site, roles, found, report);
    }
}

/// PHP that sets `$user` to the one that the operator names.
fn named_user() -> String {
    format!("{FLUSH} $user = get_user_by(\"login\", $argv[1]); {}", stop_if("!$user", "No user has that login."))
}

fn no_super_admin(site: &Site) -> Finding {
    let cause = "None of the network's super admins is an existing user, so nobody can manage the network.";
    let finding = Finding::new("no_super_admin", Severity::Error, cause.to_owned());
    if global(name!("super_admins")).as_array().is_some() {
        return finding.remedy("Put an existing user's login into $super_admins, which wp-config.php sets.", None);
    }
    // Not grant_super_admin(), which fails on a damaged list, and keeps logins that anybody could register.
    let code = format!("{} update_site_option(\"site_admins\", [$user->user_login]);", named_user());
    let command = asking_for("login", &command::changing(site.id, Start::Full, &code));
    finding
        .remedy("Put a user's login in place of <login>. The command makes that user the super admin.", Some(command))
}

fn no_role(site: &Site, roles: &Roles) -> Finding {
    let cause = "No role has manage_options, so no role can manage the site.";
    let finding = Finding::new("no_administrator", Severity::Error, cause.to_owned());
    let (role, manage) = (name!("administrator"), name!("manage_options"));
    if roles.is_supplied || (roles.stored.has(role) && !roles.is_row_deciding(role, std::slice::from_ref(manage))) {
        return finding.remedy(IN_CODE, None);
    }
    if !roles.stored.has(role) {
        let add = format!("{} $roles[\"administrator\"] = $defaults[\"administrator\"];", repairs::load_defaults(site));
        let remedy = "The command adds the administrator role as a new site has it. Users who had it get it back.";
        return finding.remedy(remedy, Some(repairs::edit_roles(site, &add)));
    }
    let caps = roles.caps(role);
    let lacking: Vec<_> = words(EXPECTED).filter(|cap| cap.is_same(manage) || !caps.has(cap)).collect();
    let remedy = format!("The command gives the administrator role {}.", listed(&lacking));
    finding.remedy(&remedy, Some(repairs::edit_caps(site, role, &repairs::grant(&lacking))))
}

fn no_user(site: &Site, role: &Str) -> Finding {
    let cause = "No user has manage_options, so nobody can manage the site.";
    // The role goes last, so that no other role's denial overrides it.
    let code = format!(
        "{} $user->remove_cap(\"manage_options\"); $user->remove_role({role}); $user->add_role({role});",
        named_user(),
        role = quote(role)
    );
    let remedy = format!("Put a user's login in place of <login>. The command adds the role \"{role}\" to that user.");
    let command = asking_for("login", &command::changing(site.id, Start::Full, &code));
    Finding::new("no_administrator_user", Severity::Error, cause.to_owned()).remedy(&remedy, Some(command))
}

fn incomplete(site: &Site, roles: &Roles, found: &Administration, report: &mut Report) {
    let role = name!("administrator");
    let caps = roles.caps(role);
    let lacking = words(EXPECTED).chain(words(OFTEN_WITHHELD)).filter(|cap| !caps.has_truthy(cap));
    // It may be meant: somebody set the capability to false, or a network leaves the task to its super admins.
    let may_be_meant =
        |cap: &Str| found.has_super_admin || caps.has(cap) || words(OFTEN_WITHHELD).any(|other| other.is_same(cap));
    let (withheld, lost): (Vec<_>, Vec<_>) = lacking.partition(may_be_meant);
    for (lacking, severity) in [(lost, Severity::Warning), (withheld, Severity::Info)] {
        if lacking.is_empty() {
            continue;
        }
        let cause = format!("The administrator role lacks {}, which WordPress gives it.", listed(&lacking));
        let finding = Finding::new("administrator_incomplete", severity, cause).role(role);
        report.add(match roles.is_row_deciding(role, &lacking) {
            true => finding.remedy(
                "If that is meant, do nothing. Otherwise the command grants what is lacking.",
                Some(repairs::edit_caps(site, role, &repairs::grant(&lacking))),
            ),
            false => finding.remedy(IN_CODE, None),
        });
    }
}
