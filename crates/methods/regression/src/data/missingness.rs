use plumbline_method::common::predictors::Predictors;
use plumbline_method::prelude::*;
use plumbline_stats::credit::calibration;
use plumbline_stats::credit::obligors::Totals;
use plumbline_stats::passes;
use plumbline_stats::regression::incomplete::{Failure, Incomplete, rows_by_pattern};

use crate::binomial::chi_square_p_value;
use crate::literature;
use crate::roles::{self, Categories, Numbers};
use crate::row_lists::LISTED_BY_DEFAULT;

const MOST_OUTCOMES: usize = 50;
const MOST_DRAWN_PATTERNS: usize = 15;

pub(super) fn method() -> Method {
    let numbers = ["duration", "amount", "age", "instalment rate"].map(|name| ("columns", name));
    let columns = [&numbers[..], &[("categorical", "housing"), ("outcome", "bad")]].concat();
    let example = Example::new("Real German consumer loans (Hofmann 1994, CC BY 4.0), with synthetic gaps.")
        .main("german_gaps.csv", &columns);
    Method::new(ABOUT, run).example(example).checking(|analysis| {
        let count = |input| roles::names(input, "columns").len() + roles::names(input, "categorical").len();
        if analysis.inputs.values().any(|input| count(input) == 0) {
            return Err(Error::invalid_plan("Choose at least one column to examine, numeric or categorical.")
                .at_role("main", "columns"));
        }
        roles::refuse_repeats(analysis, &["columns", "categorical"])
    })
}

columns! {
    struct GappyRows as "One row per observation, gaps included." {
        columns: Numbers = Role::number("Numeric columns").keeping_blanks().any_number(),
        categorical: Categories = Role::identifier("Categorical columns").keeping_blanks().any_number(),
        outcome: Option<Labels> = Role::group("Outcome").help("To test whether gaps depend on it, such as a default flag.").keeping_blanks().optional(),
    }
}

options! {
    struct Options {
        max_missing: f64 = super::max_missing("Of rows with any gap."),
        alpha: f64 = Setting::alpha(),
    }
}

struct Gaps<'a> {
    name: &'a str,
    missing: usize,
    /// The rows of each outcome, with the missing ones as their defaults.
    by_outcome: Vec<Totals>,
    p_value: Option<f64>,
}

impl<'a> Gaps<'a> {
    fn new(name: &'a str, rows: usize, is_gap: impl Fn(usize) -> bool, outcome: Option<&Labels>) -> Self {
        let mut counts = vec![(0.0, 0.0); outcome.map_or(0, |outcome| outcome.names.len())];
        for (row, level) in (0..rows).filter_map(|row| Some((row, outcome?.get(row)?))) {
            counts[level] = (counts[level].0 + 1.0, counts[level].1 + f64::from(is_gap(row)));
        }
        let rate = counts.iter().map(|count| count.1).sum::<f64>() / counts.iter().map(|count| count.0).sum::<f64>();
        let by_outcome: Vec<Totals> =
            counts.into_iter().map(|(obligors, defaults)| Totals { obligors, defaults, pd: rate }).collect();
        let is_testable = rate > 0.0 && rate < 1.0 && by_outcome.len() > 1;
        let p_value =
            is_testable.then(|| chi_square_p_value(calibration::chi_square(&by_outcome), by_outcome.len() - 1));
        Self { name, missing: (0..rows).filter(|&row| is_gap(row)).count(), by_outcome, p_value }
    }
}

/// The statistic and its degrees of freedom, or why there is none.
fn little(columns: &Numbers) -> Result<(f64, usize), &'static str> {
    let data = Incomplete::new(columns.iter().map(|(_, values)| values.clone()).collect());
    match () {
        () if !data.has_gaps() => Err("no row has only some of the numeric columns"),
        () if data.little_df() < 1.0 => Err("the patterns leave it no degrees of freedom"),
        () if data.work_per_round() > super::MOST_EM_WORK => {
            Err("there are too many columns and patterns to compute it")
        }
        () => data.little_statistic().map(|statistic| (statistic, data.little_df() as usize)).map_err(|failure| {
            match failure {
                Failure::Singular => "a numeric column is constant or a combination of others",
                Failure::NoConvergence => "the estimates do not settle with so much missing",
            }
        }),
    }
}

fn run(data: GappyRows, options: Options) -> Result<Report> {
    let table = Predictors::new(data.rows, data.columns, data.categorical);
    table.require(1)?;
    let (rows, names, outcome) = (table.count(), table.names(), data.outcome.as_ref());
    if outcome.is_some_and(|outcome| outcome.names.len() > MOST_OUTCOMES) {
        return Err(Error::limit_exceeded(
            "The outcome has over 50 distinct values, which is the limit. Choose a flag or a grouping.",
        )
        .at_role("main", "outcome"));
    }
    let is_gap = |row: usize, column: usize| match table.numbers.get(column) {
        Some((_, values)) => values[row].is_nan(),
        None => table.labels[column - table.numbers.len()].1.get(row).is_none(),
    };
    let columns: Vec<Gaps> = passes::over(&names, rows.saturating_mul(names.len()))
        .enumerate()
        .map(|(at, name)| Gaps::new(name, rows, |row| is_gap(row, at), outcome))
        .collect();
    let mut patterns: Vec<(Vec<bool>, usize)> =
        rows_by_pattern(rows, names.len(), is_gap).into_iter().map(|(gaps, rows)| (gaps, rows.len())).collect();
    patterns.arrange_by_key(|(_, rows)| std::cmp::Reverse(*rows));
    let incomplete: usize = patterns.iter().filter(|(gaps, _)| gaps.contains(&true)).map(|(_, rows)| rows).sum();

    let mut report = Report::default();
    let little = little(&table.numbers);
    if let Err(reason) = little {
        report.warn("undefined_value", format!("Little's test is left empty: {reason}."));
    }
    let little = little.ok();
    let p_value = little.map(|(statistic, df)| chi_square_p_value(statistic, df));
    conclude(&mut report, (incomplete, rows), p_value, &columns, &options);
    let values = Record::new()
        .count("n", "Rows", rows)
        .count("complete_rows", "Complete rows", rows - incomplete)
        .percent("incomplete_rate", "Incomplete", incomplete as f64 / rows as f64)
        .count("missing_cells", "Missing cells", columns.iter().map(|column| column.missing).sum::<usize>())
        .count("patterns", "Patterns", patterns.len())
        .number("little_statistic", "Little's statistic", little.map(|little| little.0))
        .count("little_df", "Little's df", little.map(|little| little.1))
        .p_value("little_p_value", "Little's p-value", p_value);
    let column_row = |column: &Gaps| {
        let test = outcome.map(|_| Record::new().p_value("p_value", "p-value against the outcome", column.p_value));
        Record::new()
            .text("column", "Column", column.name)
            .and(missing_record(column.missing as f64, rows as f64))
            .and(test)
    };
    let pattern_row = |(gaps, count): &(Vec<bool>, usize)| {
        let pattern: String = gaps.iter().map(|&gap| if gap { '1' } else { '0' }).collect();
        Record::new().text("pattern", "Pattern (1 is missing)", pattern).count("rows", "Rows", *count).percent(
            "share",
            "Share",
            *count as f64 / rows as f64,
        )
    };
    report
        .values(values)
        .key_figures(&["n", "incomplete_rate", "missing_cells", "patterns", "little_p_value"])
        .table("columns", "By column", columns.iter().map(column_row))
        .folded_table("patterns", "Patterns of gaps", patterns.iter().take(LISTED_BY_DEFAULT).map(pattern_row))
        .chart(pattern_grid(&names, &patterns));
    if patterns.len() > LISTED_BY_DEFAULT {
        let [shown, all] = [LISTED_BY_DEFAULT, patterns.len()].map(|count| format::count(count as f64));
        report.warn(
            "rows_not_listed",
            format!("The table lists the commonest {shown} of {all} patterns. Every figure rests on all of them."),
        );
    }
    if let Some(outcome) = outcome {
        add_by_outcome(&mut report, &columns, table.rows.column("outcome"), &outcome.names);
    }
    Ok(report)
}

fn missing_record(missing: f64, rows: f64) -> Record {
    Record::new().count("missing", "Missing", missing).percent("missing_rate", "Share missing", missing / rows)
}

fn conclude(
    report: &mut Report,
    (incomplete, rows): (usize, usize),
    little: Option<f64>,
    columns: &[Gaps],
    options: &Options,
) {
    let (rate, tests) =
        (incomplete as f64 / rows as f64, columns.iter().filter(|column| column.p_value.is_some()).count());
    let dependent =
        columns.iter().filter(|column| column.p_value.is_some_and(|p_value| p_value < options.alpha / tests as f64));
    let dependent = format::list(dependent.map(|column| column.name));
    let mut finding = match incomplete {
        0 => format!("There is no gap in these columns in {}.", format::the_counted(rows as f64, "row")),
        _ => format!(
            "There are gaps in {} of {} ({}).",
            format::count(incomplete as f64),
            format::counted(rows as f64, "row"),
            format::percent(rate)
        ),
    };
    if rate > options.max_missing {
        report.warn(
            "high_missing",
            format!(
                "A model would lose {} of the rows, over the limit of {}.",
                format::percent(rate),
                format::level(options.max_missing)
            ),
        );
    }
    match little.map(|p_value| (p_value < options.alpha, format::p_clause(p_value))) {
        Some((true, test)) => {
            finding += &format!(" They are not missing completely at random (Little's test, {test}).");
            report.warn("not_mcar", "Rows with gaps differ from the others, so leaving them out may bias a model. Compare with an imputed fit.");
        }
        Some((false, test)) if dependent.is_empty() => {
            finding +=
                &format!(" Little's test finds no pattern in them ({test}), which does not prove that they are random.")
        }
        _ => {}
    }
    if !dependent.is_empty() {
        finding += &format!(" How often there is one in {dependent} depends on the outcome, so they are not random.");
        report.warn(
            "depends_on_outcome",
            format!(
                "The share missing in {dependent} differs by outcome, so complete rows misstate the outcome's rate."
            ),
        );
    }
    let verdict = if report.has_warning(&["high_missing", "not_mcar", "depends_on_outcome"]) {
        Verdict::Warn
    } else {
        Verdict::Pass
    };
    report.conclude(verdict, finding).headline(if incomplete == 0 {
        "no gaps".to_owned()
    } else {
        format!("{} of rows", format::percent(rate))
    });
}

fn pattern_grid(names: &[&str], patterns: &[(Vec<bool>, usize)]) -> Chart {
    let shown = &patterns[..patterns.len().min(MOST_DRAWN_PATTERNS)];
    let cells = shown.iter().enumerate().flat_map(|(row, (gaps, _))| {
        gaps.iter()
            .enumerate()
            .map(move |(column, &gap)| Point::new(column as f64, row as f64).with_value(f64::from(gap)))
    });
    let rows = Axis::categories("Pattern", shown.iter().map(|(_, rows)| format::counted(*rows as f64, "row")));
    Chart::new("The commonest patterns of gaps", Axis::categories("Column", names.iter().copied()), rows)
        .described("One line for each pattern, commonest first, with the columns that it lacks marked 1.")
        .second_axis(Axis::linear("Missing", Unit::Count).between(0.0, 1.0))
        .layer("", Mark::Heat, Tone::Primary, cells)
}

fn add_by_outcome(report: &mut Report, columns: &[Gaps], outcome: &str, levels: &[String]) {
    let rows = columns.iter().flat_map(|column| {
        levels.iter().zip(&column.by_outcome).map(|(level, totals)| {
            let names = Record::new().text("column", "Column", column.name).text("outcome", "Outcome", level);
            names.count("rows", "Rows", totals.obligors).and(missing_record(totals.defaults, totals.obligors))
        })
    });
    let names = Axis::categories("Column", columns.iter().map(|column| column.name));
    let mut chart = Chart::new("Missing values by outcome", names, Axis::linear("Share missing", Unit::Percent))
        .described("The share missing in each column, for each outcome.");
    for (level, name) in levels.iter().enumerate() {
        let rates = columns.iter().map(|column| column.by_outcome[level].default_rate());
        chart = chart.layer(format!("{outcome} = {name}"), Mark::Bars, Tone::series(level), rates.enumerate());
    }
    report.folded_table("by_outcome", "By outcome", rows).chart(chart);
}

const ABOUT: About = About {
    id: "data.missingness",
    title: "Missing values",
    question: "How much is missing, and is it plausibly missing completely at random?",
    keywords: &["Little's test", "MCAR", "gaps", "patterns", "data quality"],
    help: Help {
        method: &[
            "Little's test estimates the mean `μ` and covariance `S` of the numeric columns by EM. Each pattern of gaps with `n` rows and \
             means `m` adds `n (m − μ)′ S⁻¹ (m − μ)` over the columns that it has. The sum is chi-square, with the patterns' observed \
             columns less the number of columns as its degrees of freedom.",
            "With an outcome, each column has Pearson's chi-square test of missing or not against it. These are judged at `alpha` over their number.",
        ],
        reading: &[
            "The verdict is warn if too many rows have a gap, if Little's test rejects, or if a column's gaps depend on the outcome.",
        ],
        limits: &[
            "No test can show that a gap does not depend on the missing value itself. Little's test compares means only and assumes \
             roughly normal columns. The tests by outcome are rough where few gaps are expected.",
        ],
        departures: &[
            "Cho et al. call missing completely at random untestable. It cannot be proved, but it can be refuted.",
        ],
        literature: &[
            "Little (1988), A test of missing completely at random for multivariate data with missing values.",
            literature::LITTLE_RUBIN,
            literature::CHO,
        ],
    },
};
