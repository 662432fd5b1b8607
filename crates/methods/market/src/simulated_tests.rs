//! Tests whose p-values are simulated, as one family with a table of its own.

use plumbline_method::prelude::*;
use plumbline_schema::grounds::ADJUSTED_P_VALUE;

pub(crate) const HELP: &str = "A simulated p-value is `(1 + runs at least as extreme) / (1 + runs)`. They are adjusted \
    together by Holm's method, and `p_value` is the least. Below `alpha` it fails, and below twice that it warns.";

pub(crate) struct SimulatedTest {
    /// Its name in the table.
    pub(crate) name: &'static str,
    pub(crate) p_value: f64,
    /// What a rejection shows.
    pub(crate) claim: &'static str,
    /// Words that follow the claim, or none for the whole.
    pub(crate) place: String,
    pub(crate) evidence: String,
}

/// States the tests, and adds the table `tests` and the value `p_value`.
pub(crate) fn state(tests: &[SimulatedTest], runs: u64, alpha: f64, judgement: &mut Judgement, report: &mut Report) {
    let stated = |test: &SimulatedTest| Test::new(test.p_value, &test.evidence).showing(test.claim).at(&test.place);
    let family = judgement.family(tests.iter().map(stated));
    if tests.len() as f64 / (runs as f64 + 1.0) >= alpha {
        judgement.unsettled(format!(
            "With {}, no test could reject at this significance level. Simulate more.",
            format::counted(runs as f64, "run")
        ));
    }

    let adjusted = judgement.adjusted(family);
    let least = adjusted.iter().flatten().copied().fold(f64::NAN, f64::min);
    let row = |(test, adjusted): (&SimulatedTest, Option<f64>)| {
        Record::new().term("test", "Test", test.name).p_value("p_value", "Simulated p-value", test.p_value).p_value(
            ADJUSTED_P_VALUE,
            "Adjusted p-value",
            adjusted,
        )
    };
    report
        .headline(format::p_clause(least))
        .values(Record::new().p_value("p_value", "Least adjusted p-value", least))
        .table("tests", "The tests that judge", tests.iter().zip(adjusted).map(row));
}
