//! Post types whose capabilities shut users out.

use crate::check::facts::Facts;
use crate::check::finding::{Finding, Severity};
use crate::check::names;
use crate::check::post_types::{PostType, is_general};
use bstr::BString;
use indexmap::IndexMap;

pub fn check(facts: &Facts) -> Vec<Finding> {
    let of_plugins = facts.post_types.iter().filter(|kind| !kind.is_of_core);
    of_plugins.flat_map(|kind| taken(facts, kind).chain(out_of_reach(facts, kind))).collect()
}

fn taken(Facts { post_types, .. }: &Facts, kind: &PostType) -> impl Iterator<Item = Finding> {
    let mut checks_by_name = IndexMap::<&BString, Vec<&str>>::new();
    for (check, name) in kind.claims().filter(|(_, name)| is_general(name, post_types)) {
        checks_by_name.entry(name).or_default().push(check);
    }
    checks_by_name.into_iter().map(|(name, checks)| {
        let (kind, checks) = (&kind.name, checks.join(" and "));
        let cause = format!(
            "The post type \"{kind}\" takes {name} from everyone, administrators too. It gives that name for {checks}, \
             so WordPress now treats {name} as a check on one post, and refuses it wherever no post is named."
        );
        let remedy = format!(
            "Deactivate the plugin or theme that registers \"{kind}\", or have its author take {checks} out of its \
             'capabilities'. Entries such as edit_posts and edit_others_posts may be {name}."
        );
        Finding::new("post_type_takes_capability", Severity::Error, cause).remedy(remedy, [])
    })
}

fn out_of_reach(Facts { roles, .. }: &Facts, kind: &PostType) -> Option<Finding> {
    let name = kind.cap("edit_posts").filter(|_| kind.has_screens)?;
    let is_granted = roles.caps.values().any(|caps| caps.grants(name));
    if is_granted || names::has_rule(name) || names::OF_NO_ROLE.has(name) {
        return None;
    }
    let cause = format!("No role has {name}, so the post type \"{}\" is missing from wp-admin's menu.", kind.name);
    let remedy = "Its plugin may grant that in code. Otherwise reactivate the plugin, or grant the type's capabilities \
                  to the roles that need them.";
    Some(Finding::new("post_type_without_role", Severity::Info, cause).remedy(remedy, []))
}
