use plumbline_method::common::basel::level_option;
use plumbline_method::prelude::*;
use plumbline_stats::capital::downturn::Pool;
use plumbline_stats::capital::loss_tail::Measure;
use plumbline_stats::capital::recovery::Recovery;
use plumbline_stats::capital::{basel, share};
use plumbline_stats::numerics::normal;

use super::{checks, settings, wording};

const MOST_DRAWS: f64 = 2e9;
const DRAWS_PER_CHUNK: u64 = 500_000;

pub(crate) fn method() -> Method {
    let example = Example::new("A synthetic pool with a PD of 2%, an average LGD of 40% and a downturn LGD of 60%.");
    Method::simulating(ABOUT, run)
        .example(example.option("pd", 0.02).option("lgd", 0.4).option("observed_downturn_lgd", 0.6))
}

options! {
    struct Options {
        pd: f64 = Setting::fraction("PD"),
        lgd: f64 = Setting::fraction("Average LGD").help("Over good and bad years alike, each year counting once."),
        observed_downturn_lgd: Option<f64> = Setting::fraction("Observed downturn LGD")
            .at_least(0.0)
            .at_most(1.0)
            .help("The average LGD seen in a bad year.")
            .optional(),
        recovery_volatility: f64 = settings::recovery_volatility()
            .above(0.0)
            .default(0.4)
            .help("The standard deviation of a recovery's logarithm."),
        recovery_correlation: f64 = settings::correlation("Recovery correlation")
            .default(0.2)
            .help("The share of that variance which comes from the economy."),
        asset_correlation: Option<f64> = settings::correlation("Asset correlation")
            .help("If left out, the Basel corporate correlation of the PD.")
            .optional(),
        level: f64 = level_option(),
        downturn_level: f64 = Setting::fraction("Downturn level").above(0.5).default(0.95).help("95% is the worst year in 20."),
        idiosyncratic_correlation: f64 = Setting::fraction("Correlation of own shocks")
            .above(-1.0)
            .default(0.0)
            .help("Between a name's own asset shock and its own recovery shock.")
            .advanced(),
        tolerance: f64 = settings::limit("Tolerance", 0.02).help("On the downturn LGD, in points of LGD.").advanced(),
        simulations: u64 = Setting::whole("Simulated years").at_least(200.0).default(10_000).advanced(),
        defaults_per_year: u64 = Setting::whole("Defaults in a simulated year").at_least(1.0).default(100).advanced(),
    }
}

struct Figures {
    pool: Pool,
    downturn_lgd: f64,
    expected_loss: f64,
    capital: f64,
}

impl Figures {
    fn of(pool: Pool, options: &Options) -> Result<Self> {
        Ok(Self {
            pool,
            downturn_lgd: pool.yearly_lgd(bad_year(options.downturn_level)).converged()?,
            expected_loss: pool.expected_loss().converged()?,
            capital: pool.capital(bad_year(options.level)).converged()?,
        })
    }

    fn record(&self) -> Record {
        Record::new()
            .percent("plc", "PD-LGD correlation", self.pool.plc())
            .percent("downturn_lgd", "Downturn LGD", self.downturn_lgd)
            .percent("expected_loss", "Expected loss", self.expected_loss)
            .percent("capital", "Capital", self.capital)
    }
}

/// The factor in a year that is worse than this share of years.
fn bad_year(level: f64) -> f64 {
    -normal::quantile(level)
}

async fn run((): (), options: Options, simulator: Simulator) -> Result<Report> {
    let (years, defaults) = (options.simulations, options.defaults_per_year);
    checks::not_too_many(years)?;
    checks::affordable(
        years as f64 * defaults as f64,
        MOST_DRAWS,
        "Years times defaults in a year",
        "Use fewer of either.",
    )?;
    let pool = Pool {
        pd: options.pd,
        asset_correlation: options.asset_correlation.unwrap_or_else(|| basel::corporate_correlation(options.pd)),
        recovery: Recovery::with_mean(options.lgd, options.recovery_volatility).converged()?,
        recovery_correlation: options.recovery_correlation,
        own_correlation: options.idiosyncratic_correlation,
    };
    let mut yearly = simulator
        .repeat(years, DRAWS_PER_CHUNK / (defaults + 10), |range, stream| {
            range.map(|_| pool.draw_year(defaults, stream)).collect::<Vec<f64>>()
        })
        .await?
        .concat();

    let (own, stress) = (Figures::of(pool, &options)?, bad_year(options.level));
    let independent = options.lgd * (pool.default_rate(stress) - pool.pd);
    let uplift = share(own.capital, independent) - 1.0;
    // Without a correlation the two figures differ by rounding alone.
    let uplift = if uplift.abs() < 1e-12 { 0.0 } else { uplift };
    let values = (own.record())
        .percent("capital_independent", "Capital with a fixed LGD", independent)
        .percent("capital_uplift", "Rise in capital", uplift)
        .percent("default_weighted_lgd", "Default-weighted LGD", own.expected_loss / pool.pd)
        .percent("stressed_lgd", "LGD at the solvency level", pool.yearly_lgd(stress).converged()?)
        .percent(
            "simulated_downturn_lgd",
            "Simulated downturn LGD",
            Measure::Var.of(&mut yearly, options.downturn_level),
        )
        .percent("asset_correlation", "Asset correlation", pool.asset_correlation)
        .decimal("recovery_location", "Location of the log recovery", pool.recovery.location)
        .percent("full_recovery_share", "Share recovered in full", pool.recovery.full_recovery_share());
    let steps = (0..10).map(|step| Figures::of(pool.with_recovery_correlation(f64::from(step) / 10.0), &options));
    let steps = steps.collect::<Result<Vec<Figures>>>()?;
    let step_row = |step: &Figures| {
        Record::new()
            .percent("recovery_correlation", "Recovery correlation", step.pool.recovery_correlation)
            .and(step.record())
    };

    let mut report = Report::default();
    report.values(values).resolved("asset_correlation", pool.asset_correlation);
    let calibrated = calibrate(pool, &options, &mut report)?;
    let (verdict, finding) = judge(&own, uplift, calibrated.as_ref(), &options);
    report
        .conclude(verdict, finding)
        .headline(format!("LGD {}", format::percent(own.downturn_lgd)))
        .key_figures(&["downturn_lgd", "plc", "capital", "capital_uplift", "calibrated_capital"])
        .table("sensitivity", "By recovery correlation", steps.iter().map(step_row))
        .chart(
            charts::histogram("Average LGD of simulated years", Axis::linear("LGD", Unit::Percent), "Years", &yearly)
                .described("A histogram of each simulated year's average LGD, with the downturn LGD marked.")
                .vertical("Model's downturn", Tone::Second, own.downturn_lgd)
                .vertical("Observed", Tone::Third, options.observed_downturn_lgd),
        )
        .chart(cycle_chart(&own, &options)?)
        .chart(capital_chart(&steps, &own, calibrated.as_ref(), independent));
    if steps.windows(2).any(|pair| pair[1].capital < pair[0].capital - 1e-14) {
        let message = "Capital does not rise all the way with the recovery correlation, so a higher one is not always prudent here.";
        report.warn("capital_not_monotone", message);
    }
    if uplift.is_nan() {
        report.explain_undefined(
            "undefined_value",
            "Capital with a fixed LGD is not positive, so its rise is undefined.",
        );
    }
    Ok(report)
}

fn calibrate(pool: Pool, options: &Options, report: &mut Report) -> Result<Option<Figures>> {
    let Some(observed) = options.observed_downturn_lgd else { return Ok(None) };
    let found = pool.calibrated(bad_year(options.downturn_level), observed).converged()?;
    let found = found.map(|pool| Figures::of(pool, options)).transpose()?;
    let figure = |pick: fn(&Figures) -> f64| found.as_ref().map_or(f64::NAN, pick);
    report.values(
        Record::new()
            .percent(
                "calibrated_recovery_correlation",
                "Calibrated recovery correlation",
                figure(|found| found.pool.recovery_correlation),
            )
            .percent("calibrated_plc", "Calibrated PD-LGD correlation", figure(|found| found.pool.plc()))
            .percent("calibrated_capital", "Calibrated capital", figure(|found| found.capital)),
    );
    if found.is_none() {
        let message = "No recovery correlation from 0 to 99% gives the observed downturn LGD. Check the average LGD and the recovery volatility.";
        report.explain_undefined("not_calibrated", message);
    }
    Ok(found)
}

fn judge(own: &Figures, uplift: f64, calibrated: Option<&Figures>, options: &Options) -> (Verdict, String) {
    let (lgd, capital) = (format::percent(own.downturn_lgd), format::percent(own.capital));
    let Some(observed) = options.observed_downturn_lgd else {
        let against = if uplift.is_finite() {
            format!(", {} that with a fixed LGD", wording::above_or_below(uplift))
        } else {
            String::new()
        };
        let (level, mean) = (format::level(options.downturn_level), format::percent(options.lgd));
        return (
            Verdict::Info,
            format!(
                "In a {level} downturn the LGD goes from {mean} to {lgd}. Capital is {capital} of the exposure{against}."
            ),
        );
    };
    let (verdict, relation) = match own.downturn_lgd - observed {
        gap if gap < -options.tolerance => (Verdict::Fail, "falls short of"),
        gap if gap > options.tolerance => (Verdict::Warn, "overshoots"),
        _ => (Verdict::Pass, "is within the tolerance of"),
    };
    let remedy = match calibrated {
        Some(found) => format!(
            "A recovery correlation of {} would match it, and take capital from {capital} to {} of the exposure.",
            format::percent(found.pool.recovery_correlation),
            format::percent(found.capital),
        ),
        None => format!("No recovery correlation would match it. Capital is {capital} of the exposure."),
    };
    (
        verdict,
        format!("The model's downturn LGD of {lgd} {relation} the {} observed. {remedy}", format::percent(observed)),
    )
}

fn cycle_chart(own: &Figures, options: &Options) -> Result<Chart> {
    let (pool, worst) = (own.pool, bad_year(options.level.max(options.downturn_level)));
    let year = |factor: f64| Ok((pool.default_rate(factor), pool.yearly_lgd(factor).converged()?));
    let years = (0..=60).map(|step| year(2.5 + (worst - 2.5) * f64::from(step) / 60.0)).collect::<Result<Vec<_>>>()?;
    Ok(Chart::new(
        "LGD against the default rate",
        Axis::linear("Default rate", Unit::Percent),
        Axis::linear("LGD", Unit::Percent),
    )
    .described("A year's average LGD against its default rate, from a very good year to the solvency level.")
    .layer("", Mark::Line, Tone::Primary, years)
    .layer("Downturn", Mark::Dots, Tone::Second, [year(bad_year(options.downturn_level))?])
    .layer("Solvency level", Mark::Dots, Tone::Fourth, [year(bad_year(options.level))?])
    .horizontal("Average LGD", Tone::Muted, options.lgd))
}

fn capital_chart(steps: &[Figures], own: &Figures, calibrated: Option<&Figures>, independent: f64) -> Chart {
    let at = |figures: &Figures| (figures.pool.plc(), figures.capital);
    Chart::new(
        "Capital by PD-LGD correlation",
        Axis::linear("PD-LGD correlation", Unit::Percent),
        Axis::linear("Capital", Unit::Percent),
    )
    .described("Capital per unit of exposure as the recovery correlation goes from 0 to 90%.")
    .layer("", Mark::Line, Tone::Primary, steps.iter().map(at))
    .layer("As given", Mark::Dots, Tone::Second, [at(own)])
    .layer("Calibrated", Mark::Dots, Tone::Third, calibrated.map(at))
    .horizontal("Fixed LGD", Tone::Muted, independent)
}

const ABOUT: About = About {
    id: "ecap.pd_lgd_correlation",
    title: "PD-LGD correlation",
    question: "How much do LGD and capital rise when recoveries fall with the economy?",
    keywords: &["downturn LGD", "PLC", "recovery risk", "wrong-way", "economic capital", "calibration"],
    help: Help {
        method: &[
            "The pool is large and its loans are alike. In a year with the standard normal factor `z`, a loan defaults if \
             its own shock `e` is below `c(z) = (G(PD) − √ρ z) / √(1 − ρ)`, `G` being the inverse of the normal \
             distribution function `Φ`. Its LGD is `max(0, 1 − exp(m + s (√q z + √(1 − q) f)))`, with recovery volatility \
             `s`, recovery correlation `q`, and an own shock `f` whose correlation with `e` is `r`. The location `m` \
             solves `Φ(−m/s) − exp(m + s²/2) Φ(−m/s − s) = LGD`.",
            "The PD-LGD correlation is `PLC = √(ρ q) + r √((1 − ρ)(1 − q))`. With the bivariate normal `Φ₂`, write `J(c, \
             m, s, r) = Φ₂(c, −m/s; r) − exp(m + s²/2) Φ₂(c − r s, −m/s − s; r)`. The expected loss is `J(G(PD), m, s, \
             PLC)`. A year's loss is `J(c(z), m + s √q z, s √(1 − q), r)`, and its LGD is that over `Φ(c(z))`.",
            "The downturn LGD is that of the year `z = −G(downturn level)`. Capital is the loss of the year `z = \
             −G(level)` less the expected loss. The calibrated `q` is the first, in a scan from 0 to 0.99, that gives the \
             observed downturn LGD.",
            "The simulated downturn LGD is the same quantile of simulated years' averages, each over a fixed number of \
             defaults.",
        ],
        reading: &[
            "Given an observed downturn LGD, the verdict is fail if the model's is more than the tolerance below it, warn \
             if it is more than the tolerance above, and pass otherwise.",
            "The default-weighted LGD is above the average over years, because bad years have more defaults. Do not give \
             a default-weighted or downturn LGD as the average: the link would count twice.",
        ],
        limits: &[
            "One observed year fixes one parameter, given the others and given how rare that year was. An LGD observed \
             on few defaults is itself noisy. Years times defaults in a year may be at most 2 billion.",
        ],
        departures: &[
            "The recovery in equation 6 of Cho et al. can pass 1, so we cap it. Their equation 7 correlates the drivers of \
             assets and recoveries: a positive value means that defaults and LGD rise together.",
            "They calibrate seven parameters to one downturn LGD. We set `m` from the average LGD and solve for `q` alone. \
             We calibrate the exact figure and not the simulated one, which noise lifts even with no correlation.",
        ],
        literature: &[wording::CHO],
    },
};
