use plumbline_method::common::wording::p_headline;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::data::autocorrelation;
use plumbline_stats::regression::durbin_watson::{self, EXACT_LIMIT};
use plumbline_stats::regression::linear::Linear;
use plumbline_stats::regression::link::Link;

use super::sample::{self, LinearRows, NO_GAPS, Sample};
use crate::binomial::chi_square_p_value;
use crate::soundness::{self, LEAST_OBSERVATIONS};
use crate::{examples, literature, plots};

/// Rows times lags.
const MOST_LAG_WORK: f64 = 2e9;
const CLAIM: Claim =
    Claim { wrong: "the errors are serially correlated", sound: "the errors can be taken as uncorrelated" };

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::okun())
}

/// From the chances of a smaller and of a larger statistic to the p-value.
type Alternative = fn(f64, f64) -> f64;

const ALTERNATIVES: &[(&str, &str, Alternative)] = &[
    ("greater", "Positive correlation", |smaller, _| smaller),
    ("less", "Negative correlation", |_, larger| larger),
    ("two_sided", "Either", |smaller, larger| (2.0 * smaller.min(larger)).min(1.0)),
];

options! {
    struct Options {
        lagged_response: bool = Setting::flag("A predictor is a lag of the response").help("Only Breusch-Godfrey is then valid, and correlated errors bias the coefficients."),
        alternative: Alternative = Setting::choice("Durbin-Watson looks for", ALTERNATIVES),
        max_order: u64 = Setting::whole("Highest order").at_least(1.0).at_most(24.0).default(4).help("Of Durbin-Watson and Breusch-Godfrey."),
        lags: Option<u64> = Setting::whole("Ljung-Box lags").at_least(1.0).optional().help("By default a fifth of the rows, from 1 to 10.").advanced(),
        alpha: f64 = Setting::alpha(),
        transform: Option<Link> = sample::transform(),
        boundary: f64 = sample::boundary(),
    }
}

struct Tests {
    /// The statistic and p-value of each order.
    durbin_watson: Vec<(f64, f64)>,
    ljung_box: f64,
    breusch_godfrey: f64,
}

async fn run(data: LinearRows, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let sample = Sample::new(data, (options.transform, options.boundary), NO_GAPS, &mut report)?;
    let (model, linear) = sample.fit(&mut report)?;
    let (rows, order) = (sample.response.len(), options.max_order as usize);
    sample.predictors.require(model.width() + order + 2).map_err(|error| error.at_option("max_order"))?;
    let lags = options.lags.unwrap_or((rows as u64 / 5).clamp(1, 10));
    if lags >= rows as u64 {
        return Err(Error::insufficient_data(format!(
            "The data has {rows} rows, too few for {lags} lags. Use fewer lags."
        ))
        .at_option("lags"));
    } else if lags as f64 * rows as f64 > MOST_LAG_WORK {
        return Err(Error::limit_exceeded("So many lags on so many rows would take too long. Use fewer lags.")
            .at_option("lags"));
    }

    let of_order = |&lag: &usize| {
        let statistic = durbin_watson::statistic(&linear.residuals, lag);
        let (smaller, larger) = durbin_watson::tails(linear.qr.basis(), lag, statistic)?;
        Ok((statistic, (options.alternative)(smaller, larger)))
    };
    let durbin_watson = simulator.each(&(1..=order).collect::<Vec<_>>(), 4, of_order).await?;
    let correlations = autocorrelation::about_zero(&linear.residuals, lags as usize);
    let ljung_box = autocorrelation::ljung_box(&correlations, rows).pop().unwrap_or(f64::NAN);
    let breusch_godfrey = linear.breusch_godfrey(order);
    let tests = Tests {
        durbin_watson,
        ljung_box: chi_square_p_value(ljung_box, correlations.len()),
        breusch_godfrey: chi_square_p_value(breusch_godfrey, order),
    };
    let values = Record::new()
        .count("n", "Rows used", rows)
        .decimal("durbin_watson", "Durbin-Watson", tests.durbin_watson[0].0)
        .p_value("durbin_watson_p_value", "Durbin-Watson p-value", tests.durbin_watson[0].1)
        .cell(Unit::Term, "exact", "Exact p-values", Cell::Flag(rows <= EXACT_LIMIT))
        .count("lags", "Ljung-Box lags", correlations.len())
        .number("ljung_box", "Ljung-Box", ljung_box)
        .p_value("ljung_box_p_value", "Ljung-Box p-value", tests.ljung_box)
        .number("breusch_godfrey", "Breusch-Godfrey", breusch_godfrey)
        .p_value("breusch_godfrey_p_value", "Breusch-Godfrey p-value", tests.breusch_godfrey);
    let order_row = |(&(statistic, p_value), order): (&(f64, f64), usize)| {
        Record::new()
            .count("order", "Order", order)
            .decimal("statistic", "Statistic", statistic)
            .p_value("p_value", "p-value", p_value)
    };
    let lag_row = |(&value, lag): (&f64, usize)| {
        Record::new().count("lag", "Lag", lag).decimal("autocorrelation", "Autocorrelation", value)
    };
    let judgement = judgement(&tests, correlations[0], rows, &options);
    let flagged = plots::tone_of(judgement.verdict());
    report
        .values(values)
        .judge(judgement)
        .headline(p_headline(tests.breusch_godfrey))
        .key_figures(&["n", "breusch_godfrey_p_value", "durbin_watson", "durbin_watson_p_value", "ljung_box_p_value"])
        .table("durbin_watson", "Durbin-Watson by order", tests.durbin_watson.iter().zip(1..).map(order_row))
        .folded_table("autocorrelations", "Autocorrelations", correlations.iter().zip(1..).map(lag_row));
    add_charts(&mut report, &sample, &linear, &correlations, flagged);
    Ok(report)
}

fn judgement(tests: &Tests, first_correlation: f64, rows: usize, options: &Options) -> Judgement {
    let (durbin_watson, durbin_watson_p_value) = tests.durbin_watson[0];
    let residuals = format!(
        "the {} have a first autocorrelation of {}",
        format::counted(rows as f64, "residual"),
        format::fixed(first_correlation, 2)
    );
    let figures = format!("{residuals} (Breusch-Godfrey, {})", format::p_clause(tests.breusch_godfrey));
    let lags = format::counted(options.max_order as f64, "lag");
    let mut judgement = Judgement::new(options.alpha, CLAIM, figures);
    judgement
        .family([Test::new(tests.breusch_godfrey, format!("{residuals}, and Breusch-Godfrey's test covers {lags}"))]);
    judgement.floor(rows as f64, LEAST_OBSERVATIONS, "observation");
    if judgement.verdict() >= Verdict::Warn {
        judgement.remark(if options.lagged_response {
            "With a lagged response among the predictors, such errors bias the coefficients."
        } else {
            "Classical standard errors do not hold for such errors: use Newey-West."
        });
    } else if durbin_watson_p_value < options.alpha && !options.lagged_response {
        let (statistic, test) = (format::fixed(durbin_watson, 2), format::p_clause(durbin_watson_p_value));
        judgement.remark(format!("Durbin-Watson is {statistic} ({test}), but that test only informs."));
    }
    judgement
}

/// `flagged` is the tone of a bar outside the band.
fn add_charts(report: &mut Report, sample: &Sample, linear: &Linear, correlations: &[f64], flagged: Option<Tone>) {
    let (axis, places) = sample.time_axis();
    let residuals = charts::long_line(places.len(), |row| (row as f64, linear.unit * linear.residuals[row]));
    let point = |(row, residual): (f64, f64)| {
        Point::new(places[row as usize], residual)
            .with_label(format!("Row {}", sample.predictors.data_row(row as usize)))
    };
    let history = Chart::new("Residuals over time", axis, Axis::linear("Residual", Unit::Number))
        .described("The residuals in order. Long runs on one side of 0 mean positive correlation.")
        .horizontal("", Tone::Muted, 0.0)
        .layer("Residual", Mark::Line, Tone::Primary, residuals.into_iter().map(point));
    let limit = 1.96 / (places.len() as f64).sqrt();
    let bar =
        |(place, &value): (usize, &f64)| Point::from((place, value)).with_tone(flagged.filter(|_| value.abs() > limit));
    let lags = Axis::categories("Lag", (1..=correlations.len()).map(|lag| lag.to_string()));
    let bars = Chart::new("Autocorrelations of the residuals", lags, Axis::linear("Autocorrelation", Unit::Decimal))
        .described("The correlation of residuals at each distance, with the band that holds 95% of those of independent errors.")
        .layer("Autocorrelation", Mark::Bars, Tone::Primary, correlations.iter().enumerate().map(bar))
        .horizontal("95% band", Tone::Muted, limit)
        .horizontal("", Tone::Muted, -limit);
    report.chart(history).chart(bars);
}

const ABOUT: About = About {
    id: "ols.serial_correlation",
    title: "Serial correlation of residuals",
    question: "Are the errors of a time-series regression correlated?",
    keywords: &["Durbin-Watson", "Breusch-Godfrey", "Ljung-Box", "autocorrelation"],
    help: Help {
        method: &[
            "The Durbin-Watson statistic of order `j` is `Σ (eₜ − eₜ₋ⱼ)² / Σ eₜ²`. Its p-value for these predictors is exact up to 500 \
             rows, by Imhof's integral, and beyond that normal with the exact mean and variance.",
            "Ljung-Box is `n (n + 2) Σ aⱼ² / (n − j)` over the autocorrelations `aⱼ`. Breusch-Godfrey is `n R²` from regressing the \
             residuals on the predictors and their own lags, which are 0 before the start. Both are chi-square, with one degree of \
             freedom for each lag.",
        ],
        reading: &[
            "Only Breusch-Godfrey judges: the verdict is fail if its p-value is below `alpha`, and warn if it is below twice that. The \
             other tests inform. Durbin-Watson is near 2 for independent errors, and lower for positive correlation.",
            soundness::LINEAR_FLOOR,
        ],
        limits: &[
            "The rows must be evenly spaced in time, and a missing value inside the series is refused. Exact p-values assume normal errors.",
        ],
        departures: &[
            "Cho et al. do not warn that a lagged response among the predictors invalidates Durbin-Watson. We judge by Breusch-Godfrey, \
             which holds there too, and give exact p-values in place of tabulated bounds, which can be inconclusive.",
        ],
        literature: &[
            "Durbin and Watson (1971), Testing for serial correlation in least squares regression III.",
            "Imhof (1961), Computing the distribution of quadratic forms in normal variables.",
            literature::CHO,
        ],
    },
};
