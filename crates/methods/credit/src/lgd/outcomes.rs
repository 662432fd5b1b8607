use plumbline_method::prelude::*;
use plumbline_stats::credit::forecast_errors::ForecastErrors;
use plumbline_stats::data::box_plot::BoxPlot;
use plumbline_stats::data::ranks::Ranks;
use plumbline_stats::data::{correlation, moments};

use super::buckets;
use super::facilities::{self, ExposedFacilities, Facilities};
use crate::wording;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(facilities::example(&[("ead", "ead")]))
}

options! {
    struct Options {
        max_shortfall: Option<f64> = Setting::fraction("Largest loss shortfall")
            .at_least(-1.0)
            .at_most(1.0)
            .help("The share of the observed loss that may go unpredicted. Without it there is no verdict.")
            .optional(),
        clip: bool = facilities::clip_option(),
        edges: Vec<f64> = buckets::edges_option(),
    }
}

/// The facilities by observed or by predicted bucket.
struct Side {
    name: &'static str,
    tone: Tone,
    buckets: Vec<(usize, Vec<usize>)>,
}

impl Side {
    fn count(&self, bucket: usize) -> f64 {
        self.buckets.iter().find(|occupied| occupied.0 == bucket).map_or(0.0, |occupied| occupied.1.len() as f64)
    }
}

fn run(data: ExposedFacilities, options: Options) -> Result<Report> {
    let has_exposures = data.ead.is_some();
    let (facilities, exposures) = data.checked(options.clip, &options.edges)?;
    let Facilities { observed, predicted, buckets, unit, .. } = &facilities;
    let errors = ForecastErrors::of(observed, predicted, &exposures);
    let (observed_ranks, predicted_ranks) = (Ranks::of(observed), Ranks::of(predicted));
    let (means, shortfall) = (facilities.means(0..facilities.count()), errors.loss_shortfall());

    let values = Record::new()
        .count("n", "Facilities", facilities.count())
        .and(facilities.means_record(means))
        .in_unit(*unit, "mean_error", "Mean error", errors.mean)
        .in_unit(*unit, "mae", "Mean absolute error", errors.mean_absolute)
        .in_unit(*unit, "rmse", "Root mean square error", errors.root_mean_square)
        .in_unit(*unit, "weighted_mae", "Mean absolute error, by exposure", errors.weighted_absolute)
        .decimal("r_squared", "R²", errors.r_squared)
        .decimal("pearson", "Pearson correlation", correlation::pearson(observed, predicted))
        .decimal("spearman", "Spearman correlation", correlation::spearman(&observed_ranks, &predicted_ranks))
        .decimal("kendall", "Kendall's tau-b", correlation::kendall(&observed_ranks, &predicted_ranks))
        .number("observed_loss", "Observed loss", errors.observed_loss)
        .number("predicted_loss", "Predicted loss", errors.predicted_loss)
        .percent("loss_shortfall", "Loss shortfall", shortfall);
    let sides = [("observed", Tone::Primary, observed), ("predicted", Tone::Second, predicted)]
        .map(|(name, tone, values)| Side { name, tone, buckets: buckets.rows_by(values) });
    let [by_observed, by_predicted] = &sides;
    let calibration: Vec<_> = by_predicted
        .buckets
        .iter()
        .map(|(bucket, rows)| (*bucket, rows.len(), facilities.means(rows.iter().copied())))
        .collect();
    let calibration_row = |&(bucket, count, means): &(usize, usize, (f64, f64))| {
        buckets.record(bucket).count("count", "Facilities", count).and(facilities.means_record(means))
    };
    let histogram_row = |bucket| {
        buckets.record(bucket).count("observed", "Observed", by_observed.count(bucket)).count(
            "predicted",
            "Predicted",
            by_predicted.count(bucket),
        )
    };

    let (verdict, finding) = judge(&facilities, means, &errors, has_exposures, options.max_shortfall);
    let mut report = facilities.report();
    report
        .conclude(verdict, finding)
        .headline(match shortfall {
            _ if !shortfall.is_finite() => "no loss".to_owned(),
            0.0.. => format!("{} short", format::percent(shortfall)),
            _ => format!("{} over", format::percent(-shortfall)),
        })
        .values(values)
        .key_figures(&["mean_observed", "mean_predicted", "loss_shortfall", "mae", "spearman"])
        .table("calibration", "By predicted bucket", calibration.iter().map(calibration_row))
        .folded_table("histogram", "Facilities in each bucket", (0..buckets.count()).map(histogram_row))
        .chart(scatter_chart(&facilities, &calibration))
        .chart(histogram_chart(&facilities, &sides));
    if has_exposures {
        add_boxes(&mut report, &facilities, &sides, &exposures);
    }
    buckets.warn_if_unsuited(&mut report);
    let reasons = [
        (
            observed_ranks.distinct.len() == 1,
            "All observed values are equal, so R² and the correlations are undefined.",
        ),
        (predicted_ranks.distinct.len() == 1, "All predicted values are equal, so the correlations are undefined."),
        (shortfall.is_nan(), "The observed loss is not above 0, so the shortfall is undefined."),
    ];
    for (_, reason) in reasons.into_iter().filter(|reason| reason.0) {
        report.explain_undefined("undefined_value", reason);
    }
    Ok(report)
}

fn judge(
    facilities: &Facilities,
    means: (f64, f64),
    errors: &ForecastErrors,
    has_exposures: bool,
    limit: Option<f64>,
) -> (Verdict, String) {
    let shortfall = errors.loss_shortfall();
    let (verdict, judged) = match limit.filter(|_| shortfall.is_finite()) {
        None => (Verdict::Info, String::new()),
        Some(limit) if shortfall > limit => {
            (Verdict::Fail, format!(", which breaks the shortfall limit of {}", format::level(limit)))
        }
        Some(limit) => (Verdict::Pass, format!(", which keeps to the shortfall limit of {}", format::level(limit))),
    };
    let loss = if has_exposures { "Weighted by exposure, the predicted loss" } else { "The predicted loss" };
    let total = match shortfall {
        _ if !shortfall.is_finite() => "There is no observed loss to measure a shortfall against".to_owned(),
        0.0 => format!("{loss} equals the observed loss"),
        0.0.. => format!("{loss} falls {} short of the observed loss", format::percent(shortfall)),
        _ => format!("{loss} exceeds the observed loss by {}", format::percent(-shortfall)),
    };
    let (verdict, caveat) = facilities.unless_few(verdict);
    let finding = format!(
        "{total}{judged}. The {} have {}, and a single estimate misses by {} on average.{caveat}",
        facilities::counted(facilities.count()),
        facilities.against_predicted(means),
        facilities.gap(errors.mean_absolute),
    );
    (verdict, finding)
}

fn scatter_chart(facilities: &Facilities, calibration: &[(usize, usize, (f64, f64))]) -> Chart {
    let Facilities { observed, predicted, buckets, unit, .. } = facilities;
    let (least, greatest) = moments::extremes(observed.iter().chain(predicted).copied());
    let mean = |&(bucket, count, (observed, predicted)): &(usize, usize, (f64, f64))| {
        Point::new(predicted, observed).with_label(format!(
            "{} predicted at {}",
            facilities::counted(count),
            buckets.range(bucket)
        ))
    };
    Chart::new("Observed against predicted", Axis::linear("Predicted", *unit), Axis::linear("Observed", *unit))
        .described("Each facility's outcome against its estimate, with the means of each predicted bucket. Above the diagonal the estimate was too low.")
        .layer("Facility", Mark::Dots, Tone::Muted, predicted.iter().copied().zip(observed.iter().copied()))
        .layer("Observed equals predicted", Mark::Dashed, Tone::Second, [(least, least), (greatest, greatest)])
        .layer("", Mark::Line, Tone::Primary, calibration.iter().map(mean))
        .layer("Bucket mean", Mark::Dots, Tone::Primary, calibration.iter().map(mean))
}

fn histogram_chart(facilities: &Facilities, sides: &[Side]) -> Chart {
    let chart =
        Chart::new("Both distributions", facilities.buckets.axis("Bucket"), Axis::linear("Facilities", Unit::Count))
            .described("How many facilities were observed and how many predicted in each bucket.");
    sides.iter().fold(chart, |chart, side| {
        let bars = (0..facilities.buckets.count()).map(|bucket| (bucket, side.count(bucket)));
        chart.layer(format::capitalised(side.name), Mark::Bars, side.tone, bars)
    })
}

fn add_boxes(report: &mut Report, facilities: &Facilities, sides: &[Side], exposures: &[f64]) {
    let mut chart = Chart::new(
        "Exposure by bucket",
        facilities.buckets.axis("Bucket"),
        Axis::logarithmic("Exposure at default", Unit::Number),
    )
    .described(
        "Box plots of the exposures in each observed and each predicted bucket. Outliers are counted, not drawn.",
    );
    let mut records = Vec::new();
    for side in sides {
        let plot_of =
            |(bucket, rows): &(usize, Vec<usize>)| (*bucket, BoxPlot::of(rows.iter().map(|&row| exposures[row])));
        let plots: Vec<(usize, BoxPlot)> = side.buckets.iter().map(plot_of).collect();
        records.extend(plots.iter().map(|(bucket, plot)| {
            Record::new()
                .term("by", "By", side.name)
                .and(facilities.buckets.record(*bucket))
                .count("count", "Facilities", plot.count)
                .number("lower_whisker", "Lower whisker", plot.whiskers.0)
                .minor()
                .number("q1", "Lower quartile", plot.lower_quartile)
                .number("median", "Median", plot.median)
                .number("q3", "Upper quartile", plot.upper_quartile)
                .number("upper_whisker", "Upper whisker", plot.whiskers.1)
                .minor()
                .count("outliers", "Outliers", plot.outliers)
        }));
        let boxes = plots.iter().map(|(bucket, plot)| {
            Point::from((*bucket, plot.median))
                .with_span(plot.lower_quartile, plot.upper_quartile)
                .with_interval(plot.whiskers.0, plot.whiskers.1)
                .with_label(format!(
                    "{}, {}",
                    facilities::counted(plot.count),
                    format::counted(plot.outliers as f64, "outlier")
                ))
        });
        chart = chart.layer(format!("By {} bucket", side.name), Mark::Boxes, side.tone, boxes);
    }
    report.folded_table("ead_boxes", "Exposure by bucket", records).chart(chart);
}

const ABOUT: About = About {
    id: "lgd.outcomes",
    title: "LGD accuracy",
    question: "How close are predicted and observed LGDs?",
    keywords: &[
        "loss shortfall",
        "MAE",
        "RMSE",
        "R squared",
        "Spearman",
        "Kendall",
        "scatter",
        "CCF",
        "EAD",
        "backtest",
    ],
    help: Help {
        method: &[
            "An error `e` is observed less predicted. Its mean, mean absolute value and root mean square count each facility once, and \
             the mean absolute error is also given weighted by exposure. `R² = 1 − Σ e² / Σ (observed − its mean)²`.",
            "A loss is exposure times LGD, and the loss shortfall is `1 − predicted loss / observed loss`.",
            "Spearman's correlation gives tied values their mean rank, and Kendall's is tau-b. The box plots use type 7 quartiles, with \
             whiskers at the furthest exposure within one and a half box heights.",
        ],
        reading: &[
            "A positive mean error or shortfall means that the model understates loss. If the shortfall is much worse than the mean error \
             suggests, the large facilities are the ones underestimated.",
            "Workout LGDs pile up near 0 and 1 while estimates are averages, so even a sound model has large single errors, a low R² and \
             a narrower histogram. Its bucket means should still follow the diagonal. R² is negative if the observed mean would have done better.",
            "With a largest shortfall, the verdict is fail if the shortfall exceeds it and pass if not.",
            wording::FLOOR_TO_PASS_HELP,
        ],
        limits: &[
            "Nothing here is a significance test, and a few large exposures can decide the shortfall. Closed workouts alone lean towards \
             quick, mild cases.",
            "CCFs and EAD amounts go in the same way. For amounts, set the edges and choose no exposure.",
        ],
        departures: &[],
        literature: &[wording::CHO],
    },
};
