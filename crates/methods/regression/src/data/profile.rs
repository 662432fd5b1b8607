use plumbline_method::common::buckets::{self, Buckets};
use plumbline_method::common::wording::named;
use plumbline_method::data::frame::{Frame, Rows, Values};
use plumbline_method::data::whole::{self, REPEATED_ROWS, Type, WholeColumn};
use plumbline_method::declare::inputs::Columns;
use plumbline_method::declare::role::{Content, RoleSpec};
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::passes;

use super::profile_charts;
use super::profile_summaries::{self, Summary};
use crate::literature;
use crate::plots::MOST_CHARTS;

pub(crate) fn method() -> Method {
    let roles = [("non_negative", "balance"), ("non_negative", "income"), ("key", "loan id")];
    Method::new(ABOUT, run)
        .example(Example::new("A synthetic loan tape with planted faults.").main("faulty_loan_tape.csv", &roles))
}

type Named = Vec<(String, WholeColumn)>;

struct File {
    rows: Rows,
    columns: Named,
    non_negative: Vec<String>,
    key: Vec<String>,
    may_be_blank: Vec<String>,
    weight: Option<String>,
    bucket_by: Option<String>,
    repeated_rows: Vec<usize>,
}

/// Written out because the file's repeated rows come with the roles.
impl Columns for File {
    const HELP: &str = "Any table.";

    fn roles() -> Vec<RoleSpec> {
        let role = |name, label, help| Role::adaptable(label, Content::Any).help(help).any_number().describe(name);
        let one = |name, label, help| Role::adaptable(label, Content::Any).help(help).optional().describe(name);
        vec![
            role("columns", "Columns", "By default, all of them."),
            role("non_negative", "Never negative", "Columns in which a negative number is a fault."),
            role("key", "Key", "Columns that together should identify a row."),
            role(
                "may_be_blank",
                "Blank on purpose",
                "Columns in which a blank has a meaning, such as no default date.",
            ),
            one("weight", "Weight", "Adds each column's mean weighted by this one, such as the exposure."),
            one(
                "bucket_by",
                "Bucket by",
                "Adds the counts, means and sums in each bucket of this column, such as the LGD.",
            ),
        ]
    }

    fn read(mut frame: Frame) -> Result<Self> {
        let mut columns = Named::new();
        let [_, non_negative, key, may_be_blank, mut weight, mut bucket_by] =
            ["columns", "non_negative", "key", "may_be_blank", "weight", "bucket_by"].map(|role| {
                let mut names = Vec::new();
                for column in frame.roles.swap_remove(role).unwrap_or_default() {
                    if let Values::Whole(whole) = column.values {
                        columns.push((column.name.clone(), whole));
                    }
                    names.push(column.name);
                }
                names
            });
        let repeated = frame
            .roles
            .swap_remove(REPEATED_ROWS)
            .into_iter()
            .flatten()
            .filter_map(|column| column.values.into_numbers());
        let repeated_rows = repeated.flatten().map(|row| row as usize).collect();
        Ok(Self {
            rows: frame.rows,
            columns,
            non_negative,
            key,
            may_be_blank,
            weight: weight.pop(),
            bucket_by: bucket_by.pop(),
            repeated_rows,
        })
    }
}

impl File {
    /// The numbers of the column in a role, with NaN for blanks.
    fn numbers(&self, role: &str, name: Option<&String>) -> Result<Option<&[f64]>> {
        let Some((name, column)) = self.columns.iter().find(|column| Some(&column.0) == name) else { return Ok(None) };
        if column.kind != Type::Number {
            let message = format!(
                "Column {name} must hold only numbers and blanks to weight or to bucket by. Choose another column, or correct it."
            );
            return Err(Error::invalid_data(message).at_role("main", role));
        }
        Ok(Some(&column.numbers))
    }

    fn weights(&self) -> Result<Option<&[f64]>> {
        let weights = self.numbers("weight", self.weight.as_ref())?;
        if let Some((name, row)) =
            self.weight.as_ref().zip(weights.unwrap_or_default().iter().position(|&weight| weight < 0.0))
        {
            let row = self.rows.data_row(row);
            let message = format!(
                "Column {name} is negative in row {row}, and a weight cannot be. Correct it, or filter such rows out."
            );
            return Err(Error::invalid_data(message).at_role("main", "weight").at_cell(name, row));
        }
        Ok(weights)
    }
}

options! {
    struct Options {
        max_missing: f64 = super::max_missing("In any one column."),
        fence: f64 = Setting::number("Outlier fence").at_least(0.0).default(3).help("In interquartile ranges beyond the quartiles."),
        levels: Option<Vec<f64>> = Setting::fraction("Quantiles at").at_least(0.0).at_most(1.0).list().help("Adds a table of these quantiles.").optional().advanced(),
        edges: Vec<f64> = buckets::edges_option().applies(Applies::WithRole("bucket_by".into())),
    }
}

pub(super) struct Profile<'a> {
    pub(super) name: &'a str,
    pub(super) column: &'a WholeColumn,
    pub(super) distinct: usize,
    missing: usize,
    outliers: usize,
}

impl<'a> Profile<'a> {
    /// `sorted` are the column's numbers or days.
    fn new(name: &'a str, column: &'a WholeColumn, sorted: &[f64], fence: f64) -> Self {
        let [low, high] = [0.25, 0.75].map(|level| quantile::inclusive(sorted, level));
        let is_outlier = |value: &&f64| {
            low < high && (**value < low - fence * (high - low) || **value > high + fence * (high - low))
        };
        let outliers = if column.kind == Type::Date { 0 } else { sorted.iter().filter(is_outlier).count() };
        Self {
            name,
            column,
            missing: match column.kind {
                Type::Number | Type::Date => column.rows - sorted.len(),
                _ => column.codes.iter().filter(|&&code| code == whole::MISSING).count(),
            },
            distinct: column.distinct.unwrap_or_else(|| sorted.chunk_by(|left, right| left == right).count()),
            outliers,
        }
    }

    pub(super) fn missing_rate(&self) -> f64 {
        self.missing as f64 / self.column.rows as f64
    }

    pub(super) fn is_numeric(&self) -> bool {
        matches!(self.column.kind, Type::Number | Type::Mixed)
    }

    /// From 1.
    fn rows_where(&self, holds: impl Fn(usize, f64) -> bool) -> Vec<usize> {
        self.column
            .numbers
            .iter()
            .enumerate()
            .filter(|&(row, &value)| holds(row, value))
            .map(|(row, _)| row + 1)
            .collect()
    }

    fn row(&self, sorted: &[f64], weights: Option<&[f64]>) -> Record {
        let kind = self.column.kind;
        let numeric = self.is_numeric().then_some(());
        let summary = numeric.map(|()| Summary::of(self.column, weights));
        let at = |level: f64| numeric.map(|()| quantile::inclusive(sorted, level));
        let count = |holds: fn(&&f64) -> bool| numeric.map(|()| sorted.iter().filter(holds).count());
        let date = |day: Option<&f64>| {
            day.filter(|_| kind == Type::Date).map_or(Cell::Null, |&day| Cell::Text(format::date(day)))
        };
        let (mean, size) = (moments::mean(sorted), sorted.len() as f64);
        let spread =
            || moments::root_mean_square(sorted.iter().map(|value| value - mean)) * (size / (size - 1.0)).sqrt();
        let kind = match kind {
            Type::Empty => "empty",
            Type::Number => "number",
            Type::Date => "date",
            Type::Mixed => "mixed",
            Type::Text => "text",
        };
        Record::new()
            .text("column", "Column", self.name)
            .term("type", "Type", kind)
            .count("missing", "Missing", self.missing)
            .percent("missing_rate", "Share missing", self.missing_rate())
            .minor()
            .count("distinct", "Distinct", self.distinct)
            .count("not_numbers", "Not numbers", numeric.map(|()| self.column.rows - self.missing - sorted.len()))
            .minor()
            .number("min", "Least", at(0.0))
            .number("q1", "Lower quartile", at(0.25))
            .minor()
            .number("median", "Median", at(0.5))
            .number("q3", "Upper quartile", at(0.75))
            .minor()
            .number("max", "Greatest", at(1.0))
            .number("mean", "Mean", numeric.map(|()| mean))
            .minor()
            .and(
                weights.map(|_| {
                    profile_summaries::weighted_mean_record(summary.and_then(|summary| summary.weighted_mean()))
                }),
            )
            .number("sum", "Sum", summary.map(|summary| summary.sum()))
            .minor()
            .number("sd", "Standard deviation", numeric.map(|()| spread()))
            .minor()
            .count("zeros", "Zeros", count(|value| **value == 0.0))
            .minor()
            .count("negatives", "Negatives", count(|value| **value < 0.0))
            .minor()
            .count("outliers", "Outliers", numeric.map(|()| self.outliers))
            .cell(Unit::Text, "earliest", "Earliest", date(sorted.first()))
            .minor()
            .cell(Unit::Text, "latest", "Latest", date(sorted.last()))
            .minor()
    }
}

/// One kind of fault: its warning's code, a phrase for the finding, and where it is. One whose verdict is `Info` is
/// told, but gives no colour.
struct Fault {
    code: &'static str,
    verdict: Verdict,
    phrase: String,
    places: Vec<String>,
}

fn faults(
    file: &File,
    profiles: &[Profile],
    negatives: usize,
    repeated_keys: &[usize],
    max_missing: f64,
) -> Vec<Fault> {
    let rows_named = |rows: &[usize]| named("row", rows.iter().map(|row| file.rows.data_row(row - 1).to_string()));
    let fault = |code, verdict, phrase, places| Fault { code, verdict, phrase, places };
    let by_column = |place: &dyn Fn(&Profile) -> Option<String>| -> Vec<String> {
        profiles.iter().filter_map(|profile| Some(format!("{} ({})", profile.name, place(profile)?))).collect()
    };
    let is_guarded = |profile: &Profile| file.non_negative.iter().any(|name| name == profile.name);
    let negative =
        by_column(&|it| is_guarded(it).then(|| rows_named(&it.rows_where(|_, value| value < 0.0))).flatten());
    let stray = by_column(&|it| {
        let is_stray = |row, value: f64| value.is_nan() && !it.column.is_missing(row);
        (it.column.kind == Type::Mixed).then(|| rows_named(&it.rows_where(is_stray)))?
    });
    let constant = by_column(&|it| (it.distinct == 1).then(|| "one value".to_owned()));
    let gappy = by_column(&|it| {
        if file.may_be_blank.iter().any(|name| name == it.name) {
            return None;
        }
        let rate = Some(it.missing_rate()).filter(|&rate| rate > max_missing)?;
        let rows: Vec<usize> = (1..=it.column.rows).filter(|row| it.column.is_missing(row - 1)).collect();
        Some(format!("{}: {}", format::percent(rate), rows_named(&rows)?))
    });
    let counted = |count: usize, noun: &str| format::counted(count as f64, noun);
    // Without a column that tells most rows apart, two like obligors make two equal rows.
    let rows_should_differ = profiles.iter().any(|profile| 2 * profile.distinct > file.rows.count());
    let mut faults = vec![
        fault("negative_values", Verdict::Fail, counted(negatives, "forbidden negative"), negative),
        fault(
            "duplicate_keys",
            Verdict::Fail,
            counted(repeated_keys.len(), "repeated key"),
            rows_named(repeated_keys).into_iter().collect(),
        ),
        fault(
            "mixed_column",
            Verdict::Fail,
            format!("{} with text among numbers", counted(stray.len(), "column")),
            stray,
        ),
        fault(
            "duplicate_rows",
            if rows_should_differ { Verdict::Warn } else { Verdict::Info },
            counted(file.repeated_rows.len(), "repeated row"),
            rows_named(&file.repeated_rows).into_iter().collect(),
        ),
        fault("constant_column", Verdict::Info, counted(constant.len(), "constant column"), constant),
        fault(
            "high_missing",
            Verdict::Warn,
            format!("{} with over {} missing", counted(gappy.len(), "column"), format::level(max_missing)),
            gappy,
        ),
    ];
    faults.retain(|fault| !fault.places.is_empty());
    faults
}

fn run(file: File, options: Options) -> Result<Report> {
    file.rows.require(1)?;
    let among = |names: &[String]| -> Vec<&(String, WholeColumn)> {
        file.columns.iter().filter(|(name, _)| names.contains(name)).collect()
    };
    if let Some((name, _)) =
        among(&file.non_negative).iter().find(|(_, column)| matches!(column.kind, Type::Text | Type::Date))
    {
        let message = format!(
            "Column {name} holds text or dates, so it cannot be checked for negatives. Choose a column of numbers."
        );
        return Err(Error::invalid_data(message).at_role("main", "non_negative"));
    }
    let (weights, bucketed) = (file.weights()?, file.numbers("bucket_by", file.bucket_by.as_ref())?);
    let cells = file.rows.count().saturating_mul(file.columns.len());
    let levels = profile_summaries::checked_levels(options.levels.as_deref())?;
    let (mut profiles, mut rows, mut quantiles, mut distributions) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    // One column is sorted at a time, since all of them would double the memory.
    let mut sorted = Vec::new();
    for (name, column) in passes::over(&file.columns, cells) {
        sorted.clone_from(&column.numbers);
        if moments::has_nan(&sorted) {
            sorted.retain(|value| !value.is_nan());
        }
        quantile::sort(&mut sorted);
        let profile = Profile::new(name, column, &sorted, options.fence);
        rows.push(profile.row(&sorted, weights));
        if profile.is_numeric() {
            quantiles.extend(levels.iter().map(|&level| profile_summaries::quantile_row(name, &sorted, level)));
        }
        if profile.distinct > 1 && distributions.len() < MOST_CHARTS {
            distributions.push(profile_charts::distribution(&profile, &sorted).square());
        }
        profiles.push(profile);
    }
    let negatives =
        among(&file.non_negative).iter().flat_map(|(_, column)| &column.numbers).filter(|&&value| value < 0.0).count();
    let key: Vec<&WholeColumn> = among(&file.key).iter().map(|(_, column)| column).collect();
    let repeated_keys = whole::repeated_rows(&key, &|row, position| key[position].numbers[row]);
    let faults = faults(&file, &profiles, negatives, &repeated_keys, options.max_missing);

    let mut report = Report::default();
    for fault in &faults {
        report.warn(fault.code, format!("{}: {}.", fault.phrase, format::list(&fault.places)));
    }
    let outliers: usize = profiles.iter().map(|profile| profile.outliers).sum();
    let values = Record::new()
        .count("n", "Rows", file.rows.count())
        .count("columns", "Columns", profiles.len())
        .count("missing_cells", "Missing cells", profiles.iter().map(|profile| profile.missing).sum::<usize>())
        .count("outliers", "Outliers", outliers)
        .count("forbidden_negatives", "Forbidden negatives", negatives)
        .count("duplicate_rows", "Repeated rows", file.repeated_rows.len())
        .count("duplicate_keys", "Repeated keys", repeated_keys.len());
    conclude(&mut report, &faults, &profiles, file.rows.count());
    report
        .values(values)
        .key_figures(&["n", "columns", "missing_cells", "outliers", "duplicate_rows"])
        .table("columns", "Columns", rows);
    if options.levels.is_some() {
        report.table("quantiles", "Quantiles", quantiles);
    }
    if let Some((name, values)) = file.bucket_by.as_deref().zip(bucketed) {
        let buckets = Buckets::new(&options.edges, buckets::unit_of(values))?;
        profile_summaries::add_buckets(&mut report, &profiles, (name, values), &buckets, weights);
    }
    for chart in profile_charts::missing_values(&profiles, options.max_missing).into_iter().chain(distributions) {
        report.chart(chart);
    }
    Ok(report)
}

fn conclude(report: &mut Report, faults: &[Fault], profiles: &[Profile], rows: usize) {
    let (notes, faults): (Vec<&Fault>, Vec<&Fault>) = faults.iter().partition(|fault| fault.verdict == Verdict::Info);
    let phrases = |faults: &[&Fault]| format::list(faults.iter().map(|fault| &fault.phrase));
    let size =
        format!("{} and {}", format::counted(rows as f64, "row"), format::counted(profiles.len() as f64, "column"));
    let mut finding = match faults[..] {
        [] => format!("The checks find no fault in {size}."),
        _ => format!("In {size}, the checks find {}.", phrases(&faults)),
    };
    if !notes.is_empty() {
        finding += &format!(" The file has {}, which need not be a fault.", phrases(&notes));
    }
    if notes.iter().any(|note| note.code == "duplicate_rows") {
        finding += " No column tells most rows apart, so equal rows may belong to different obligors.";
    }
    let outliers: usize = profiles.iter().map(|profile| profile.outliers).sum();
    if let Some(most) = profiles.iter().max_by_key(|profile| profile.outliers).filter(|_| outliers > 0) {
        let share = if most.outliers == outliers {
            "in".to_owned()
        } else {
            format!("{} of them in", format::count(most.outliers as f64))
        };
        finding += &format!(" Worth a look: {}, {share} {}.", format::counted(outliers as f64, "outlier"), most.name);
    }
    let headline =
        if faults.is_empty() { "no faults".to_owned() } else { format::counted(faults.len() as f64, "finding") };
    report
        .conclude(faults.iter().map(|fault| fault.verdict).max().unwrap_or(Verdict::Pass), finding)
        .headline(headline);
}

const ABOUT: About = About {
    id: "data.profile",
    title: "Data profile",
    question: "Is the file fit to use?",
    keywords: &[
        "data quality",
        "integrity",
        "duplicates",
        "outliers",
        "summary statistics",
        "loan tape",
        "weighted mean",
        "quantiles",
    ],
    help: Help {
        method: &[
            "No row is left out. A column is mixed if at least 80% of its filled cells are numbers but not all, and its figures then come \
             from those numbers. Quartiles are interpolated. An outlier lies more than `fence` interquartile ranges beyond a quartile.",
            "A repeated row equals an earlier one in every column of the file, profiled or not. A repeated key does so in the key \
             columns. Two missing cells count as equal.",
            "Sums, means and quantiles pass over blanks, and a weighted mean also over rows with a blank weight. Quantiles are \
             interpolated as the quartiles are. A value on a bucket's edge goes to the bucket above, and blanks have a last bucket.",
        ],
        reading: &[
            "The verdict is fail on a forbidden negative, a repeated key or a mixed column. It is warn on too many missing cells, \
             and on a repeated row if a profiled column, such as an ID or an amount, has more distinct values than half the rows. \
             Without such a column, equal rows may be different obligors, and only inform.",
            "Constant columns inform, since a file for one date has one. So do outliers: in a skewed column such as a balance they are \
             often real.",
        ],
        limits: &[
            "A profile cannot show that a plausible value is wrong or that rows are absent: reconcile totals with the source system. \
             The charts cover the first 24 columns that vary.",
        ],
        departures: &[],
        literature: &["Tukey (1977), Exploratory data analysis.", literature::CHO],
    },
};
