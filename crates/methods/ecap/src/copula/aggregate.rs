use plumbline_method::common::basel;
use plumbline_method::prelude::*;
use plumbline_stats::capital::copula::{Copula, Family, STRONGEST_TAU};
use plumbline_stats::capital::copula_draws::Sampler;
use plumbline_stats::capital::correlation_matrix::{Correlations, USUAL_ITERATIONS};
use plumbline_stats::capital::loss_tail::{self, Estimate, Measure};
use plumbline_stats::capital::{association, pairs_of, share};
use plumbline_stats::data::ranks::Ranks;
use plumbline_stats::data::{correlation, moments, quantile};
use plumbline_stats::market::tail;

use super::families::{self, Named};
use crate::roles::{self, NamedColumns};
use crate::{checks, matrix, settings, wording};

const DRAWS_PER_CHUNK: u64 = 100_000;
const RANKS_PER_CHUNK: u64 = 300_000;

pub(super) fn method() -> Method {
    let risks = roles::listed("losses", &["credit", "market", "operational", "business"]);
    let example = Example::new(
        "Synthetic losses of four kinds of risk: 250 joint observations, and 5,000 scenarios of each alone.",
    )
    .main("risk_history.csv", &risks)
    .table("margins", "risk_scenarios.csv", &risks);
    Method::simulating(ABOUT, run).example(example.option("level", 0.995))
}

columns! {
    struct Joint as "One row per period, with the losses that the risks had together. They give the dependence." {
        losses: NamedColumns = Role::number("Losses").help("2 to 50 columns. A loss is positive.").several(),
    }
}

columns! {
    struct Margins as "Each risk's own equally likely loss scenarios. The order of the rows means nothing." {
        losses: NamedColumns = Role::number("Losses").help("One column for each risk, in the order of the joint losses.").several(),
    }
}

tables! {
    struct Tables {
        main: Joint = "Joint losses",
        margins: Option<Margins> = "Each risk's scenarios",
    }
}

options! {
    struct Options {
        level: f64 = basel::level_option(),
        families: Vec<String> = families::option(),
        df: f64 = Setting::number("Degrees of freedom of the t").at_least(2.0).default(4.0).help("Fewer make joint extremes likelier."),
        simulations: u64 = settings::simulations(),
        max_spread: f64 = settings::limit("Spread tolerated", 0.1).help("How far the lowest capital may lie below the highest."),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

/// One risk alone.
struct Margin {
    mean: f64,
    var: f64,
    es: f64,
}

struct Approach {
    id: &'static str,
    label: &'static str,
    parameter: Option<f64>,
    /// The VaR and the ES, unless the family does not apply.
    measures: Option<(f64, f64)>,
    simulated: Option<Estimate>,
    curve: Vec<(f64, f64)>,
}

impl Approach {
    fn by_formula(id: &'static str, label: &'static str, measures: Option<(f64, f64)>) -> Self {
        Self { id, label, parameter: None, measures, simulated: None, curve: Vec::new() }
    }
}

/// What capital is measured from and against.
#[derive(Clone, Copy)]
struct Baseline {
    expected_loss: f64,
    summed_var: f64,
    /// A VaR within this of the sum is not above it.
    rounding: f64,
}

async fn run(Tables { main, margins }: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let (chosen, level, mut report) = (families::chosen(&options.families)?, options.level, Report::default());
    checks::simulations(options.simulations, level)?;
    checks::list("main", "losses", &main.losses, 2..=50)?;
    let sorted = sorted_margins(&main, margins.as_ref(), &mut report)?;
    main.rows.require(5)?;
    checks::all_vary("losses", &main.losses)?;

    let (names, places) = (roles::names(&main.losses), pairs_of(sorted.len()).collect::<Vec<_>>());
    let ranks: Vec<Ranks> = main.losses.iter().map(|column| Ranks::of(&column.1)).collect();
    let tau = |&(first, second): &(usize, usize)| Ok(correlation::kendall(&ranks[first], &ranks[second]));
    let taus = simulator.each(&places, (RANKS_PER_CHUNK / main.rows.count() as u64).max(1), tau).await?;
    let from_tau = Correlations::from_pairs(names.len(), taus.iter().copied().map(association::rho_from_tau));
    let (repaired, iterations) = from_tau.nearest(0.0, USUAL_ITERATIONS).converged()?;
    // Taus that cancel must not leave a positive mean by rounding.
    let mean_tau = Some(moments::mean(&taus)).filter(|mean| mean.abs() > 1e-15).unwrap_or(0.0);
    let mut simulated = Vec::new();
    for &named in &chosen {
        simulated.push(simulate(named, &repaired, mean_tau, &sorted, &options, &simulator).await?);
    }

    let margin = |losses: &Vec<f64>| Margin {
        mean: moments::mean(losses),
        var: quantile::by_rank(losses, level),
        es: Measure::Shortfall.of(&mut losses.clone(), level),
    };
    let alone: Vec<Margin> = sorted.iter().map(margin).collect();
    let total = |figure: fn(&Margin) -> f64| moments::sum(alone.iter().map(figure));
    let base = Baseline {
        expected_loss: total(|one| one.mean),
        summed_var: total(|one| one.var),
        rounding: 1e-12 * total(|one| one.var.abs()),
    };
    let combined = |capital: fn(&Margin) -> f64| {
        base.expected_loss + repaired.combine(&alone.iter().map(capital).collect::<Vec<f64>>())
    };
    let by_matrix = (combined(|one| one.var - one.mean), combined(|one| one.es - one.mean));
    let mut approaches = vec![
        Approach::by_formula("sum", "Simple sum", Some((base.summed_var, total(|one| one.es)))),
        Approach::by_formula("variance_covariance", "Variance covariance", Some(by_matrix)),
    ];
    approaches.extend(simulated);

    let mut ranked: Vec<(&str, Estimate)> =
        approaches.iter().filter_map(|one| Some((one.label, one.simulated?))).collect();
    ranked.arrange_by(|left, right| left.1.var.total_cmp(&right.1.var));
    let (lowest, highest) = moments::extremes(ranked.iter().map(|one| one.1.var - base.expected_loss));
    let spread = 1.0 - share(lowest, highest);
    let values = Record::new()
        .number("lowest_capital", "Lowest capital", lowest)
        .number("highest_capital", "Highest capital", highest)
        .percent("spread", "Spread", spread)
        .number("expected_loss", "Expected loss", base.expected_loss)
        .decimal("mean_tau", "Mean of Kendall's taus", mean_tau)
        .number("repair_distance", "Distance to the repaired matrix", from_tau.distance(&repaired))
        .count("n", "Joint observations", main.rows.count());
    let pair_rows = places.iter().zip(&taus).map(|(&(first, second), &tau)| {
        roles::pair(names[first], names[second])
            .decimal("kendall", "Kendall's tau", tau)
            .decimal("rho_from_tau", "Correlation from tau", from_tau.at(first, second))
            .decimal("repaired", "After repair", repaired.at(first, second))
    });
    let margin_rows = names.iter().zip(&alone).map(|(name, one)| {
        Record::new().text("name", "Risk", *name).number("mean", "Mean", one.mean).number("var", "VaR", one.var).number(
            "es",
            "Expected shortfall",
            one.es,
        )
    });

    let (verdict, finding) = judge(&ranked, spread, base, main.rows.count(), &options);
    report
        .conclude(verdict, finding)
        .headline(if spread.is_finite() {
            format!("Spread {}", format::percent(spread))
        } else {
            "No spread".to_owned()
        })
        .values(values)
        .key_figures(&["lowest_capital", "highest_capital", "spread", "expected_loss", "mean_tau"])
        .table("approaches", "By approach", approaches.iter().map(|approach| row(approach, base)))
        .table("margins", "Each risk alone", margin_rows)
        .folded_table("pairs", "By pair", pair_rows)
        .chart(capital_chart(&approaches, base, options.confidence));
    if !ranked.is_empty() {
        report.chart(exceedance_chart(&approaches, level));
    }
    let heat_map =
        matrix::heat_map("Correlations from Kendall's tau", matrix::correlation_scale(), &names, |row, column| {
            repaired.at(row, column)
        });
    report.chart(heat_map.described("The correlation of every two risks, after any repair."));

    let left_out: Vec<&str> = approaches.iter().filter(|one| one.measures.is_none()).map(|one| one.label).collect();
    families::warn_left_out(&mut report, &left_out, "the mean tau", mean_tau);
    if iterations > 0 {
        report.warn(
            "matrix_repaired",
            "The correlations from Kendall's tau were not a valid matrix, so the nearest valid one was used.",
        );
    }
    if tail::size(sorted[0].len(), level) < 5.0 {
        let message = "Fewer than 5 of each risk's losses lie beyond the level, and no draw exceeds the worst on file, so capital may be \
            too low. Give more scenarios of each risk, or lower the level.";
        report.warn("thin_tail", message);
    }
    if mean_tau > STRONGEST_TAU && chosen.iter().any(|named| !named.family.is_elliptical()) {
        report
            .warn("at_bound", "The mean tau is above 0.95, to which the Clayton, Gumbel and Frank families were held.");
    }
    Ok(report)
}

fn sorted_margins(main: &Joint, margins: Option<&Margins>, report: &mut Report) -> Result<Vec<Vec<f64>>> {
    if let Some(margins) = margins {
        let (given, needed) = (margins.losses.len(), main.losses.len());
        if given != needed {
            let message = format!(
                "The joint losses have {needed} columns and the risks' own scenarios have {given}. Choose one for each risk, in the same order."
            );
            return Err(Error::invalid_plan(message).at_role("margins", "losses"));
        }
        checks::list("margins", "losses", &margins.losses, needed..=needed)?;
        margins.rows.require(1)?;
        let (joint, own) = (roles::names(&main.losses), roles::names(&margins.losses));
        if let Some((name, risk)) = own.iter().zip(&joint).find(|(name, risk)| name != risk && joint.contains(name)) {
            let message = format!(
                "Columns are matched by position, so the scenarios in {name} serve for {risk}. Check the order of the columns."
            );
            report.warn("order_differs", message);
        }
    }
    Ok(margins
        .map_or(&main.losses, |margins| &margins.losses)
        .iter()
        .map(|column| quantile::sorted(column.1.iter().copied()))
        .collect())
}

async fn simulate(
    named: Named,
    matrix: &Correlations,
    mean_tau: f64,
    margins: &[Vec<f64>],
    options: &Options,
    simulator: &Simulator,
) -> Result<Approach> {
    let Named { id, label, family } = named;
    if mean_tau <= 0.0 && !family.is_elliptical() {
        return Ok(Approach::by_formula(id, label, None));
    }
    // Past a million degrees of freedom the t is the normal to any accuracy that a simulation has.
    let copula = Copula { family, parameter: family.parameter(mean_tau).converged()?, df: options.df.min(1e6) };
    let sampler = Sampler::new(copula, matrix);
    let mut totals = simulator
        .repeat(options.simulations, DRAWS_PER_CHUNK / margins.len() as u64, |range, stream| {
            sampler.totals(margins, (range.end - range.start) as usize, stream)
        })
        .await?
        .concat();
    let estimate = Estimate::of(&totals, options.level, options.confidence);
    let parameter = match family {
        Family::Gaussian => None,
        Family::Student => Some(options.df),
        _ => Some(copula.parameter),
    };
    let (measures, curve) = (Some((estimate.var, estimate.es)), loss_tail::exceedance_curve(&mut totals));
    Ok(Approach { id, label, parameter, measures, simulated: Some(estimate), curve })
}

fn row(approach: &Approach, base: Baseline) -> Record {
    let (capital, simulated) = (approach.measures.map(|(var, _)| var - base.expected_loss), approach.simulated);
    Record::new()
        .term("approach", "Approach", approach.id)
        .decimal("parameter", "Parameter", approach.parameter)
        .number("capital", "Capital", capital)
        .percent(
            "benefit_ratio",
            "Benefit ratio",
            capital.map(|capital| 1.0 - share(capital, base.summed_var - base.expected_loss)),
        )
        .number("var", "VaR", approach.measures.map(|(var, _)| var))
        .number("var_lower", "VaR, lower", simulated.map(|estimate| estimate.var_lower))
        .number("var_upper", "VaR, upper", simulated.map(|estimate| estimate.var_upper))
        .number("es", "Expected shortfall", approach.measures.map(|(_, es)| es))
        .number("es_standard_error", "Standard error of the ES", simulated.map(|estimate| estimate.es_standard_error))
        .minor()
}

/// `ranked` holds the simulated families, by rising VaR.
fn judge(
    ranked: &[(&str, Estimate)],
    spread: f64,
    base: Baseline,
    rows: usize,
    options: &Options,
) -> (Verdict, String) {
    let (level, capital) = (format::level(options.level), |var: f64| format::number(var - base.expected_loss));
    let summed = capital(base.summed_var);
    let under = |one: &(&str, Estimate)| format!("{} under the {} copula", capital(one.1.var), one.0);
    let figures = match ranked {
        [] => {
            return (
                Verdict::Warn,
                format!(
                    "None of the chosen families applies to these risks. Their {level} capitals add up to {summed}."
                ),
            );
        }
        [only] => format!("Capital at {level} is {}, against a simple sum of {summed}.", under(only)),
        [lowest, .., highest] => format!(
            "Capital at {level} runs from {} to {}, against a simple sum of {summed}.",
            under(lowest),
            under(highest)
        ),
    };
    let above =
        format::list(ranked.iter().filter(|one| one.1.var_lower > base.summed_var + base.rounding).map(|one| one.0));
    let (shown, limit) = (format::percent(spread), format::level(options.max_spread));
    match () {
        () if !above.is_empty() => (
            Verdict::Fail,
            format!("{figures} Diversification is negative, beyond simulation noise, under the {above} copula."),
        ),
        () if spread.is_nan() => (
            Verdict::Warn,
            format!("{figures} No family's VaR is above the expected loss, so they cannot be compared."),
        ),
        () if spread > options.max_spread => (
            Verdict::Warn,
            format!("{figures} The choice of copula matters: the spread of {shown} is above the {limit} tolerated."),
        ),
        () if rows < super::LEAST_ROWS_TO_PASS => (
            Verdict::Inconclusive,
            format!(
                "{figures} The dependence rests on {}, and could be far stronger. It takes at least {} to rely on it.",
                format::counted(rows as f64, "row"),
                super::LEAST_ROWS_TO_PASS,
            ),
        ),
        () if ranked.len() == 1 => (Verdict::Pass, figures),
        () => (Verdict::Pass, format!("{figures} The spread of {shown} is within the {limit} tolerated.")),
    }
}

fn capital_chart(approaches: &[Approach], base: Baseline, confidence: f64) -> Chart {
    let shown: Vec<(&Approach, f64)> =
        approaches.iter().filter_map(|one| Some((one, one.measures?.0 - base.expected_loss))).collect();
    let by_formula =
        shown.iter().enumerate().filter(|(_, one)| one.0.simulated.is_none()).map(|(place, one)| (place, one.1));
    let simulated = shown.iter().enumerate().filter_map(|(place, (approach, capital))| {
        let Estimate { var_lower, var_upper, .. } = approach.simulated?;
        Some(
            Point::from((place, *capital))
                .with_interval(var_lower - base.expected_loss, var_upper - base.expected_loss),
        )
    });
    Chart::new(
        "Capital by approach",
        Axis::categories("", shown.iter().map(|one| one.0.label)),
        Axis::linear("Capital", Unit::Number),
    )
    .described("The firm's capital under each way of joining the risks, with the simulation's interval.")
    .layer("By formula", Mark::Dots, Tone::Second, by_formula)
    .layer(format!("Simulated, with {} interval", format::level(confidence)), Mark::Dots, Tone::Primary, simulated)
    .horizontal("No diversification", Tone::Muted, base.summed_var - base.expected_loss)
}

fn exceedance_chart(approaches: &[Approach], level: f64) -> Chart {
    let chart = Chart::new(
        "Chance of a total loss at least this large",
        Axis::linear("Loss", Unit::Number),
        Axis::logarithmic("Chance", Unit::Percent),
    )
    .described("Each copula's share of scenarios with at least each loss, on a logarithmic scale.")
    .horizontal(format!("{} level", format::level(level)), Tone::Muted, 1.0 - level);
    approaches.iter().filter(|one| one.simulated.is_some()).enumerate().fold(chart, |chart, (place, one)| {
        // There are six colours and seven families. The last few scenarios of each are only noise.
        let (mark, least) = (if place < 6 { Mark::Line } else { Mark::Dashed }, (1.0 - level) / 20.0);
        chart.layer(one.label, mark, Tone::series(place), one.curve.iter().copied().filter(|point| point.1 >= least))
    })
}

const ABOUT: About = About {
    id: "copula.aggregate",
    title: "Risk aggregation",
    question: "What is the firm's capital when risks are joined in different ways, and how much does the choice matter?",
    keywords: &[
        "copula",
        "variance-covariance",
        "diversification",
        "inter-risk",
        "ICAAP",
        "economic capital",
        "tail dependence",
    ],
    help: Help {
        method: &[
            wording::TAIL_MEASURES,
            "The joint losses give Kendall's tau for each pair, and `R` is the nearest correlation matrix to `sin(π τ / 2)`. \
             Each risk's own distribution is its scenarios, or without that table its joint losses.",
            "The sum adds the risks' VaRs. The variance-covariance capital is `√(k′R k)`, where `k` holds their capitals. Each \
             copula draws a uniform `U` for every risk, and adds up the `⌈U M⌉`-th smallest of each one's `M` losses. The \
             Gaussian and t copulas use `R`. The others have one parameter, from the mean tau (at most 0.95) as in \
             `copula.fit`, and are drawn through a shared gamma, stable or logarithmic variable.",
            wording::SIMULATION_ERROR,
            "The benefit ratio is `1 − capital / summed capital`. The spread is `1 − lowest / highest` capital among the copulas.",
        ],
        reading: &[
            "The verdict is fail if a copula's whole interval lies above the summed VaR, warn if the spread is undefined or \
             above its limit, and pass otherwise. Under 50 joint observations a pass becomes inconclusive.",
            "The copulas agree on the strength of dependence and differ in the tail, so the spread is model risk that the \
             taus cannot settle. Use `copula.fit` to see which families the data rejects.",
        ],
        limits: &[
            "No draw exceeds a risk's worst loss on file. The intervals cover simulation noise, not the error in the taus or \
             in each risk's scenarios. All losses must be for one horizon.",
            "Clayton, Gumbel and Frank give every pair the same dependence, and need a positive mean tau.",
        ],
        departures: &[
            "Cho et al. call the simple sum conservative. Under VaR it is no upper bound, so we test for capital above it. \
             Their `sin(π τ / 2)` is the copula's parameter, and is Pearson's correlation only for elliptical data.",
        ],
        literature: &[wording::CHO],
    },
};
