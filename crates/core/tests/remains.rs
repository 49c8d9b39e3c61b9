//! Random damage to a customised role set: what is kept of a role is never more than it had, and no loss goes untold.

use fastrand::Rng;
use fastroles_core::roleset::entries;
use fastroles_core::roleset::remains::{Remains, remains};
use fastroles_core::roleset::salvage::spliced;
use fastroles_core::roleset::scraps::cleaned;
use std::collections::BTreeMap;

type Roles = BTreeMap<String, BTreeMap<String, bool>>;

const CAPS: &str = "read edit_posts edit_others_posts publish_posts unfiltered_html manage_options edit_users level_1";

fn is_capability(name: &str) -> bool {
    CAPS.split(' ').any(|cap| cap == name)
}

fn string(text: &str) -> String {
    format!("s:{}:\"{text}\";", text.len())
}

fn random_text(random: &mut Rng) -> String {
    let role = |name: &str| {
        let chosen: Vec<_> = CAPS.split(' ').filter(|_| random.bool()).collect();
        let caps: Vec<_> = chosen.iter().map(|cap| format!("{}b:{};", string(cap), random.u8(..5).min(1))).collect();
        let (key, label) = (string(name), string(&name.to_uppercase()));
        format!(r#"{key}a:2:{{s:4:"name";{label}s:12:"capabilities";a:{}:{{{}}}}}"#, caps.len(), caps.concat())
    };
    format!("a:4:{{{}}}", ["editor", "subscriber", "shop_manager", "author"].map(role).concat())
}

fn decode(text: &[u8]) -> Roles {
    let name = |key: &[u8]| String::from_utf8(key.to_vec()).unwrap();
    let caps_of = |role: &[u8]| {
        let caps = &entries(role).unwrap()[&b"capabilities"[..]];
        entries(caps).unwrap().iter().map(|(cap, value)| (name(cap), **value == *b"b:1;")).collect()
    };
    entries(text).unwrap().iter().map(|(key, role)| (name(key), caps_of(role))).collect()
}

fn salvage(text: &str) -> (Roles, Remains) {
    let remains = remains(text.as_bytes());
    let saved = spliced(&cleaned(text.as_bytes()), &remains.splices);
    (if remains.kept.is_empty() { Roles::new() } else { decode(&saved) }, remains)
}

#[test]
fn a_cut_anywhere_gives_no_role_more_and_every_loss_is_told() {
    let (mut random, mut untraceable) = (Rng::with_seed(21), 0);
    for round in 0..20_000 {
        let text = random_text(&mut random);
        let start = random.usize(..text.len());
        let end = text.len().min(start + random.usize(1..[8, 60, 400, 2000][round % 4]));
        let damaged = [&text[..start], &text[end..]].concat();
        if entries(damaged.as_bytes()).is_some() {
            continue;
        }
        let (before, (after, told)) = (decode(text.as_bytes()), salvage(&damaged));
        // A capability that no other role has may pass for a lost role's name.
        if told.has_hidden_cut || after.keys().any(|role| is_capability(role)) {
            untraceable += 1;
            continue;
        }
        let is_altered = |name: &String| told.altered.contains(name.as_bytes());
        // The halves of two names may have the right length by chance. Nobody asks for such a name.
        for (role, caps) in after.iter().filter(|(role, _)| !is_altered(role) && before.contains_key(*role)) {
            for (cap, &value) in caps.iter().filter(|(cap, _)| !is_altered(cap) && is_capability(cap)) {
                // Only a cut from one name's end to another's value can do this, and it leaves no trace.
                let is_swapped = told.incomplete.iter().any(|(name, _)| name == role) && before[role].contains_key(cap);
                assert!(before[role].get(cap) == Some(&value) || is_swapped, "{role} got {cap} from {damaged}");
            }
            let is_told = told.incomplete.iter().any(|(name, _)| name == role) || !told.altered.is_empty();
            assert!(is_told || *caps == before[role], "{role} lost something untold in {damaged}");
        }
        let named = after.len() + told.emptied.len();
        assert!(told.vanished.is_none_or(|count| named + count == 4) || start < 5, "{damaged}");
        for role in before.keys() {
            let from = text.find(&string(role)).unwrap();
            let to = from + text[from..].find("}}").unwrap() + 2;
            let is_spared = to <= start || end <= from;
            assert!(!is_spared || after.get(role) == Some(&before[role]), "{role} was whole in {damaged}");
        }
    }
    assert!(untraceable < 400, "{untraceable}");
}

#[test]
fn damage_that_lost_nothing_is_undone() {
    let mut random = Rng::with_seed(21);
    for _ in 0..200 {
        let text = random_text(&mut random);
        let wrapped: Vec<_> = text.as_bytes().chunks(76).map(|line| str::from_utf8(line).unwrap()).collect();
        let forms = [
            text.replace("}}", "}}\n"),
            wrapped.join("\r\n"),
            text.replace(';', "; "),
            text.replace('"', "\\\""),
            text.replace('"', "&quot;"),
            text.replace(":\"", ":“").replace("\";", "”;"),
            text.replace("b:1;", "b:1;\0x").replace("EDITOR", "Chief"),
            format!("\u{feff}{text}"),
            format!("s:3:\"{text}\";"),
            format!("{text}{text}"),
        ];
        for damaged in forms {
            let (after, told) = salvage(&damaged);
            assert_eq!(after, decode(text.as_bytes()), "{damaged}");
            assert!(told.vanished == Some(0) && told.incomplete.is_empty() && told.altered.is_empty(), "{damaged}");
        }
    }
}
