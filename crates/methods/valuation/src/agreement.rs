//! Whether a book's values agree with a second valuation: by their capability index, and trade by trade.

use plumbline_method::judge::{Claim, Judgement, Test};
use plumbline_method::prelude::*;
use plumbline_stats::data::quantile;
use plumbline_stats::valuation::capability;

use super::block::{self, Block};
use super::wording;

pub(crate) const READING_HELP: &str = "One material trade fails the book, however good the index, and the finding names \
    it with its difference in money. A trade is material if its error is `material` times the tolerance, or its \
    difference reaches `material_amount`. The book warns if more trades are outside the tolerance than normal errors at \
    `pass_index` would give, by a binomial test at twice `alpha`. A trade that has no error, because its divisor is 0, \
    withholds a pass if it differs by more than the median trade may.";

pub(crate) const FIRM_HELP: &str = "A pass also needs the lower end of the index's interval to reach `warn_index`, and is \
    otherwise inconclusive. So is a book of under 5 trades with none outside the tolerance.";

const CLAIM: Claim = Claim { wrong: "too many trades are outside the tolerance", sound: "the values agree" };

options! {
    pub(crate) struct AgreementOptions {
        material: f64 = Setting::number("Material multiple of the tolerance")
            .at_least(1.0)
            .default(2)
            .help("One trade whose error is this many times the tolerance fails the book."),
        material_amount: Option<f64> = Setting::number("Material difference in money")
            .above(0.0)
            .help("One trade that differs by this much fails the book, even within the tolerance.")
            .optional(),
        alpha: f64 = Setting::alpha().advanced(),
    }
}

/// What a pass needs beyond the index itself.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    least_trades: usize,
    needs_interval: bool,
}

impl Demand {
    /// For a sample that stands for a larger book.
    pub(crate) const FIRM: Self = Self { least_trades: 5, needs_interval: true };
    /// For the handful of options on which a pricer is replicated.
    pub(crate) const LIGHT: Self = Self { least_trades: 3, needs_interval: false };

    pub(crate) fn verdict(self, block: &Block) -> Verdict {
        let is_imprecise = block.verdict == Verdict::Pass && self.lacks_precision(block);
        if self.is_thin(block) || is_imprecise { Verdict::Inconclusive } else { block.verdict }
    }

    fn is_thin(self, block: &Block) -> bool {
        block.figures.outside == 0 && block.figures.count < self.least_trades
    }

    fn lacks_precision(self, block: &Block) -> bool {
        self.needs_interval && block.interval().0 < block.limits.warn_index
    }
}

/// One trade's value less its second valuation.
#[derive(Clone, Copy)]
pub(crate) struct Difference {
    /// Its position among the table's complete rows.
    pub(crate) index: usize,
    /// In money. An error that comes from rates has none.
    pub(crate) amount: Option<f64>,
    /// `None` where the divisor is 0.
    pub(crate) error: Option<f64>,
    /// The size of what the amount is divided by.
    pub(crate) divisor: f64,
}

impl Difference {
    /// In money if that is known, and else the error.
    fn signed(&self) -> f64 {
        self.amount.or(self.error).unwrap_or(0.0)
    }
}

fn largest<'a>(differences: impl Iterator<Item = &'a Difference>) -> Option<&'a Difference> {
    differences.max_by(|left, right| left.signed().abs().total_cmp(&right.signed().abs()))
}

pub(crate) struct Agreement<'a> {
    pub(crate) block: &'a Block,
    pub(crate) differences: &'a [Difference],
    pub(crate) options: &'a AgreementOptions,
    pub(crate) demand: Demand,
    /// Names the errors, in the plural: "the model's errors against the benchmark".
    pub(crate) subject: String,
    /// The second valuation: "the benchmark".
    pub(crate) reference: String,
    /// "trade T17" or "row 17", from a difference's index.
    pub(crate) name: &'a dyn Fn(usize) -> String,
}

impl Agreement<'_> {
    /// Adds the values and warnings that the judgement rests on. The caller may add to it.
    pub(crate) fn judgement(&self, report: &mut Report) -> Judgement {
        let Block { figures, limits, .. } = self.block;
        let p_value = figures.outside_p_value(limits.pass_index);
        let mut material: Vec<&Difference> = self.differences.iter().filter(|one| self.is_material(one)).collect();
        material.arrange_by_number(|one| -one.signed().abs());
        report.values(Record::new().p_value("outside_p_value", "p-value of the count outside", p_value).count(
            "material_trades",
            "Material trades",
            material.len(),
        ));

        let mut judgement = Judgement::new(self.options.alpha, CLAIM, self.figures());
        let evidence = format!(
            "the book has {}, where an index of {} would give {} on average",
            self.count_outside(),
            wording::plain(limits.pass_index),
            format::number(figures.count as f64 * capability::defect_bound(limits.pass_index)),
        );
        judgement.warning_family([Test::new(p_value, evidence)]);
        if material.is_empty() {
            judgement.remark(self.largest_difference().unwrap_or_default());
            self.check_unmeasured(report);
        } else {
            judgement.broken_rule(Verdict::Fail, self.tell_of_material(&material));
        }
        self.judge_index(&mut judgement);
        judgement
    }

    pub(crate) fn is_material(&self, difference: &Difference) -> bool {
        let by_error = difference.error.is_some_and(|error| self.block.limits.usage(error) > self.options.material);
        by_error
            || difference.amount.zip(self.options.material_amount).is_some_and(|(amount, limit)| amount.abs() >= limit)
    }

    pub(crate) fn headline(&self) -> String {
        match self.differences.iter().filter(|one| self.is_material(one)).count() {
            0 => self.block.headline(),
            count => format!("{} material", format::count(count as f64)),
        }
    }

    fn count_outside(&self) -> String {
        let Block { figures, limits, .. } = self.block;
        let (outside, count) = (format::count(figures.outside as f64), format::count(figures.count as f64));
        format!("{outside} of {count} outside {}", limits.in_words())
    }

    pub(crate) fn figures(&self) -> String {
        let Block { figures, limits, .. } = self.block;
        let index = if figures.index.is_finite() {
            format!(" and an index of {}", block::short(figures.index))
        } else {
            String::new()
        };
        format!("{} average {}, with {}{index}", self.subject, limits.unit.number(figures.mean), self.count_outside())
    }

    fn judge_index(&self, judgement: &mut Judgement) {
        let Block { figures, limits, verdict } = self.block;
        if self.demand.is_thin(self.block) {
            judgement.floor(figures.count as f64, self.demand.least_trades as f64, "trade");
        } else if *verdict != Verdict::Pass {
            judgement.concern(*verdict, format!("{} {}", format::capitalised(&self.subject), self.block.sentence()));
        } else if self.demand.lacks_precision(self.block) {
            let precision = 1.0 - limits.warn_index / figures.index;
            let remedy = match figures.size_needed(precision, limits.confidence) {
                size if size.is_finite() => format!("About {} should settle it.", format::counted(size, "trade")),
                _ => "More trades are needed to settle it.".to_owned(),
            };
            judgement.unsettled(format!(
                "The true index could be as low as {}, under the minimum of {}. {remedy}",
                block::short(self.block.interval().0),
                wording::plain(limits.warn_index),
            ));
        }
    }

    /// "trade T17 is 190,862 above the benchmark".
    fn clause(&self, difference: &Difference) -> String {
        let unit = if difference.amount.is_some() { Unit::Number } else { self.block.limits.unit };
        let (size, side) = (unit.number(difference.signed().abs()), wording::side_of(difference.signed()));
        format!("{} is {size} {side} {}", (self.name)(difference.index), self.reference)
    }

    fn usage_in_words(&self, difference: &Difference) -> String {
        let times = |error| format!(", at {} times the tolerance", block::short(self.block.limits.usage(error)));
        difference.error.map(times).unwrap_or_default()
    }

    /// `material` is not empty, and has the largest difference first.
    fn tell_of_material(&self, material: &[&Difference]) -> String {
        let or_amount =
            self.options.material_amount.map(|amount| format!(", or a difference of {},", format::number(amount)));
        let others = match material.len() - 1 {
            0 => String::new(),
            1 => format!(" So is {}.", (self.name)(material[1].index)),
            count => {
                format!(" So are {} more, led by {}.", format::count(count as f64), (self.name)(material[1].index))
            }
        };
        // An index that fails tells these figures itself.
        let overall = if self.demand.verdict(self.block) == Verdict::Fail {
            String::new()
        } else {
            format!(" Overall, {}.", self.figures())
        };
        format!(
            "{}{}. That is material, as anything over {} times the tolerance{} is.{others}{overall}",
            format::capitalised(&self.clause(material[0])),
            self.usage_in_words(material[0]),
            wording::plain(self.options.material),
            or_amount.unwrap_or_default(),
        )
    }

    /// Names the trade that is furthest off in money, among those outside the tolerance if there are any.
    fn largest_difference(&self) -> Option<String> {
        let is_outside = |one: &Difference| one.error.is_some_and(|error| self.block.limits.usage(error) > 1.0);
        let any_outside = self.differences.iter().any(is_outside);
        let candidates = self.differences.iter().filter(|one| one.error.is_some() && is_outside(one) == any_outside);
        let largest = largest(candidates).filter(|one| one.signed() != 0.0)?;
        Some(format!(
            "{}, {}{}, where over {} is material.",
            if any_outside { "Furthest off among those outside" } else { "Furthest off" },
            self.clause(largest),
            self.usage_in_words(largest),
            wording::plain(self.options.material),
        ))
    }

    /// A trade without an error is left out of the index, and must not buy a pass.
    fn check_unmeasured(&self, report: &mut Report) {
        let Some(largest) = largest(self.differences.iter().filter(|one| one.error.is_none())) else { return };
        let divisors =
            quantile::sorted(self.differences.iter().filter(|one| one.error.is_some()).map(|one| one.divisor));
        if self.block.limits.usage(largest.signed() / quantile::inclusive(&divisors, 0.5)) > 1.0 {
            report.left_out_rows_matter(format!(
                "{}, more than the median trade may differ, but has no error because its divisor is 0. Check that \
                 trade, or divide by something else.",
                format::capitalised(&self.clause(largest))
            ));
        }
    }
}
