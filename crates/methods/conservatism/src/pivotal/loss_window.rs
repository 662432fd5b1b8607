//! What the pivotal quantiles of a P&L series share: the window of losses, the finding and the histogram.

use plumbline_method::prelude::*;
use plumbline_stats::conservatism::quantile_test::QuantileTest;
use plumbline_stats::data::moments;
use plumbline_stats::numerics::binomial::Binomial;

use super::{Comparison, Reported};
use crate::figures;

/// A figure this many times the largest P&L is probably in another unit.
const SUSPECT_SCALE: f64 = 10.0;

pub(crate) const DOUBT_HELP: &str = "The figure and the quantiles are losses, so positive means money lost. The verdict \
    is inconclusive if either is not positive, or if the figure is ten times the largest P&L.";

pub(crate) const MISFIT_HELP: &str = "A model that the losses contradict cannot give a pass: the verdict is at best \
    inconclusive if significantly too many of the window's own losses exceed the bank's figure.";

/// The oil returns, with a window of this many days.
pub(crate) fn example(window: u32) -> Example {
    Example::new("Daily log returns of the WTI oil price, 2015 to 2019 (US Energy Information Administration).")
        .main("oil_returns.csv", &[("pnl", "return"), ("time", "date")])
        .option("window", window)
}

columns! {
    pub(crate) struct ProfitAndLoss as "One row per day or other period, oldest first unless there is a time." {
        pnl: Vec<f64> = Role::number("P&L")
            .help("Amounts or returns.")
            .named(&["pnl", "p_l", "profit_and_loss", "return", "returns"]),
        time: Option<Labels> = Role::time("Time")
            .help("Puts the rows in order.")
            .named(&["date", "time", "day"])
            .optional(),
    }
}

pub(crate) fn window_option() -> Setting<Option<u64>> {
    Setting::whole("Window").at_least(2.0).help("The last so many rows. Otherwise all.").optional()
}

pub(crate) struct Losses {
    /// Oldest first.
    pub(crate) all: Vec<f64>,
    /// The row of each.
    pub(crate) rows: Vec<usize>,
    /// Where the window starts.
    pub(crate) start: usize,
}

impl Losses {
    /// `option` is the one that set the window.
    pub(crate) fn new(data: &ProfitAndLoss, sign: f64, window: Option<u64>, option: &str) -> Result<Self> {
        data.rows.require(2)?;
        let count = data.rows.count() as u64;
        let Some(start) = count.checked_sub(window.unwrap_or(count)) else {
            let message = format!(
                "The window is longer than the {} complete rows. Shorten it, or add rows.",
                format::count(count as f64)
            );
            return Err(Error::insufficient_data(message).at_option(option));
        };
        let mut rows: Vec<usize> = (0..data.rows.count()).collect();
        if let Some(time) = &data.time {
            rows.arrange_by_number(|&row| time.code(row) as f64);
        }
        // Adding zero keeps a cell of 0 from becoming −0.
        let losses =
            Self { all: rows.iter().map(|&row| sign * data.pnl[row] + 0.0).collect(), rows, start: start as usize };
        figures::check_size(&data.rows, "pnl", losses.window())?;
        Ok(losses)
    }

    pub(crate) fn window(&self) -> &[f64] {
        &self.all[self.start..]
    }
}

/// `problem` follows the column's name.
pub(crate) fn degenerate(data: &ProfitAndLoss, problem: &str) -> Error {
    Error::degenerate_data(format!("Column {} {problem}", data.rows.column("pnl"))).at_role("main", "pnl")
}

/// "13 against 7.5 expected", and whether that is too many for the level.
pub(crate) fn against_expected(exceptions: usize, rows: usize, level: f64) -> (String, bool) {
    let law = Binomial { trials: rows as f64, chance: 1.0 - level };
    let p_value = law.at_least(exceptions as f64);
    let (count, expected) = (format::count(exceptions as f64), figures::roughly(law.trials * law.chance));
    match p_value {
        ..0.05 => (
            format!(
                "{count} against {expected} expected, which casts doubt on the assumptions ({})",
                format::p_clause(p_value)
            ),
            true,
        ),
        _ => (format!("{count} against {expected} expected"), false),
    }
}

pub(crate) struct Quantiles {
    pub(crate) level: f64,
    /// The bank's own figure with its test, if there is one.
    pub(crate) tested: Option<(Reported, QuantileTest)>,
    /// Whether the model says that every loss in the window has the same law, which a count can then check.
    pub(crate) is_fitted_law: bool,
    pub(crate) plug_in: f64,
    /// NaN if the sample is too small to have one.
    pub(crate) pivotal: f64,
    pub(crate) plug_in_exceedance: f64,
}

impl Quantiles {
    /// Fills in all that the methods share. `remark` is empty, or a sentence with a space before it.
    pub(crate) fn conclude(&self, report: &mut Report, losses: &[f64], remark: &str) -> Result<()> {
        if !self.plug_in.is_finite() || self.pivotal.is_infinite() {
            let message = "The quantile is too large to compute: these losses are too few or too widely spread for \
                           the level. Lower it, or add rows.";
            return Err(Error::limit_exceeded(message).at_option("level"));
        }
        let values = Record::new()
            .count("n", "Rows used", losses.len())
            .number("plug_in", "Plug-in quantile", self.plug_in)
            .number("pivotal", "Pivotal quantile", self.pivotal)
            .number("add_on", "Add-on", self.pivotal - self.plug_in)
            .percent("plug_in_exceedance", "Plug-in really exceeded", self.plug_in_exceedance);
        let histogram = charts::histogram("Losses in the window", Axis::linear("Loss", Unit::Number), "Rows", losses)
            .described(
                "A histogram of the losses, with the plug-in and the pivotal quantile marked. Profits are negative.",
            )
            .vertical("Plug-in", Tone::Third, self.plug_in)
            .vertical("Pivotal", Tone::Second, self.pivotal)
            .vertical("The bank's figure", Tone::Muted, self.tested.map(|(reported, _)| reported.hypothesis.figure));
        report
            .headline(if self.pivotal.is_nan() {
                "too few rows".to_owned()
            } else {
                format!("VaR {}", format::number(self.pivotal))
            })
            .values(values)
            .key_figures(if self.tested.is_some() {
                &["plug_in", "pivotal", "p_value", "bound", "n"]
            } else {
                &["plug_in", "pivotal", "add_on", "plug_in_exceedance", "n"]
            })
            .chart(histogram);
        let measured = self.finding(losses.len()) + remark;
        match self.tested {
            Some((reported, test)) => self.judge(reported, test, losses, &measured, report),
            None => {
                report.conclude(Verdict::Info, measured);
            }
        }
        Ok(())
    }

    fn judge(&self, reported: Reported, test: QuantileTest, losses: &[f64], measured: &str, report: &mut Report) {
        let (hypothesis, size) = (reported.hypothesis, losses.len() as f64);
        let comparison = Comparison { reported, test, plug_in: self.plug_in, pivotal: self.pivotal, size };
        let mut judgement = comparison.judgement(measured, report);

        let (_, largest) = moments::extremes(losses.iter().map(|loss| loss.abs()));
        if hypothesis.figure >= SUSPECT_SCALE * largest {
            report.doubt(format!(
                "Check that the bank's figure is in the unit of the P&L, in which no profit or loss is over {}.",
                format::number(largest)
            ));
        }
        let beyond = losses.iter().filter(|&&loss| loss > hypothesis.figure).count() as f64;
        let law = Binomial { trials: size, chance: 1.0 - self.level };
        if self.is_fitted_law && law.at_least(beyond) < hypothesis.alpha {
            judgement.unsettled(format!(
                "The fitted law may hide a fatter tail: {} of the losses exceed the figure, against {} expected ({}). \
                 Try another law, or the order statistics, which assume none.",
                format::count(beyond),
                figures::roughly(size * law.chance),
                format::p_clause(law.at_least(beyond))
            ));
        }
        report.judge(judgement);
    }

    /// A remark if the fitted distribution fails on the very losses that it was fitted to; empty otherwise.
    pub(crate) fn misfit(&self, losses: &[f64]) -> String {
        let beyond = losses.iter().filter(|&&loss| loss > self.pivotal).count();
        match against_expected(beyond, losses.len(), self.level) {
            (evidence, true) => format!(" The window's own losses beyond it number {evidence}."),
            _ => String::new(),
        }
    }

    fn finding(&self, rows: usize) -> String {
        let plug_in = format!(
            "Estimated from {} rows, the plug-in {} loss of {} is exceeded with probability {} if its assumptions \
             hold.",
            format::count(rows as f64),
            format::level(self.level),
            format::number(self.plug_in),
            format::percent(self.plug_in_exceedance),
        );
        let change = match (self.pivotal - self.plug_in) / self.plug_in {
            _ if self.pivotal.is_nan() => return plug_in,
            _ if self.pivotal == self.plug_in => ", the same".to_owned(),
            change if self.plug_in > 0.0 && change.is_finite() => {
                format!(", or {} {}", format::percent(change.abs()), if change < 0.0 { "less" } else { "more" })
            }
            _ => String::new(),
        };
        let sign =
            if self.pivotal < 0.0 { " A negative loss is a profit, so check what a positive cell means." } else { "" };
        format!(
            "{plug_in} The pivotal figure, which keeps to {}, is {}{change}.{sign}",
            format::level(1.0 - self.level),
            format::number(self.pivotal)
        )
    }
}
