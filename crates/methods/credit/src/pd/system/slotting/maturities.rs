//! The ECB's check that loans are not lengthened while they keep the risk weight of a short maturity.

use std::collections::HashMap;

use plumbline_method::judge::bars;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::credit::slotting::{self, Extensions};

columns! {
    pub(super) struct Facilities as "One row per facility. With both the start and the end, lengthened loans are counted." {
        id: Labels = Role::identifier("Customer").named(&["customer_id", "obligor_id"]).named_exactly(&["customer", "obligor", "id"]),
        maturity: Vec<f64> = Role::not_negative("Remaining maturity").help("In years.").named(&["maturity", "tenor"]),
        ead: Vec<f64> = Role::positive("Exposure").named(crate::lgd::EXPOSURE_NAMES),
    }
}

pub(super) fn check_plan(analysis: &Analysis) -> Result<()> {
    let missing = match ["start", "end"].map(|input| analysis.inputs.contains_key(input)) {
        [true, false] => "end",
        [false, true] => "start",
        _ => return Ok(()),
    };
    let message = format!(
        "Maturities are compared between two dates. Add the facilities at the {missing}, or remove the others."
    );
    Err(Error::invalid_plan(message).at_input(missing))
}

impl Facilities {
    /// Each customer's name and maturity.
    fn by_customer(&self) -> impl Iterator<Item = (&String, f64)> {
        let facilities = (0..self.rows.count()).map(|row| (self.id.code(row), self.maturity[row], self.ead[row]));
        self.id.names.iter().zip(slotting::maturities(self.id.names.len(), facilities))
    }
}

pub(super) fn record(start: &Facilities, end: &Facilities, report: &mut Report) -> Record {
    bars::check_rows(report, &start.rows);
    bars::check_rows(report, &end.rows);
    let at_end: HashMap<&String, f64> = end.by_customer().collect();
    let pairs =
        start.by_customer().map(|(customer, maturity)| (maturity, at_end.get(customer).copied().unwrap_or(f64::NAN)));
    let Extensions { short, extended, extended_but_short } = Extensions::of(pairs);
    if !start.id.names.iter().any(|customer| at_end.contains_key(customer)) {
        report.warn("no_common_ids", "No customer is among the facilities at both dates, so none counts as lengthened. Check that both tables write the ids alike.");
    }
    Record::new()
        .count("short_customers", "Customers under 2.5 years", short)
        .count("extended", "Of those, lengthened", extended)
        .count("extended_short", "Lengthened, still under 2.5", extended_but_short)
        .percent("extended_share", "Share lengthened", extended as f64 / short as f64)
        .percent("extended_short_share", "Share lengthened, still under 2.5", extended_but_short as f64 / short as f64)
}
