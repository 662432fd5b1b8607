use plumbline_method::prelude::*;
use plumbline_stats::credit::cross_table::CrossTable;

use super::buckets::{self, Buckets};
use super::facilities::{self, ExposedFacilities};
use crate::{heat, wording};

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(facilities::example(&[("ead", "ead")]))
}

options! {
    struct Options {
        min_within_one: Option<f64> = Setting::fraction("Least share within one bucket")
            .at_least(0.0)
            .at_most(1.0)
            .help("Without it there is no verdict.")
            .optional(),
        clip: bool = facilities::clip_option(),
        edges: Vec<f64> = buckets::edges_option(),
        bucket_values: Option<Vec<f64>> = Setting::number("Bucket values")
            .list()
            .help("What each bucket stands for in the mean absolute deviation. Without it: the midpoints.")
            .advanced()
            .optional(),
    }
}

/// Observed buckets down and predicted ones across, so a negative gap is an underestimate.
struct Basis {
    name: &'static str,
    label: &'static str,
    table: CrossTable,
}

impl Basis {
    fn record(&self, values: &[f64], unit: Unit) -> Record {
        let deviation = self.table.mean(|observed, predicted| (values[observed] - values[predicted]).abs());
        Record::new()
            .percent("matched", "Same bucket", self.table.share(|gap| gap == 0))
            .percent("within_one", "Within one bucket", self.table.share(|gap| gap.abs() <= 1))
            .percent("underestimated", "Underestimated", self.table.share(|gap| gap < 0))
            .percent("overestimated", "Overestimated", self.table.share(|gap| gap > 0))
            .in_unit(unit, "mean_absolute_deviation", "Mean absolute deviation", deviation)
    }

    fn heat_map(&self, buckets: &Buckets) -> Chart {
        let (total, counts) = (self.table.total(), self.name == "count");
        let colour = if counts {
            Axis::linear("Facilities", Unit::Count)
        } else {
            Axis::linear(format!("Share of {}", self.label), Unit::Percent)
        };
        Chart::new(
            format!("{} by bucket", format::capitalised(self.label)),
            buckets.axis("Predicted"),
            buckets.axis("Observed"),
        )
        .described(format!(
            "The {} in each pair of an observed and a predicted bucket. Below the outlined diagonal the estimate was too low.",
            self.label
        ))
        .second_axis(colour)
        .layer("", Mark::Heat, Tone::Primary, heat::cells(&self.table, if counts { 1.0 } else { total }))
    }
}

fn run(data: ExposedFacilities, options: Options) -> Result<Report> {
    let has_exposures = data.ead.is_some();
    let (facilities, exposures) = data.checked(options.clip, &options.edges)?;
    let (buckets, size) = (&facilities.buckets, facilities.buckets.count());
    let values = options.bucket_values.unwrap_or_else(|| buckets.midpoints());
    if values.len() != size {
        let message =
            format!("The edges make {size} buckets, so {size} bucket values are needed, not {}.", values.len());
        return Err(Error::invalid_option(message).at_option("bucket_values"));
    }

    let (observed, predicted) = (buckets.of_each(&facilities.observed), buckets.of_each(&facilities.predicted));
    let basis = |name, label, amount: &dyn Fn(usize) -> f64| {
        let entries = (0..facilities.count()).map(|row| (observed[row], predicted[row], amount(row)));
        Basis { name, label, table: CrossTable::new(size, size, entries) }
    };
    let bases = [
        basis("count", "facilities", &|_| 1.0),
        basis("ead", "exposure", &|row| exposures[row]),
        basis("loss", "loss", &|row| exposures[row] * facilities.observed[row].max(0.0)),
    ];
    let [count, ead, loss] = bases.each_ref().map(|basis| &basis.table);
    let cell_row = |(observed, predicted, facilities): (usize, usize, f64)| {
        Record::new()
            .count("observed_bucket", "Observed bucket", observed + 1)
            .count("predicted_bucket", "Predicted bucket", predicted + 1)
            .count("count", "Facilities", facilities)
            .number("ead", "Exposure", ead.row(observed)[predicted])
            .number("loss", "Loss", loss.row(observed)[predicted])
    };
    let summary_row = |basis: &Basis| {
        Record::new()
            .text("label", "Share of", format::capitalised(basis.label))
            .term("basis", "Basis", basis.name)
            .minor()
            .and(basis.record(&values, facilities.unit))
    };

    let within_one = count.share(|gap| gap.abs() <= 1);
    let (verdict, judged) = wording::against_minimum(within_one, options.min_within_one, format::level);
    let [matched, higher, lower] = [0, -1, 1].map(|sign| format::percent(count.share(|gap| gap.signum() == sign)));
    let only_cell = count.cells().find(|cell| cell.0 == cell.1 && cell.2 == count.total());
    let (verdict, caveat) = if verdict == Verdict::Pass && (only_cell.is_some() || buckets.count() <= 2) {
        (
            Verdict::Inconclusive,
            " With these buckets no estimate could miss by more than one. Finer edges would settle it.".to_owned(),
        )
    } else {
        facilities.unless_few(verdict)
    };
    let detail = match only_cell {
        Some((only, ..)) => format!(
            "That says nothing about the model, because every value is in one bucket ({}).",
            buckets.range(only)
        ),
        None => format!("The estimate was in too low a bucket for {higher} and in too high a one for {lower}."),
    };
    let finding = format!(
        "{matched} of the facilities landed in their predicted bucket and {} within one of it{judged}. {detail}{caveat}",
        format::percent(within_one),
    );
    let mut report = facilities.report();
    report
        .conclude(verdict, finding)
        .headline(format!("{}% within 1", format::count((100.0 * within_one).floor())))
        .values(
            Record::new().count("n", "Facilities", facilities.count()).and(bases[0].record(&values, facilities.unit)),
        )
        .key_figures(&["matched", "within_one", "underestimated", "overestimated", "mean_absolute_deviation"])
        .table("summary", "By count, exposure and loss", bases.iter().map(summary_row))
        .folded_table("matrix", "All cells", count.cells().map(cell_row));
    for basis in bases.iter().filter(|basis| basis.table.total() > 0.0 && (has_exposures || basis.name != "ead")) {
        report.chart(basis.heat_map(buckets));
    }
    buckets.warn_if_unsuited(&mut report);
    let gains = facilities.observed.iter().filter(|&&observed| observed < 0.0).count();
    if gains > 0 {
        report.warn(
            "negative_loss",
            format!("The loss is negative for {}, and counts as 0 on the loss basis.", facilities::counted(gains)),
        );
    }
    if loss.total() == 0.0 {
        report.explain_undefined("undefined_value", "No facility has a loss, so there are no shares of loss.");
    }
    Ok(report)
}

const ABOUT: About = About {
    id: "lgd.confusion",
    title: "LGD buckets",
    question: "Do facilities land in the LGD bucket predicted for them?",
    keywords: &[
        "confusion matrix",
        "contingency table",
        "percent matched",
        "mean absolute deviation",
        "buckets",
        "CCF",
        "heat map",
    ],
    help: Help {
        method: &[
            "Each facility is placed by its observed and its predicted bucket. The cells are summed three ways: by count, by exposure \
             and by loss, which is exposure times observed LGD. A negative loss counts as 0 here.",
            "On each basis, the shares in the same bucket, within one bucket, underestimated (observed in a higher bucket) and \
             overestimated are given. The mean absolute deviation is `Σ share × |value of the observed bucket − value of the predicted bucket|`.",
        ],
        reading: &[
            "Compare the count and exposure bases: if more exposure than facilities is underestimated, the large ones are. The loss basis \
             always leans to underestimates, because it weights the facilities that turned out badly.",
            "With a least share within one bucket, the verdict is pass if that share of facilities is reached and fail if not.",
            wording::FLOOR_TO_PASS_HELP,
        ],
        limits: &[
            "Every figure depends on the edges. Workout LGDs pile up near 0 and 1 while estimates are averages, so with narrow buckets \
             even a sound model matches few facilities.",
        ],
        departures: &[
            "Cho et al. do not say which LGD stands for a bucket. We take its midpoint, with the first bucket starting at 0 and the last \
             ending at 1 unless the edges lie beyond. Set `bucket_values` for another choice.",
        ],
        literature: &[wording::CHO],
    },
};
