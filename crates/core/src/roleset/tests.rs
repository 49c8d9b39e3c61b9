use super::text::{entries, write};
use super::{Draft, Intents, Names, is_equivalent, is_plain_array, merge, trim};
use std::collections::BTreeMap;

/// Roles from a short form such as `author:read,-sell shop:`, where a minus denies.
fn set(short: &str) -> Vec<u8> {
    let array =
        |items: Vec<(&str, Vec<u8>)>| write(&items.into_iter().map(|(k, v)| (k.as_bytes().into(), v.into())).collect());
    let role = |caps: &str| {
        let caps = caps.split_terminator(',').map(|cap| (cap.trim_start_matches('-'), !cap.starts_with('-')));
        array(vec![(
            "capabilities",
            array(caps.map(|(cap, is)| (cap, format!("b:{};", u8::from(is)).into())).collect()),
        )])
    };
    array(
        short.split_whitespace().filter_map(|one| one.split_once(':')).map(|(name, caps)| (name, role(caps))).collect(),
    )
}

fn merged(base: &str, ours: &str, theirs: &str, intents: &Intents) -> String {
    String::from_utf8(merge(&set(base), &set(ours), &set(theirs), intents).unwrap()).unwrap()
}

fn assert_merge([base, ours, theirs, expected]: [&str; 4], intents: &Intents) {
    assert_eq!(merged(base, ours, theirs, intents).as_bytes(), set(expected), "{base} / {ours} / {theirs}");
}

const PLAIN: &str = r#"a:2:{s:3:"a";";a:2:{i:-1;b:1;i:2;d:0.5;}i:0;a:3:{s:2:"07";N;i:1;d:-INF;i:2;d:NAN;}}"#;

#[test]
fn plain_arrays_are_written_back_exactly() {
    assert_eq!(write(&entries(PLAIN.as_bytes()).unwrap()), PLAIN.as_bytes());
    assert_eq!(write(&entries(br#"a:03:{s:1:"7";N;i:8;N;i:07;b:1;}"#).unwrap()), b"a:2:{i:7;b:1;i:8;N;}");
    assert_eq!([trim(b"\0 a \x0b\n", false), trim(b" ", false)], [&b"a"[..], b""]);
}

#[test]
fn objects_references_damage_and_deep_nesting_are_not_plain() {
    let nested = |levels| format!("{}N;{}", "a:1:{i:0;".repeat(levels), "}".repeat(levels));
    assert!(is_plain_array(nested(16).as_bytes()));
    let texts =
        [r#"a:1:{i:0;O:8:"stdClass":0:{}}"#, "a:2:{i:0;N;i:1;R:2;}", r#"a:1:{i:0;E:3:"A:B";}"#, "a:0:{} ", "i:1;"];
    let more = ["a:1:{i:0;i:9223372036854775808;}", "a:4294967295:{}", "a:1:{N;N;}", "a:1:{i:0;d:nan;}", &nested(17)];
    for text in texts.into_iter().chain(more).chain((0..PLAIN.len()).map(|length| &PLAIN[..length])) {
        assert!(!is_plain_array(text.as_bytes()), "{text}");
    }
}

#[test]
fn edits_keep_the_order_that_php_keeps() {
    let text = set("a:x,y b:x c:");
    let mut draft = Draft::of(&text).unwrap();
    for (cap, value) in [("x", None), ("7", Some("b:1;")), ("y", Some("b:0;")), ("x", Some("b:1;"))] {
        draft.edit(&[b"a", b"capabilities", cap.as_bytes()], value.map(str::as_bytes)).unwrap();
    }
    draft.edit(&[b"b", b"capabilities", b"z"], Some(b"b:1;")).and(draft.edit(&[b"b"], None)).unwrap();
    assert_eq!(draft.edit(&[b"b", b"capabilities", b"z"], None), None);
    assert_eq!(draft.into_text(), set("a:-y,7,x c:"));
}

#[test]
fn only_the_order_of_capabilities_and_of_moved_roles_is_no_change() {
    let moved = Names::from([b"b".to_vec()]);
    let is_same = |other| [&Names::new(), &moved].map(|moved| is_equivalent(&set("a:x,y b:x c:"), &set(other), moved));
    assert_eq!(is_same("a:y,x b:x c:"), [true, true]);
    assert_eq!(is_same("a:x,y c: b:x"), [false, true]);
    for other in ["c: b:x a:x,y", "a:x,y c: b:y", "a:x,-y b:x c:", "a:x,y d:x c:", "a:x,y c:"] {
        assert_eq!(is_same(other), [false, false], "{other}");
    }
}

#[test]
fn the_later_write_wins_only_where_it_changed_something() {
    for case in [
        ["a:x,y", "a:x,y,z", "a:x", "a:x,z"],
        ["a:x", "a:-x", "a:", "a:-x"],
        ["a:x b:", "a:x,y b:", "b:", "b:"],
        ["a:x b:", "b:", "a:x,y b:", "b:"],
        ["", "a:x,-y", "b: a:y,z", "b: a:-y,z,x"],
        ["a: b:", "b: a:", "a: c: b:", "b: a: c:"],
    ] {
        assert_merge(case, &Intents::default());
    }
}

#[test]
fn explicit_calls_count_but_a_mere_rebuild_does_not() {
    let path = |keys: &[&str]| keys.iter().map(|key| key.as_bytes().to_vec()).collect();
    let removed = [path(&["a", "capabilities", "y"]), path(&["a"]), path(&["c"])].into();
    let mut intents = Intents { removed, added: BTreeMap::new() };
    assert_merge(["a:x", "a:x", "a:y,z c:x", "a:z"], &intents);
    assert_merge(["a:x", "a:x c:y", "a:x c:x", "a:x c:y"], &intents);
    for (added, ours, expected) in [("a:x", "a:x,y", ""), ("a:", "a:x", ""), ("a:", "a:y", "a:y")] {
        intents.added.insert(b"a".to_vec(), entries(&set(added)).unwrap()[0].to_vec());
        assert_merge(["a:x", ours, "", expected], &intents);
    }
}

/// The result differs from stock's row only where another writer changed something.
#[test]
fn a_merge_differs_from_ours_only_by_their_changes() {
    let mut random = fastrand::Rng::with_seed(9);
    let mut random_set = || {
        let caps = ["", "x", "-x", "y", "x,y", "y,-x,7"];
        let mut roles = ["a", "b", "c"].map(|name| format!("{name}:{}", caps[random.usize(..caps.len())]));
        random.shuffle(&mut roles);
        set(&roles[..random.usize(..4)].join(" "))
    };
    let at = |text: &[u8], path: &[&str]| {
        path.iter().try_fold(text.to_vec(), |text, key| Some(entries(&text)?.get(key.as_bytes())?.to_vec()))
    };
    for _ in 0..3000 {
        let [base, ours, theirs] = [(); 3].map(|()| random_set());
        let result = merge(&base, &ours, &theirs, &Intents::default()).unwrap();
        assert_eq!(merge(&base, &ours, &base, &Intents::default()).unwrap(), ours);
        for role in ["a", "b", "c"] {
            let [in_base, in_ours, in_theirs, in_result] =
                [&base, &ours, &theirs, &result].map(|text| at(text, &[role]).is_some());
            assert_eq!(in_result, if in_base { in_ours && in_theirs } else { in_ours || in_theirs });
            for cap in ["x", "y", "7"].into_iter().filter(|_| in_result) {
                let [base, ours, theirs, result] =
                    [&base, &ours, &theirs, &result].map(|text| at(text, &[role, "capabilities", cap]));
                assert_eq!(result, if ours == base { theirs } else { ours });
            }
        }
    }
}
