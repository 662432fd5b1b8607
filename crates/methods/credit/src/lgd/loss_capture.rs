use plumbline_method::common::ranking::share_axis;
use plumbline_method::prelude::*;
use plumbline_stats::credit::loss_capture::{self, Curve, area_under};
use plumbline_stats::credit::ranking::thinned;
use plumbline_stats::data::moments;
use plumbline_stats::data::ranks::Ranks;

use super::buckets;
use super::facilities::{self, ExposedFacilities};
use crate::wording;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(facilities::example(&[("ead", "ead")]))
}

/// Whether exposure weights what accumulates across and up.
#[derive(Clone, Copy)]
struct Weighting {
    across: bool,
    up: bool,
}

const WEIGHTINGS: &[(&str, &str, Weighting)] = &[
    ("ead", "Exposure across, loss up", Weighting { across: true, up: true }),
    ("count", "Facilities across, LGD up", Weighting { across: false, up: false }),
    ("mixed", "Facilities across, loss up", Weighting { across: false, up: true }),
];

options! {
    struct Options {
        weighting: Weighting = Setting::choice("What accumulates", WEIGHTINGS),
        min_ratio: Option<f64> = Setting::number("Least loss capture ratio").help("Without it there is no verdict.").optional(),
        clip: bool = facilities::clip_option(),
        edges: Vec<f64> = buckets::edges_option(),
    }
}

fn run(data: ExposedFacilities, options: Options) -> Result<Report> {
    let (Weighting { across, up }, has_exposures) = (options.weighting, data.ead.is_some());
    let column = data.rows.column("observed").to_owned();
    let (facilities, exposures) = data.checked(options.clip, &options.edges)?;
    let amounts = || {
        let weight = |is_weighted: bool, exposure: f64| if is_weighted { exposure } else { 1.0 };
        facilities
            .observed
            .iter()
            .zip(&exposures)
            .map(move |(observed, &exposure)| (weight(across, exposure), weight(up, exposure) * observed))
    };
    // Gains that cancel the losses leave a total of mere rounding.
    if moments::sum(amounts().map(|amount| amount.1))
        <= f64::EPSILON * moments::sum(amounts().map(|amount| amount.1.abs()))
    {
        let message = format!(
            "The losses from column {column} do not add up to more than 0, so there is no loss to capture. Check the column."
        );
        return Err(Error::degenerate_data(message).at_role("main", "observed"));
    }
    let observed_ranks = Ranks::of(&facilities.observed);
    let model = loss_capture::capture_curve(&Ranks::of(&facilities.predicted), amounts());
    let ideal = loss_capture::capture_curve(&observed_ranks, amounts());
    let (model_area, ideal_area) = (area_under(&model), area_under(&ideal));
    if ideal_area <= 0.5 + 1e-12 {
        return Err(no_ideal(&column, across != up && observed_ranks.distinct.len() > 1));
    }
    let ratio = (model_area - 0.5) / (ideal_area - 0.5);

    let predicted_buckets = facilities.buckets.of_each(&facilities.predicted);
    let clar = loss_capture::clar_curve(&predicted_buckets, &facilities.buckets.of_each(&facilities.observed));
    let ranked_clar = loss_capture::ranked_clar_curve(&predicted_buckets, &observed_ranks);
    let values = Record::new()
        .count("n", "Facilities", facilities.count())
        .decimal("loss_capture_ratio", "Loss capture ratio", ratio)
        .decimal("model_area", "Area under the model's curve", model_area)
        .decimal("ideal_area", "Area under the ideal curve", ideal_area)
        .decimal("clar", "CLAR", loss_capture::clar(&clar))
        .decimal("clar_ranked", "CLAR by rank", loss_capture::clar(&ranked_clar));

    let population = if across && has_exposures { "exposure" } else { "facilities" };
    let loss = if !up && has_exposures { "summed LGD" } else { "loss" };
    let (verdict, judged) = wording::against_minimum(ratio, options.min_ratio, as_given);
    let is_above_one = ratio > 1.0 + 1e-9;
    let detail = match () {
        () if model.len() == 2 => "All estimates are equal, so they rank nothing.".to_owned(),
        () if is_above_one => {
            "A ratio above 1 comes from the sizes of the facilities, not from ranking better than perfectly.".to_owned()
        }
        () => format!(
            "The quarter of the {population} with the highest estimates holds {} of the {loss}, against {} if ordered by outcome.",
            format::percent(loss_capture::height_at(&model, 0.25)),
            format::percent(loss_capture::height_at(&ideal, 0.25)),
        ),
    };
    let (verdict, caveat) = facilities.unless_few(verdict);
    let finding = format!(
        "On a scale from 0 for a random order to 1 for the ideal one, the loss capture ratio is {}{}{judged}. {detail}{caveat}",
        format::decimal(ratio),
        if ratio < -0.0005 { " (worse than random)" } else { "" },
    );

    let (model, ideal) = (thinned(model.iter().copied()), thinned(ideal.iter().copied()));
    let row = |&(across, up): &(f64, f64)| {
        Record::new().percent("population_share", "Share taken", across).percent("loss_share", "Share captured", up)
    };
    let mut report = facilities.report_on_ranks();
    report
        .conclude(verdict, finding)
        .headline(format!("ratio {}", format::decimal(ratio)))
        .values(values)
        .key_figures(&["loss_capture_ratio", "clar", "clar_ranked", "n"])
        .folded_table("model_curve", "Points of the model's curve", model.iter().map(row))
        .folded_table("ideal_curve", "Points of the ideal curve", ideal.iter().map(row))
        .chart(capture_chart(model, ideal, population, loss));
    if loss_capture::clar(&clar).is_nan() {
        report.explain_undefined(
            "undefined_value",
            "All estimates are in one bucket, so CLAR is undefined. Edges between them would define it.",
        );
    } else {
        report.chart(clar_chart(clar, ranked_clar));
    }
    facilities.buckets.warn_if_unsuited(&mut report);
    if is_above_one {
        report.warn(
            "ratio_above_one",
            "With facilities across and money up, the order of the observed LGDs is not the best one, so the ratio can exceed 1. Put exposure across.",
        );
    }
    Ok(report)
}

fn no_ideal(column: &str, is_due_to_mixing: bool) -> Error {
    if is_due_to_mixing {
        let message = "With facilities across and money up, ordering by observed LGD does no better than chance on this data, so there is no \
                       ideal to compare with. Put exposure across.";
        return Error::degenerate_data(message).at_option("weighting");
    }
    let message =
        format!("The values of column {column} hardly differ, so no order is better than another. Check the column.");
    Error::degenerate_data(message).at_role("main", "observed")
}

fn capture_chart(model: Curve, ideal: Curve, population: &str, loss: &str) -> Chart {
    // Negative losses take a curve above 100%, so the height is left free.
    let y = Axis::linear(format!("Share of {loss}"), Unit::Percent);
    Chart::new("Loss capture", share_axis(&format!("Share of {population}, highest LGD first")), y)
        .described(format!("The share of the {loss} captured against the share of the {population} taken, in order of estimate, of outcome and at random."))
        .square()
        .layer("Random", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (1.0, 1.0)])
        .layer("Ideal", Mark::Dashed, Tone::Third, ideal)
        .layer("Model", Mark::Line, Tone::Primary, model)
}

fn clar_chart(by_bucket: Curve, by_rank: Curve) -> Chart {
    let random = (0..=50).map(|step| f64::from(step) / 50.0).map(|share| (share, share * share));
    Chart::new("CLAR curves", share_axis("Facilities, highest predicted bucket first"), share_axis("Hits, as a share of all facilities"))
        .described("The facilities predicted in a bucket or higher that were also observed there, or were among as many highest outcomes.")
        .square()
        .layer("Perfect", Mark::Dashed, Tone::Third, [(0.0, 0.0), (1.0, 1.0)])
        .layer("Random", Mark::Dashed, Tone::Muted, random)
        .layer("By rank", Mark::Line, Tone::Second, by_rank)
        .layer("By bucket", Mark::Line, Tone::Primary, by_bucket)
}

const ABOUT: About = About {
    id: "lgd.loss_capture",
    title: "Loss capture",
    question: "Does the model put the severe losses first?",
    keywords: &[
        "LCR",
        "loss capture ratio",
        "CLAR",
        "cumulative LGD accuracy ratio",
        "Gini",
        "ranking",
        "discrimination",
    ],
    help: Help {
        method: &[
            "Facilities are taken by falling estimate for the model's curve, and by falling outcome for the ideal one. Tied facilities \
             enter together as one straight segment, and negative losses count as they are. With trapezoid areas, the ratio is \
             `(model's area − ½) / (ideal area − ½)`.",
            "CLAR counts facilities. For each bucket from the highest down, the `m` of the `n` facilities predicted in it or higher give \
             the point `(m / n, hits / n)`, and CLAR is twice the area under these points. A hit is a facility also observed in that bucket \
             or higher. For CLAR by rank it is one among the `m` highest outcomes, and outcomes tied at the cut count in part.",
        ],
        reading: &[
            "The ratio is 0 for a random order and 1 for the ideal one. With a least ratio, the verdict is pass if it is reached and fail if not.",
            wording::FLOOR_TO_PASS_HELP,
            "CLAR does not start at 0: by rank, a random model scores about two thirds. Estimates that are too low raise the CLAR by \
             bucket, so use the one by rank to judge ranking alone.",
        ],
        limits: &[
            "The ratio says nothing about the level of the estimates and comes without an interval. Weighted by exposure, a few large \
             facilities can decide it. A curve of more than 1,000 steps is tabulated at 1,001 points, but areas use all of them.",
        ],
        departures: &[
            "Cho et al. count facilities across and money up. The order of the observed LGDs is then not the best one, and the ratio can \
             exceed 1. We put exposure across by default; `mixed` gives their version.",
            "CLAR was compared with the R package VUROCS, not with the book itself. CLAR by rank is our addition.",
        ],
        literature: &["Ozdemir and Miu (2009), Basel II implementation.", wording::CHO],
    },
};
