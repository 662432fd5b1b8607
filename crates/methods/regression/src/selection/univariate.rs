use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::regression::link::Link;

use super::subsets::{self, NestedTest, Subsets};
use crate::binomial::{BinomialRows, Sample};
use crate::roles::{self, Family};
use crate::{examples, literature};

/// Smaller p-values are drawn here, so that one of them does not flatten the rest.
const LEAST_DRAWN: f64 = 1e-12;

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::candidates())
}

/// Each candidate is tested on the rows that have it.
pub(super) fn adapt(role: &mut plumbline_method::declare::role::RoleSpec) {
    role.keeps_blanks = role.several;
}

options! {
    struct Options {
        family: Family = roles::family(),
        link: Link = subsets::link(),
        screen_alpha: f64 = Setting::fraction("Screening level").default(0.25).help("A candidate is retained if its p-value is below this."),
        keep: Option<Vec<String>> = subsets::keep("Columns to retain whatever their test says."),
        event_threshold: Option<f64> = roles::event_threshold(),
    }
}

/// The rows used, and if the test is defined its result and the slope, which separation removes.
type Screened = (usize, Option<(NestedTest, Option<f64>)>);

fn screen(sample: &Sample, column: usize, options: &Options) -> plumbline_stats::Result<Screened> {
    let (alone, rows) = sample.predictors.only(column);
    let outcomes = sample.outcomes.on_rows(&rows);
    let Ok(subsets) = Subsets::new(&alone, &outcomes, options.family, options.link) else {
        return Ok((rows.len(), None));
    };
    let (without, with) = (subsets.fit(&[], None)?, subsets.fit(&[0], None)?);
    let is_defined = with.terms.len() > 1 && subsets.check(&with).is_ok();
    Ok((rows.len(), is_defined.then(|| (subsets.test(&without, &with), with.slope))))
}

async fn run(data: BinomialRows, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let sample = Sample::new(data, options.event_threshold, &mut report)?;
    let (predictors, names) = (&sample.predictors, sample.predictors.names());
    let kept = subsets::places_of(options.keep.as_deref().unwrap_or_default(), predictors, "keep")?;
    subsets::require_variation(predictors, &sample.outcomes, options.family)?;
    for column in predictors.numbers.len()..names.len() {
        let (alone, rows) = predictors.only(column);
        (!rows.is_empty()).then(|| alone.terms()).transpose()?;
    }
    let columns: Vec<usize> = (0..names.len()).collect();
    let screened = simulator
        .each(&columns, 200_000 / predictors.count() as u64 + 1, |&column| screen(&sample, column, &options))
        .await?;

    let test = |column: usize| screened[column].1.map(|(test, _)| test);
    let passes = |column: usize| test(column).is_some_and(|test| test.p_value < options.screen_alpha);
    let is_retained = |column: usize| passes(column) || kept.contains(&column);
    let those = |holds: &dyn Fn(usize) -> bool| -> Vec<&str> {
        columns.iter().filter(|&&at| holds(at)).map(|&at| names[at]).collect()
    };
    let (with_gaps, untested) = (those(&|at| screened[at].0 < predictors.count()), those(&|at| test(at).is_none()));
    let separated = those(&|at| screened[at].1.is_some_and(|(_, slope)| slope.is_none()));
    if !with_gaps.is_empty() {
        report.warn(
            "rows_dropped",
            format!(
                "Each candidate is tested on the rows that have it. There are gaps in {}.",
                format::list(with_gaps)
            ),
        );
    }
    if !untested.is_empty() {
        let message = format!(
            "No test for {}: constant, on too few rows, or an exact copy of the response.",
            format::list(untested)
        );
        report.warn("undefined_value", message);
    }
    if !separated.is_empty() {
        subsets::warn_of_separation(&mut report, &format!("by {}", format::list(separated)));
    }

    let (retained, dropped) = (those(&is_retained).len(), those(&|at| !is_retained(at)));
    let tested = || columns.iter().filter_map(|&column| Some((column, test(column)?)));
    let strongest = tested().min_by(|left, right| {
        left.1.p_value.total_cmp(&right.1.p_value).then(right.1.statistic.total_cmp(&left.1.statistic))
    });
    let finding = format!(
        "Screening at {} retains {retained} of {}{}.{}",
        format::level(options.screen_alpha),
        format::counted(names.len() as f64, "candidate"),
        if dropped.is_empty() { String::new() } else { format!(" and drops {}", format::list(dropped)) },
        strongest.map_or(String::new(), |(at, test)| format!(
            " The strongest on its own is {} ({}).",
            names[at],
            format::p_clause(test.p_value)
        ))
    );
    let row = |&column: &usize| {
        Record::new()
            .text("predictor", "Candidate", names[column])
            .count("n", "Rows", screened[column].0)
            .count("df", "df", test(column).map_or(0, |test| test.df))
            .number("statistic", "Statistic", test(column).map(|test| test.statistic))
            .p_value("p_value", "p-value", test(column).map(|test| test.p_value))
            .number(
                "estimate",
                "Slope",
                screened[column].1.and_then(|(_, slope)| slope).filter(|_| column < predictors.numbers.len()),
            )
            .cell(Unit::Term, "retained", "Retained", Cell::Flag(is_retained(column)))
    };
    let dot = |(at, test): (usize, NestedTest)| {
        Point::from((at, test.p_value.max(LEAST_DRAWN))).with_label(if test.p_value < LEAST_DRAWN {
            "Below 1e-12"
        } else {
            ""
        })
    };
    let dots = |retained: bool| tested().filter(move |&(at, _)| is_retained(at) == retained).map(dot);
    let chart = Chart::new(
        "Each candidate against the screening level",
        Axis::categories("Candidate", names.clone()),
        Axis::logarithmic("p-value", Unit::Number),
    )
    .described("Each candidate's p-value on a log scale. Those below 1e-12 are drawn there.")
    .layer("Retained", Mark::Dots, Tone::Primary, dots(true))
    .layer("Dropped", Mark::Dots, Tone::Muted, dots(false))
    .horizontal("", Tone::Warn, options.screen_alpha);
    report
        .conclude(Verdict::Info, finding)
        .headline(format!("{retained} of {} kept", names.len()))
        .values(Record::new().count("candidates", "Candidates", names.len()).count("retained", "Retained", retained))
        .key_figures(&["candidates", "retained"])
        .table("candidates", "Candidates", columns.iter().map(row))
        .chart(chart);
    Ok(report)
}

const ABOUT: About = About {
    id: "selection.univariate",
    title: "Univariate screening",
    question: "Which candidates are related to the response on their own?",
    keywords: &["single factor analysis", "variable selection", "long list", "screening"],
    help: Help {
        method: &[
            "Each candidate is tested against the intercept alone, on all rows that have it and the response. The test is the \
             likelihood ratio for a yes/no response, and F for a numeric one. The levels of a categorical column are tested together.",
        ],
        reading: &[
            "There is no verdict. The screening level is lenient on purpose, since a weak candidate can matter beside others.",
        ],
        limits: &[
            "A numeric candidate is tested for a straight line only. Two strong candidates may say the same thing, and p-values on \
             different rows are not strictly comparable.",
        ],
        departures: &[],
        literature: &[literature::HOSMER, literature::CHO],
    },
};
