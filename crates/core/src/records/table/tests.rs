use super::*;
use crate::records::site::{self, Caller};

fn table() -> Table {
    Table::of(tempfile::tempfile().unwrap()).unwrap()
}

fn key(id: u64) -> Key {
    Key { id, secret: u64::MAX }
}

fn request(id: u64, site: Site) -> Row {
    Row::of_request(Site { id: id.to_string(), requests: 1, ..site }, false)
}

fn ids(table: &Table) -> Vec<u64> {
    table.sites().unwrap().sites.iter().map(|site| site.id.parse().unwrap()).collect()
}

#[test]
fn five_thousand_installations_have_room() {
    let (table, mut random) = (table(), fastrand::Rng::with_seed(1));
    (0..5000).for_each(|id| table.add(key(random.u64(..)), request(id, Site::default())).unwrap());
    let Sites { sites, dropped } = table.sites().unwrap();
    assert_eq!((sites.len(), dropped), (5000, 0));
    assert!(table.file().metadata().unwrap().len() <= FILE_BYTES);
}

#[test]
fn a_crowd_drops_the_idle_and_then_the_quietest_and_says_so() {
    let table = table();
    let add = |id: u64, last_request| {
        table.add(key(HOMES - 1 + id * HOMES), request(id, Site { last_request, ..Site::default() })).unwrap();
    };
    (0..9).for_each(|_| add(0, 0));
    (0..2).for_each(|_| add(1, WEEK));
    (2..100).for_each(|id| add(id, WEEK));
    assert_eq!(table.sites().unwrap().dropped, 100 - PROBES);
    assert_eq!([0, 1, 99].map(|id| ids(&table).contains(&id)), [false, true, true]);
    assert_eq!(table.file().metadata().unwrap().len(), FILE_BYTES);
}

#[test]
fn failures_come_first_then_writes_then_savings() {
    let table = table();
    for (id, [failed_writes, writes, writes_saved]) in (0..).zip([[0, 0, 0], [0, 0, 90], [1, 0, 0], [0, 5, 0]]) {
        table.add(key(id), request(id, Site { failed_writes, writes, writes_saved, ..Site::default() })).unwrap();
    }
    assert_eq!(ids(&table), [2, 3, 1, 0]);
}

#[test]
fn the_host_gets_the_sum_of_a_sites_rows_and_a_key_only_its_own() {
    let table = table();
    for (secret, time) in [(9, 10), (9, 20), (3, 30)] {
        let site = Site { since: time, last_request: time, path: time.to_string(), ..Site::default() };
        table.add(Key { id: 1, secret }, request(1, site)).unwrap();
    }
    let [site] = &table.sites().unwrap().sites[..] else { panic!("not one row") };
    assert_eq!((site.requests, site.since, site.path.as_str()), (3, 10, "30"));
    let requests = |secret| table.row(Key { id: 1, secret }).unwrap().map(|row| row.counts().requests);
    assert_eq!([9, 3, 4].map(requests), [Some(2), Some(1), None]);
}

#[test]
fn a_changing_password_crowds_nobody_out() {
    let table = table();
    table.add(key(1), request(1, Site::default())).unwrap();
    (0..100).for_each(|secret| table.add(Key { id: 0, secret }, request(0, Site::default())).unwrap());
    assert_eq!((ids(&table), table.sites().unwrap().dropped), (vec![0, 1], 100 - MOST_ROWS_OF_ONE as u64));
}

#[test]
fn the_longest_row_fits() {
    let (text, most) = (|length| "x".repeat(length), u64::MAX);
    let site = Site {
        id: text(16),
        uid: u32::MAX,
        path: text(site::LONGEST_PATH),
        host: Some(text(site::LONGEST_NAME)),
        release: Some(text(site::LONGEST_RELEASE)),
        mode: "assisted".into(),
        reason: Some(text(site::LONGEST_REASON)),
        since: most,
        last_request: most,
        last_failure: Some(most),
        requests: most,
        writing_requests: most,
        writes: most,
        writes_saved: most,
        merges: most,
        failed_writes: most,
        lost_records: most,
        roles_bytes: Some(most),
        recent_writing_requests: 1,
        worst_caller: Some(Caller { file: text(site::LONGEST_PATH), line: u32::MAX }),
    };
    let table = table();
    [true, false].into_iter().for_each(|wrote| table.add(key(most), Row::of_request(site.clone(), wrote)).unwrap());
    assert_eq!(table.sites().unwrap().sites, [site]);
}

#[test]
fn an_emptied_or_damaged_table_starts_again() {
    let table = table();
    table.add(key(0), request(1, Site::default())).unwrap();
    table.file().set_len(0).unwrap();
    table.add(key(0), request(2, Site::default())).unwrap();
    assert_eq!(ids(&table), [2]);
    table.file().write_all_at(b"\xff{", SLOT_BYTES).unwrap();
    table.add(key(0), request(3, Site::default())).unwrap();
    assert_eq!(ids(&Table::of(table.0).unwrap()), [3]);
}

#[test]
fn a_foreign_file_is_left_as_it_is() {
    let table = table();
    table.file().write_all_at(b"root:x:0:0", 0).unwrap();
    assert!(table.add(key(0), request(1, Site::default())).is_err());
    assert_eq!(table.file().metadata().unwrap().len(), 10);
    table.file().write_all_at(b"\0", 0).unwrap();
    assert!(Table::of(table.0).is_err());
}
