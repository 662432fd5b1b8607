use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::market::mackinnon;
use plumbline_stats::market::regression::Regression;
use plumbline_stats::market::series::Transform;
use plumbline_stats::market::unit_root::Model;

use super::stationarity::{self, Pair, Prewhitened};
use super::unit_root::{self, LagChoice, LagRule};
use crate::series_input::{self, Column, Series};
use crate::{checks, examples, settings, timeline, wording};

/// MacKinnon's tables stop at six variables.
const MOST_PREDICTORS: usize = 5;

const CLAIM: Claim = Claim { wrong: "the regression is spurious", sound: "the series are cointegrated" };

pub(super) fn method() -> Method {
    Method::new(ABOUT, run)
        .example(examples::macro_series(&[("response", "log consumption"), ("predictors", "log income")]))
}

columns! {
    struct Levels as "One row per day, month or quarter, with each series in levels." {
        response: Vec<f64> = Role::number("Response").keeping_blanks(),
        predictors: Vec<(String, Vec<f64>)> = Role::number("Predictors")
            .help("One to five.")
            .keeping_blanks()
            .several(),
        time: Option<Labels> = timeline::role().keeping_blanks(),
    }
}

options! {
    struct Options {
        model: Model = unit_root::constant_or_trend_option(),
        lags: Option<u64> = unit_root::lags_option(),
        lag_rule: LagRule = unit_root::lag_rule_option(),
        max_lags: Option<u64> = unit_root::max_lags_option(),
        alpha: f64 = Setting::alpha(),
        gaps: Gaps = settings::gaps(),
    }
}

fn run(data: Levels, options: Options) -> Result<Report> {
    if data.predictors.len() > MOST_PREDICTORS {
        let message = format!(
            "There are {} predictors, and the critical values go up to 5. Choose fewer.",
            data.predictors.len()
        );
        return Err(Error::limit_exceeded(message).at_role("main", "predictors"));
    }
    let mut report = Report::default();
    let columns: Vec<Column> = [Column::one(&data.rows, "response", &data.response)]
        .into_iter()
        .chain(Column::several("predictors", &data.predictors))
        .collect();
    let timeline = series_input::ordered(&data.rows, data.time, &columns, options.gaps, &mut report)?;
    let read = |column: &Column| Series::of(*column, &data.rows, &timeline, Transform::None, 20);
    let all = columns.iter().map(read).collect::<Result<Vec<Series>>>()?;
    let (response, predictors, count, model) = (&all[0], &all[1..], timeline.rows.len(), options.model);

    let terms: Vec<&str> =
        columns[1..].iter().map(|column| column.name).chain((model == Model::Trend).then_some("trend")).collect();
    let design = predictors.iter().map(|series| series.values.clone()).chain(model.trend(count)).collect();
    let fit = Regression::fit(&response.values, true, design)
        .map_err(|cause| checks::unfit(cause, &response.name, &terms).at_role("main", "predictors"))?;
    let choice = LagChoice { fixed: options.lags, rule: options.lag_rule, most: options.max_lags };
    let test = unit_root::dickey_fuller(&fit.residuals, "the residual series", Model::None, choice)?;
    let p_value = mackinnon::tau_p_value(test.tau, model, all.len());

    let is_stationary = |series: &&Series| unit_root::default_p_value(series, model) < options.alpha;
    let stationary = wording::named("column", all.iter().filter(is_stationary).map(|series| &series.name));
    let pair = Pair {
        claim: CLAIM,
        subject: format!(
            "the residuals of {} on {}",
            response.name,
            format::list(predictors.iter().map(|series| &series.name))
        ),
        count,
        unit_root_test: "Engle-Granger",
        unit_root_p_value: p_value,
        kpss: Prewhitened::of(&fit.residuals, model, unit_root::short_bandwidth(count)),
    };
    let caution = stationary.as_ref().map(|names| {
        format!("Read this with care: the test assumes a unit root in each series, and that is rejected for {names}.")
    });
    if let Some(names) = stationary {
        report.warn(
            "already_stationary",
            format!(
                "A Dickey-Fuller test rejects a unit root in {names}. This test assumes that every series has one."
            ),
        );
    }
    let values = Record::new()
        .count("n", "Values", count)
        .count("lags", "Lags", test.lags)
        .decimal("tau", "Tau", test.tau)
        .p_value("p_value", "p-value", p_value)
        .and(unit_root::critical_record(mackinnon::critical_values(model, all.len(), count - 1)))
        .decimal("r_squared", "R²", fit.r_squared);
    let coefficient = |(term, &estimate): (&str, &f64)| {
        Record::new().text("term", "Term", term).number("estimate", "Estimate", estimate)
    };
    let fitted = timeline
        .chart("Actual and fitted", &response.label())
        .described("The response and the regression's fit to it, in time order.")
        .layer("Actual", Mark::Line, Tone::Primary, timeline.line(&response.values))
        .layer("Fitted", Mark::Line, Tone::Second, timeline.line(&fit.fitted(&response.values)));
    let residuals = timeline
        .chart("Residuals", "Actual less fitted")
        .described("The residuals in time order. Those of cointegrated series keep crossing zero.")
        .layer("", Mark::Line, Tone::Primary, timeline.line(&fit.residuals))
        .horizontal("", Tone::Muted, 0.0);
    report
        .headline(format::p_clause(p_value))
        .values(values)
        .key_figures(&["tau", "critical_5", "p_value", "prewhitened_kpss_p_value", "r_squared"])
        .table(
            "coefficients",
            "Long-run coefficients",
            ["intercept"].into_iter().chain(terms).zip(&fit.coefficients).map(coefficient),
        )
        .chart(fitted)
        .chart(residuals);
    pair.conclude(options.alpha, caution, &mut report);
    Ok(report)
}

const ABOUT: About = About {
    id: "series.cointegration",
    title: "Cointegration test",
    question: "Is a regression between trending series real or spurious?",
    keywords: &["Engle-Granger", "residual stationarity", "spurious regression", "long-run relation"],
    help: Help {
        method: &[
            "The response is regressed on a constant, the predictors and, if chosen, a trend. The residuals then go \
             through the test of `series.adf` with no fixed terms. The p-value and critical values are MacKinnon's \
             for this regression's fixed terms and number of variables, with `T = n − 1`.",
            stationarity::METHOD_HELP,
            "Rows are put in time order. Incomplete rows at either end are left out, and one inside is an error \
             unless `gaps` is `skip`.",
        ],
        reading: &[
            stationarity::READING_HELP,
            "Both tests are of the residuals. The coefficients come without standard errors, since the usual ones do \
             not hold for trending series.",
        ],
        limits: &[
            "Each series is assumed to have a unit root, and a warning names any for which that is rejected. The test \
             finds at most one relation, and its result depends on which series is the response. It takes one to five \
             predictors and at least 20 rows.",
            "In short series it finds too many relations: at the 5% level, in about 12% of pairs of independent \
             random walks of 30 values, and 6% of those of 200.",
            "KPSS takes the critical values of a plain series, which are too high for residuals. So a spurious \
             regression is more often inconclusive than a failure.",
        ],
        departures: &[
            "Cho et al. compare the residuals' statistic with Dickey and Fuller's own critical values. Least squares \
             makes residuals look stationary, so on unrelated random walks of 100 steps a 5% test of that kind finds \
             cointegration 15% of the time with one predictor and 48% with three. We use the Engle-Granger values.",
        ],
        literature: &[
            "Engle and Granger (1987), Co-integration and error correction: representation, estimation, and testing.",
            stationarity::SUL_PHILLIPS_CHOI,
            wording::MACKINNON_1994,
            wording::MACKINNON_2010,
            wording::CHO,
        ],
    },
};
