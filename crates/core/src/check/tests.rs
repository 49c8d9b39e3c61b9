use super::command::{Argument, Command, call};
use super::facts::*;
use super::finding::Severity;
use super::prefixes::{self, Candidate, Verdict};
use super::roles::{Caps, Grant, Roles, Running};
use super::shell::{Functions, Location};
use bstr::BString;

/// `-name` is a denial, and a number is the key of a list's item.
fn caps(names: &str) -> Caps {
    let entry = |name: &str| {
        let is_list_item = name.parse::<u8>().is_ok();
        (name.trim_start_matches('-').into(), Grant { is_truthy: !name.starts_with('-'), is_null: false, is_list_item })
    };
    Caps(names.split_whitespace().map(entry).collect())
}

fn row(name: &str, roles: &[(&str, &str)]) -> RolesRow {
    let sound = Shape::Sound;
    let role =
        |names| StoredRole { whole: sound, name: sound, label: "Shown".into(), capabilities: sound, caps: caps(names) };
    let roles = roles.iter().map(|&(name, names)| (name.into(), role(names))).collect();
    RolesRow { name: name.into(), text: "text".into(), content: Content::Array(roles), recovery: None }
}

fn damaged_row(text: &str, recovery: Option<Recovery>) -> RolesRow {
    RolesRow { name: "wp_user_roles".into(), text: text.into(), content: Content::Undecodable(3), recovery }
}

fn facts_of(row: RolesRow, others: Vec<RolesRow>) -> Facts {
    let stored = Stored::new(row, Cache::Agrees, others);
    let roles = Roles { is_complete: true, ..Roles::in_effect(&stored, Running::default()) };
    let access = roles.are_in_place(&stored).then(|| Access {
        has_manager: true,
        has_administrator: true,
        has_super_admin: false,
        are_super_admins_fixed: false,
        default_role: "subscriber".into(),
        is_default_role_filtered: false,
    });
    let members = Members { groups: Vec::new(), is_complete: true };
    Facts {
        site: Site::new(None, b"wp_"),
        stored,
        roles,
        members,
        stranded: Vec::new(),
        post_types: Vec::new(),
        access,
    }
}

/// A working site with these roles besides `subscriber`.
fn site_with(roles: &[(&str, &str)]) -> Facts {
    facts_of(row("wp_user_roles", &[&[("subscriber", "read")], roles].concat()), Vec::new())
}

fn users(count: i64, id: i64) -> Users {
    Users { count, named: vec![User { id, login: format!("user{id}").into() }] }
}

fn add_users(facts: &mut Facts, first: i64, text: &str, content: Content<Caps>) {
    let (users, key) = (users(2, first), facts.site.caps_key.clone());
    facts.members.groups.push(Group { users, key, is_own_key: true, text: text.into(), content, row: 9 });
}

/// What the findings' commands would store as the meta of users who have `text`.
fn mended(text: &str, content: Content<Caps>) -> String {
    let mut facts = site_with(&[("editor", "read publish_posts"), ("shop_manager", "read")]);
    facts.roles.stored[2].label = "Vendeur".into();
    add_users(&mut facts, 3, text, content);
    let stored = |line: &String| line.splitn(4, ", ").nth(3).unwrap_or(")").strip_suffix(')').unwrap().to_owned();
    report(&facts).iter().map(stored).collect()
}

/// Each finding's code and calls, without the call that guards the row.
fn report(facts: &Facts) -> Vec<String> {
    let describe = |finding: super::Finding| {
        let calls = finding.commands.iter().flat_map(|command| &command.calls).map(Argument::to_php);
        let calls: String =
            calls.filter(|call| !call.starts_with("expect_row(")).map(|call| format!(" {call}")).collect();
        format!("{}:{}", finding.code, calls.replace("\"wp_user_roles\"", "KEY").replace('"', ""))
    };
    super::findings(facts).into_iter().map(describe).collect()
}

#[test]
fn a_working_site_and_a_backup_of_its_roles_are_sound() {
    let backup = row("wp_backup_user_roles", &[("editor", "read")]);
    assert!(report(&facts_of(row("wp_user_roles", &[("subscriber", "read")]), vec![backup])).is_empty());
}

#[test]
fn a_damaged_row_is_mended_by_splices() {
    let miscounted = damaged_row(r#"a:1:{s:9:"a";s:1:"b";}"#, Some(Recovery::RecountLengths));
    assert_eq!(
        report(&facts_of(miscounted, Vec::new())),
        ["option_undecodable: replace_row(KEY, spliced_roles(KEY, [[7,1,1]]))"]
    );
    let rebuilt = |text: &str| report(&facts_of(damaged_row(text, None), Vec::new())).concat();
    let first = r#"i:7;a:1:{s:12:"capabilities";a:0:{}}"#;
    let whole = "spliced_roles(KEY, [[0,5,a:1:{], [41,3,}]])";
    assert_eq!(
        rebuilt(&format!("a:2:{{{first}i:8")),
        format!("option_undecodable: replace_row(KEY, filled_up({whole}, default_roles(KEY)))")
    );
    let second = r#"i:8;a:1:{s:12:"capabilities";a:2:{s:4:"read";b:1;"#;
    assert!(!rebuilt(&format!("a:2:{{{first}{second}")).contains("default_roles"), "No role is lost");
}

#[test]
fn lost_roles_come_from_the_cache_before_a_backup() {
    let mut facts = facts_of(damaged_row("a:", None), vec![row("wp_bak_user_roles", &[("editor", "read")])]);
    assert_eq!(report(&facts), ["option_undecodable: replace_row(KEY, stored_roles(wp_bak_user_roles))"]);
    facts.stored.cache = Cache::StaleWithUsableRoles;
    assert_eq!(report(&facts), ["option_undecodable: replace_row(KEY, cached_roles(KEY))"]);
}

#[test]
fn misplaced_roles_replace_a_stub_and_yield_to_roles_that_work() {
    let beside = |role| facts_of(row("wp_user_roles", &[(role, "read")]), vec![row("old_user_roles", &[("a", "")])]);
    assert_eq!(report(&beside("subscriber")), ["prefix_mismatch: set_aside(old_user_roles)"]);
    let merged = "filled_up(stored_roles(old_user_roles), stored_roles(KEY))";
    assert_eq!(
        report(&beside("customer")),
        [format!("prefix_mismatch: replace_row(KEY, {merged}) set_aside(old_user_roles)")]
    );
}

#[test]
fn a_fault_that_the_row_lacks_has_no_command() {
    let mut facts = site_with(&[("writer", "0 edit_posts")]);
    assert_eq!(
        report(&facts),
        [
            "capabilities_list: turn_list_into_keys(KEY, writer)",
            "role_without_level: grant(KEY, writer, [level_1]) update_levels(writer)"
        ]
    );
    facts.roles.stored.clear();
    assert_eq!(report(&facts), ["capabilities_list:", "role_without_level:"]);
}

#[test]
fn rights_are_only_taken_while_an_administrator_remains() {
    let mut facts = site_with(&[("subscriber", "read edit_users"), ("owner", "manage_options")]);
    assert_eq!(
        report(&facts),
        [
            "default_role_privileged: revoke(KEY, subscriber, [edit_users]) set_default_role(subscriber)",
            "role_privileged: revoke(KEY, owner, [manage_options])"
        ]
    );
    facts.access.as_mut().unwrap().has_administrator = false;
    assert_eq!(report(&facts), ["default_role_privileged:", "role_privileged:"]);
}

#[test]
fn a_lock_out_is_blamed_on_its_cause() {
    let locked = |roles| {
        let mut facts = site_with(roles);
        facts.access.as_mut().unwrap().has_manager = false;
        facts
    };
    assert_eq!(report(&locked(&[])), ["no_administrator: add_roles(KEY, only(default_roles(KEY), [administrator]))"]);
    let mut facts = locked(&[("administrator", "manage_options")]);
    assert_eq!(report(&facts)[0], "no_administrator_user: make_manager($argv[1], administrator)");
    facts.stranded.push(Stranded { prefix: "old_".into(), users: users(1, 1), is_doubtful: false });
    assert_eq!(report(&facts)[0], "user_prefix_mismatch: carry_over(old_, wp_)");
    assert!(report(&facts)[1].starts_with("administrator_incomplete"));
}

#[test]
fn a_later_role_overrides_an_earlier_and_an_own_grant_both() {
    let roles = site_with(&[("yes", "export"), ("no", "-export")]).roles;
    let answers = ["no yes", "yes no", "export no", "yes -export", ""].map(|meta| roles.allow(&caps(meta), "export"));
    assert_eq!(answers, [true, false, true, false, false]);
}

#[test]
fn damaged_meta_is_mended_only_if_no_denial_can_be_lost() {
    let with_denial = "[editor => true, publish_posts => false]";
    let cases = [
        (r#"s:52:"a:2:{s:6:"editor";b:1;s:13:"publish_posts";b:0;}";"#, with_denial),
        (r#"a:2:{s:9:\"Editor\";i:1;s:1:\"publish_posts\";s:1:\"0\";"#, with_denial),
        (r#"{"editor":true,"publish_posts":false}"#, with_denial),
        (r#"a:2:{i:0;s:6:"editor";s:13:"publish_posts";b:0;}"#, with_denial),
        (r#"["editor"]"#, "[editor => true]"),
        (" Editor", "[editor => true]"),
        ("1", "with_role($argv[1], [])"),
        (r#"a:2:{s:13:"publish_posts";b:0;s:6:"edi"#, "with_role($argv[1], [publish_posts => false])"),
        (r#"a:2:{s:6:"editor";b:1;s:13:"publish_po"#, ""),
        (r#"a:2:{s:6:"editor";b:1;s:13:"publish_po";b:0;}"#, ""),
        (r#"a:2:{s:6:"edi"#, ""),
        (r#"s:6:"editor";b:1;}"#, ""),
        (r#"{"editor":true,"publ"#, ""),
    ];
    for (text, meta) in cases {
        assert_eq!(mended(text, Content::Undecodable(0)), meta, "{text}");
    }
}

#[test]
fn a_misspelt_role_is_corrected_unless_the_user_has_got_another() {
    let cases = [
        ("Editor -read", "[editor => true, read => false]"),
        ("Shop-Manager", "[shop_manager => true]"),
        ("vendeur", "[shop_manager => true]"),
        ("Shown", ""),
        ("-Editor", ""),
        ("Editor subscriber", ""),
    ];
    for (meta, expected) in cases {
        assert_eq!(mended("", Content::Array(caps(meta))), expected, "{meta}");
    }
}

#[test]
fn a_misspelt_default_role_is_corrected_unless_it_is_privileged() {
    let remedy = |default: &str| {
        let mut facts = site_with(&[("author", "read"), ("administrator", "manage_options")]);
        facts.access.as_mut().unwrap().default_role = default.into();
        report(&facts).remove(0)
    };
    assert_eq!(remedy("Author "), "default_role_missing: set_default_role(author)");
    assert_eq!(remedy("Administrator"), "default_role_missing: set_default_role(subscriber)");
    assert_eq!(remedy("editor"), "default_role_missing: add_roles(KEY, only(default_roles(KEY), [editor]))");
}

#[test]
fn users_of_one_lost_role_are_counted_together() {
    let mut facts = site_with(&[]);
    for (first, meta) in [(7, "customer"), (4, "read customer"), (2, "customer subscriber"), (1, "read")] {
        add_users(&mut facts, first, "", Content::Array(caps(meta)));
    }
    assert_eq!(report(&facts), ["user_role_missing:"]);
    assert!(super::findings(&facts)[0].cause.starts_with("4 users, such as user 4, \"user4\","));
    facts.roles.is_complete = false;
    assert_eq!(super::findings(&facts)[0].severity, Severity::Info);
}

#[test]
fn an_own_capability_is_not_taken_for_a_lost_role_nor_one_role_for_another() {
    let mut facts = site_with(&[]);
    for (first, meta) in [(1, "view_reports buyer"), (2, "seller"), (3, "buyer seller"), (4, "vip buyer"), (5, "a b")] {
        add_users(&mut facts, first, "", Content::Array(caps(meta)));
    }
    let about = |finding: &super::Finding| {
        let ids: Vec<_> = finding.users.iter().map(|user| user.id).collect();
        format!("{} {ids:?}", finding.role.clone().unwrap_or_default())
    };
    let found: Vec<_> = super::findings(&facts).iter().map(about).collect();
    assert_eq!(found, ["buyer [1, 3, 4]", "seller [2, 3]", " [4]", " [5]"]);
}

#[test]
fn a_role_that_users_hold_comes_from_the_best_source() {
    let remedies = |others| {
        let mut facts = facts_of(row("wp_user_roles", &[("subscriber", "read")]), others);
        add_users(&mut facts, 1, "", Content::Array(caps("editor subscriber")));
        report(&facts).join(" ")
    };
    let other = |name| vec![row(name, &[("editor", "read"), ("unused", "read")])];
    let adding = |source: &str| format!("add_roles(KEY, only({source}, [editor]))");
    assert_eq!(remedies(Vec::new()), format!("user_role_missing: {}", adding("default_roles(KEY)")));
    assert_eq!(
        remedies(other("backup_user_roles")),
        format!("user_role_missing: {}", adding("stored_roles(backup_user_roles)"))
    );
    assert_eq!(
        remedies(other("old_user_roles")),
        format!(
            "prefix_mismatch: {} set_aside(old_user_roles) user_role_missing:",
            adding("stored_roles(old_user_roles)")
        )
    );
}

#[test]
fn a_command_that_no_shell_would_take_is_not_printed() {
    let text = format!("a:1:{{{}}}", r#"s:9:"a";"#.repeat(20_000));
    let facts = facts_of(damaged_row(&text, Some(Recovery::RecountLengths)), Vec::new());
    assert_eq!(report(&facts), ["option_undecodable:"]);
}

#[test]
fn a_long_report_is_cut_short() {
    let names: Vec<_> = (0..30).map(|number| format!("role{number}")).collect();
    let roles: Vec<_> = names.iter().map(|name| (name.as_str(), "0")).collect();
    let findings = super::findings(&site_with(&roles));
    assert_eq!(findings.len(), 21);
    assert!(findings[20].cause.starts_with("Only 20 of 30"));
}

#[test]
fn another_sites_prefix_is_never_taken_for_a_former_one() {
    let stored = site_with(&[]).stored;
    let judge = |id, prefix: &str, is_live_site, is_managed| {
        let fits_network = prefix.starts_with("wp_");
        let candidate = Candidate { prefix: prefix.as_bytes(), fits_network, is_live_site, is_meta_shared: false };
        candidate.judge(&Site::new(id, b"wp_"), &stored, is_managed)
    };
    assert_eq!(judge(None, "WP_", false, true), Verdict::Former);
    assert_eq!(judge(None, "old_", false, false), Verdict::Former);
    assert_eq!(judge(None, "old_", false, true), Verdict::FormerUnlessItHasTables);
    assert_eq!(judge(None, "wp_2_", false, true), Verdict::DoubtfulUnlessItHasTables);
    assert_eq!(judge(Some(2), "old_2_", false, false), Verdict::FormerUnlessItHasTables);
    assert_eq!(judge(Some(2), "old_3_", false, false), Verdict::Foreign);
    assert_eq!(judge(Some(2), "wp_2_", true, false), Verdict::Foreign);
}

#[test]
fn a_candidate_can_stand_in_a_tables_name() {
    let Facts { site, stored, .. } = site_with(&[]);
    let keys = ["wp_", "old_", "a`b_", "old_"].map(|prefix| BString::from(format!("{prefix}capabilities")));
    assert_eq!(Vec::from_iter(prefixes::candidates(&site, &stored, keys.iter())), [b"old_"]);
}

#[test]
fn a_line_carries_only_the_functions_that_it_calls() {
    let file = "<?php\nnamespace A;\n/** It's first. */\nfunction one($a)\n{\n    // Why.\n    two(function () {});\n}\n\
                function unused() {}\nfunction two() { one(- -1); }";
    let location = Location { folder: "/it's/".into(), site_id: Some(2), address: Some(("host".into(), "/".into())) };
    let command = Command::with_plugins([call("one", &[&"unused"])]).asking_for("role");
    let expected = concat!(
        r#"php -r 'namespace Fastroles\Remedies; $_SERVER["HTTP_HOST"] = "host"; $_SERVER["REQUEST_URI"] = "/"; "#,
        r#"require "/it\x27s/wp-load.php"; switch_to_blog(2); begin(); one("unused"); finish(); "#,
        r#"function one($a) { two(function () {}); } function two() { one(- -1); }' -- '<role>'"#
    );
    assert_eq!(location.remedy_line(&command, &Functions::of(&[file])), expected);
}
