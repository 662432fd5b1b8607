use plumbline_method::common::grades::{self, Grade, MOST_GROUPS};
use plumbline_method::common::limits;
use plumbline_method::common::{cohorts, loans};
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::{Obligors, Totals};
use plumbline_stats::credit::{calibration, grouping};
use plumbline_stats::data::ratio_test::RatioTest;
use plumbline_stats::numerics::{chi_square, normal};

use super::pd_groups;
use super::pd_level::{self, DatedLoans};
use crate::wording;

/// Binomial draws: some tens of milliseconds, and some tens of seconds.
const DRAWS_PER_CHUNK: u64 = 400_000;
const MOST_DRAWS: f64 = 1e9;

pub(crate) fn method() -> Method {
    Method::simulating(ABOUT, run)
        .example(Example::new(loans::GERMAN_CREDIT).main("german_credit.csv", &[("default", "bad"), ("pd", "pd")]))
}

#[derive(Clone, Copy)]
enum Grouping {
    Quantile,
    Fixed,
    Pattern,
}

const GROUPINGS: &[(&str, &str, Grouping)] = &[
    ("quantile", "Equal numbers of obligors", Grouping::Quantile),
    ("fixed", "Equal widths of PD", Grouping::Fixed),
    ("pattern", "One group per distinct PD", Grouping::Pattern),
];

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material: f64 = pd_level::material_option(),
        horizon_months: u64 = cohorts::horizon_option(),
        grouping: Grouping = Setting::choice("Grouping", GROUPINGS).applies(Applies::WithoutRole("grade".into())),
        groups: u64 = Setting::whole("Groups").at_least(2.0).default(10).applies(Applies::WithoutRole("grade".into())),
        fitted_parameters: u64 = Setting::whole("Parameters fitted to this data")
            .default(0)
            .help("0 for PDs fixed before the outcomes were seen, 1 if they were scaled to this sample, 2 for an in-sample fit."),
        simulations: u64 = Setting::whole("Simulations").at_least(1000.0).default(10_000).help("Samples of the null distribution.").advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

async fn run(loans: DatedLoans, options: Options, simulator: Simulator) -> Result<Report> {
    let cohort = loans.latest_cohort(options.horizon_months)?;
    let obligors = cohort.obligors();
    let (groups, scale) = match &loans.grade {
        Some(labels) => grades::graded(&loans.rows, &obligors, labels, options.grade_order.as_deref())
            .map(|(groups, scale)| (groups, Some(scale)))?,
        None => (grouped_by_pd(&obligors, &loans.pd, &options)?, None),
    };
    let noun = scale.as_ref().map_or("group", |scale| grades::noun(&scale.labels));
    let df = degrees_of_freedom(&groups, noun, options.fitted_parameters)?;

    let totals: Vec<Totals> = groups.iter().map(|group| group.totals).collect();
    let (statistic, deviance) = (calibration::chi_square(&totals), calibration::deviance(&totals));
    let p_value = chi_square::upper_tail(statistic, df);
    let simulated_p_value = simulated_p_value(&totals, options.simulations, &simulator).await?;
    let portfolio = obligors.totals();
    let values = loans::totals_record(&portfolio)
        .count("groups", "Groups", groups.len())
        .count("df", "Degrees of freedom", df)
        .number("statistic", "Chi-square", statistic)
        .p_value("p_value", "Chi-square p-value", p_value)
        .number(
            "excess_statistic",
            "Sum over the positive residuals",
            calibration::excess_chi_square(totals.iter().copied()),
        )
        .p_value("simulated_p_value", "Simulated p-value of that sum", simulated_p_value)
        .number("deviance", "Deviance", deviance)
        .p_value("deviance_p_value", "Deviance p-value", chi_square::upper_tail(deviance, df));
    let row = |group: &Grade| {
        Record::new()
            .text("group", if noun == "grade" { "Grade" } else { "Group" }, &group.label)
            .and(loans::totals_record(&group.totals))
            .number("expected_defaults", "Expected defaults", group.totals.expected_defaults())
            .decimal("residual", "Residual", group.totals.z())
    };

    let figures = cohort.figures(&portfolio);
    let widest = widest_excess(&groups, noun);
    let mut judgement = Judgement::new(options.alpha, pd_level::CLAIM, &figures);
    judgement.family([Test::new(simulated_p_value, format!("{figures}{widest}"))]);
    let count = RatioTest::of_count(&portfolio, 0.0, options.alpha).converged()?;
    pd_level::bound_by_count(&mut judgement, &portfolio, &count, options.material);
    judgement.when_informing(format!(
        "Chi-square is {} on {} of freedom ({}, or {} for the excesses alone): {figures}{widest}.",
        if statistic.is_finite() { format::fixed(statistic, 1) } else { "beyond measure".to_owned() },
        format::counted(df, "degree"),
        format::p_clause(p_value),
        format::p_clause(simulated_p_value)
    ));

    let mut report = cohort.report(&portfolio);
    report
        .values(values)
        .judge(judgement)
        .headline(format::p_clause(simulated_p_value))
        .key_figures(&["obligors", "pd", "default_rate", "p_value", "simulated_p_value"])
        .table("groups", &format!("By {noun}"), groups.iter().map(row))
        .chart(pd_groups::chart(&groups, noun))
        .chart(residual_chart(&groups, noun, options.alpha));
    if let Some(scale) = &scale {
        scale.record_in(&mut report);
    }
    let small = groups.iter().filter(|group| group.totals.least_expected() < 5.0);
    if let Some(names) = wording::named(noun, small.map(|group| &group.label)) {
        report.warn("small_expected", format!("Under 5 defaults or survivors are expected in {names}, so the chi-square p-value is approximate. The verdict uses the simulated one."));
    }
    Ok(report)
}

fn grouped_by_pd(obligors: &Obligors, pd: &[f64], options: &Options) -> Result<Vec<Grade>> {
    let too_many = |option| {
        Error::limit_exceeded("This makes over 100,000 groups, which is the limit. Use fewer groups.").at_option(option)
    };
    let cuts = match options.grouping {
        Grouping::Pattern => obligors.tally(pd).iter().map(|tally| tally.value).collect(),
        _ if options.groups > MOST_GROUPS as u64 => return Err(too_many("groups")),
        Grouping::Quantile => grouping::quantile_cuts(&obligors.tally(pd), options.groups),
        Grouping::Fixed => grouping::fixed_cuts(options.groups),
    };
    if cuts.len() > MOST_GROUPS {
        return Err(too_many("grouping"));
    }
    Ok(pd_groups::between_cuts(obligors, pd, &cuts))
}

fn degrees_of_freedom(groups: &[Grade], noun: &str, fitted_parameters: u64) -> Result<f64> {
    if let Some(certain) = groups.iter().find(|group| group.totals.z().is_nan()) {
        let (label, pd) = (&certain.label, certain.totals.pd);
        let message = format!(
            "The mean PD of {noun} {label} is {pd}, so its residual is undefined. Use fewer groups, or leave out those obligors."
        );
        return Err(Error::degenerate_data(message).at_role("main", "pd"));
    }
    match groups.len() as f64 - fitted_parameters as f64 {
        df @ 1.0.. => Ok(df),
        _ => {
            let (groups, parameters) = (
                format::counted(groups.len() as f64, noun),
                format::counted(fitted_parameters as f64, "fitted parameter"),
            );
            let message = format!(
                "With {groups} and {parameters}, no degree of freedom is left. Use more groups or fewer parameters."
            );
            Err(Error::insufficient_data(message).at_option("fitted_parameters"))
        }
    }
}

async fn simulated_p_value(groups: &[Totals], simulations: u64, simulator: &Simulator) -> Result<f64> {
    let draws = simulations as f64 * groups.len() as f64;
    limits::affordable(draws, MOST_DRAWS, "simulations", "Use fewer simulations or fewer groups.")?;
    let as_large = simulator.repeat(simulations, DRAWS_PER_CHUNK / groups.len() as u64, |samples, stream| {
        calibration::excesses_as_large(groups, samples.end - samples.start, stream)
    });
    Ok((as_large.await?.into_iter().sum::<u64>() + 1) as f64 / (simulations + 1) as f64)
}

/// A clause to follow the portfolio's figures. It is empty if there is one group, or none had too many defaults.
fn widest_excess(groups: &[Grade], noun: &str) -> String {
    match groups.iter().max_by(|left, right| left.totals.z().total_cmp(&right.totals.z())) {
        Some(Grade { label, totals }) if totals.z() > 0.0 && groups.len() > 1 => {
            format!(", and the clearest excess is in {noun} {label}, with {}", loans::against_expected(totals))
        }
        _ => String::new(),
    }
}

fn residual_chart(groups: &[Grade], noun: &str, alpha: f64) -> Chart {
    let limit = normal::upper_quantile(alpha / 2.0);
    let bar = |(place, group): (usize, &Grade)| {
        let residual = group.totals.z();
        Point::from((place, residual))
            .with_tone((residual > limit).then_some(Tone::Warn))
            .with_label(loans::against_expected(&group.totals))
    };
    let labels = Axis::categories(format::capitalised(noun), groups.iter().map(|group| &group.label));
    Chart::new(format!("Residuals by {noun}"), labels, Axis::linear("Standard deviations", Unit::Decimal))
        .described(format!(
            "How many standard deviations each {noun}'s defaults lie above or below their expected number."
        ))
        .square()
        .layer("Residual", Mark::Bars, Tone::Primary, groups.iter().enumerate().map(bar))
        .horizontal("PD too low", Tone::Muted, limit)
        .horizontal("PD too high", Tone::Muted, -limit)
}

const ABOUT: About = About {
    id: "pd.chi_square",
    title: "Chi-square test",
    question: "Do the PDs fit across all groups at once?",
    keywords: &["Hosmer-Lemeshow", "calibration", "goodness of fit", "deviance", "deciles"],
    help: Help {
        method: &[
            "The groups are the grades if they are given. Otherwise obligors are grouped by PD, and a PD equal to a cut goes to the \
             group below, so that ties are never split. For `G` groups of equal size among `N` obligors, cut `j` is the PD at \
             position `1 + ⌊(N − 1) j / G⌋`.",
            "A group with `N` obligors, `D` defaults and mean PD `p` has the residual `(D − N p) / √(N p (1 − p))`. The statistic is \
             the sum of their squares. The deviance is `2 Σ [D ln(D / (N p)) + (N − D) ln((N − D) / (N (1 − p)))]`.",
            "Both are compared with the chi-square distribution, whose degrees of freedom are the number of groups less the \
             parameters fitted to this data.",
            "The verdict uses the sum of squares of the positive residuals alone, so that a prudent margin is no fault. Its p-value is \
             `(1 + k) / (1 + simulations)`, where `k` simulated samples of binomial defaults at the groups' PDs give a sum as large.",
            pd_level::LATEST_COHORT,
        ],
        reading: &[
            "The verdict is fail if the simulated p-value is below `alpha`, and warn if it is below twice that. The chi-square p-value \
             counts gaps in both directions, so it is small for prudent PDs too. The residuals say which way they go.",
            pd_level::BOUND,
        ],
        limits: &[
            "The chi-square p-value is approximate where a group expects under 5 defaults or survivors. Defaults are taken as \
             independent. The simulation takes the PDs as fixed, so it is lenient for PDs that were fitted to this data.",
            "In a very large sample, gaps too small to matter are significant. The result also moves with the grouping.",
        ],
        departures: &[
            "Cho et al. use one degree of freedom fewer than there are groups, and carry the in-sample deductions over to \
             out-of-sample tests. Independent groups with nothing fitted have as many degrees of freedom as groups, and a deduction \
             rejects sound PDs too often. Set `fitted_parameters` to 1 or 2 for their convention.",
        ],
        literature: &[
            "Hosmer and Lemeshow (1980), Goodness of fit tests for the multiple logistic regression model.",
            wording::CHO,
        ],
    },
};
