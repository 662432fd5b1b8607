use plumbline_method::common::periods;
use plumbline_method::judge::mean::{self, Parts};
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::conservatism::breach_test::{BreachTest, Null};
use plumbline_stats::conservatism::residual_risk::Measure;
use plumbline_stats::data::breaches::{self, Transitions, Zone};
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::numerics::chi_square;

use super::residual_risk::{self, Basis, MeasureKind, Pairs, SingleRows};
use crate::{figures, groups};

const MOST_LEVELS: usize = 100;
const STEPS_PER_CHUNK: f64 = 1e7;

const NULLS: &[(&str, &str, Null)] =
    &[("nominal", "One less the level", Null::Nominal), ("independent", "For independent rows", Null::Independent)];

pub(crate) fn method() -> Method {
    let roles = [("observed", "realised"), ("predicted", "estimate"), ("period", "quarter")];
    let example = Example::new("Synthetic realised and estimated LGDs of 1,008 facilities over 20 quarters.");
    Method::simulating(ABOUT, run).example(example.main("lgd_estimates.csv", &roles))
}

columns! {
    struct Estimates as "One row per estimate, beside its outcome and its period." {
        observed: Vec<f64> = residual_risk::observed_role(),
        predicted: Vec<f64> = residual_risk::predicted_role(),
        period: Labels = groups::period_role(),
        pool: Option<Labels> = residual_risk::pool_role(),
    }
}

options! {
    struct Options {
        measure: MeasureKind = residual_risk::measure_option(),
        level: f64 = residual_risk::level_option(),
        upper_level: f64 = residual_risk::upper_level_option(),
        judge: Basis = residual_risk::basis_option(),
        alpha: f64 = residual_risk::alpha_option(),
        material: f64 = residual_risk::material_option(),
        breach_probability: Null = Setting::choice("Chance of a breach", NULLS)
            .help("One less the level suits one row a period, or rows that move together."),
        levels: Vec<f64> = Setting::fraction("Further levels").list().default([0.51, 0.9, 0.95]).advanced(),
        yellow: f64 = Setting::fraction("Yellow beyond").default(0.95).help("A cumulative probability.").advanced(),
        red: f64 = Setting::fraction("Red beyond").default(0.9999).help("A cumulative probability.").advanced(),
    }
}

/// The test at one level, with its zones.
struct Judged<'a> {
    test: &'a BreachTest,
    breaches: usize,
    green_max: usize,
    yellow_max: usize,
    transitions: Transitions,
}

async fn run(data: Estimates, options: Options, simulator: Simulator) -> Result<Report> {
    let (measure, level) = (options.measure.measure(options.level, options.upper_level)?, options.level);
    let levels = checked_levels(&options, measure)?;
    groups::check_periods(&data.rows, &data.period)?;
    let single = SingleRows { observed: &data.observed, predicted: &data.predicted };
    let mut report = single.report();
    let mean_test = (options.judge == Basis::Mean).then(|| {
        let periods = periods::for_mean_test(&data.period);
        single.mean_test(Some(&periods), &Parts::default(), options.alpha, options.material)
    });
    let pairs = Pairs::new(data.observed, data.predicted, Some(&data.period), data.pool.as_ref())?;
    let (names, rows) = (&data.period.names, pairs.observed.len());
    let periods = pairs.sorted_errors_by_group(names.len());

    let steps_each = rows as f64 + 50.0 * (names.len() as f64).powf(1.5);
    let test_levels = |places: std::ops::Range<u64>| -> Vec<BreachTest> {
        places
            .map(|place| BreachTest::new(&periods, measure, levels[place as usize], options.breach_probability))
            .collect()
    };
    let tests = simulator
        .repeat(levels.len() as u64, (STEPS_PER_CHUNK / steps_each) as u64, |places, _| test_levels(places))
        .await?;
    let judged: Vec<Judged> = tests.iter().flatten().map(|test| Judged::new(test, &options)).collect();
    let chosen = &judged[levels.partition_point(|&other| other < level)];

    let risks: Vec<f64> = periods.iter().map(|errors| measure.of(errors, level)).collect();
    let optimal_levels: Vec<f64> = periods.iter().map(|errors| measure.optimal_level(errors)).collect();
    let period_rows = names.iter().enumerate().map(|(place, name)| {
        Record::new()
            .text("period", "Period", name)
            .count("n", "Rows used", periods[place].len())
            .number("rer", "Residual risk (RER)", risks[place])
            .percent("optimal_level", "Optimal level", optimal_levels[place])
            .cell(Unit::Text, "breach", "Breach", Cell::Flag(risks[place] > 0.0))
    });
    let level_rows =
        judged.iter().map(|judged| Record::new().percent("level", "Level", judged.test.level).and(judged.record()));

    let strictness = strictness(&periods, measure, &options);
    report.values(
        Record::new().count("n", "Rows used", rows).count("periods", "Periods", names.len()).and(chosen.record()),
    );
    if let Some(mut answer) = mean_test {
        answer.judgement.remark(
            chosen.count_in_words() + " That count follows single outcomes, not their mean, and does not judge.",
        );
        report.headline(answer.headline()).values(answer.values).judge(answer.judgement).key_figures(&[
            "ratio",
            "bound",
            "latest_ratio",
            "breaches",
            "zone",
        ]);
    } else {
        let (verdict, finding) = chosen.conclusion(strictness.is_some().then_some(measure));
        report
            .conclude(verdict, finding)
            .headline(format!("{} of {}", format::count(chosen.breaches as f64), format::count(names.len() as f64)))
            .key_figures(&["periods", "breaches", "expected_breaches", "p_value", "zone"]);
    }
    report
        .chart(risk_chart(names, &risks, level, options.judge))
        .chart(optimal_level_chart(names, &optimal_levels, level))
        .chart(chosen.law_chart())
        .table("levels", "By level", level_rows)
        .table("periods", "By period", period_rows);

    pairs.warn_if_binary(&mut report);
    if names.len() < groups::FEW_PERIODS {
        report.warn(
            "few_periods",
            "With under 8 periods the zones are coarse: one breach can skip from green to red. Go by the p-value.",
        );
    }
    if let Some(strictness) = strictness {
        report.warn("strict_null", strictness);
    }
    Ok(report)
}

/// The chosen level and the further ones, rising and without repeats.
fn checked_levels(options: &Options, measure: Measure) -> Result<Vec<f64>> {
    if options.breach_probability == Null::Independent && measure != Measure::Var {
        let message = "The chance of a breach for independent rows is known for the quantile only. Change it, or the \
                       risk measure.";
        return Err(Error::invalid_option(message).at_option("breach_probability"));
    }
    if options.red < options.yellow {
        return Err(
            Error::invalid_option("The red zone cannot start before the yellow one. Raise its limit.").at_option("red")
        );
    }
    if options.levels.len() > MOST_LEVELS {
        return Err(Error::limit_exceeded("The limit is 100 further levels. List fewer.").at_option("levels"));
    }
    for &level in &options.levels {
        options.measure.measure(level, options.upper_level).map_err(|error| error.at_option("levels"))?;
    }
    let mut levels = quantile::sorted(options.levels.iter().copied().chain([options.level]));
    levels.dedup();
    Ok(levels)
}

/// Why the nominal chance of a breach may condemn adequate estimates, if it may.
fn strictness(periods: &[Vec<f64>], measure: Measure, options: &Options) -> Option<String> {
    if options.breach_probability != Null::Nominal {
        return None;
    }
    let nominal = format::level(1.0 - options.level);
    if measure != Measure::Var {
        return Some(format!(
            "The nominal {nominal} chance of a breach does not hold for the {}, so adequate estimates may be shown \
             red. Choose the quantile, with the chance for independent rows.",
            options.measure.name()
        ));
    }
    let chance = moments::mean(&Null::Independent.chances(periods, options.level));
    (chance > 1.0 - options.level + 0.1).then(|| {
        format!(
            "If rows are independent, adequate estimates breach in {} of periods, not the nominal {nominal}, and may \
             be shown red. Change the chance of a breach to allow for that.",
            format::percent(chance)
        )
    })
}

impl<'a> Judged<'a> {
    fn new(test: &'a BreachTest, options: &Options) -> Self {
        Self {
            test,
            breaches: test.breaches(),
            green_max: test.law.last_within(options.yellow),
            yellow_max: test.law.last_within(options.red),
            transitions: Transitions::of(&test.is_breach),
        }
    }

    fn zone(&self, breaches: usize) -> Zone {
        Zone::of(breaches, self.green_max, self.yellow_max)
    }

    fn record(&self) -> Record {
        let (law, periods) = (&self.test.law, self.test.is_breach.len() as f64);
        let kupiec = breaches::kupiec_statistic(self.breaches as f64, periods, self.test.expected / periods);
        let independence = self.transitions.independence_statistic();
        Record::new()
            .count("breaches", "Breaches", self.breaches)
            .number("expected_breaches", "Expected", self.test.expected)
            .percent("cumulative_probability", "Cumulative probability", law.at_most(self.breaches))
            .p_value("p_value", "p-value", law.at_least(self.breaches))
            .count("green_max", "Green up to", self.green_max)
            .count("yellow_max", "Yellow up to", self.yellow_max)
            .term("zone", "Zone", zone_name(self.zone(self.breaches)))
            .decimal("kupiec_statistic", "Kupiec statistic", kupiec)
            .minor()
            .p_value("kupiec_p_value", "Kupiec p-value", chi_square::upper_tail(kupiec, 1.0))
            .minor()
            .decimal("independence_statistic", "Independence statistic", independence)
            .minor()
            .p_value("independence_p_value", "Independence p-value", chi_square::upper_tail(independence, 1.0))
            .minor()
            .p_value(
                "conditional_coverage_p_value",
                "Conditional coverage p-value",
                chi_square::upper_tail(kupiec + independence, 2.0),
            )
            .minor()
    }

    fn count_in_words(&self) -> String {
        format!(
            "The estimates fell short at the {} level in {} of {}, against {} expected ({}), which is in the \
             {} zone.",
            format::level(self.test.level),
            format::count(self.breaches as f64),
            format::counted(self.test.is_breach.len() as f64, "period"),
            figures::roughly(self.test.expected),
            format::p_clause(self.test.law.at_least(self.breaches)),
            zone_name(self.zone(self.breaches)),
        )
    }

    /// The verdict by the zone. `strict_for` is the measure, if the nominal chance of a breach is too strict for it.
    fn conclusion(&self, strict_for: Option<Measure>) -> (Verdict, String) {
        let (zone, periods) = (self.zone(self.breaches), self.test.is_breach.len());
        let mut finding = self.count_in_words();
        let clustering = chi_square::upper_tail(self.transitions.independence_statistic(), 1.0);
        let latest_run = self.test.is_breach.iter().rev().take_while(|&&is_breach| is_breach).count();
        match (zone, strict_for) {
            (Zone::Yellow | Zone::Red, Some(Measure::Var)) => {
                finding += " Unless each period's rows move together, adequate estimates would breach far more often \
                            than that expects: the chance for independent rows is the safer test.";
            }
            (Zone::Yellow | Zone::Red, Some(_)) => {
                finding += " That expectation does not hold for this risk measure: the quantile is the safer test.";
            }
            _ if periods < groups::FEW_PERIODS => finding += " So few periods are weak evidence either way.",
            _ if self.transitions.is_clustered() && clustering < 0.05 => {
                let lately = if latest_run > 2 {
                    format!(", and the last {latest_run} periods all breached")
                } else {
                    String::new()
                };
                finding += &format!(
                    " The zones ignore that the breaches come in runs ({}){lately}.",
                    format::p_clause(clustering)
                );
            }
            _ => {}
        }
        let verdict = match zone {
            Zone::Green => Verdict::Pass,
            Zone::Yellow => Verdict::Warn,
            Zone::Red => Verdict::Fail,
        };
        (verdict, finding)
    }

    fn law_chart(&self) -> Chart {
        let is_shown = |&(count, mass): &(usize, f64)| mass > 1e-6 || count <= 50;
        let bars = |zone: Zone| {
            let masses = self.test.law.masses().filter(is_shown).filter(move |&(count, _)| self.zone(count) == zone);
            masses.map(|(count, mass)| Point::from((count, mass)).with_span(count as f64 - 0.5, count as f64 + 0.5))
        };
        let [green_max, yellow_max] = [self.green_max, self.yellow_max].map(|count| format::count(count as f64));
        Chart::new(
            "Breaches of just adequate estimates",
            Axis::linear("Breaches", Unit::Count),
            Axis::linear("Probability", Unit::Percent),
        )
        .described(
            "How likely each number of breaches is for just adequate estimates, coloured by zone, with the observed \
             number marked.",
        )
        .layer(format!("Green, up to {green_max}"), Mark::Histogram, Tone::Pass, bars(Zone::Green))
        .layer(format!("Yellow, up to {yellow_max}"), Mark::Histogram, Tone::Warn, bars(Zone::Yellow))
        .layer("Red", Mark::Histogram, Tone::Fail, bars(Zone::Red))
        .vertical("Observed", Tone::Primary, self.breaches as f64)
    }
}

fn zone_name(zone: Zone) -> &'static str {
    match zone {
        Zone::Green => "green",
        Zone::Yellow => "yellow",
        Zone::Red => "red",
    }
}

fn risk_chart(names: &[String], risks: &[f64], level: f64, basis: Basis) -> Chart {
    let breach_tone = if basis == Basis::ResidualRisk { Tone::Fail } else { Tone::Second };
    let dots = |is_breach: bool| risks.iter().copied().enumerate().filter(move |&(_, risk)| (risk > 0.0) == is_breach);
    let up = Axis::linear(format!("RER at {}", format::level(level)), Unit::Number);
    Chart::new("Residual risk by period", Axis::categories("Period", names), up)
        .described("Each period's residual risk. One above zero is a breach.")
        .layer("", Mark::Line, Tone::Muted, risks.iter().copied().enumerate())
        .layer("Covered", Mark::Dots, Tone::Primary, dots(false))
        .layer("Breach", Mark::Dots, breach_tone, dots(true))
        .horizontal("No residual risk", Tone::Muted, 0.0)
}

fn optimal_level_chart(names: &[String], optimal_levels: &[f64], level: f64) -> Chart {
    let up = Axis::linear("Optimal level", Unit::Percent);
    Chart::new("Optimal level by period", Axis::categories("Period", names), up)
        .described("The highest level at which each period's estimates covered its outcomes.")
        .layer("", Mark::Line, Tone::Primary, optimal_levels.iter().copied().enumerate())
        .horizontal("Chosen level", Tone::Muted, level)
}

const ABOUT: About = About {
    id: "rer.backtest",
    title: "Residual risk backtest",
    question: "Did the estimates fall short in too many periods?",
    keywords: &["RER", "traffic light", "breaches", "Kupiec", "Christoffersen", "LGD", "EAD", "Manuge"],
    help: Help {
        method: &[
            "Each period gets its own residual estimation risk at level `p`, from its errors, observed less \
             predicted. A period whose risk is above 0 is a breach.",
            "For estimates that are just adequate, the nominal chance of a breach is `1 − p`. For a period of `m` \
             independent rows it is `P(Binomial(m, p) < ⌈m p⌉)`. The number of breaches `X` is the sum of one such \
             trial a period, and its law is found exactly, by convolution. The p-value is `P(X ≥ x)`.",
            "Green reaches to the largest count whose `P(X ≤ c)` is at most 95%, and yellow to the largest at most \
             99.99%. No breach at all is always green.",
            "Kupiec's likelihood ratio compares the rate of breaches with their mean chance, in either direction. \
             Christoffersen's asks whether a breach depends on the one before. Each is chi-square with one degree of \
             freedom, and their sum tests both with two.",
            "By default the verdict rests on the one-sided t test of the rows' errors, before any pooling.",
            mean::PERIODS_HELP,
        ],
        reading: &[
            mean::VERDICT_HELP,
            "For estimates of a quantile, set `judge` to `rer`. Green is then a pass, yellow a warning and red a failure, at the \
             chosen level, and the further levels show how far that rests on the choice. The zones do not suit estimates of a \
             mean: right means of LGDs that crowd near 0 and 1 can be red, and halved ones green.",
            "The zones count breaches and ignore their order and size. A run of breaches in the latest periods is a \
             finding even in green, so look at the first chart.",
        ],
        limits: &[
            "Periods are taken as independent. The chi-square p-values are rough with few periods or breaches, and \
             decide nothing.",
            "Real rows are neither independent nor in lockstep, so the true chance of a breach lies between the two \
             on offer.",
            "The limits are 100,000 periods and 100 further levels.",
        ],
        departures: &[
            "Manuge takes the chance of a breach to be `1 − p` always. With many independent rows it is near one half \
             at any level, because a sample quantile is as likely to lie above the true one as below. With 1,000 \
             rows a quarter and exactly adequate estimates at 95%, 20 quarters end red with probability 0.96. At 51% \
             the two chances nearly agree. We offer both, and warn when the nominal one is too strict.",
            "His table of zones (0 to 12, 13 to 17, 18 to 20) follows from `P(X ≤ x)`, although its heading shows a \
             strict inequality.",
        ],
        literature: &["Manuge, Multivariate residual estimation risk, sections 3 and 4."],
    },
};
