//! The bytes are changes to role sets, two bytes each: first for what both writers loaded, then for either writer.

use super::model::Value;
use fastroles_core::roleset::{Intents, Names, is_equivalent, merge};

const ROLES: [&[u8]; 4] = [b"author", b"7", b"07", b"capabilities"];
const CAPABILITIES: [&[u8]; 4] = [b"read", b"-1", b"\";", b""];
const GRANTS: [&[u8]; 3] = [b"b:1;", b"b:0;", b"i:1;"];

pub fn check(input: &[u8]) {
    let mut changes = input.chunks_exact(2);
    let mut base = Value::Array(Vec::new());
    for step in changes.by_ref().take(input.len() / 4) {
        change(&mut base, step, &mut Intents::default());
    }
    let (mut ours, mut theirs, mut intents) = (base.clone(), base.clone(), Intents::default());
    for step in changes {
        match step[0] & 1 {
            0 => change(&mut ours, step, &mut intents),
            _ => change(&mut theirs, step, &mut Intents::default()),
        }
    }
    check_comparison(&base, &ours);
    check_comparison(&ours, &theirs);
    assert_eq!(merged(&base, &ours, &base, &intents), ours, "With no other writer, the row is not stock's");
    let result = merged(&base, &ours, &theirs, &intents);
    for role in ROLES {
        check_role(role, [&base, &ours, &theirs, &result], &intents);
    }
}

/// One call of `add_role()`, `remove_role()`, `remove_cap()` or `add_cap()`.
fn change(set: &mut Value, step: &[u8], intents: &mut Intents) {
    let [kind, choice] = [step[0] / 2, step[1]].map(usize::from);
    let (role, capability) = (ROLES[choice % 4], CAPABILITIES[choice / 4 % 4]);
    let path = [role, b"capabilities", capability];
    let grant = Value::Scalar(GRANTS[choice / 16 % 3].to_vec());
    match kind % 6 {
        _ if set.get(&[role]).is_none() => {
            let capabilities = Value::Array(vec![(capability.to_vec(), grant)]);
            let added = Value::Array(vec![(b"capabilities".to_vec(), capabilities)]);
            intents.added.insert(role.to_vec(), added.encode());
            set.set(&[role], Some(added));
        }
        0 => remove(set, &[role], intents),
        1 | 2 => remove(set, &path, intents),
        _ => set.set(&path, Some(grant)).unwrap(),
    }
}

fn remove(set: &mut Value, path: &[&[u8]], intents: &mut Intents) {
    intents.removed.insert(path.iter().map(|key| key.to_vec()).collect());
    set.set(path, None);
}

fn merged(base: &Value, ours: &Value, theirs: &Value, intents: &Intents) -> Value {
    let text = merge(&base.encode(), &ours.encode(), &theirs.encode(), intents).expect("Plain arrays are refused");
    let value = Value::decode(&text).expect("PHP can't read the merge");
    assert_eq!(value.encode(), text, "The bytes are not those of serialize()");
    value
}

fn check_role(role: &[u8], sets: [&Value; 4], intents: &Intents) {
    let was_removed = |path: &[&[u8]]| intents.removed.iter().any(|removed| removed == path);
    let [in_base, in_ours, in_theirs, in_result] = sets.map(|set| set.get(&[role]).is_some());
    let drops_theirs = !in_base && was_removed(&[role]);
    if in_base && in_ours && !in_theirs {
        assert!(!in_result || intents.added.contains_key(role), "A removed role returns");
        return;
    }
    assert_eq!(in_result, in_ours || (!in_base && in_theirs && !drops_theirs));
    if !in_result {
        return;
    }
    for capability in CAPABILITIES {
        let path = [role, b"capabilities", capability];
        let [base, ours, theirs, result] = sets.map(|set| set.get(&path));
        let ours_wins = ours != base || drops_theirs || (base.is_none() && was_removed(&path));
        assert_eq!(result, if ours_wins { ours } else { theirs }, "A change is lost");
    }
}

fn check_comparison(one: &Value, other: &Value) {
    let is_same = |moved: &Names| is_equivalent(&one.encode(), &other.encode(), moved);
    let [mut one, mut other] = [one, other].map(with_sorted_capabilities);
    assert_eq!(is_same(&Names::new()), one == other);
    for roles in [&mut one, &mut other] {
        roles.sort_by_key(|(role, _)| role == ROLES[0]);
    }
    assert_eq!(is_same(&Names::from([ROLES[0].to_vec()])), one == other);
}

fn with_sorted_capabilities(set: &Value) -> Vec<(Vec<u8>, Value)> {
    let sorted = |role: &Value| {
        let mut capabilities = role.get(&[b"capabilities"]).unwrap().entries().to_vec();
        capabilities.sort_by_key(|(name, _)| name.clone());
        Value::Array(capabilities)
    };
    set.entries().iter().map(|(name, role)| (name.clone(), sorted(role))).collect()
}
