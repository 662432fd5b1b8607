use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::market::breaks::{self, Path, PersistentErrors, Splits, Statistics};
use plumbline_stats::market::regression::Regression;
use plumbline_stats::market::series::Transform;
use plumbline_stats::market::{kolmogorov, simulated, tail};
use plumbline_stats::numerics::least_squares::Qr;
use plumbline_stats::numerics::normal;

use crate::series_input::{self, Column, Series};
use crate::simulated_tests::{self, SimulatedTest};
use crate::timeline::{self, Timeline};
use crate::{checks, examples, settings, wording};

const MOST_PREDICTORS: usize = 10;
const LEAST_ROWS: usize = 20;
const STEPS_PER_CHUNK: f64 = 4e6;

const OF_MEAN: Claim = Claim { wrong: "the mean changed", sound: "the mean is stable" };
const OF_COEFFICIENTS: Claim = Claim { wrong: "the coefficients changed", sound: "the coefficients are stable" };

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run)
        .example(examples::macro_series(&[("response", "unemployment change"), ("predictors", "GDP growth")]))
}

columns! {
    struct Rows as "One row per day, month or quarter." {
        response: Vec<f64> = Role::number("Response").keeping_blanks(),
        predictors: Vec<(String, Vec<f64>)> = Role::number("Predictors")
            .help("Up to ten. Without any, the mean is tested.")
            .keeping_blanks()
            .any_number(),
        time: Option<Labels> = timeline::role().keeping_blanks(),
    }
}

options! {
    struct Options {
        transform: Transform = settings::transform(),
        trim: f64 = Setting::fraction("Least share of rows on each side").at_least(0.05).at_most(0.4).default(0.15),
        recent_rows: u64 = Setting::whole("Recent rows")
            .at_least(1.0)
            .default(4)
            .help("The last so many get a test of their own. At most a quarter of the rows."),
        resamples: u64 = Setting::whole("Resamples").at_least(1.0).default(2000).advanced(),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::number("Material shift")
            .above(0.0)
            .default(1)
            .help("In residual standard deviations. A pass must exclude it."),
        gaps: Gaps = settings::gaps(),
    }
}

/// The regression on all the rows.
struct Model {
    response: Series,
    terms: Vec<String>,
    /// The constant first.
    columns: Vec<Vec<f64>>,
    fit: Regression,
    /// The fewest rows on either side of a break.
    edge: usize,
}

impl Model {
    fn read(data: Rows, options: &Options, report: &mut Report) -> Result<Self> {
        if data.predictors.len() > MOST_PREDICTORS {
            let message = format!("There are {} predictors, and the limit is 10. Choose fewer.", data.predictors.len());
            return Err(Error::limit_exceeded(message).at_role("main", "predictors"));
        }
        let given: Vec<Column> = [Column::one(&data.rows, "response", &data.response)]
            .into_iter()
            .chain(Column::several("predictors", &data.predictors))
            .collect();
        let timeline = series_input::ordered(&data.rows, data.time, &given, options.gaps, report)?;
        let read = |column: &Column| Series::of(*column, &data.rows, &timeline, options.transform, LEAST_ROWS);
        let response = read(&given[0])?;
        let edge = check_sizes(response.values.len(), given.len(), options)?;
        let mut columns = vec![vec![1.0; response.values.len()]];
        for column in &given[1..] {
            columns.push(read(column)?.values);
        }

        let names: Vec<&str> = given[1..].iter().map(|column| column.name).collect();
        let fit = Regression::fit(&response.values, true, columns[1..].to_vec())
            .map_err(|cause| checks::unfit(cause, given[0].name, &names).at_role("main", "predictors"))?;
        let terms = ["intercept"].into_iter().chain(names).map(str::to_owned).collect();
        Ok(Self { response, terms, columns, fit, edge })
    }

    /// The fit of some rows alone.
    fn side(&self, rows: std::ops::Range<usize>) -> Side {
        let qr = Qr::new(self.columns.iter().map(|column| column[rows.clone()].to_vec()));
        let response = &self.response.values[rows];
        let fit = qr.fit(response);
        let coefficient = |term| qr.kept.iter().position(|&kept| kept == term).map(|place| fit.coefficients[place]);
        Side {
            coefficients: (0..self.terms.len()).map(coefficient).collect(),
            fitted: response.iter().zip(&fit.residuals).map(|(value, residual)| value - residual).collect(),
        }
    }

    /// "after 1984Q1", for a break that follows so many rows.
    fn after(&self, rows: usize) -> String {
        let name = self.response.timeline.name(rows - 1).map(|name| format::shortened(name, 40));
        format!("after {}", name.unwrap_or_else(|| format!("value {}", format::count(rows as f64))))
    }
}

struct Side {
    /// `None` for a term that is aliased there.
    coefficients: Vec<Option<f64>>,
    fitted: Vec<f64>,
}

fn steps_per_resample(rows: usize, terms: usize) -> f64 {
    rows as f64 * (terms + 3) as f64
}

/// Gives the fewest rows on either side of a break.
fn check_sizes(rows: usize, terms: usize, options: &Options) -> Result<usize> {
    let edge = tail::floor(options.trim * rows as f64) as usize;
    if edge <= terms {
        let message = format!(
            "The shorter side of a break would have {}, too few for {}. Add rows, raise the trim or use fewer predictors.",
            format::counted(edge as f64, "row"),
            format::counted(terms as f64, "term")
        );
        return Err(Error::insufficient_data(message).at_option("trim"));
    }
    if settings::size(options.recent_rows) > rows / 4 {
        let message = format!("The recent rows can be at most a quarter of all {rows}. Choose {} or fewer.", rows / 4);
        return Err(Error::invalid_option(message).at_option("recent_rows"));
    }
    checks::within_limit(rows as f64 * terms as f64 / 5e6, "Use fewer rows or predictors.")?;
    let work = options.resamples as f64 * steps_per_resample(rows.max(500), terms);
    checks::affordable(work, 2e10, "resamples", "Use fewer resamples or rows.").map(|()| edge)
}

async fn run(data: Rows, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let model = Model::read(data, &options, &mut report)?;
    let (timeline, residuals) = (&model.response.timeline, &model.fit.residuals);
    let (count, recent) = (residuals.len(), settings::size(options.recent_rows));
    let splits = Splits::new(&model.columns, model.edge, recent);
    let path = splits.path(residuals);
    let (observed, position) = (path.statistics(), model.edge + path.peak());
    for (statistic, rows) in [(observed.sup_f, position), (observed.recent_f, count - recent)] {
        if !statistic.is_finite() {
            let message = format!(
                "With a break {}, the fit leaves no error to measure it by. Check whether {} is constant, or set by a \
                 formula, up to there.",
                model.after(rows),
                model.response.name
            );
            return Err(Error::degenerate_data(message).at_role("main", "response"));
        }
    }

    let errors = PersistentErrors::of(residuals, model.terms.len());
    let per_chunk = (STEPS_PER_CHUNK / steps_per_resample(count, model.terms.len())) as u64;
    let chunks: Vec<Vec<Statistics>> = simulator
        .repeat(options.resamples, per_chunk, |runs, stream| {
            runs.map(|_| splits.path(&errors.draw(stream)).statistics()).collect()
        })
        .await?;
    let (of_sup_f, of_recent_f): (Vec<f64>, Vec<f64>) =
        chunks.into_iter().flatten().map(|run| (run.sup_f, run.recent_f)).unzip();

    let shift = splits.shift(position, observed.sup_f.sqrt());
    let shift_upper = splits.shift_bound(&path, errors.persistence, normal::upper_quantile(options.alpha));
    let cusum = breaks::cusum(residuals, model.fit.sigma);
    let widest = moments::extremes(cusum.iter().map(|sum| sum.abs())).1;
    let values = Record::new()
        .count("n", "Values", count)
        .decimal("sup_f", "Largest F", observed.sup_f)
        .count("break_position", "Values before the break", position)
        .cell(Unit::Text, "break_time", "Last time before the break", time_cell(timeline, position))
        .decimal("shift", "Shift, in residual deviations", shift)
        .decimal("shift_upper", "Shift, upper bound", shift_upper)
        .decimal("recent_f", "F of the recent rows", observed.recent_f)
        .decimal("cusum", "CUSUM", widest)
        .p_value("cusum_p_value", "CUSUM p-value", kolmogorov::upper_tail(widest))
        .decimal("persistence", "Persistence of the errors", errors.persistence);
    report.values(values).key_figures(&["break_time", "shift", "shift_upper", "sup_f", "p_value"]);

    let claim = if model.terms.len() == 1 { OF_MEAN } else { OF_COEFFICIENTS };
    let figures = format!(
        "the likeliest break in {} is {}, with a shift of {} residual deviations",
        format::counted(count as f64, "value"),
        model.after(position),
        format::fixed(shift, 2)
    );
    let tests = [
        SimulatedTest {
            name: "sup_f",
            p_value: simulated::upper_p_value(observed.sup_f, &of_sup_f),
            claim: claim.wrong,
            place: String::new(),
            evidence: figures.clone(),
        },
        SimulatedTest {
            name: "recent_f",
            p_value: simulated::upper_p_value(observed.recent_f, &of_recent_f),
            claim: "the fit broke down",
            place: model.after(count - recent),
            evidence: format!(
                "over the last {} its squared errors are about {} times those before",
                format::counted(recent as f64, "value"),
                wording::roughly(observed.recent_f)
            ),
        },
    ];
    let mut judgement = Judgement::new(options.alpha, claim, figures);
    let bound = Bound::new("the true shift", shift, shift_upper).between(0.0, options.material);
    judgement.bound(bound.followed_by("residual deviations").resting_on(count as f64, "value"));
    simulated_tests::state(&tests, options.resamples, options.alpha, &mut judgement, &mut report);
    report.judge(judgement);

    let sides = [model.side(0..position), model.side(position..count)];
    tabulate(&model, &sides, &path, &mut report);
    let critical = quantile::inclusive(&quantile::sorted(of_sup_f), 1.0 - options.alpha);
    draw(&model, &sides, &path, critical, &cusum, &mut report);
    Ok(report)
}

/// The time of the last of so many rows.
fn time_cell(timeline: &Timeline, rows: usize) -> Cell {
    timeline.name(rows - 1).map_or(Cell::Null, |name| Cell::Text(name.to_owned()))
}

fn tabulate(model: &Model, [before, after]: &[Side; 2], path: &Path, report: &mut Report) {
    let coefficient = |(place, term): (usize, &String)| {
        Record::new().text("term", "Term", term).number("before", "Before", before.coefficients[place]).number(
            "after",
            "After",
            after.coefficients[place],
        )
    };
    let candidate = |(position, &f): (usize, &f64)| {
        let time = model.response.timeline.record(position - 1);
        Record::new().count("position", "Values before", position).and(time).decimal("f", "F", f)
    };
    report
        .table("coefficients", "Either side of the likeliest break", model.terms.iter().enumerate().map(coefficient))
        .folded_table("path", "F at each break that was tried", (model.edge..).zip(&path.f).map(candidate));
}

fn draw(model: &Model, [before, after]: &[Side; 2], path: &Path, critical: f64, cusum: &[f64], report: &mut Report) {
    let Series { timeline, values, .. } = &model.response;
    let up_to = |rows: usize| timeline.of_rows(timeline.rows[..rows].to_vec());
    let fits = timeline
        .chart("The fits before and after the likeliest break", &model.response.label())
        .described("The response in time order, with a separate fit on each side of the likeliest break.")
        .layer("Actual", Mark::Line, Tone::Muted, timeline.line(values))
        .layer("Fit before", Mark::Line, Tone::Primary, up_to(before.fitted.len()).line(&before.fitted))
        .layer("Fit after", Mark::Line, Tone::Second, timeline.line(&after.fitted))
        .vertical("Break", Tone::Muted, timeline.at(before.fitted.len() - 1));
    let statistics = timeline
        .chart("F at each break that was tried", "F")
        .described("The F statistic of a break after each time, with the simulated critical value of the largest.")
        .layer("", Mark::Line, Tone::Primary, up_to(values.len() - model.edge).line(&path.f))
        .horizontal("Critical value, unadjusted", Tone::Fail, critical);
    let sums = timeline
        .chart("CUSUM of the residuals", "Scaled running sum")
        .described("The running sum of the residuals. It strays far from zero where the level of the fit is off.")
        .layer("", Mark::Line, Tone::Primary, timeline.line(cusum))
        .horizontal("", Tone::Muted, 0.0);
    report.chart(fits).chart(statistics).chart(sums);
}

const ABOUT: About = About {
    id: "series.breaks",
    title: "Structural breaks",
    question: "Did a regression's coefficients, or a series' mean, change at some unknown date?",
    keywords: &["sup F", "Quandt-Andrews", "Chow", "CUSUM", "change point", "regime", "parameter stability"],
    help: Help {
        method: &[
            wording::SERIES_HELP,
            "With `k` terms, `F(t) = (SSE − S(t)) (n − 2k) / S(t)`, where `S(t)` adds the SSEs of separate fits to the \
             first `t` rows and to the rest. `sup_f` is the largest. `recent_f` is Chow's forecast statistic for the \
             last rows, where no break can be tried.",
            "Resamples keep the predictors and draw AR(1) errors from the residuals' own shocks. Their persistence is \
             `ρ = r + k (1 + 3r) / n`, held within ±0.97, where `r` is the residuals' autocorrelation.",
            "The shift is `√(F n / (t (n − t)))`. Its bound adds `z √max(1, (1 + ρ) / (1 − ρ))` to the root of `F`, \
             and is the largest over `t`.",
        ],
        reading: &[
            simulated_tests::HELP,
            "A pass needs the bound on the shift below `material`. The CUSUM assumes independent errors, and only \
             informs.",
        ],
        limits: &[
            "One break is sought, and its date is uncertain. A change in the errors' variance can look like one. A \
             break also makes the residuals look persistent, which costs power. At least 20 values are needed.",
        ],
        departures: &["Andrews's tables assume independent errors and a long series, so we simulate instead."],
        literature: &[
            "Andrews (1993), Tests for parameter instability and structural change with unknown change point.",
            "Ploberger and Krämer (1992), The CUSUM test with OLS residuals.",
        ],
    },
};
