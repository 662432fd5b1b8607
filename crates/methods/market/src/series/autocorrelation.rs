use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_schema::error::ErrorCode;
use plumbline_stats::data::{autocorrelation, moments};
use plumbline_stats::market::mackinnon;
use plumbline_stats::market::regression::Regression;
use plumbline_stats::market::series::{Transform, bartlett_errors, is_constant};
use plumbline_stats::market::unit_root::Model;
use plumbline_stats::numerics::{chi_square, normal};

use super::unit_root::{self, LEAST_VALUES, LagChoice, LagRule};
use crate::series_input::{self, Column, Series};
use crate::{checks, examples, settings, timeline, wording};

const FLOOR: f64 = 50.0;

const CLAIM: Claim =
    Claim { wrong: "successive values are correlated", sound: "successive values can be taken as uncorrelated" };

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::yield_changes())
}

columns! {
    struct Data as "One row per day, month or quarter." {
        value: Vec<f64> = series_input::value_role(),
        predictors: Option<Vec<(String, Vec<f64>)>> = Role::number("Predictors")
            .help("With these, the residuals of a regression on them are tested.")
            .keeping_blanks()
            .several()
            .optional(),
        time: Option<Labels> = timeline::role().keeping_blanks(),
    }
}

options! {
    struct Options {
        transform: Transform = settings::transform(),
        lags: Option<u64> = Setting::whole("Lags")
            .at_least(1.0)
            .help("Otherwise 20, or a quarter of a shorter series.")
            .optional(),
        fitted_parameters: u64 = Setting::whole("ARMA terms already fitted").default(0).advanced(),
        variance_window: u64 = Setting::whole("Window of the rolling variance").at_least(2.0).default(10).advanced(),
        alpha: f64 = Setting::alpha(),
        gaps: Gaps = settings::gaps(),
    }
}

/// Autocorrelations at lags 1, 2, …, with the bound and the Ljung-Box statistic at each.
struct Correlogram {
    correlations: Vec<f64>,
    bounds: Vec<f64>,
    ljung_box: Vec<f64>,
}

impl Correlogram {
    fn of(values: &[f64], lags: usize, z: f64) -> Self {
        let correlations =
            if is_constant(values) { vec![f64::NAN; lags] } else { autocorrelation::up_to(values, lags) };
        let bounds = bartlett_errors(&correlations, values.len()).iter().map(|error| z * error).collect();
        Self { ljung_box: autocorrelation::ljung_box(&correlations, values.len()), bounds, correlations }
    }

    fn statistic(&self) -> f64 {
        self.ljung_box.last().copied().unwrap_or(f64::NAN)
    }
}

fn run(data: Data, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let series = read(data, &options, &mut report)?;
    let (count, fitted) = (series.values.len(), options.fitted_parameters as f64);
    let lags = options.lags.map_or(Ok((count / 4).min(20)), |lags| unit_root::within_cap(lags, count / 2, count))?;
    if fitted >= lags as f64 {
        let message =
            format!("The fitted terms must be fewer than the {}. Use more lags.", format::counted(lags as f64, "lag"));
        return Err(Error::invalid_option(message).at_option("fitted_parameters"));
    }
    unit_root::check_lag_work(count, 2 * lags)?;

    let z = normal::upper_quantile(options.alpha / 2.0);
    let squares: Vec<f64> = autocorrelation::deviations(&series.values).iter().map(|value| value * value).collect();
    let (plain, squared) = (Correlogram::of(&series.values, lags, z), Correlogram::of(&squares, lags, z));
    let partial = autocorrelation::partial(&plain.correlations);
    let p_value = chi_square::upper_tail(plain.statistic(), lags as f64 - fitted);
    let squares_p_value = chi_square::upper_tail(squared.statistic(), lags as f64);
    let robust = autocorrelation::robust_ljung_box(&series.values, lags);
    let robust_p_value = chi_square::upper_tail(robust, lags as f64 - fitted);
    let outside = plain.correlations.iter().zip(&plain.bounds).filter(|(value, bound)| value.abs() > **bound).count();
    let values = Record::new()
        .count("n", "Values", count)
        .count("lags", "Lags", lags)
        .number("ljung_box", "Ljung-Box", plain.statistic())
        .p_value("p_value", "Ljung-Box p-value", p_value)
        .number("robust_ljung_box", "Robust Ljung-Box", robust)
        .p_value("robust_p_value", "Robust p-value", robust_p_value)
        .count("lags_outside", "Lags outside the bound", outside)
        .number("ljung_box_squares", "Ljung-Box of the squares", squared.statistic())
        .p_value("ljung_box_squares_p_value", "p-value of the squares", squares_p_value);
    let row = |index: usize| {
        let df = Some(index as f64 + 1.0 - fitted).filter(|&df| df > 0.0);
        Record::new()
            .count("lag", "Lag", index + 1)
            .decimal("autocorrelation", "Autocorrelation", plain.correlations[index])
            .decimal("partial_autocorrelation", "Partial", partial[index])
            .decimal("bound", "Bound", plain.bounds[index])
            .number("ljung_box", "Ljung-Box", plain.ljung_box[index])
            .p_value("p_value", "p-value", df.map(|df| chi_square::upper_tail(plain.ljung_box[index], df)))
            .decimal("autocorrelation_squares", "Of the squares", squared.correlations[index])
    };
    let p_values = PValues { plain: p_value, robust: robust_p_value, squares: squares_p_value };
    report
        .values(values)
        .judge(judgement(&series, &plain.correlations, p_values, options.alpha))
        .headline(format::p_clause(robust_p_value))
        .key_figures(&["robust_p_value", "p_value", "ljung_box_squares_p_value", "lags_outside", "n"])
        .table("lags", "By lag", (0..lags).map(row))
        .chart(bars("Autocorrelation", &plain.correlations, &plain.bounds).square())
        .chart(bars("Partial autocorrelation", &partial, &vec![z / (count as f64).sqrt(); lags]).square());
    if !squares_p_value.is_nan() {
        report.chart(bars("Autocorrelation of the squares", &squared.correlations, &squared.bounds));
    }
    if squares_p_value < options.alpha {
        report.warn(
            "volatility_clusters",
            "Volatility clusters, so a model with constant variance will misjudge both calm and rough spells.",
        );
    }
    rolling_variance(&series, settings::size(options.variance_window), &mut report)?;
    Ok(report)
}

fn read(data: Data, options: &Options, report: &mut Report) -> Result<Series> {
    let (value, predictors) = (Column::one(&data.rows, "value", &data.value), data.predictors.unwrap_or_default());
    let columns: Vec<Column> = [value].into_iter().chain(Column::several("predictors", &predictors)).collect();
    let timeline = series_input::ordered(&data.rows, data.time, &columns, options.gaps, report)?;
    let mut series =
        Series::of(value, &data.rows, &timeline, options.transform, LEAST_VALUES.max(predictors.len() + 2))?;
    if !predictors.is_empty() {
        checks::regression_fits(series.values.len(), columns.len(), "Use fewer predictors.")?;
        let design = columns[1..].iter().map(|column| column.transformed(&data.rows, &timeline, options.transform));
        let names: Vec<&str> = columns[1..].iter().map(|column| column.name).collect();
        let fit = Regression::fit(&series.values, true, design.collect::<Result<_>>()?)
            .map_err(|cause| checks::unfit(cause, value.name, &names).at_role("main", "predictors"))?;
        (series.name, series.values) = (format!("the residual of {}", series.name), fit.residuals);
    }
    Ok(series)
}

#[derive(Clone, Copy)]
struct PValues {
    plain: f64,
    robust: f64,
    squares: f64,
}

fn judgement(series: &Series, correlations: &[f64], p_values: PValues, alpha: f64) -> Judgement {
    let strongest = correlations.iter().zip(1..).max_by(|left, right| left.0.abs().total_cmp(&right.0.abs()));
    let (&correlation, lag) = strongest.unwrap_or((&0.0, 1));
    let evidence = format!(
        "over {}, the strongest correlation in {} is {}, at lag {lag}",
        format::counted(correlations.len() as f64, "lag"),
        series.name,
        format::decimal(correlation)
    );
    let figures = format!("{evidence} (robust Ljung-Box {})", format::p_clause(p_values.robust));
    let mut judgement = Judgement::new(alpha, CLAIM, &figures);
    judgement.family([Test::new(p_values.robust, evidence)]);
    judgement.floor(series.values.len() as f64, FLOOR, "value");
    if p_values.plain < alpha && p_values.robust >= alpha {
        let plain = format::p_clause(p_values.plain);
        judgement.remark(format!("The plain Ljung-Box test rejects ({plain}), but it assumes a steady volatility."));
    }
    if p_values.squares < alpha {
        let squares = format::p_clause(p_values.squares);
        let clustering = format!("The size of a move depends on the sizes before it ({squares} on the squares)");
        judgement
            .remark(format!("{clustering}, which is not judged here."))
            .when_informing(format!("{}. {clustering}.", format::capitalised(&figures)));
    }
    judgement
}

fn bars(title: &str, correlations: &[f64], bounds: &[f64]) -> Chart {
    let lags = || correlations.iter().zip(bounds).zip(1_usize..);
    let band = lags().flat_map(|((_, &bound), lag)| {
        [-0.5, 0.5].map(|side| Point::new(lag as f64 + side, 0.0).with_interval(-bound, bound))
    });
    let bars = lags().map(|((&value, &bound), lag)| {
        Point::from((lag, value)).with_tone((value.abs() > bound).then_some(Tone::Second))
    });
    Chart::new(title, Axis::linear("Lag", Unit::Count), Axis::linear("Correlation", Unit::Decimal))
        .described("The correlation at each lag, over the range that chance alone would give.")
        .layer("Range of chance", Mark::Band, Tone::Muted, band)
        .layer("", Mark::Bars, Tone::Primary, bars)
}

fn rolling_variance(series: &Series, window: usize, report: &mut Report) -> Result<()> {
    let runs = series.values.windows(window);
    checks::affordable(
        runs.len() as f64 * window as f64,
        2e8,
        "variance_window",
        "Shorten the window of the rolling variance.",
    )?;
    let variances: Vec<f64> = runs.map(moments::sample_variance).collect();
    let test =
        unit_root::dickey_fuller(&variances, "the rolling variance", Model::Trend, LagChoice::by(LagRule::CubeRoot));
    if let Err(error) = &test {
        let cause = match error.code {
            ErrorCode::InsufficientData => "there are under 12 windows",
            ErrorCode::LimitExceeded => "the series is too long for that test",
            _ => "it varies too little, or too regularly",
        };
        report.warn(
            "no_variance_test",
            format!("The rolling variance was not tested for a unit root: {cause}. The verdict does not depend on it."),
        );
    }
    let test = test.ok();
    let values = Record::new()
        .count("variance_lags", "Rolling variance: lags", test.map(|test| test.lags))
        .decimal("variance_tau", "Rolling variance: tau", test.map(|test| test.tau))
        .p_value(
            "variance_p_value",
            "Rolling variance: p-value",
            test.map(|test| mackinnon::tau_p_value(test.tau, Model::Trend, 1)),
        );
    let timeline = series.timeline.last(variances.len());
    let row = |(index, &variance): (usize, &f64)| timeline.record(index).number("variance", "Variance", variance);
    report.values(values).folded_table("rolling_variance", "Rolling variance", variances.iter().enumerate().map(row));
    if !variances.is_empty() {
        let whole = moments::sample_variance(&series.values);
        let chart = series
            .timeline
            .chart(format!("Variance of the last {window} values"), "Variance")
            .described("The variance in a moving window, beside that of the whole series.")
            .layer("", Mark::Line, Tone::Primary, series.timeline.line(&variances))
            .layer(
                "Whole series",
                Mark::Dashed,
                Tone::Muted,
                [0, series.values.len() - 1].map(|end| (series.timeline.at(end), whole)),
            );
        report.chart(chart);
    }
    Ok(())
}

const ABOUT: About = About {
    id: "series.autocorrelation",
    title: "Autocorrelation and steady variance",
    question: "Are successive values, or their sizes, dependent?",
    keywords: &["ACF", "PACF", "Ljung-Box", "volatility clustering", "ARCH", "white noise", "correlogram"],
    help: Help {
        method: &[
            "The autocorrelation `r(k)` is taken about the mean of the whole series, and the partial one follows by \
             the Durbin-Levinson recursion. The bound at lag `k` is Bartlett's, `z √((1 + 2 Σ r(j)²) / n)` over the \
             lags before `k`, with `z` the two-sided normal quantile at `alpha`. The partial autocorrelations are \
             drawn against `z / √n`.",
            "The Ljung-Box statistic `n (n + 2) Σ r(j)² / (n − j)` is compared with the chi-square distribution on as \
             many degrees of freedom as lags, less the ARMA terms already fitted. It is repeated, with no deduction, \
             on the squared deviations from the mean.",
            "Diebold's robust statistic allows for clustered volatility. With `x` the deviations from the mean, it is \
             `(n + 2) / n` times the sum over the lags of `(Σ x[t] x[t−k])² / Σ x[t]² x[t−k]²`, on the same degrees \
             of freedom.",
            "With predictors, every column is transformed and the residuals of a regression with a constant are \
             tested. The rolling variance goes through `series.adf` with a trend and the cube root rule.",
            wording::SERIES_HELP,
        ],
        reading: &[
            "The robust test judges: the verdict is fail if its p-value is below `alpha`, warn if it is below twice \
             that, and otherwise pass. Under 50 values it is inconclusive. The plain test and that of the squares \
             inform. About one lag in twenty lies outside a 5% bound by chance.",
        ],
        limits: &["When volatility clusters, the plain test rejects too often. Levels such as yields always fail: \
             test their changes. At least 12 values are needed, and two for each lag."],
        departures: &[
            "Cho et al. read a unit root in the rolling variance as a changing variance. Overlapping windows make that \
             series persistent whatever the data: at their sample size the test fails to reject on 35% of independent \
             normal samples. We report it, but look for clustering in the squares.",
        ],
        literature: &[
            "Ljung and Box (1978), On a measure of lack of fit in time series models.",
            "Diebold (1986), Testing for serial correlation in the presence of ARCH.",
            "McLeod and Li (1983), Diagnostic checking ARMA time series models using squared-residual \
             autocorrelations.",
            wording::CHO,
        ],
    },
};
