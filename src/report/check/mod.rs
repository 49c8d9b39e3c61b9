//! `fastroles_check()`: gathers facts about the current site, for the rules in the core crate. Nothing here writes.

mod access;
pub mod database;
pub mod decode;
mod options;
pub mod post_types;
mod users;

use super::rescue::commands;
use crate::engine::{Array, Function, Result, Str, error, global, name};
use crate::wordpress::api::{site, wpdb};
use fastroles_core::check::facts::{Facts, Site, User, is_managed};
use fastroles_core::check::finding::{Finding, Severity};
use fastroles_core::check::findings;
use fastroles_core::check::roles::Roles;
use fastroles_core::check::shell::{Functions, Location};

pub fn check() -> Result<Array> {
    if wpdb::options_table().is_none() || Function::find(name!("get_option")).is_none() {
        return Err(error(&["fastroles_check() needs WordPress to be loaded"]));
    }
    let id = if site::is_multisite()? { Some(site::current_id()?.to_int()?) } else { None };
    let site = Site::new(id, site::prefixed(&global(name!("wpdb")), None, "")?.bytes());
    let facts = wpdb::keeping_results(|| gather(site))?;
    let (location, functions) = (commands::location(id), commands::functions());
    Ok(findings(&facts).iter().map(|finding| describe(finding, &location, &functions)).collect())
}

fn gather(site: Site) -> Result<Facts> {
    let stored = options::stored(&site)?;
    let roles = Roles::in_effect(&stored, options::running(&site));
    let members = users::members(&site)?;
    let access = if roles.are_in_place(&stored) { Some(access::read(&site, &roles)?) } else { None };
    let stranded = users::stranded(&site, &stored, &members, is_managed(&members, access.as_ref()))?;
    // After a switch, they are those of the site that WordPress started with.
    let has_own_types = roles.is_complete && !global(name!("switched")).is_truthy();
    let post_types = if has_own_types { post_types::registered() } else { Vec::new() };
    Ok(Facts { site, stored, roles, members, stranded, post_types, access })
}

fn describe(finding: &Finding, location: &Location, functions: &Functions) -> Array {
    let severity = match finding.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Info => "info",
    };
    let commands = finding.commands.iter().map(|command| Str::new(location.remedy_line(command, functions).as_bytes()));
    let user = |User { id, login }: &User| {
        Array::record([(name!("id"), (*id).into()), (name!("login"), Str::new(login).into())])
    };
    Array::record([
        (name!("code"), finding.code.into()),
        (name!("severity"), severity.into()),
        (name!("role"), finding.role.as_ref().map(|role| Str::new(role)).into()),
        (name!("offset"), finding.offset.map(|offset| offset as u64).into()),
        (name!("cause"), finding.cause.as_str().into()),
        (name!("remedy"), finding.remedy.as_str().into()),
        (name!("commands"), commands.collect::<Array>().into()),
        (name!("users"), finding.users.iter().map(user).collect::<Array>().into()),
    ])
}
