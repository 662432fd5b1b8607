mod verdict;

use std::ops::Range;

use plumbline_method::prelude::*;
use plumbline_stats::capital::association::{ForecastErrors, Statistic};
use plumbline_stats::capital::correlation_matrix::Correlations;
use plumbline_stats::capital::{correlation_change, pairs_of, share};
use plumbline_stats::data::moments;

use crate::matrix::MatrixTable;
use crate::roles::{self, NamedColumns};
use crate::{checks, wording};
use verdict::Forecasts;

const MOST_LISTED: usize = 10_000;
const MOST_CORRELATIONS: f64 = 1e7;
/// In products of two cells.
const MOST_WORK: f64 = 2e11;
const WORK_PER_CHUNK: f64 = 3e7;
const STATISTICS: &[(&str, &str, Statistic)] = &[
    ("pearson", "Pearson", Statistic::Pearson),
    ("spearman", "Spearman", Statistic::Spearman),
    ("kendall", "From Kendall's tau", Statistic::Kendall),
];

pub(super) fn method() -> Method {
    let example = Example::new("US quarterly growth rates and changes in unemployment, 1959 to 2009, against a synthetic model's correlations.")
        .main(super::EXAMPLE_FILE, &roles::listed("variables", super::EXAMPLE_VARIABLES))
        .table("model", "macro_correlations.csv", &[roles::listed("values", super::EXAMPLE_VARIABLES), vec![("name", "name")]].concat());
    Method::simulating(ABOUT, run).example(example.option("window", 50))
}

columns! {
    struct Series as "One row per joint observation, of returns or changes and not of levels." {
        variables: NamedColumns = Role::number("Variables").help("2 to 200 columns.").several(),
        period: Option<Labels> = Role::period("Period")
            .help("Groups the rows, by year for instance. Without it they are cut into blocks in file order.")
            .named_exactly(&["period", "year", "decade"])
            .optional(),
    }
}

tables! {
    struct Tables {
        main: Series = "Series",
        model: Option<MatrixTable> = "The model's correlations",
    }
}

options! {
    struct Options {
        window: Option<u64> = Setting::whole("Rows in a block")
            .at_least(1.0)
            .help("If left out, half of the rows.")
            .applies(Applies::WithoutRole("period".into()))
            .optional(),
        statistic: Statistic = Setting::choice("Correlation", STATISTICS),
        expanding: bool = Setting::flag("Forecast from all earlier periods")
            .help("Otherwise from the last one alone.")
            .applies(Applies::WithoutInput("model".into())),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::number("Material error")
            .above(0.0)
            .at_most(2.0)
            .default(0.2)
            .help("A correlation this far from its forecast is materially wrong."),
        max_rmse: Option<f64> = Setting::number("Largest RMSE tolerated").at_least(0.0).optional(),
        min_rows: u64 = Setting::whole("Fewest rows in a period").at_least(2.0).default(10).advanced(),
    }
}

/// The kept periods, with their rows one after another in every column.
struct History {
    periods: Vec<(String, Range<usize>)>,
    columns: Vec<Vec<f64>>,
}

struct TestedPeriod<'a> {
    period: &'a str,
    rows: usize,
    /// Infinite for a model's matrix, which has no sampling error.
    forecast_rows: f64,
    predicted: &'a [f64],
    observed: &'a [f64],
    errors: ForecastErrors,
    volatility_ratio: f64,
}

impl TestedPeriod<'_> {
    fn least_rows(&self) -> f64 {
        self.forecast_rows.min(self.rows as f64)
    }
}

async fn run(Tables { main, model }: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    checks::list("main", "variables", &main.variables, 2..=200)?;
    let (names, mut report) = (roles::names(&main.variables), Report::default());
    let model = model.map(|table| table.checked(2..=500)?.among(&names, "variable")).transpose()?;
    let model: Option<Vec<f64>> = model.map(|matrix| matrix.pairs().collect());
    let first_tested = usize::from(model.is_none());
    let history = History::of(&main, &options, first_tested + 1, &mut report)?;
    if model.is_some() && options.expanding {
        checks::warn_unused(&mut report, "expanding", "the model's matrix is the forecast");
    }

    // Each period's own matrix comes first, and then those of all rows up to each period's end.
    let (count, pools) = (history.periods.len(), options.expanding && model.is_none());
    let mut spans: Vec<Range<usize>> = history.periods.iter().map(|period| period.1.clone()).collect();
    spans.extend(history.periods[..if pools { count - 1 } else { 0 }].iter().map(|period| 0..period.1.end));
    let matrices = history.matrices(&spans, options.statistic, &simulator).await?;
    let test = |place: usize| {
        let ((period, rows), observed) = (&history.periods[place], matrices[place].as_slice());
        let (predicted, forecast_rows) = match model.as_deref() {
            Some(model) => (model, f64::INFINITY),
            None => {
                let earlier = place - 1 + if pools { count } else { 0 };
                (matrices[earlier].as_slice(), spans[earlier].len() as f64)
            }
        };
        let spreads: Vec<f64> =
            history.columns.iter().map(|column| moments::sample_variance(&column[rows.clone()]).sqrt()).collect();
        let risk = |entries: &[f64]| Correlations::from_pairs(names.len(), entries.iter().copied()).combine(&spreads);
        let (errors, volatility_ratio) =
            (ForecastErrors::of(&[(predicted, observed)]), share(risk(predicted), risk(observed)));
        TestedPeriod { period, rows: rows.len(), forecast_rows, predicted, observed, errors, volatility_ratio }
    };
    let tests: Vec<TestedPeriod> = (first_tested..count).map(test).collect();
    let pooled = ForecastErrors::of(&tests.iter().map(|test| (test.predicted, test.observed)).collect::<Vec<_>>());

    let period_rows = tests.iter().map(|test| {
        (Record::new().text("period", "Period", test.period).count("n", "Rows", test.rows))
            .and(error_record(&test.errors))
            .decimal("volatility_ratio", "Volatility ratio", test.volatility_ratio)
    });
    let pair_rows = tests.iter().flat_map(|test| {
        pairs_of(names.len()).enumerate().map(|(index, (first, second))| {
            (Record::new().text("period", "Period", test.period).and(roles::pair(names[first], names[second])))
                .decimal("predicted", "Forecast", test.predicted[index])
                .decimal("observed", "Realised", test.observed[index])
        })
    });
    let listed = checks::shown_rows(&mut report, "pairs", tests.len() * matrices[0].len(), MOST_LISTED);
    report.headline(format!("RMSE {}", format::decimal(pooled.rmse))).values(
        Record::new()
            .count("n", "Rows used", history.columns[0].len())
            .count("periods", "Periods tested", tests.len())
            .and(error_record(&pooled)),
    );
    if pooled.correlation.is_none() && tests.len() * matrices[0].len() >= 3 {
        let message =
            "The forecasts, or the correlations that followed, are all alike, so the two have no correlation.";
        report.explain_undefined("undefined_value", message);
    }
    let inflations =
        history.columns.iter().map(|column| correlation_change::variance_inflation(options.statistic, column));
    let has_model = model.is_some();
    Forecasts { names: &names, inflations: inflations.collect(), periods: &tests, pooled: &pooled, has_model }
        .judge(&options, &mut report);
    report
        .key_figures(&["rmse", "adjusted_p_value", "benchmark_rmse", "bias", "periods"])
        .table("periods", "By period", period_rows)
        .folded_table("pairs", "By period and pair", pair_rows.take(listed))
        .chart(forecast_chart(&tests, &names))
        .chart(period_chart(&tests, options.max_rmse));
    Ok(report)
}

impl History {
    fn of(series: &Series, options: &Options, least_periods: usize, report: &mut Report) -> Result<Self> {
        let (mut groups, size) = (Vec::<(String, Vec<usize>)>::new(), series.rows.count());
        if let Some(labels) = &series.period {
            groups.extend(labels.names.iter().map(|name| (name.clone(), Vec::new())));
            (0..size).for_each(|row| groups[labels.code(row)].1.push(row));
            if options.window.is_some() {
                checks::warn_unused(report, "window", "a column gives the periods");
            }
        } else {
            let window = options.window.unwrap_or(size as u64 / 2).clamp(1, size as u64 + 1) as usize;
            groups.extend(
                (0..size / window)
                    .map(|block| ((block + 1).to_string(), (block * window..(block + 1) * window).collect())),
            );
            report.resolved("window", window);
        }
        let (kept, short): (Vec<_>, Vec<_>) =
            groups.into_iter().partition(|group| group.1.len() as u64 >= options.min_rows);
        let least = format::count(options.min_rows as f64);
        if kept.len() < least_periods {
            let message = format!(
                "The data has {} of at least {least} rows, and the test needs {least_periods}. Choose other periods or \
                 another block size, or lower the fewest rows in a period.",
                format::counted(kept.len() as f64, "period"),
            );
            return Err(Error::insufficient_data(message).at_input("main"));
        }
        checks::affordable(kept.len() as f64, 100_000.0, "The periods", "Use longer periods.")?;
        if !short.is_empty() {
            let names = format::list(short.iter().map(|group| &group.0));
            report.warn("period_skipped", format!("Periods with fewer than {least} rows were left out: {names}."));
        }

        let mut history = Self { periods: Vec::new(), columns: vec![Vec::new(); series.variables.len()] };
        for (period, rows) in kept {
            let (start, place) = (history.columns[0].len(), format!(" in period {period}"));
            for (column, (name, values)) in history.columns.iter_mut().zip(&series.variables) {
                column.extend(rows.iter().map(|&row| values[row]));
                checks::varies(name, "variables", &column[start..], &place)?;
            }
            history.periods.push((period, start..start + rows.len()));
        }
        Ok(history)
    }

    /// The correlations of the pairs over each span of rows.
    async fn matrices(
        &self,
        spans: &[Range<usize>],
        statistic: Statistic,
        simulator: &Simulator,
    ) -> Result<Vec<Vec<f64>>> {
        let (width, remedy) = (self.columns.len() as f64, "Use fewer variables or longer periods.");
        let pairs = width * (width - 1.0) / 2.0;
        let per_row = match statistic {
            Statistic::Pearson => pairs + 5.0 * width,
            Statistic::Spearman => pairs + 100.0 * width,
            Statistic::Kendall => 200.0 * pairs + 100.0 * width,
        };
        let work = per_row * spans.iter().map(|span| span.len() as f64).sum::<f64>();
        checks::affordable(pairs * self.periods.len() as f64, MOST_CORRELATIONS, "Pairs times periods", remedy)?;
        checks::affordable(work, MOST_WORK, "The steps to estimate these matrices", remedy)?;
        let estimate = |span: &Range<usize>| {
            Ok(statistic.of_pairs(&self.columns.iter().map(|column| &column[span.clone()]).collect::<Vec<_>>()))
        };
        simulator.each(spans, (WORK_PER_CHUNK * spans.len() as f64 / work) as u64, estimate).await
    }
}

fn error_record(errors: &ForecastErrors) -> Record {
    Record::new()
        .decimal("rmse", "RMSE", errors.rmse)
        .decimal("benchmark_rmse", "RMSE of one flat number", errors.benchmark_rmse)
        .decimal("mae", "Mean absolute error", errors.mae)
        .decimal("bias", "Bias", errors.bias)
        .decimal("correlation", "Forecast with realised", errors.correlation)
}

fn forecast_chart(tests: &[TestedPeriod], names: &[&str]) -> Chart {
    let pairs: Vec<(usize, usize)> = pairs_of(names.len()).collect();
    let at = |index: usize| {
        (
            tests[index / pairs.len()].predicted[index % pairs.len()],
            tests[index / pairs.len()].observed[index % pairs.len()],
        )
    };
    let point = |index: usize| {
        let (first, second) = pairs[index % pairs.len()];
        Point::from(at(index)).with_label(format!(
            "{} and {}, {}",
            names[first],
            names[second],
            tests[index / pairs.len()].period
        ))
    };
    let axis = |label: &str| Axis::linear(label, Unit::Decimal).between(-1.0, 1.0);
    Chart::new("Realised against forecast correlations", axis("Forecast"), axis("Realised"))
        .described("One dot for each pair in each period. Above the diagonal, the forecast was too low.")
        .square()
        .layer("", Mark::Dashed, Tone::Muted, [(-1.0, -1.0), (1.0, 1.0)])
        .layer(
            "",
            Mark::Dots,
            Tone::Primary,
            charts::dots_worth_drawing(tests.len() * pairs.len(), at).into_iter().map(point),
        )
}

fn period_chart(tests: &[TestedPeriod], limit: Option<f64>) -> Chart {
    let mark = if tests.len() > 30 { Mark::Line } else { Mark::Bars };
    Chart::new(
        "Error by period",
        Axis::categories("Period", tests.iter().map(|test| test.period)),
        Axis::linear("RMSE", Unit::Decimal),
    )
    .described("Each period's root mean square error, beside that of one flat number for all pairs.")
    .layer("Forecast", mark, Tone::Primary, tests.iter().map(|test| test.errors.rmse).enumerate())
    .layer("One flat number", mark, Tone::Muted, tests.iter().map(|test| test.errors.benchmark_rmse).enumerate())
    .horizontal("Tolerated", Tone::Fail, limit)
}

const ABOUT: About = About {
    id: "dependence.out_of_sample",
    title: "Correlations out of sample",
    question: "Do correlations estimated in one period hold in the next?",
    keywords: &["correlation matrix", "stability", "backtest", "forecast", "over-fitting", "asset returns", "RMSE"],
    help: Help {
        method: &[
            "The rows are grouped by period, or cut into equal blocks of which a short last one is not used. A period's \
             forecast is the matrix of the period before it, or of all earlier rows. If the model's matrix is given, that \
             is the forecast and the first period is tested too. Kendall's tau is turned into `sin(π τ / 2)`.",
            "An error is the forecast less the realised correlation. The benchmark replaces each of a period's forecasts by \
             their mean. The overall figures pool every pair of every tested period.",
            "Each error of at least `material` gets Fisher's two-sided test: the difference of the two `atanh r`, over the root \
             of `k / (n − 3)` summed over both samples. A model's matrix adds no variance. For Pearson's correlation `k` is a \
             third of the two variables' mean kurtosis, each at least 3, which allows for fat tails. For the others it is 1.1.",
            "A pair's p-value is that of its worst period, times the number of periods tested. All pairs are adjusted together, \
             those without a material error counting with a p-value of 1.",
            "The volatility ratio is `√(s′F s / s′R s)`, with the period's own standard deviations `s`, the forecast `F` and \
             the realised matrix `R`. Below 1, the forecast understated the risk of holding one unit of each variable.",
        ],
        reading: &[
            "The verdict is fail if a pair's adjusted p-value is below `alpha`, or the RMSE is above the largest tolerated. It \
             is warn below twice `alpha`. A pass needs an RMSE below `material` and 50 rows in every period, and a shorter \
             period is not tested. Otherwise the verdict is inconclusive.",
            "The benchmark informs. If a matrix loses to one flat number, its detail is noise.",
        ],
        limits: &[
            "A realised correlation is itself an estimate, with an error of about `(1 − r²) / √n`, so even a perfect forecast \
             has an RMSE of that size. With one pair the benchmark is the forecast, and says nothing.",
            "The correlation of forecast with realised needs three pairs that vary. The table of pairs lists the first 10,000, \
             and that of material errors the 100 most significant.",
        ],
        departures: &[
            "Cho et al. set no threshold for this comparison. The flat benchmark and the volatility ratio are ours.",
        ],
        literature: &[wording::CHO],
    },
};
