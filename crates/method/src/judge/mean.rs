//! The mean test: whether outcomes exceed their estimates on average, in the whole, the latest period and each part.

use plumbline_schema::format::{self, Unit};
use plumbline_schema::grounds::ADJUSTED_P_VALUE;
use plumbline_stats::data::bias::{Bias, Forecasts};
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::mean_test::Alternative;
use plumbline_stats::data::moments;
use plumbline_stats::data::ratio_test::RatioTest;

use super::{Bound, Claim, FamilyKey, Judgement, Level, Observed, Test};
use crate::data::labels::Labels;
use crate::declare::setting::Setting;
use crate::report::record::Record;

/// Errors are far from normal, so the t test is not trusted on fewer rows.
pub const FLOOR: usize = 20;
/// Means that differ by this factor are more likely on two scales than from a bad model.
const DOUBTFUL_FACTOR: f64 = 20.0;

pub const PERIODS_HELP: &str = "With three or more periods, a t test on each period's mean error is run as well, and the \
     larger p-value and the wider bound count. The latest period is also tested alone, if it has 20 rows: its p-value is the larger \
     of its own and that of its error over the standard deviation of the earlier periods' errors. Dates that are under 28 days \
     apart are pooled by calendar year for these tests.";
pub const PARTS_HELP: &str = "Rates near 0 or 1 are skewed, so a small part can show too little spread by luck. Where all \
     estimates `p` lie in 0 to 1 and a part errs towards its nearer end, its variance is taken to be at least `φ p (1 − p)`, with `φ` \
     estimated from all the parts together.";
pub const VERDICT_HELP: &str = "The verdict is fail if an adjusted p-value is below `alpha`, and warn if one is below twice \
     that. It is also warn if an error of material size rejects by its own test, or if the estimates are significantly and \
     materially too prudent. A pass needs the upper bound of the true mean, at `1 − alpha`, to be under `material` times the mean \
     estimate. Otherwise, with under 20 rows, or if the two means differ twentyfold, the verdict is inconclusive.";

pub fn material_option() -> Setting<f64> {
    Setting::material_ratio(1.25)
}

/// The doubt about outcomes and estimates whose means differ twentyfold.
pub fn doubt_about_scale(observed: &[f64], predicted: &[f64]) -> Option<String> {
    // Signed values can have a mean near 0 on any scale, so their sizes must differ too.
    let size = |values: &[f64]| moments::weighted_mean(values.iter().map(|value| (value.abs(), 1.0)));
    let dwarfs = |large: &[f64], small: &[f64]| {
        size(large) > 0.0
            && size(large) >= DOUBTFUL_FACTOR * size(small)
            && moments::mean(large) >= DOUBTFUL_FACTOR * moments::mean(small).abs()
    };
    let (larger, smaller) = if dwarfs(predicted, observed) {
        ("estimates", "outcomes")
    } else if dwarfs(observed, predicted) {
        ("outcomes", "estimates")
    } else {
        return None;
    };
    Some(format!(
        "Check whether the {larger} are in per cent, and if so give their column a scale of 0.01; if not, check that both \
         columns measure the same thing. Their mean is 20 or more times that of the {smaller}."
    ))
}

/// "a mean of 41.20% observed against 38.00% predicted".
pub fn against_predicted(unit: Unit, observed: f64, predicted: f64) -> String {
    format!("a mean of {} observed against {} predicted", unit.number(observed), unit.number(predicted))
}

/// Pools or segments, each with its name and its rows.
#[derive(Default)]
pub struct Parts {
    pub noun: &'static str,
    pub names: Vec<String>,
    pub rows: Vec<Vec<usize>>,
}

pub struct MeanQuestion<'a> {
    pub observed: &'a [f64],
    pub predicted: &'a [f64],
    pub exposures: Option<&'a [f64]>,
    pub periods: Option<&'a Labels>,
    pub parts: &'a Parts,
    /// "the 900 facilities".
    pub subject: String,
    pub unit: Unit,
    /// The direction of the outcomes that is harmful.
    pub alternative: Alternative,
    pub alpha: f64,
    pub material: f64,
}

pub struct MeanAnswer {
    pub judgement: Judgement,
    /// The mean outcome over the mean estimate.
    ratio: f64,
    pub values: Record,
    /// One for each part, and `None` for a part that is too small to test.
    part_p_values: Vec<Option<f64>>,
    pub adjusted_parts: Vec<Option<f64>>,
}

impl MeanAnswer {
    /// The end of each part's row.
    pub fn part_records(&self) -> Vec<Record> {
        let record = |(&p_value, &adjusted): (&Option<f64>, &Option<f64>)| {
            Record::new().p_value("p_value", "p-value of the mean", p_value).p_value(
                ADJUSTED_P_VALUE,
                "Adjusted p-value",
                adjusted,
            )
        };
        self.part_p_values.iter().zip(&self.adjusted_parts).map(record).collect()
    }

    pub fn headline(&self) -> String {
        if self.ratio.is_finite() { format!("ratio {}", format::fixed(self.ratio, 2)) } else { "no ratio".to_owned() }
    }
}

/// One direction of error. A two-sided question tests both, which doubles its families and so its adjusted p-values.
#[derive(Clone, Copy)]
enum Fault {
    TooLow,
    TooHigh,
}

impl Fault {
    fn level(self, material: f64) -> Level {
        let (truth, estimate, too_prudent) = match self {
            Self::TooLow => ("the true mean", "the mean estimate", "the estimates are too high"),
            Self::TooHigh => ("the mean estimate", "the true mean", "the estimates are too low"),
        };
        Level { truth, estimate, too_prudent, material }
    }

    /// An error of observed less predicted, with the sign that makes this fault positive.
    fn signed(self, error: f64) -> f64 {
        match self {
            Self::TooLow => error,
            Self::TooHigh => -error,
        }
    }
}

/// The biases that are tested.
struct Biases {
    whole: Bias,
    weighted: Option<Bias>,
    /// With the words for its place.
    latest: Option<(Bias, String)>,
    parts: Vec<Bias>,
}

impl MeanQuestion<'_> {
    pub fn answer(&self) -> MeanAnswer {
        let biases = self.biases();
        let (claim, faults) = self.stakes();
        let mut judgement = Judgement::new(self.alpha, claim, self.figures(&biases.whole));
        let part_families: Vec<FamilyKey> =
            faults.iter().map(|&fault| self.state_tests(&mut judgement, &biases, fault)).collect();
        judgement.floor(biases.whole.rows as f64, FLOOR as f64, "row");
        if biases.whole.error.value == 0.0 && biases.whole.error.standard_error == 0.0 {
            judgement.unsettled("Every outcome equals its estimate. Check that one column is not a copy of the other.");
        }
        if faults.len() > 1 {
            judgement.remark("Each direction is tested by itself, and the adjustment allows for both.");
        }
        if biases.whole.between_periods().is_some() {
            judgement.remark("The periods are taken as independent.");
        }

        let mut adjusted_parts = vec![None; biases.parts.len()];
        for family in part_families {
            for (least, adjusted) in adjusted_parts.iter_mut().zip(judgement.adjusted(family)) {
                *least = least.iter().copied().chain(adjusted).reduce(f64::min);
            }
        }
        let part_p_values = biases.parts.iter().map(|part| self.p_value(part).filter(|_| part.rows >= FLOOR)).collect();
        MeanAnswer {
            judgement,
            ratio: biases.whole.ratio(),
            values: self.record(&biases),
            part_p_values,
            adjusted_parts,
        }
    }

    fn stakes(&self) -> (Claim, &'static [Fault]) {
        let (wrong, sound, faults): (_, _, &[Fault]) = match self.alternative {
            Alternative::Greater => ("the estimates are too low", "the estimates are high enough", &[Fault::TooLow]),
            Alternative::Less => ("the estimates are too high", "the estimates are low enough", &[Fault::TooHigh]),
            Alternative::TwoSided => {
                ("the estimates are biased", "the estimates are about right", &[Fault::TooLow, Fault::TooHigh])
            }
        };
        (Claim { wrong, sound }, faults)
    }

    fn biases(&self) -> Biases {
        let periods = self.periods.map(|labels| &labels.codes[..]);
        let forecasts = Forecasts { observed: self.observed, predicted: self.predicted, weights: None, periods };
        let rows = || 0..self.observed.len();
        let latest = self.periods.filter(|labels| labels.names.len() > 1).map(|labels| {
            let last = labels.names.len() - 1;
            let place = format!("in the latest period, {}", format::shortened(&labels.names[last], 40));
            (forecasts.bias(rows().filter(|&row| labels.code(row) == last)), place)
        });
        let mut parts: Vec<Bias> = self.parts.rows.iter().map(|rows| forecasts.bias(rows.iter().copied())).collect();
        // A pool of high LGDs that by luck has no cure shows a high mean and no spread, which a t test takes for proof.
        let shared_errors = forecasts.shared_standard_errors(&self.parts.rows, &parts);
        for (part, shared) in parts.iter_mut().zip(shared_errors) {
            let errs_towards_nearer_end = (part.error.value > 0.0) == (part.mean_predicted > 0.5);
            if errs_towards_nearer_end {
                part.error.standard_error = part.error.standard_error.max(shared);
            }
        }
        Biases {
            whole: forecasts.bias(rows()),
            weighted: self.exposures.map(|weights| Forecasts { weights: Some(weights), ..forecasts }.bias(rows())),
            latest,
            parts,
        }
    }

    /// Gives the family of the parts.
    fn state_tests(&self, judgement: &mut Judgement, biases: &Biases, fault: Fault) -> FamilyKey {
        let level = fault.level(self.material);
        let figures = self.figures(&biases.whole);
        self.state_whole(judgement, &biases.whole, fault, "", figures);
        if let Some(weighted) = &biases.weighted {
            let evidence = format!("there is {}", self.means(weighted));
            self.state_whole(judgement, weighted, fault, "when weighted by exposure", evidence);
        }

        if let Some((latest, place)) = &biases.latest {
            if latest.rows >= FLOOR {
                let (test, evidence) =
                    (self.test(latest, &latest.error, fault), format!("it has {}", self.means(latest)));
                let errors: Vec<f64> = biases.whole.period_errors.iter().map(|&error| fault.signed(error)).collect();
                judgement.latest(&level, &Observed { test, place: place.clone(), evidence }, &errors);
            } else if self.looks_broken(latest, &biases.whole, fault) {
                judgement.unsettled(format!(
                    "A break cannot be excluded {place}, which has {}. With {} it is too small to test, and {FLOOR} would settle it.",
                    self.means(latest),
                    format::counted(latest.rows as f64, "row"),
                ));
            }
        }

        let test_part = |(part, name): (&Bias, &String)| {
            let p_value = if part.rows >= FLOOR { self.tempered(part, fault).p_value } else { f64::NAN };
            let strength = fault.signed(part.error.value) / part.error.standard_error;
            Test::new(p_value, format!("it has {}", self.means(part)))
                .of_part(self.parts.noun, name)
                .with_strength(strength)
        };
        judgement.family(biases.parts.iter().zip(&self.parts.names).map(test_part))
    }

    fn state_whole(&self, judgement: &mut Judgement, bias: &Bias, fault: Fault, place: &str, evidence: String) {
        let level = fault.level(self.material);
        let own = self.test(bias, &bias.error, fault);
        let between = bias.between_periods().map(|error| self.test(bias, &error, fault));
        let (_, test) =
            judgement.whole(&level, &Observed { test: own, place: place.to_owned(), evidence }, between.as_ref());

        let quantity = if place.is_empty() { level.truth.to_owned() } else { format!("{place}, {}", level.truth) };
        let bound = Bound::new(quantity, test.ratio, test.bound).times(level.estimate, self.material);
        judgement.bound(if test.ratio.is_nan() {
            bound.settled_by("A ratio needs a mean estimate above 0. Check the column and its sign.")
        } else if test.bound > own.bound {
            bound.resting_on(bias.period_errors.len() as f64, "period")
        } else {
            bound.resting_on(bias.rows as f64, "row")
        });
    }

    /// For a latest period that is too small to show its own spread, and so borrows that of all rows.
    fn looks_broken(&self, latest: &Bias, whole: &Bias, fault: Fault) -> bool {
        let standard_error = whole.error.standard_error * (whole.rows as f64 / latest.rows as f64).sqrt();
        let test = self.test(latest, &Estimate { value: latest.error.value, standard_error, ..whole.error }, fault);
        test.p_value < self.alpha && test.ratio >= self.material
    }

    /// The ratio is above 1 where the estimates have this fault.
    fn test(&self, bias: &Bias, error: &Estimate, fault: Fault) -> RatioTest {
        let mut test = RatioTest::of_error(error, bias.mean_predicted, self.alpha);
        if let Fault::TooHigh = fault {
            let inverse = |ratio: f64| if ratio <= 0.0 { f64::INFINITY } else { ratio.recip() };
            let lower_bound = 2.0 * test.ratio - test.bound;
            test = RatioTest {
                ratio: inverse(test.ratio),
                bound: inverse(lower_bound),
                p_value: test.prudent_p_value,
                prudent_p_value: test.p_value,
            };
        }
        if self.alternative == Alternative::TwoSided {
            // Neither direction is prudent.
            test.prudent_p_value = f64::NAN;
        }
        test
    }

    fn tempered(&self, bias: &Bias, fault: Fault) -> RatioTest {
        let own = self.test(bias, &bias.error, fault);
        bias.between_periods().map_or(own, |error| own.tempered_by(&self.test(bias, &error, fault)))
    }

    fn means(&self, bias: &Bias) -> String {
        against_predicted(self.unit, bias.mean_observed, bias.mean_predicted)
    }

    fn figures(&self, whole: &Bias) -> String {
        format!("{} have {}", self.subject, self.means(whole))
    }

    /// On the side or sides asked about, and with the periods allowed for.
    fn p_value(&self, bias: &Bias) -> Option<f64> {
        let (_, faults) = self.stakes();
        let least = faults.iter().map(|&fault| self.tempered(bias, fault).p_value).fold(f64::NAN, f64::min);
        least.is_finite().then(|| (faults.len() as f64 * least).min(1.0))
    }

    fn record(&self, biases: &Biases) -> Record {
        let (_, faults) = self.stakes();
        let defined = |figure: f64| figure.is_finite().then_some(figure);
        let weighted = biases.weighted.as_ref().map(|bias| {
            Record::new()
                .decimal("weighted_ratio", "Observed over predicted, by exposure", defined(bias.ratio()))
                .p_value("weighted_p_value", "p-value of the mean, by exposure", self.p_value(bias))
                .decimal(
                    "weighted_bound",
                    "Upper bound of the ratio, by exposure",
                    defined(self.tempered(bias, faults[0]).bound),
                )
        });
        let latest = biases.latest.as_ref().map(|(bias, _)| {
            Record::new().decimal("latest_ratio", "Observed over predicted, latest period", defined(bias.ratio()))
        });
        Record::new()
            .decimal("ratio", "Observed over predicted", defined(biases.whole.ratio()))
            .p_value("mean_p_value", "p-value of the mean", self.p_value(&biases.whole))
            .and(weighted)
            .and(latest)
    }
}
