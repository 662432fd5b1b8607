//! The ratio verdict: tests of outcomes over predictions, for the whole and its parts, that allow for a common shock.

use plumbline_schema::grounds::{ADJUSTED_P_VALUE, raised_by};
use plumbline_schema::results::Cell;
use plumbline_stats::data::moments;
use plumbline_stats::provisions::level_test::{LevelTest, RatioBounds};

use super::bars::Bars;
use super::{FamilyKey, mean};
use crate::common::wording;
use crate::prelude::*;

const MOST_CHARTED: usize = 40;

pub const SHOCK_TEST_HELP: &str = "The economy moves all loans together, so the tests allow for a common shock whose relative \
     standard deviation is `c`. With `k` events seen, `m` predicted and `r = 1 / c²`, the p-value is the negative binomial tail, which is \
     the distribution function of beta(`k`, `r`) at `m / (m + r)`. The bounds of the ratio invert that test. With `c = 0` it is Poisson's.";
pub const PADDED_TEST_HELP: &str = "The padded test is a t test of `n` errors with one more added: that of an LGD of 0 for the \
     p-value and the lower bound, and that of an LGD of 1 for the upper bound. So a few cases that happen to agree prove nothing. \
     `(c M)²` is added to the squared standard error, where `M` is the mean estimate and `c` the common shock.";
pub const VERDICT_HELP: &str = "The table of tests gives the verdict, and each of its scopes is a family. It is fail if an adjusted \
     p-value is below `alpha`, and warn if one is below twice that or if something was lost where nothing was predicted. A pass needs \
     the upper bound of the leading ratio to be under `material`. Otherwise it is inconclusive.";
pub const PRUDENCE_HELP: &str = "It is also warn if the model is too prudent: the upper bound of the leading ratio is below 1, and the \
     ratio itself below `1 / material`.";
pub const SHOCK_LIMIT: &str = "The common shock is an assumption. If the true one is larger, a sound model fails more often than \
     `alpha`. It also puts a floor under the bounds, which no number of rows removes.";

pub fn shock_option(default: f64) -> Setting<f64> {
    Setting::number("Common shock")
        .at_least(0.0)
        .default(default)
        .help("The relative standard deviation of the surprise that all loans share in one period. 0 takes them as independent.")
}

pub fn time_correlation_option() -> Setting<f64> {
    Setting::number("Correlation over time")
        .at_least(0.0)
        .at_most(1.0)
        .default(0.3)
        .help("That of one period's shock with the next one's.")
        .advanced()
}

/// One row of the table `tests`.
pub struct RatioRow {
    scope: &'static str,
    label: Option<String>,
    /// What a part is called in a sentence, before its label. It takes an s in the plural.
    noun: &'static str,
    test: LevelTest,
    /// A pass rests on its bound.
    leads: bool,
}

impl RatioRow {
    /// The scope `all`, which leads.
    pub fn all(test: LevelTest) -> Self {
        Self { scope: "all", label: None, noun: "", test, leads: true }
    }

    /// The scope `downturn`, which leads.
    pub fn downturn(test: LevelTest) -> Self {
        Self { scope: "downturn", ..Self::all(test) }
    }

    pub fn latest(period: &str, test: LevelTest) -> Self {
        Self::part("latest", period, test)
    }

    /// One grade, step, pool or period.
    pub fn part(scope: &'static str, label: impl Into<String>, test: LevelTest) -> Self {
        Self { scope, label: Some(label.into()), noun: scope, test, leads: false }
    }

    pub fn called(self, noun: &'static str) -> Self {
        Self { noun, ..self }
    }

    pub fn leading_if(self, leads: bool) -> Self {
        Self { leads, ..self }
    }

    fn shown_label(&self) -> String {
        format::shortened(self.label.as_deref().unwrap_or_default(), 40)
    }

    /// "in grade 5", or nothing for the whole.
    fn place(&self) -> Option<String> {
        match self.scope {
            "all" => None,
            "downturn" => Some("in the downturn".to_owned()),
            "latest" => Some(format!("in the latest period, {}", self.shown_label())),
            _ => Some(format!("in {} {}", self.noun, self.shown_label())),
        }
    }

    fn spaced_place(&self) -> String {
        self.place().map(|place| format!(" {place}")).unwrap_or_default()
    }

    fn name(&self) -> String {
        let name = self.label.as_ref().map(|_| format!("{} {}", self.noun, self.shown_label()));
        format::capitalised(name.as_deref().unwrap_or(self.scope))
    }
}

/// What `observed` and `predicted` are.
#[derive(Clone, Copy)]
pub enum Measure {
    Defaults,
    Losses,
    MeanRates,
}

impl Measure {
    /// "31 defaults where 12 were expected".
    pub fn compared(self, test: &LevelTest) -> String {
        let (observed, predicted) = (test.observed, test.predicted);
        match self {
            Self::Defaults => {
                let expected = wording::roughly(predicted);
                let verb = if expected == "1" { "was" } else { "were" };
                format!("{} where {expected} {verb} expected", format::counted(observed, "default"))
            }
            Self::Losses => {
                format!("losses of {} where {} was expected", format::number(observed), format::number(predicted))
            }
            Self::MeanRates => mean::against_predicted(Unit::Percent, observed, predicted),
        }
    }

    fn unit(self) -> Unit {
        if matches!(self, Self::MeanRates) { Unit::Percent } else { Unit::Number }
    }
}

pub struct RatioQuestion {
    pub claim: Claim,
    /// "the true default rate" and "the predicted one".
    pub truth: &'static str,
    pub estimate: &'static str,
    /// What a ratio far below 1 shows, if that is a fault: "the PDs are too high".
    pub too_prudent: Option<&'static str>,
    pub measure: Measure,
    /// A clause on the whole that takes no side: "the 900 loans had 31 defaults where 12 were expected".
    pub figures: String,
    pub alpha: f64,
    pub material: f64,
    /// Those of one scope stand together.
    pub rows: Vec<RatioRow>,
}

struct Tested<'a> {
    row: &'a RatioRow,
    bounds: RatioBounds,
    adjusted_p_value: Option<f64>,
}

impl RatioQuestion {
    /// Gives the report its verdict, finding, headline, the value `ratio`, the table `tests` and its chart.
    pub fn answer(&self, report: &mut Report, bars: Bars) {
        let mut judgement = self.state(report, true);
        bars.withhold_pass(&mut judgement);
        report.judge(judgement);
    }

    /// As `answer`, but the caller adds to the judgement and hands it to the report. Without `can_fail`, a rejection warns.
    pub fn state(&self, report: &mut Report, can_fail: bool) -> Judgement {
        let test = |row| Tested { row, bounds: row.test.bounds(self.alpha), adjusted_p_value: None };
        let mut tested: Vec<Tested> = self.rows.iter().map(test).collect();
        let mut judgement = Judgement::new(self.alpha, self.claim, &self.figures);
        let family = |scope: &[Tested]| {
            let tests = scope.iter().map(|tested| self.test(tested));
            if can_fail { judgement.family(tests) } else { judgement.warning_family(tests) }
        };
        let families: Vec<FamilyKey> =
            tested.chunk_by(|left, right| left.row.scope == right.row.scope).map(family).collect();
        let adjusted = families.into_iter().flat_map(|family| judgement.adjusted(family));
        tested.iter_mut().zip(adjusted).for_each(|(tested, adjusted)| tested.adjusted_p_value = adjusted);

        self.warn_if_impossible(report, &mut judgement);
        for leader in tested.iter().filter(|tested| tested.row.leads) {
            judgement.bound(self.bound(leader));
            if let Some(sentence) = self.prudence(leader) {
                judgement.concern(Verdict::Warn, sentence);
            }
        }

        let ratio = tested.iter().find(|tested| tested.row.leads).map(|leader| leader.bounds.ratio);
        report
            .headline(self.headline(&tested, ratio))
            .values(
                Record::new().and(ratio.map(|ratio| Record::new().decimal("ratio", "Observed over predicted", ratio))),
            )
            .table("tests", "Tests", tested.iter().map(|tested| self.record(tested)))
            .chart(self.chart(&tested, can_fail));
        judgement
    }

    fn test(&self, Tested { row, bounds, .. }: &Tested) -> Test {
        let evidence = format!("it has {}", self.measure.compared(&row.test));
        match (row.place(), row.scope) {
            (None, _) => Test::new(bounds.p_value, &self.figures),
            (Some(place), "downturn" | "latest") => Test::new(bounds.p_value, evidence).at(place),
            _ => Test::new(bounds.p_value, evidence).of_part(row.noun, &row.shown_label()).with_strength(bounds.ratio),
        }
    }

    fn warn_if_impossible(&self, report: &mut Report, judgement: &mut Judgement) {
        let Some(row) = self.rows.iter().find(|row| row.test.predicted <= 0.0 && row.test.observed > 0.0) else {
            return;
        };
        let sentence = format!(
            "The model rules out what happened{}: it has {}. That cannot be tested, so look at those rows.",
            row.spaced_place(),
            self.measure.compared(&row.test)
        );
        report.explain_undefined("impossible_outcome", &sentence);
        judgement.concern(Verdict::Warn, sentence);
    }

    fn bound(&self, Tested { row, bounds, .. }: &Tested) -> Bound {
        let bound = Bound::new(format!("{}{}", self.truth, row.spaced_place()), bounds.ratio, bounds.upper_bound)
            .times(self.estimate, self.material);
        if bounds.upper_bound < self.material {
            return bound;
        }
        bound.settled_by(match row.test.multiple_to_exclude(self.material, self.alpha) {
            Some(multiple) => format!("About {multiple} times as much data would pass, if it looked the same."),
            None if bounds.ratio.is_nan() => "A ratio needs a prediction above 0. Check the column.".to_owned(),
            None if bounds.ratio >= self.material => {
                "The ratio seen is itself material, so more data could only reject it.".to_owned()
            }
            None => "More rows like these would not pass, because the common shock does not shrink with their number."
                .to_owned(),
        })
    }

    fn prudence(&self, Tested { row, bounds, .. }: &Tested) -> Option<String> {
        let claim = self.too_prudent.filter(|_| bounds.upper_bound < 1.0 && bounds.ratio < 1.0 / self.material)?;
        let evidence = row.place().map(|_| format!("it has {}", self.measure.compared(&row.test)));
        Some(format!(
            "{}{}, which is prudent but material: {}. That is {} times {}, and a ratio under {} is material.",
            format::capitalised(claim),
            row.spaced_place(),
            evidence.as_ref().unwrap_or(&self.figures),
            format::fixed(bounds.ratio, 2),
            self.estimate,
            format::without_trailing_zeros(format::fixed(1.0 / self.material, 2)),
        ))
    }

    /// A rejected part is named, because the whole's ratio would look harmless beside a red mark.
    fn headline(&self, tested: &[Tested], ratio: Option<f64>) -> String {
        let is_rejected = |tested: &&Tested| tested.adjusted_p_value.is_some_and(|p_value| p_value < self.alpha);
        match (tested.iter().find(is_rejected), ratio.filter(|ratio| ratio.is_finite())) {
            (Some(first), _) if first.row.label.is_some() => format::shortened(&first.row.name(), 18),
            (_, Some(ratio)) => format!("ratio {}", format::fixed(ratio, 2)),
            (_, None) => "no ratio".to_owned(),
        }
    }

    fn record(&self, Tested { row, bounds, adjusted_p_value }: &Tested) -> Record {
        Record::new()
            .term("scope", "Scope", row.scope)
            .cell(Unit::Text, "label", "Part", row.label.clone().map_or(Cell::Null, Cell::Text))
            .in_unit(self.measure.unit(), "observed", "Observed", row.test.observed)
            .in_unit(self.measure.unit(), "predicted", "Predicted", row.test.predicted)
            .decimal("ratio", "Ratio", bounds.ratio)
            .decimal("lower_bound", "Lower bound", bounds.lower_bound)
            .minor()
            .decimal("upper_bound", "Upper bound", bounds.upper_bound)
            .p_value("p_value", "p-value", bounds.p_value)
            .p_value(ADJUSTED_P_VALUE, "Adjusted p-value", *adjusted_p_value)
    }

    fn chart(&self, tested: &[Tested], can_fail: bool) -> Chart {
        let mut places: Vec<usize> = (0..tested.len()).collect();
        places.arrange_by_number(|&place| match &tested[place] {
            Tested { row, .. } if row.leads => -1.0,
            Tested { bounds, .. } => bounds.p_value.min(2.0),
        });
        places.truncate(MOST_CHARTED);
        places.arrange_by_number(|&place| place as f64);
        let shown: Vec<&Tested> = places.into_iter().map(|place| &tested[place]).collect();

        let dot = |(place, tested): (usize, &&Tested)| {
            let raised = tested.adjusted_p_value.and_then(|p_value| raised_by(p_value, self.alpha, can_fail));
            Point::from((place, tested.bounds.ratio))
                .with_interval(tested.bounds.lower_bound, tested.bounds.upper_bound)
                .with_tone(raised.map(|verdict| if verdict == Verdict::Fail { Tone::Fail } else { Tone::Warn }))
                .with_label(self.measure.compared(&tested.row.test))
        };
        // The bounds of a tiny part would flatten all the others, so they are cut off.
        let (least, highest_ratio) = moments::extremes(shown.iter().map(|tested| tested.bounds.ratio));
        let (_, highest_bound) = moments::extremes(shown.iter().map(|tested| tested.bounds.upper_bound));
        let reach = self.material.max(highest_ratio);
        let y = Axis::linear("Observed over predicted", Unit::Decimal)
            .between(least.min(0.0), 1.08 * highest_bound.min(1.6 * reach).max(reach));
        let title = if shown.len() < tested.len() {
            format!(
                "The leading tests and those with the least p-values, {} of {}",
                shown.len(),
                format::count(tested.len() as f64)
            )
        } else {
            "The ratio in each test".to_owned()
        };
        let legend = format!("Ratio, with one-sided {} bounds", format::level(1.0 - self.alpha));
        Chart::new(title, Axis::categories("", shown.iter().map(|tested| tested.row.name())), y)
            .described("What was observed over what was predicted, with its bounds and the material limit. Tests that fail are red diamonds, and those that warn are amber.")
            .layer(legend, Mark::Dots, Tone::Primary, shown.iter().enumerate().map(dot))
            .horizontal("As predicted", Tone::Muted, 1.0)
            .horizontal("Material", Tone::Warn, self.material)
    }
}
