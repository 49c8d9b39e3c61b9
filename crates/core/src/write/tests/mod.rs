//! Properties of the whole write. Two role sets count as equal whatever their order.

mod fake;
mod model;

use super::when::WriteMode;
use fake::Request;
use model::{Action, Database, Edit, Plugin, Set, on_stock};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;
use std::cell::RefCell;
use std::rc::Rc;

fn config() -> ProptestConfig {
    ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|name| (*name).to_owned()).collect()
}

fn any_mode() -> impl Strategy<Value = WriteMode> {
    select(&[WriteMode::Auto, WriteMode::Deferred, WriteMode::Immediate][..])
}

/// The role "fixed" is never removed.
fn any_edit() -> impl Strategy<Value = Edit> {
    let (role, cap) = (|| select(names(&["fixed", "x", "y"])), || select(names(&["a", "b", "c"])));
    prop_oneof![
        1 => (role(), subsequence(names(&["a", "b", "c"]), 0..=3)).prop_map(|(role, caps)| Edit::AddRole(role, caps)),
        1 => select(names(&["x", "y"])).prop_map(Edit::RemoveRole),
        3 => (role(), cap(), prop::bool::weighted(0.8)).prop_map(|(role, cap, grant)| Edit::SetCap(role, cap, grant)),
        2 => (role(), cap()).prop_map(|(role, cap)| Edit::RemoveCap(role, cap)),
    ]
}

fn plain_action() -> impl Strategy<Value = Action> {
    prop_oneof![8 => any_edit().prop_map(Action::Call), 1 => select(&[Action::EndHook, Action::ReadOption][..])]
}

fn any_action() -> impl Strategy<Value = Action> {
    prop_oneof![4 => plain_action(), 1 => select(&[Action::Begin, Action::Commit, Action::Rollback, Action::KillConnection][..])]
}

fn grant(role: &str, cap: &str) -> Action {
    Action::Call(Edit::SetCap(role.to_owned(), cap.to_owned(), true))
}

fn installed() -> Rc<RefCell<Database>> {
    Rc::new(Database::installed().into())
}

/// Runs a whole request, which an exception ends.
fn run(database: &Rc<RefCell<Database>>, mode: WriteMode, plugin: Plugin, actions: &[Action]) -> Request {
    let request = Request::start(database, mode, plugin);
    let _ = actions.iter().try_for_each(|action| request.act(action));
    request.end();
    request
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_lone_request_leaves_the_row_as_stock_does(mode in any_mode(), actions in vec(any_action(), 0..24)) {
        let database = installed();
        run(&database, mode, Plugin::None, &actions);
        prop_assert_eq!(database.borrow().roles(), on_stock(&actions, Plugin::None));
    }

    #[test]
    fn the_calls_before_a_rejected_one_are_stored(
        mode in any_mode(),
        plugin in select(&[Plugin::Vetoes, Plugin::Throws][..]),
        before in vec(plain_action(), 0..8),
        after in vec(plain_action(), 0..8),
    ) {
        let (database, actions) = (installed(), [before, vec![grant("fixed", "forbidden")], after].concat());
        run(&database, mode, plugin, &actions);
        prop_assert_eq!(database.borrow().roles(), on_stock(&actions, plugin));
    }

    #[test]
    fn a_listener_that_changes_roles_loses_nothing(mode in any_mode(), actions in vec(plain_action(), 0..16)) {
        let database = installed();
        let request = run(&database, mode, Plugin::Reenters, &actions);
        prop_assert_eq!(&database.borrow().roles(), &**request.roles.borrow());
    }

    /// Each of three requests sets capabilities of its own, and outsiders get in between any two statements.
    #[test]
    fn no_change_of_interleaved_writers_is_lost(
        modes in vec(any_mode(), 3),
        turns in vec((0..3_usize, 0..2_usize, any::<Option<bool>>(), prop::bool::weighted(0.3)), 0..24),
        intrusions in vec(any::<bool>(), 0..8),
    ) {
        let (database, mut expected) = (installed(), Set::installed());
        database.borrow_mut().intrusions = intrusions;
        let requests: Vec<_> = modes.iter().map(|mode| Request::start(&database, *mode, Plugin::None)).collect();
        for (writer, cap, grant, ends_hook) in turns {
            let (role, cap) = ("x".to_owned(), format!("{writer}_{cap}"));
            let edit = match grant {
                Some(grant) => Edit::SetCap(role, cap, grant),
                None => Edit::RemoveCap(role, cap),
            };
            expected.edit(&edit);
            prop_assert!(requests[writer].act(&Action::Call(edit)).is_ok());
            prop_assert!(!ends_hook || requests[writer].act(&Action::EndHook).is_ok());
        }
        requests.iter().for_each(Request::end);
        for cap in &database.borrow().outsiders_grants {
            expected.edit(&Edit::SetCap("fixed".to_owned(), cap.clone(), true));
        }
        prop_assert_eq!(database.borrow().roles(), expected);
    }

    /// A slow request loaded the capability, and may even grant it again, which changes nothing for it.
    #[test]
    fn no_revocation_returns(mode in any_mode(), before in vec(plain_action(), 0..8), after in vec(any_action(), 0..16)) {
        let mut installed = Set::installed();
        installed.edit(&Edit::SetCap("fixed".to_owned(), "revoked".to_owned(), true));
        let database = Rc::new(RefCell::new(Database::installed()));
        database.borrow_mut().row = installed.text();

        let slow = Request::start(&database, mode, Plugin::None);
        prop_assert!(before.iter().all(|action| slow.act(action).is_ok()));
        run(&database, mode, Plugin::None, &[Action::Call(Edit::RemoveCap("fixed".to_owned(), "revoked".to_owned()))]);
        prop_assert!([grant("fixed", "revoked")].iter().chain(&after).all(|action| slow.act(action).is_ok()));
        slow.end();
        prop_assert_eq!(database.borrow().roles().get("fixed", "revoked"), None);
    }

    #[test]
    fn in_auto_a_new_grant_is_stored_when_its_call_returns(actions in vec(plain_action(), 0..12)) {
        let database = installed();
        let request = Request::start(&database, WriteMode::Auto, Plugin::None);
        prop_assert!(actions.iter().chain(&[grant("fixed", "new")]).all(|action| request.act(action).is_ok()));
        prop_assert_eq!(&database.borrow().roles(), &**request.roles.borrow());
    }

    /// The role "x" is rebuilt in any way, while capabilities of "fixed" are stripped and granted again.
    #[test]
    fn in_auto_rebuilds_send_nothing(
        cloned in subsequence(names(&["a", "b", "c"]), 0..=3),
        stripped in subsequence(names(&["a", "b", "c"]), 0..=3),
        turns in vec(any::<bool>(), 12),
    ) {
        let call = |role: &str, cap: &String| match &**cap {
            "c" => Action::Call(Edit::RemoveCap(role.to_owned(), cap.clone())),
            _ => grant(role, cap),
        };
        let rebuild = [Edit::RemoveRole("x".to_owned()), Edit::AddRole("x".to_owned(), cloned)].map(Action::Call);
        let mut rebuild = rebuild.into_iter().chain(names(&["a", "c", "b"]).into_iter().map(|cap| call("x", &cap)));
        let strip = stripped.iter().map(|cap| Action::Call(Edit::RemoveCap("fixed".to_owned(), cap.clone())));
        let mut regrant = strip.chain(stripped.iter().map(|cap| call("fixed", cap)));
        let mut actions: Vec<_> = turns.iter().filter_map(|turn| if *turn { rebuild.next() } else { regrant.next() }).collect();
        actions.extend(rebuild.chain(regrant));
        let database = installed();
        run(&database, WriteMode::Auto, Plugin::None, &actions);
        prop_assert_eq!(database.borrow().statements, 0);
    }

    #[test]
    fn waiting_changes_that_cancel_out_send_nothing(edits in vec(any_edit(), 0..12)) {
        let mut undoing = names(&["x", "y"]).into_iter().map(Edit::RemoveRole).collect::<Vec<_>>();
        undoing.push(Edit::AddRole("x".to_owned(), names(&["b", "a"])));
        undoing.push(Edit::RemoveCap("fixed".to_owned(), "c".to_owned()));
        undoing.extend(names(&["a", "b"]).into_iter().map(|cap| Edit::SetCap("fixed".to_owned(), cap, true)));
        let (database, actions) = (installed(), edits.into_iter().chain(undoing).map(Action::Call).collect::<Vec<_>>());
        run(&database, WriteMode::Deferred, Plugin::None, &actions);
        prop_assert_eq!(database.borrow().statements, 0);
    }
}
