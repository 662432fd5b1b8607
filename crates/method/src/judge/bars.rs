//! What bars a pass, however well the tests come out.

use plumbline_schema::grounds::MATERIAL_ROWS_DROPPED;
use plumbline_stats::data::moments;

use crate::data::frame::Rows;
use crate::prelude::*;

/// More of the rows, or of what is at stake in them, could hide a fault.
const MOST_LEFT_OUT: f64 = 0.05;
/// A mean LGD above this is more likely in per cent than real.
const LARGEST_MEAN_LGD: f64 = 2.0;

pub const LEFT_OUT_HELP: &str = "Rows with a blank cell bar a pass if they are over 5% of a table's rows, or hold over 5% of its \
     defaults, losses or booked allowance.";

#[derive(Default)]
pub struct Bars {
    /// Each says what is open and what would settle it.
    reasons: Vec<String>,
}

impl Bars {
    pub fn add(&mut self, reason: impl Into<String>) {
        self.reasons.push(reason.into());
    }

    /// A bar that is also a warning with this code.
    pub fn warn(&mut self, report: &mut Report, code: &str, reason: impl Into<String>) {
        let reason = reason.into();
        report.warn(code, &reason);
        self.add(reason);
    }

    pub fn withhold_pass(self, judgement: &mut Judgement) {
        for reason in self.reasons {
            judgement.unsettled(reason);
        }
    }
}

/// Bars a pass if the rows with a blank cell are many, or hold much of the role that is on [`Side::Stake`].
pub fn check_rows(report: &mut Report, rows: &Rows) {
    check_rows_with(report, rows, &[]);
}

/// As `check_rows`, where the method has left out further rows itself. There is a stake for each of them.
pub fn check_rows_with(report: &mut Report, rows: &Rows, further_stakes: &[f64]) {
    let (counts, stakes) = (rows.counts(), &rows.stakes);
    let left_out = (counts.selected - counts.complete + further_stakes.len()) as f64;
    let stake = stakes.left_out + moments::sum(further_stakes.iter().map(|stake| stake.abs()));
    let extent = if left_out > MOST_LEFT_OUT * counts.selected as f64 {
        format!("are {} of all", format::percent(left_out / counts.selected as f64))
    } else if stake > MOST_LEFT_OUT * stakes.total {
        format!("hold {} of the total of {}", format::percent(stake / stakes.total), stakes.column)
    } else {
        return;
    };
    let table = rows.table_in_words();
    let message = format!(
        "The rows{table} that were left out for a blank cell {extent}, and could hide a fault. Fill in the blanks and run it again."
    );
    report.warn(MATERIAL_ROWS_DROPPED, message);
}

/// Doubts a column of LGDs whose mean is above 2. Blanks are passed over.
pub fn doubt_lgds_in_per_cent(report: &mut Report, column: &str, lgds: &[f64]) {
    let mean = moments::weighted_mean(lgds.iter().filter(|lgd| !lgd.is_nan()).map(|&lgd| (lgd, 1.0)));
    if mean > LARGEST_MEAN_LGD && mean.is_finite() {
        report.doubt(format!(
            "Check whether column {column} is in per cent, and if so give it a scale of 0.01. Its mean is {}, and an LGD is a \
             fraction of the exposure.",
            format::number(mean)
        ));
    }
}
