//! Editing the database, and what `tpl audit` says of it.

use rusqlite::Connection;

use crate::*;

const DATABASE: &str = "treasury/ledger.sqlite";

/// The toy ledger with January closed, an open event with a file, and the position of event 1.
fn kept() -> (Tpl, u64) {
    let tpl = toy();
    publish(&tpl);
    tpl.write("paper.txt", "signed original");
    tpl.ok("append --id e5 --time 2025-02-01 --from cold --to exch --amount 0.12345678 --memo still-open --attach paper.txt");
    tpl.ok("audit");
    let first = tpl.ok("log e1")["position"].as_u64().unwrap();
    (tpl, first)
}

#[test]
fn editing_the_file_fails_the_audit_and_names_the_record() {
    let (tpl, first) = kept();
    let honest = std::fs::read(tpl.path(DATABASE)).unwrap();
    let edits: [(&[u8], &[u8], String); 5] = [
        (b"acquisition", b"acquisitioN", format!("record {first} (event \"e1\")")),
        (b"still-open", b"still-opeN", "(event \"e5\")".to_owned()),
        (&12_345_678_u64.to_le_bytes(), &12_345_679_u64.to_le_bytes(), "(event \"e5\")".to_owned()),
        (b"signed original", b"signed forgery!", "(event \"e5\"): the attached file".to_owned()),
        (b"\x04\0\0\0coll", b"\x04\0\0\0colt", format!("record {} has been altered", first - 1)),
    ];
    for (old, new, named) in edits {
        let mut edited = honest.clone();
        let places = honest.windows(old.len()).enumerate().filter(|(_, window)| *window == old);
        places.for_each(|(at, _)| edited[at..at + new.len()].copy_from_slice(new));
        assert_ne!(edited, honest);
        tpl.write(DATABASE, edited);
        tpl.run("audit").assert(1, &[&named]);
    }
}

#[test]
fn the_audit_trusts_no_row_index_or_cache() {
    let (tpl, first) = kept();
    tpl.copy(DATABASE, "honest");
    let last_byte_changed =
        "unhex(substr(hex(X), 1, 2 * length(X) - 2) || iif(hex(X) LIKE '%00', '01', '00'))";
    let change = |table: &str, column: &str| {
        format!("UPDATE {table} SET {column} = {}", last_byte_changed.replace('X', column))
    };
    for (sql, found) in [
        (format!("DELETE FROM records WHERE position = {first}"), format!("record {first} is missing")),
        ("DELETE FROM records WHERE position = (SELECT max(position) FROM records)".to_owned(), "is missing".to_owned()),
        ("INSERT INTO records SELECT position + 1000, day, id_hash, body FROM records WHERE day IS NULL".to_owned(), "records past the".to_owned()),
        (format!("UPDATE records SET day = day + 1 WHERE position = {first}"), "filed under another day or id".to_owned()),
        (format!("UPDATE records SET id_hash = 1 WHERE position = {first}"), "filed under another day or id".to_owned()),
        (format!("DELETE FROM ids WHERE position = {first}"), "its index of ids".to_owned()),
        (format!("UPDATE ids SET id_hash = 1 WHERE position = {first}"), "its index of ids".to_owned()),
        (format!("UPDATE records SET body = x'00' WHERE position = {first}"), format!("record {first} is damaged")),
        (format!("{} WHERE position = {first}", change("records", "body")), format!("record {first}: the provider's signature")),
        ("UPDATE flows SET net_sat = net_sat + 1 WHERE domain = 2".to_owned(), "the cached balances".to_owned()),
        (format!("{} WHERE key LIKE 'checkpoint/%'", change("documents", "value")), "checkpoint 1 is not signed".to_owned()),
        (format!("{} WHERE key LIKE 'statement/public/%'", change("documents", "value")), "the stored statement/public".to_owned()),
    ] {
        tpl.copy("honest", DATABASE);
        Connection::open(tpl.path(DATABASE)).unwrap().execute_batch(&sql).unwrap();
        tpl.run("audit").assert(1, &[&found]);
    }
}

#[test]
fn a_close_does_not_sign_over_an_event_that_the_store_has_lost() {
    let tpl = toy();
    let sql = "DELETE FROM records WHERE position = (SELECT max(position) FROM records)";
    Connection::open(tpl.path(DATABASE)).unwrap().execute_batch(sql).unwrap();
    tpl.run("close --through 2025-01-31")
        .assert(1, &["an event of 2025-01-04 has a receipt but is missing"]);
}
