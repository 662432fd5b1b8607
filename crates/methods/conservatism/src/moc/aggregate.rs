use plumbline_method::common::grades::{self, Scale};
use plumbline_method::common::loans;
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::aggregation::{self, Aggregate, Rule};
use plumbline_stats::data::moments;
use plumbline_stats::numerics::normal;

use super::estimate_in_use::InUse;
use crate::margin;
use crate::{figures, groups, waterfall};

const IS_RELATIVE: &[(&str, &str, bool)] =
    &[("absolute", "In the estimate's unit", false), ("relative", "As shares of it", true)];
const RULES: &[(&str, &str, Rule)] =
    &[("sum", "Sum", Rule::Sum), ("rss", "Root of the sum of squares", Rule::RootSumOfSquares)];
const CATEGORIES: [&str; 3] = ["Category A", "Category B", "Category C"];

pub(crate) fn method() -> Method {
    let roles = [
        ("grade", "grade"),
        ("estimate", "raw_estimate"),
        ("adjustment", "adjustment"),
        ("a", "moc_a_missing_data"),
        ("a", "moc_a_short_history"),
        ("b", "moc_b_underwriting"),
        ("standard_error", "standard_error"),
        ("production_estimate", "pd_in_use"),
        ("weight", "exposure"),
    ];
    Method::new(ABOUT, run).example(
        Example::new("Synthetic PDs and margins of four grades. One PD in use lacks a margin.")
            .main("margins.csv", &roles),
    )
}

/// Any number of named columns, one for each finding.
type Findings = Option<Vec<(String, Vec<f64>)>>;

fn category_role(label: &'static str, help: &'static str) -> Role<Findings> {
    Role::not_negative(label).help(help).several().optional()
}

// The estimate and the findings have no hints. A guess takes one column a role, and would quietly leave out margins.
columns! {
    struct Grades as "One row per grade, with a column for each adjustment and margin." {
        grade: Labels = loans::grade_role(),
        estimate: Vec<f64> = Role::number("Estimate")
            .help("Before any adjustment."),
        adjustment: Findings = Role::number("Adjustments")
            .help("Corrections of known bias, of either sign.")
            .several()
            .optional(),
        a: Findings = category_role("Category A", "Deficiencies of data and method."),
        b: Findings = category_role("Category B", "Changes in practice or environment."),
        c: Findings = category_role("Category C", "General estimation error."),
        standard_error: Option<Vec<f64>> = Role::not_negative("Standard error")
            .help("Adds one more margin to category C.")
            .named(&["standard_error", "se"])
            .optional(),
        production_estimate: Option<Vec<f64>> = Role::number("Estimate in use")
            .help("The parameter that the bank applies. It must reach the final value.")
            .named(&["in_use", "production_estimate"])
            .keeping_blanks()
            .optional(),
        weight: Option<Vec<f64>> = Role::not_negative("Weight")
            .help("For the means over grades.")
            .named(&["weight", "exposure"])
            .optional(),
    }
}

options! {
    struct Options {
        basis: bool = Setting::choice("Adjustments and margins are", IS_RELATIVE),
        within: Rule = Setting::choice("Within a category", RULES),
        across: Rule = Setting::choice("Across categories", RULES),
        level: f64 = margin::level_option().applies(Applies::WithRole("standard_error".into())),
        tolerance: f64 = Setting::fraction("Tolerance")
            .at_least(0.0)
            .default(0.001)
            .help("How far an estimate in use may be below its final value, as a share of it, to allow for rounding.")
            .applies(Applies::WithRole("production_estimate".into())),
        floor: f64 = Setting::number("Floor")
            .at_least(-figures::LARGEST)
            .at_most(figures::LARGEST)
            .default(0)
            .advanced(),
        cap: Option<f64> = Setting::number("Cap").help("Such as 1 for a PD.").advanced().optional(),
        grade_order: Option<Vec<String>> = groups::grade_order_option(),
    }
}

fn run(data: Grades, options: Options) -> Result<Report> {
    check(&data, &options)?;
    let present: Vec<&str> = data.grade.names.iter().map(String::as_str).collect();
    let scale = Scale::new(&present, options.grade_order.as_deref(), None, |label| {
        grades::unlisted(&data.rows, "grade", &data.grade, label)
    })?;
    let (places, name_of) = (scale.places(), |row: usize| present[data.grade.code(row)]);
    let mut rows: Vec<usize> = (0..data.rows.count()).collect();
    rows.arrange_by_key(|&row| places.get(name_of(row)).copied());

    let names: Vec<&str> = rows.iter().map(|&row| name_of(row)).collect();
    let grades = rows.iter().map(|&row| aggregate(&data, row, &options)).collect::<Result<Vec<_>>>()?;
    let weights: Vec<f64> = rows.iter().map(|&row| data.weight.as_ref().map_or(1.0, |weights| weights[row])).collect();
    let mean = Aggregate::mean(&grades, &weights);

    let in_use = data.production_estimate.as_ref().map(|estimates| InUse {
        names: &names,
        grades: &grades,
        estimates: rows.iter().map(|&row| estimates[row]).collect(),
        tolerance: options.tolerance,
    });

    let mut report = Report::default();
    let of_margins = judge(&names, &grades, options.across, &mut report);
    let (verdict, judgement) = with_estimates_in_use(of_margins, in_use.as_ref());
    let table = names.iter().zip(&grades).enumerate().map(|(place, (&name, grade))| {
        let used = in_use.as_ref().map(|in_use| in_use.record(place));
        Record::new().text("grade", "Grade", name).and(record(grade)).and(used)
    });
    let marks = in_use.iter().flat_map(InUse::marks);
    report
        .conclude(verdict, format!("{judgement} {}", summary(&mean, grades.len())))
        .headline(if mean.relative_margin().is_finite() {
            format!("+{}", format::percent(mean.relative_margin()))
        } else {
            format::counted(grades.len() as f64, "grade")
        })
        .values(
            Record::new().count("n", "Grades", grades.len()).and(record(&mean)).and(in_use.as_ref().map(InUse::values)),
        )
        .key_figures(&["estimate", "best_estimate", "moc", "final", "relative_moc"])
        .table("grades", "By grade", table)
        .chart(stack_chart(&names, &grades, options.across).layer("In use", Mark::Dots, Tone::Muted, marks));
    if mean.estimate.is_finite() {
        report.chart(waterfall_chart(&mean, &grades, options.across));
    }
    scale.record_in(&mut report);

    let limited: Vec<&str> =
        names.iter().zip(&grades).filter(|(_, grade)| grade.limit_effect() != 0.0).map(|(&name, _)| name).collect();
    if !limited.is_empty() {
        report.warn("limited", format!("{} ended at the floor or the cap.", groups::named_grades(&limited)));
    }
    Ok(report)
}

fn check(data: &Grades, options: &Options) -> Result<()> {
    if options.cap.is_some_and(|cap| cap < options.floor) {
        return Err(Error::invalid_option("The cap is below the floor. Raise it, or lower the floor.").at_option("cap"));
    }
    data.rows.require(1)?;
    let mut is_seen = vec![false; data.grade.names.len()];
    if let Some(row) = (0..data.rows.count()).find(|&row| std::mem::replace(&mut is_seen[data.grade.code(row)], true)) {
        let name = &data.grade.names[data.grade.code(row)];
        return Err(data.rows.invalid("grade", row, name, ", as an earlier row does. Give each grade one row."));
    }
    groups::check_count(&data.rows, "grade", &data.grade)?;

    let single = [
        ("estimate", Some(&data.estimate)),
        ("standard_error", data.standard_error.as_ref()),
        ("production_estimate", data.production_estimate.as_ref()),
        ("weight", data.weight.as_ref()),
    ];
    for (role, values) in single {
        figures::check_size(&data.rows, role, values.map_or(&[], Vec::as_slice))?;
    }
    for (role, findings) in [("adjustment", &data.adjustment), ("a", &data.a), ("b", &data.b), ("c", &data.c)] {
        findings.iter().flatten().try_for_each(|(name, values)| figures::check_column_size(name, role, values))?;
    }
    Ok(())
}

fn aggregate(data: &Grades, row: usize, options: &Options) -> Result<Aggregate> {
    let items = |findings: &Findings, base: f64| -> Vec<f64> {
        findings.iter().flatten().map(|(_, values)| values[row] * if options.basis { base } else { 1.0 }).collect()
    };
    let estimate = data.estimate[row];
    let adjustment = moments::sum(items(&data.adjustment, estimate));
    let best = aggregation::best_estimate(estimate, adjustment);
    if best < 0.0 {
        let problem = format!(
            ", which gives a best estimate of {}. It cannot be negative: check the adjustments and their basis.",
            format::number(best)
        );
        return Err(data.rows.invalid("estimate", row, &estimate.to_string(), &problem));
    }
    let mut categories = [&data.a, &data.b, &data.c].map(|findings| items(findings, best));
    categories[2].extend(data.standard_error.as_ref().map(|errors| normal::quantile(options.level) * errors[row]));
    let categories = categories.map(|items| options.within.combine(items));
    Ok(Aggregate::new(
        estimate,
        adjustment,
        categories,
        options.across,
        options.floor,
        options.cap.unwrap_or(f64::INFINITY),
    ))
}

/// Gives every warning that applies, and words the gravest.
fn judge(names: &[&str], grades: &[Aggregate], across: Rule, report: &mut Report) -> (Verdict, String) {
    let uncovered: Vec<&str> =
        names.iter().zip(grades).filter(|(_, grade)| grade.categories[2] == 0.0).map(|(&name, _)| name).collect();
    let no_category_c = (!uncovered.is_empty()).then(|| {
        let which =
            format!("{} {}", groups::named_grades(&uncovered), if uncovered.len() == 1 { "has" } else { "have" });
        (
            "no_category_c",
            Verdict::Fail,
            format!("{which} no margin for general estimation error (category C)."),
            "Give a standard error or a category C column.",
        )
    });
    let rank_reversal = aggregation::rank_reversal(grades).map(|(lower, higher)| {
        let fault = format!(
            "The margins reverse the ranking: grade {} has a lower best estimate than grade {}, but ends higher.",
            names[lower], names[higher]
        );
        ("rank_reversal", Verdict::Warn, fault, "Review the margins of the two.")
    });
    let not_summed = (across == Rule::RootSumOfSquares).then(|| {
        let fault = "The categories are combined as if independent, whereas the EBA guidelines add them.".to_owned();
        ("not_summed", Verdict::Warn, fault, "Choose the sum across categories.")
    });

    let mut gravest = None;
    for (code, verdict, fault, remedy) in [no_category_c, rank_reversal, not_summed].into_iter().flatten() {
        report.warn(code, format!("{fault} {remedy}"));
        gravest.get_or_insert((verdict, fault));
    }
    gravest.unwrap_or((
        Verdict::Pass,
        "Every grade has a margin for estimation error, and the margins do not reverse the order of any two best \
         estimates."
            .to_owned(),
    ))
}

/// The graver of the two conclusions comes first.
fn with_estimates_in_use((verdict, margins): (Verdict, String), in_use: Option<&InUse>) -> (Verdict, String) {
    match in_use.map(InUse::conclusion) {
        None => (verdict, format!("{margins} No estimate in use was given, so none is checked.")),
        Some((own, finding)) if own >= verdict => (own, format!("{finding} {margins}")),
        Some((_, finding)) => (verdict, format!("{margins} {finding}")),
    }
}

fn summary(mean: &Aggregate, grades: usize) -> String {
    if mean.estimate.is_nan() {
        return "Every weight is 0, so there are no means over grades.".to_owned();
    }
    let share = if mean.relative_margin().is_finite() {
        format!(" ({})", format::percent(mean.relative_margin()))
    } else {
        String::new()
    };
    format!(
        "{} best estimate of {} gets a margin of {}{share} and ends at {}{}.",
        if grades > 1 { "On average, a" } else { "The" },
        format::number(mean.best_estimate),
        format::number(mean.margin),
        format::number(mean.final_value),
        if mean.limit_effect().abs() > 1e-12 * mean.final_value.abs() { ", after the floor and the cap" } else { "" },
    )
}

fn record(grade: &Aggregate) -> Record {
    Record::new()
        .number("estimate", "Estimate", grade.estimate)
        .number("adjustment", "Adjustment", grade.adjustment)
        .minor()
        .number("best_estimate", "Best estimate", grade.best_estimate)
        .number("moc_a", "Margin A", grade.categories[0])
        .number("moc_b", "Margin B", grade.categories[1])
        .number("moc_c", "Margin C", grade.categories[2])
        .number("moc_sum", "Sum of A, B and C", grade.summed)
        .minor()
        .number("moc_rss", "Root of their sum of squares", grade.root_sum_of_squares)
        .minor()
        .number("moc", "Total margin", grade.margin)
        .number("final", "Final", grade.final_value)
        .percent("relative_moc", "Relative margin", grade.relative_margin())
        .minor()
}

fn stack_chart(names: &[&str], grades: &[Aggregate], across: Rule) -> Chart {
    let parts =
        |grade: &Aggregate| [grade.best_estimate, grade.categories[0], grade.categories[1], grade.categories[2]];
    let mut chart = Chart::new(
        "Best estimate and margins by grade",
        Axis::categories("Grade", names.iter().copied()),
        Axis::linear("Parameter", Unit::Number),
    )
    .described("Each grade's best estimate with the three categories of margin stacked on it.");
    for (part, name) in ["Best estimate"].into_iter().chain(CATEGORIES).enumerate() {
        let bars = grades.iter().map(parts).enumerate().filter(|(_, parts)| parts[part] > 0.0).map(|(place, parts)| {
            let below: f64 = parts[..part].iter().sum();
            Point::from((place, below + parts[part]))
                .with_interval(below, below + parts[part])
                .with_label(format::number(parts[part]))
        });
        chart = chart.layer(name, Mark::Floating, Tone::series(part), bars);
    }
    let is_top_of_stack =
        across == Rule::Sum && grades.iter().all(|grade| grade.limit_effect() == 0.0 && grade.final_value > 0.0);
    chart.layer(
        "Final",
        Mark::Ticks,
        Tone::Muted,
        grades.iter().map(|grade| grade.final_value).enumerate().filter(|_| !is_top_of_stack),
    )
}

fn waterfall_chart(mean: &Aggregate, grades: &[Aggregate], across: Rule) -> Chart {
    let mut steps = vec![("Adjustment", mean.adjustment)];
    steps.extend(CATEGORIES.into_iter().zip(mean.categories));
    steps.extend((across != Rule::Sum).then_some(("Diversification", mean.margin - mean.summed)));
    steps.extend(
        grades.iter().any(|grade| grade.limit_effect() != 0.0).then_some(("Floor and cap", mean.limit_effect())),
    );
    waterfall::chart(
        "From estimate to final parameter",
        "Mean over grades",
        ("Estimate", mean.estimate),
        &steps,
        "Final",
    )
    .described("The mean estimate, what the adjustment and each category of margin add, and the final parameter.")
}

const ABOUT: About = About {
    id: "moc.aggregate",
    title: "Aggregating margins",
    question: "What is the final parameter once the adjustment and the margins are added?",
    keywords: &[
        "MoC",
        "margin of conservatism",
        "EBA",
        "category A",
        "category B",
        "category C",
        "appropriate adjustment",
        "best estimate",
    ],
    help: Help {
        method: &[
            "The best estimate is the estimate plus its adjustments. Margins fall into three categories: A for \
             deficiencies of data and method, B for changes in practice or environment, and C for general estimation \
             error. A standard error adds `z` times itself to C, where `z` is the normal quantile of the level.",
            "The items of a category, and then the three categories, are either added or combined as the root of \
             their sum of squares. The final parameter is the best estimate plus that margin, held between the floor \
             and the cap.",
            "As shares, adjustments are multiplied by the estimate, and margins by the best estimate. The standard \
             error is always in the estimate's own unit.",
            "The overall figures are means over grades, by weight. The overall relative margin is the mean margin \
             over the mean best estimate.",
        ],
        reading: &[
            "The verdict is fail if a grade's estimate in use is below its final value by more than the tolerance, or if \
             a grade has no margin in category C. It is warn if the margins put a grade above one with a higher best \
             estimate, or if the categories are not added. A blank estimate in use makes it inconclusive.",
            "A pass says that the margins are well formed and, if the estimates in use are given, that they are \
             applied. It does not say that they are large enough.",
        ],
        limits: &[
            "The root of the sum of squares treats its items as independent errors. Findings that share a cause \
             should be added.",
            "The three categories, their sum and the rule that no margin may be negative were checked against two EBA \
             documents that restate the guidelines, not against the guidelines themselves. The demand that category \
             C be above zero has not been checked against any text.",
        ],
        departures: &[],
        literature: &["Gourieroux and Tiomo (2019), The evaluation of model risk for probability of default and \
                       expected loss, which cites the guidelines EBA/GL/2017/16."],
    },
};
