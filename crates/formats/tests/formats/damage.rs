//! Whatever has happened to a file, it gives a table or a refusal in words.

use std::sync::LazyLock;

use plumbline_table::Settings;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::archives::{gzipped, zipped};
use crate::common::{saved, try_read};
use crate::typed::{LOANS, typed};

static FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let workbooks = ["xlsx", "xls", "ods"].map(|ending| saved(&format!("files/workbooks/review.{ending}")));
    let text = saved("files/data/clean.csv");
    let archives = [gzipped(&text), zipped(&[("clean.csv", &text)])];
    workbooks.into_iter().chain(archives).chain(LOANS.map(typed)).collect()
});

fn assert_table_or_refusal(bytes: &[u8]) {
    match try_read(bytes.to_vec(), &Settings::default()) {
        // This is what a panic in a library is turned into.
        Err(error) => assert!(!error.to_string().starts_with("could not be read: it is damaged"), "{error}"),
        Ok(table) => {
            for column in table.columns() {
                assert_eq!(column.missing(), (0..table.rows()).filter(|&row| column.label(row).is_none()).count());
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn truncated_and_damaged_files_never_panic(file in any::<Index>(), place in any::<Index>(), byte in any::<u8>()) {
        let mut bytes = file.get(&FILES).clone();
        // A SAS file is mostly padding.
        let filled: Vec<usize> = (0..bytes.len()).filter(|&place| bytes[place] != 0).collect();
        let place = *place.get(&filled);
        assert_table_or_refusal(&bytes[..place]);
        bytes[place] = byte;
        assert_table_or_refusal(&bytes);
    }
}
