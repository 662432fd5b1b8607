use plumbline_method::prelude::*;
use plumbline_stats::data::breaches::Zone;
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::market::durations::{self, DynamicQuantile, QuantileTest, Waits, WeibullFit};
use plumbline_stats::market::exceptions::{BASEL_DAYS, Tally};
use plumbline_stats::market::{series, simulated};
use plumbline_stats::numerics::{chi_square, normal};

use super::conventions::{self, CompleteDays, Conventions};
use super::forecasts;
use super::{coverage_charts, desks, doubts};
use crate::simulated_tests::{self, SimulatedTest};
use crate::{checks, examples, history, settings, timeline, wording};

const STEPS_PER_CHUNK: f64 = 2e6;

/// Fewer exceptions are often evenly spaced by chance, and then the bound on the shape is far too high.
const LEAST_TO_PASS: f64 = 5.0;

const CLAIM: Claim = Claim { wrong: "the exceptions come in clusters", sound: "the exceptions come independently" };

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run)
        .example(examples::var_models(&[("var", "historical VaR 97.5%")]).option("level", 0.975))
}

columns! {
    struct Days as "One row per day." {
        pnl: Vec<f64> = history::pnl_role().keeping_blanks(),
        var: Vec<f64> = forecasts::var_role().named(&["var_99", "var", "value_at_risk"]),
        time: Option<Labels> = timeline::role(),
    }
}

options! {
    struct Options {
        level: f64 = settings::level(),
        conventions: Conventions = included(),
        window: Option<u64> = settings::window(),
        lags: u64 = Setting::whole("Earlier days in the regression").at_least(1.0).at_most(10.0).default(4).advanced(),
        simulations: u64 = Setting::whole("Simulated placings").at_least(1.0).default(10_000).advanced(),
        alpha: f64 = Setting::alpha(),
        material_shape: f64 = Setting::number("Material shape")
            .above(0.0)
            .below(1.0)
            .default(0.7)
            .help("A shape this low is material clustering, which a pass must exclude."),
    }
}

/// The exceptions in a run of days.
struct Spacing {
    days: usize,
    placing: Vec<usize>,
    fit: WeibullFit,
}

impl Spacing {
    /// `None` with under two exceptions.
    fn of(hits: &[bool]) -> Result<Option<Self>> {
        let placing: Vec<usize> = (0..hits.len()).filter(|&day| hits[day]).collect();
        if placing.len() < 2 {
            return Ok(None);
        }
        let fit = Waits::of(&placing, hits.len()).fit().converged()?;
        Ok(Some(Self { days: hits.len(), placing, fit }))
    }

    fn is_matched_by(&self, placing: &[usize]) -> bool {
        Waits::of(placing, self.days).has_shape_up_to(self.fit.shape)
    }

    fn shape_lower(&self, alpha: f64) -> f64 {
        self.fit.shape * (-normal::upper_quantile(alpha) * self.fit.standard_error).exp()
    }

    fn in_words(&self) -> String {
        format!(
            "the waits between {} in {} have a Weibull shape of {}, where independent ones have 1",
            format::counted(self.placing.len() as f64, "exception"),
            wording::days(self.days),
            format::fixed(self.fit.shape, 2)
        )
    }
}

struct Observed {
    all: Spacing,
    recent: Option<Spacing>,
    regression: DynamicQuantile,
    quantile_test: QuantileTest,
}

async fn run(data: Days, options: Options, simulator: Simulator) -> Result<Report> {
    let (level, alpha) = (options.level, options.alpha);
    let mut report = Report::default();
    checks::size(data.rows.column("pnl"), "pnl", &data.pnl)?;
    checks::size(data.rows.column("var"), "var", &data.var)?;
    let alignment = options.conventions.alignment(level, options.window);
    let CompleteDays { mut desk, forecast_rows } =
        CompleteDays::of(&data.rows, data.time, &data.pnl, &[&data.var], alignment, &mut report)?;
    let forecasts = alignment.read(&desk, &forecast_rows, &data.pnl, &data.var);
    options.conventions.check_signs(&mut desk, &forecasts, level)?;
    doubts::about_scale(&forecasts).into_iter().for_each(|doubt| desk.doubt(doubt));
    desks::pass_on_notices(std::slice::from_ref(&desk), &mut report);

    let hits = forecasts.exceptions();
    let tally = Tally::of(&hits, level);
    report
        .values(Record::new().count("n", "Days", tally.days).count("exceptions", "Exceptions", tally.exceptions))
        .key_figures(&["exceptions", "shape", "shape_lower", "dq_statistic", "p_value"])
        .chart(coverage_charts::pnl_and_var("Exceptions in time", &desk, &forecasts, level));
    let Some(all) = Spacing::of(&hits)? else {
        conclude_without_waits(tally, &mut report);
        return Ok(report);
    };
    let regression = DynamicQuantile::new(&forecasts.var, options.lags as usize, 1.0 - level);
    let observed = Observed {
        recent: if hits.len() > BASEL_DAYS { Spacing::of(series::last(&hits, BASEL_DAYS))? } else { None },
        quantile_test: regression.test(&all.placing),
        regression,
        all,
    };
    let tests = simulate(&observed, &options, &simulator).await?;

    let all = &observed.all;
    let mut judgement = Judgement::new(alpha, CLAIM, all.in_words());
    let bound = Bound::new("the true shape", all.fit.shape, all.shape_lower(alpha));
    judgement.bound(bound.between(1.0, options.material_shape).resting_on(all.days as f64, "day"));
    judgement.floor_to_pass(tally.exceptions as f64, LEAST_TO_PASS, "exception");
    if tally.zone() == Zone::Red {
        judgement.remark(format!(
            "The number of exceptions is not judged here, but with {} expected it is in the red zone.",
            wording::roughly(tally.expected())
        ));
    }
    report.values(figures(Some(&observed), alpha));
    simulated_tests::state(&tests, options.simulations, alpha, &mut judgement, &mut report);
    report.judge(judgement).chart(waits_chart(&all.placing));
    Ok(report)
}

/// Without observations every figure is null.
fn figures(observed: Option<&Observed>, alpha: f64) -> Record {
    let (fit, test) = observed.map(|observed| (observed.all.fit, observed.quantile_test)).unzip();
    let duration_p_value = fit.map(|fit| chi_square::upper_tail(fit.statistic, 1.0));
    let dq_p_value = test.map(|test| chi_square::upper_tail(test.statistic, test.df as f64));
    Record::new()
        .decimal("shape", "Weibull shape", fit.map(|fit| fit.shape))
        .decimal("shape_lower", "Shape, lower bound", observed.map(|observed| observed.all.shape_lower(alpha)))
        .decimal("duration_statistic", "Duration statistic", fit.map(|fit| fit.statistic))
        .p_value("duration_p_value", "Duration, chi-square p-value", duration_p_value)
        .decimal("dq_statistic", "Dynamic quantile statistic", test.map(|test| test.statistic))
        .count("dq_df", "Dynamic quantile, degrees of freedom", test.map(|test| test.df))
        .p_value("dq_p_value", "Dynamic quantile, chi-square p-value", dq_p_value)
}

fn conclude_without_waits(tally: Tally, report: &mut Report) {
    let exceptions = format::counted(tally.exceptions as f64, "exception");
    let finding = format!(
        "The data do not settle whether {}: {} hold {exceptions}, and it takes two to measure a wait. Use more days, \
         or a VaR at a lower level.",
        CLAIM.sound,
        wording::days(tally.days)
    );
    report
        .conclude(Verdict::Inconclusive, finding)
        .headline(exceptions)
        .values(figures(None, f64::NAN).p_value("p_value", "Least adjusted p-value", None::<f64>))
        .warn("few_exceptions", "With under two exceptions there is no wait, so the tests are left empty.");
}

async fn simulate(observed: &Observed, options: &Options, simulator: &Simulator) -> Result<Vec<SimulatedTest>> {
    let Observed { all, recent, regression, quantile_test } = observed;
    let steps = (all.placing.len() + 10) as f64 * (options.lags + 6) as f64 + all.days as f64 / 32.0;
    let remedy = "Simulate fewer placings, or use a shorter window.";
    checks::affordable(options.simulations as f64 * steps, 2e10, "simulations", remedy)?;
    let chunks: Vec<[f64; 3]> = simulator
        .repeat(options.simulations, (STEPS_PER_CHUNK / steps) as u64, |runs, stream| {
            let mut draw = |spacing: &Spacing| durations::random_placing(spacing.placing.len(), spacing.days, stream);
            let mut as_extreme = [0.0; 3];
            for _ in runs {
                let placing = draw(all);
                as_extreme[0] += f64::from(all.is_matched_by(&placing));
                as_extreme[1] +=
                    f64::from(regression.test(&placing).statistic >= quantile_test.statistic - simulated::TIE);
                as_extreme[2] += f64::from(recent.as_ref().is_some_and(|recent| recent.is_matched_by(&draw(recent))));
            }
            as_extreme
        })
        .await?;
    let [of_shape, of_regression, of_recent] = [0, 1, 2].map(|test| {
        simulated::p_value(moments::sum(chunks.iter().map(|chunk| chunk[test])), options.simulations as f64)
    });

    let clustering = |name, p_value, spacing: &Spacing, place: &str| SimulatedTest {
        name,
        p_value,
        claim: CLAIM.wrong,
        place: place.to_owned(),
        evidence: spacing.in_words(),
    };
    let prediction = SimulatedTest {
        name: "dq",
        p_value: of_regression,
        claim: "the exceptions can be predicted",
        place: String::new(),
        evidence: format!(
            "on the day's VaR and the {} before, the dynamic quantile statistic is {}",
            wording::days(options.lags as usize),
            format::number(quantile_test.statistic)
        ),
    };
    let last_year = recent.as_ref().map(|recent| clustering("recent_shape", of_recent, recent, "in the last year"));
    Ok([clustering("shape", of_shape, all, ""), prediction].into_iter().chain(last_year).collect())
}

fn waits_chart(placing: &[usize]) -> Chart {
    let waits = quantile::sorted(placing.windows(2).map(|pair| (pair[1] - pair[0]) as f64));
    let (count, mean) = (waits.len() as f64, moments::mean(&waits));
    let firsts = (0..waits.len()).filter(|&rank| rank == 0 || waits[rank - 1] < waits[rank]);
    let longest = moments::extremes_of(&waits).1.min(mean * (2.0 * count).ln());
    Chart::new(
        "Waits between exceptions",
        Axis::linear("Wait in days", Unit::Number),
        Axis::logarithmic("Share of waits this long or longer", Unit::Percent),
    )
    .described("The waits against an exponential with their mean. Clusters give too many of both short and long waits.")
    .layer("Exponential", Mark::Dashed, Tone::Muted, [(0.0, 1.0), (longest, (-longest / mean).exp())])
    .layer("Observed", Mark::Dots, Tone::Primary, firsts.map(|rank| (waits[rank], 1.0 - rank as f64 / count)))
}

const ABOUT: About = About {
    id: "var.duration",
    title: "Clustering of exceptions",
    question: "Do VaR exceptions come in clusters, or can they be predicted?",
    keywords: &["duration test", "Weibull", "dynamic quantile", "DQ", "Christoffersen-Pelletier", "Engle-Manganelli"],
    help: Help {
        method: &[
            conventions::HELP,
            CompleteDays::HELP,
            "A Weibull distribution is fitted to the waits between exceptions, with the first and last censored. Its \
             shape is 1 for independent exceptions, and lower for clusters. The dynamic quantile test regresses each \
             day's exception, less `p = 1 − level`, on a constant, the VaR and the `lags` days before. Its statistic \
             is the sum of the squared fitted values over `p (1 − p)`.",
            "The tests that judge place the same number of exceptions at random among the days. A longer history has \
             the shape of its last 250 days tested too, if they hold two exceptions.",
        ],
        reading: &[
            simulated_tests::HELP,
            "A pass needs five exceptions, and the shape's lower bound above `material_shape`. Whether there are too \
             many is for `var.backtest` to judge.",
        ],
        limits: &[
            "A sound model usually needs dozens of exceptions to pass, so a VaR at 97.5% or 95% shows more than one at \
             99%. The bound is approximate: on a few years at 99%, it clears a true shape of 0.7 about 15% of the time.",
        ],
        departures: &["The chi-square p-values only inform, since they are unreliable with few exceptions."],
        literature: &[
            "Christoffersen and Pelletier (2004), Backtesting value-at-risk: a duration-based approach.",
            "Engle and Manganelli (2004), CAViaR: conditional autoregressive value at risk by regression quantiles.",
        ],
    },
};
