use plumbline_method::common::loans;
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::default_history::{History, Year};
use plumbline_stats::conservatism::marginal_likelihood::Peak;
use plumbline_stats::numerics::beta::Beta;
use plumbline_stats::numerics::normal;

use super::vasicek_curves;
use crate::figures;
use crate::margin;

const MOST_YEARS: usize = 100;
const MOST_GRID_POINTS: usize = 1000;
/// Below so many effective defaults the normal approximation is poor.
const FEW_DEFAULTS: f64 = 5.0;

pub(crate) fn method() -> Method {
    let roles = [("period", "cohort"), ("default", "defaults"), ("count", "obligors")];
    let example = Example::new("Ten synthetic years of defaults, drawn from a Vasicek model.")
        .main("default_history.csv", &roles);
    Method::simulating(ABOUT, run).example(example.option("asset_correlation", 0.06).option("year_correlation", 0.4))
}

columns! {
    struct Defaults as "One row per obligor and year, or per group with a count. Or give the rate as a figure." {
        period: Labels = Role::period("Year")
            .help("The periods are taken as consecutive years.")
            .named(&["cohort", "observation_year", "reporting_year"]),
        default: Vec<f64> = loans::default_role(),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

options! {
    struct Options {
        pd: Option<f64> = Setting::fraction("Observed default rate")
            .at_least(0.0)
            .applies(figures::without_table())
            .optional(),
        obligors: Option<u64> = Setting::whole("Obligors a year")
            .at_least(1.0)
            .at_most(1e12)
            .applies(figures::without_table())
            .optional(),
        years: Option<u64> = Setting::whole("Years")
            .at_least(1.0)
            .help("1 unless given.")
            .applies(figures::without_table())
            .optional(),
        asset_correlation: f64 = Setting::fraction("Asset correlation").at_most(0.5),
        year_correlation: f64 = Setting::number("Correlation between years")
            .at_least(0.0)
            .at_most(0.9)
            .default(0)
            .help("Of the economy's factor in successive years."),
        level: f64 = margin::level_option(),
        pd_grid: Option<Vec<f64>> = Setting::fraction("PDs for the likelihood")
            .list()
            .help("Otherwise from a quarter of the default rate to four times it.")
            .advanced()
            .optional(),
    }
}

/// The PD and the bounds on it.
struct Bounds {
    pd: f64,
    effective_size: f64,
    standard_error: f64,
    zero_default: f64,
    conservative: f64,
    beta: f64,
    /// NaN without defaults.
    likelihood: f64,
}

async fn run(data: Option<Defaults>, options: Options, simulator: Simulator) -> Result<Report> {
    if options.pd_grid.as_ref().is_some_and(|grid| grid.len() > MOST_GRID_POINTS) {
        return Err(
            Error::limit_exceeded("The limit is 1,000 PDs for the likelihood. List fewer.").at_option("pd_grid")
        );
    }
    let years = data.as_ref().map_or_else(|| given_years(&options), |data| observed_years(data, &options))?;
    let history =
        History { years, asset_correlation: options.asset_correlation, year_correlation: options.year_correlation };
    let (total, factor) = (history.total(), normal::quantile(options.level));
    let (zero_default, peak) = search(&history, options.level, &simulator).await?;

    let pd = total.rate();
    let base = if pd > 0.0 { pd } else { zero_default };
    let correlations = history.default_correlations(base).converged()?;
    let obligors: Vec<f64> = history.years.iter().map(|year| year.obligors).collect();
    let effective_size = correlations.effective_size(&obligors);
    let standard_error = (pd * (1.0 - pd) / effective_size).sqrt();
    let bounds = Bounds {
        pd,
        effective_size,
        standard_error: if pd > 0.0 { standard_error } else { f64::NAN },
        zero_default,
        conservative: (pd + factor * standard_error).max(zero_default).min(1.0),
        beta: Beta { a: pd * effective_size + 1.0, b: (1.0 - pd) * effective_size }.quantile(options.level),
        likelihood: peak.upper_pd,
    };
    let limit = history.limit();
    let values = Record::new()
        .and(data.map(|data| Record::new().count("n", "Rows used", data.rows.count())))
        .count("obligor_years", "Obligor-years", total.obligors)
        .count("years", "Years", obligors.len())
        .and(bounds.record())
        .percent("likelihood_pd", "Likeliest PD", peak.pd)
        .percent("likelihood_pd_upper", "Likelihood bound", peak.upper_pd)
        .number("default_correlation", "Default correlation", correlations.within_year())
        .number("cap_one_year", "Cap on the size of one year", 1.0 / correlations.within_year())
        .number("cap", "Cap on the effective size", correlations.cap())
        .number(
            "limit_equivalent_size",
            "Size of the limiting likelihood",
            limit.map_or(f64::NAN, |limit| limit.equivalent_size()),
        );

    let leading_figure = if pd > 0.0 { "likelihood_pd_upper" } else { "zero_default_pd" };
    let mut report = Report::default();
    report
        .conclude(Verdict::Info, bounds.finding(total.obligors, options.level))
        .headline(format!("PD {}", format::percent(bounds.leading())))
        .values(values)
        .key_figures(&["pd", leading_figure, "beta_pd", "effective_size", "cap"]);
    let grid = options.pd_grid.unwrap_or_else(|| vasicek_curves::usual_grid(base));
    vasicek_curves::add_likelihood(&mut report, &history, &grid, peak.height, bounds.leading(), &simulator).await?;
    vasicek_curves::add_sizes(&mut report, &correlations, &obligors);

    if pd == 0.0 {
        report.explain_undefined(
            "no_defaults",
            "Without defaults there is no standard error, likeliest PD or limiting likelihood. The effective size is \
             taken at the zero-default PD.",
        );
    } else if limit.is_none() && !peak.pd.is_nan() {
        report.explain_undefined(
            "undefined_value",
            "A year has no defaults or no survivors, so the limiting likelihood is undefined.",
        );
    }
    if bounds.has_few_defaults() {
        report.warn(
            "few_defaults",
            "The history is worth under 5 independent defaults, too few for a margin from the standard error. Use the \
             higher of the likelihood bound and the beta bound.",
        );
    }
    Ok(report)
}

/// The zero-default PD and the likelihood's peak. A long history with few defaults makes each search slow.
async fn search(history: &History, level: f64, simulator: &Simulator) -> Result<(f64, Peak)> {
    let zero_default = simulator.repeat(1, 1, |_, _| history.zero_default_pd(level).ok()).await?;
    let peak = if history.total().defaults > 0.0 {
        simulator.repeat(1, 1, |_, _| history.peak(normal::quantile(level).powi(2) / 2.0).ok()).await?
    } else {
        vec![Some(Peak { pd: f64::NAN, height: 0.0, upper_pd: f64::NAN })]
    };
    match (&zero_default[..], &peak[..]) {
        (&[Some(zero_default)], &[Some(peak)]) => Ok((zero_default, peak)),
        _ => Err(plumbline_stats::NoConvergence("a bound on the PD")).converged(),
    }
}

fn given_years(options: &Options) -> Result<Vec<Year>> {
    let both = "the default rate and the obligors a year";
    let pd = figures::required(options.pd, "pd", both)?;
    let obligors = figures::required(options.obligors, "obligors", both)? as f64;
    match options.years.unwrap_or(1) {
        years if years <= MOST_YEARS as u64 => Ok(vec![Year { obligors, defaults: pd * obligors }; years as usize]),
        _ => Err(Error::limit_exceeded("The limit is 100 years. Give fewer.").at_option("years")),
    }
}

fn observed_years(data: &Defaults, options: &Options) -> Result<Vec<Year>> {
    figures::refuse_beside_table(&[
        ("pd", options.pd.is_some()),
        ("obligors", options.obligors.is_some()),
        ("years", options.years.is_some()),
    ])?;
    let obligors = loans::obligors(&data.rows, data.count.as_deref(), Some(&data.default), None)?;
    if data.period.names.len() > MOST_YEARS {
        let message = format!(
            "Column {} has {} periods, and the limit is 100. Each counts as a year, so choose a column of years.",
            data.rows.column("period"),
            format::count(data.period.names.len() as f64)
        );
        return Err(Error::limit_exceeded(message).at_role("main", "period"));
    }
    let totals = obligors.totals_by(data.period.names.len(), |row| data.period.code(row));
    if totals.iter().all(|year| year.defaults == year.obligors) {
        let message = format!(
            "Every obligor in column {} defaulted, so there is no PD to bound. Include those that did not.",
            data.rows.column("default")
        );
        return Err(Error::degenerate_data(message).at_role("main", "default"));
    }
    Ok(totals.iter().map(|year| Year { obligors: year.obligors, defaults: year.defaults }).collect())
}

impl Bounds {
    /// The bound to use. Default rates lean to the right, so a margin from the standard error covers too seldom.
    fn leading(&self) -> f64 {
        if self.pd > 0.0 { self.likelihood } else { self.zero_default }
    }

    fn has_few_defaults(&self) -> bool {
        self.pd > 0.0 && self.pd * self.effective_size < FEW_DEFAULTS
    }

    fn record(&self) -> Record {
        Record::new()
            .percent("pd", "Default rate", self.pd)
            .number("effective_size", "Effective size", self.effective_size)
            .percent("standard_error", "Standard error", self.standard_error)
            .percent("zero_default_pd", "Zero-default PD", self.zero_default)
            .percent("add_on", "Add-on", self.conservative - self.pd)
            .percent("conservative_pd", "Conservative PD", self.conservative)
            .percent("beta_pd", "Beta bound", self.beta)
    }

    fn finding(&self, obligor_years: f64, level: f64) -> String {
        let (level, conservative) = (format::level(level), format::percent(self.conservative));
        let worth = margin::worth(obligor_years, "obligor-year", self.effective_size) + " at these correlations.";
        if self.pd == 0.0 {
            return format!(
                "No default was observed, yet at the {level} level the PD could be as high as {conservative}. {worth}"
            );
        }
        let advice = if self.has_few_defaults() && self.beta > self.likelihood {
            format!(" That makes under 5 defaults, so the beta bound of {} is safer.", format::percent(self.beta))
        } else {
            String::new()
        };
        format!(
            "At the {level} level the likelihood bounds the PD at {}. The default rate is {}, and a margin from its \
             standard error gives {conservative}. {worth}{advice}",
            format::percent(self.likelihood),
            format::percent(self.pd)
        )
    }
}

const ABOUT: About = About {
    id: "moc.vasicek",
    title: "Vasicek margin on a PD",
    question: "How much can a default history say when defaults are correlated, and what PD is then prudent?",
    keywords: &[
        "MoC",
        "margin of conservatism",
        "Vasicek",
        "asset correlation",
        "likelihood",
        "low default",
        "long-run average",
        "Forrest",
        "calculator",
    ],
    help: Help {
        method: &[
            "Each year has a standard normal factor `Z`, and factors `k` years apart have correlation `θ^k`. Given \
             its factor, a year's obligors default independently with chance `Φ((Φ⁻¹(P) − √ρ Z) / √(1 − ρ))`, where \
             `ρ` is the asset correlation. The marginal likelihood of the PD `P` integrates the factors out.",
            "The defaults of two obligors `k` years apart have the correlation `D(k)` that an asset correlation of `ρ \
             θ^k` implies at the observed rate `p`. With `n` obligor-years, the effective size is `E = n² / (n (1 − \
             D(0)) + Σ n(s) n(t) D(|s − t|))`. The cap is its limit for ever more obligors in equal years.",
            "The conservative PD is `p + z √(p (1 − p) / E)`, but at least the zero-default PD: the one at which \
             these obligors would show no default at all with probability one less the level. Without defaults, that \
             PD stands in for `p` in `E`.",
            "The beta bound is Clopper and Pearson's at the effective size, a quantile of `Beta(p E + 1, (1 − p) E)`. \
             The likelihood bound is the PD at which the marginal log likelihood has fallen by `z² / 2` from its \
             peak.",
            "With infinitely many obligors at the same yearly rates, the likelihood is normal in `Φ⁻¹(P)`. Its size \
             is the number of independent obligors that would give the same curvature.",
        ],
        reading: &[
            "The method measures and does not judge. Use the likelihood bound. Correlated default rates lean to the right, \
             so the conservative PD, which adds standard errors, covers the true PD less often than its level says, \
             though on one history it may be the higher. \
             When the history is worth under 5 independent defaults, use the beta bound if that is higher.",
            "Once the effective size nears its cap, more obligors add nothing. Only more years do.",
        ],
        limits: &[
            "All obligors share one PD, so run it grade by grade. Both correlations are assumptions and are not \
             estimated.",
            "Periods are taken as consecutive years, at most 100. Give a missing year a row with a count of 0.",
        ],
        departures: &["At a PD of 5%, Forrest reads the limit as about 700 independent obligors for an asset \
                       correlation of 0.01, and about 10 for 0.10. We cannot reproduce either. The caps are 440.6 \
                       and 39.2, and matching the curvature gives 441.7 and 40.0."],
        literature: &[
            "Forrest (2009), How wrong is your model?, the slides on sample size and on correlation between \
                       obligors and years.",
        ],
    },
};
