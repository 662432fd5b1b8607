use plumbline_method::prelude::*;
use plumbline_stats::conservatism::margin::{Correction, Precision};
use plumbline_stats::data::moments;
use plumbline_stats::numerics::{normal, student};

use crate::margin::{self, Margin};
use crate::{figures, groups};

const IS_STUDENT: &[(&str, &str, bool)] = &[("normal", "Normal", false), ("t", "Student's t", true)];
const SIGNS: &[(&str, &str, f64)] = &[("up", "Add the margin", 1.0), ("down", "Subtract the margin", -1.0)];
const CORRECTIONS: &[(&str, &str, Correction)] = &[
    ("obligors", "Count each obligor once", Correction::Obligors),
    ("cluster", "Measure the repetition", Correction::Cluster),
    ("none", "None", Correction::None),
];

pub(crate) fn method() -> Method {
    let roles = [("value", "ead_ratio"), ("obligor", "obligor"), ("segment", "product")];
    Method::new(ABOUT, run).example(Example::new(margin::PANEL_EXAMPLE).main("ead_panel.csv", &roles))
}

columns! {
    struct Records as "One row per record. Or give the standard error as a figure." {
        value: Vec<f64> = margin::value_role(),
        obligor: Option<Labels> = margin::obligor_role().help("If an obligor can have several records.").optional(),
        segment: Option<Labels> = Role::group("Segment").named(&["segment", "product"]).optional(),
    }
}

options! {
    struct Options {
        estimate: Option<f64> = Setting::number("Estimate").applies(figures::without_table()).optional(),
        standard_error: Option<f64> = Setting::number("Standard error")
            .above(0.0)
            .help("As worked out for independent records.")
            .applies(figures::without_table())
            .optional(),
        records: Option<u64> = Setting::whole("Records")
            .at_least(1.0)
            .at_most(1e15)
            .applies(figures::without_table())
            .optional(),
        effective_size: Option<f64> = Setting::number("Effective size")
            .at_least(1.0)
            .help("How many independent records they are worth.")
            .applies(figures::without_table())
            .optional(),
        level: f64 = margin::level_option(),
        correction: Correction = Setting::choice("Correction for repeats", CORRECTIONS)
            .applies(Applies::WithRole("obligor".into())),
        direction: f64 = Setting::choice("Direction", SIGNS),
        distribution: bool = Setting::choice("Distribution", IS_STUDENT).advanced(),
        factor: Option<f64> = margin::factor_option(),
    }
}

impl Options {
    fn margin(&self, estimate: Option<f64>, precision: Precision) -> Margin {
        let factor = self.factor.unwrap_or_else(|| {
            if self.distribution {
                student::upper_quantile(1.0 - self.level, precision.df)
            } else {
                normal::quantile(self.level)
            }
        });
        Margin { estimate, precision, factor, sign: self.direction }
    }
}

fn run(data: Option<Records>, options: Options) -> Result<Report> {
    let overall = match &data {
        Some(data) => measured_margin(data, &options)?,
        None => given_margin(&options)?,
    };
    let has_size = data.is_some() || options.records.is_some();
    let finding = overall.sentence(&margin::basis(options.level, options.factor));
    let mut report = Report::default();
    report
        .conclude(Verdict::Info, format!("{finding} {}", adjustment_in_words(&overall)))
        .headline(format!("{}{}", if overall.sign < 0.0 { "−" } else { "+" }, format::number(overall.add_on())))
        .values(if has_size { sized_record(&overall) } else { overall.record() })
        .key_figures(&["estimate", "adjusted_standard_error", "add_on", "conservative_estimate", "effective_size"]);

    let Some((data, labels)) = data.as_ref().and_then(|data| data.segment.as_ref().map(|labels| (data, labels))) else {
        report.chart(add_on_chart(&overall));
        return Ok(report);
    };
    groups::check_count(&data.rows, "segment", labels)?;
    let segments: Vec<Margin> =
        groups::rows_by_label(labels).iter().map(|rows| margin_of(data, rows.iter().copied(), &options)).collect();
    let named = || labels.names.iter().zip(&segments);
    let rows = named().map(|(name, margin)| Record::new().text("segment", "Segment", name).and(sized_record(margin)));
    report.table("segments", "By segment", rows).chart(segment_chart(&labels.names, &segments, &overall));

    let without_margin = format::list(named().filter(|(_, margin)| margin.factor.is_nan()).map(|(name, _)| name));
    if !without_margin.is_empty() {
        let message = format!(
            "There is no margin for {without_margin}: a segment needs two rows, two obligors where they count, and \
             values that differ."
        );
        report.explain_undefined("undefined_value", message);
    }
    Ok(report)
}

fn given_margin(options: &Options) -> Result<Margin> {
    let standard_error = figures::required(options.standard_error, "standard_error", "the standard error")?;
    let (records, effective_size) = match (options.records.map(|records| records as f64), options.effective_size) {
        (None, None) => (1.0, 1.0),
        (Some(records), Some(size)) if size <= records => (records, size),
        (Some(_), Some(_)) => {
            let message = "The effective size cannot exceed the number of records. Check that the two are not swapped.";
            return Err(Error::invalid_option(message).at_option("effective_size"));
        }
        (records, _) => {
            let error = Error::invalid_option("Give both the records and their effective size, or neither.");
            return Err(error.at_option(if records.is_some() { "effective_size" } else { "records" }));
        }
    };
    let margin = options.margin(options.estimate, Precision::new(standard_error, records, effective_size));
    if options.distribution && (effective_size <= 1.0 || !margin.factor.is_finite()) {
        let message = "Student's t needs an effective size clearly above 1. Give one with the records, or choose the \
                       normal distribution.";
        return Err(Error::invalid_option(message).at_option("effective_size"));
    }
    if !margin.moved_by(margin.add_on()).is_finite() || !margin.add_on().is_finite() {
        let message = "The margin is too large to compute. Check the standard error and the estimate, or rescale them.";
        return Err(Error::limit_exceeded(message).at_option("standard_error"));
    }
    Ok(margin)
}

fn measured_margin(data: &Records, options: &Options) -> Result<Margin> {
    figures::refuse_beside_table(&[
        ("standard_error", options.standard_error.is_some()),
        ("estimate", options.estimate.is_some()),
        ("records", options.records.is_some()),
        ("effective_size", options.effective_size.is_some()),
    ])?;
    data.rows.require(2)?;
    figures::check_size(&data.rows, "value", &data.value)?;
    if options.correction != Correction::None && data.obligor.as_ref().is_some_and(|labels| labels.names.len() < 2) {
        let message = format!(
            "Column {} holds a single obligor, and the correction needs at least 2. Add obligors, or choose no \
             correction.",
            data.rows.column("obligor")
        );
        return Err(Error::insufficient_data(message).at_role("main", "obligor"));
    }
    let margin = margin_of(data, 0..data.rows.count(), options);
    if margin.factor.is_nan() {
        let message = format!(
            "Column {} has the same value in every row, so there is no standard error. Choose a column that varies.",
            data.rows.column("value")
        );
        return Err(Error::degenerate_data(message).at_role("main", "value"));
    }
    Ok(margin)
}

/// Its factor and standard error are NaN if the rows are too few or too alike to give a margin.
fn margin_of(data: &Records, rows: impl Iterator<Item = usize> + Clone, options: &Options) -> Margin {
    let values: Vec<f64> = rows.clone().map(|row| data.value[row]).collect();
    let precision = match &data.obligor {
        Some(labels) => {
            Precision::corrected(&values, &rows.map(|row| labels.codes[row]).collect::<Vec<_>>(), options.correction)
        }
        None => Precision::of_mean(&values),
    };
    let estimate = Some(moments::mean(&values));
    if precision.df >= 1.0 && precision.standard_error > 0.0 {
        return options.margin(estimate, precision);
    }
    Margin {
        estimate,
        precision: Precision { standard_error: f64::NAN, ..precision },
        factor: f64::NAN,
        sign: options.direction,
    }
}

fn sized_record(margin: &Margin) -> Record {
    Record::new()
        .count("n", "Records", margin.precision.records)
        .number("effective_size", "Effective size", margin.precision.effective_size)
        .and(margin.record())
}

fn adjustment_in_words(margin: &Margin) -> String {
    let Precision { records, effective_size, .. } = margin.precision;
    let unadjusted = format::number(margin.unadjusted_add_on());
    if effective_size == records {
        "This takes the records as independent.".to_owned()
    } else if effective_size < records {
        format!(
            "{}; taken as independent, they would give only {unadjusted}.",
            margin::worth(records, "record", effective_size)
        )
    } else {
        format!(
            "Each obligor's records tend to offset one another, which may be chance: the unadjusted margin of \
             {unadjusted} is safer."
        )
    }
}

fn estimate_axis(margin: &Margin) -> Axis {
    Axis::linear(if margin.estimate.is_some() { "Estimate" } else { "Margin" }, Unit::Number)
}

/// A point at the moved estimate, reaching back to the estimate.
fn reach(place: usize, margin: &Margin, add_on: f64) -> Point {
    let (from, to) = (margin.moved_by(0.0), margin.moved_by(add_on));
    Point::from((place, to))
        .with_interval(from.min(to), from.max(to))
        .with_label(format!("Add-on {}", format::number(add_on)))
}

fn add_on_chart(margin: &Margin) -> Chart {
    Chart::new(
        "The margin, before and after adjustment",
        Axis::categories("", ["Unadjusted", "Adjusted"]),
        estimate_axis(margin),
    )
    .described("The margin if the records were independent, and at their effective size.")
    .layer("", Mark::Dots, Tone::Primary, [reach(0, margin, margin.unadjusted_add_on())])
    .layer("", Mark::Dots, Tone::Second, [reach(1, margin, margin.add_on())])
    .horizontal("No margin", Tone::Muted, margin.moved_by(0.0))
}

fn segment_chart(names: &[String], segments: &[Margin], overall: &Margin) -> Chart {
    let margins = || [overall].into_iter().chain(segments).enumerate();
    let reaches =
        |add_on: fn(&Margin) -> f64| margins().map(move |(place, margin)| reach(place, margin, add_on(margin)));
    let across = Axis::categories("Segment", ["All"].into_iter().chain(names.iter().map(String::as_str)));
    Chart::new("Estimate and margin by segment", across, estimate_axis(overall))
        .described("Each segment's estimate, and where the unadjusted and the adjusted margin take it.")
        .layer("Estimate", Mark::Ticks, Tone::Muted, margins().map(|(place, margin)| (place, margin.moved_by(0.0))))
        .layer("With the unadjusted margin", Mark::GroupedDots, Tone::Primary, reaches(Margin::unadjusted_add_on))
        .layer("With the adjusted margin", Mark::GroupedDots, Tone::Second, reaches(Margin::add_on))
}

const ABOUT: About = About {
    id: "moc.standard_error",
    title: "Standard error margin",
    question: "What add-on does the standard error call for, once repeated records are allowed for?",
    keywords: &[
        "MoC",
        "margin of conservatism",
        "category C",
        "over-sampling",
        "cluster",
        "EAD",
        "CCF",
        "Forrest",
        "calculator",
    ],
    help: Help {
        method: &[
            "The add-on is a factor times the standard error. The factor is the normal quantile of the level, 0.674 \
             at 75%, unless it is given. From a column, the estimate is the mean and its standard error is `sd / \
             √n`, with divisor `n − 1`.",
            "If `n` records are worth only `E` independent ones, the standard error grows by `√(n / E)`. Counting \
             each of `G` obligors once sets `E = G`, as if an obligor's records were copies. Measuring the \
             repetition takes the cluster-robust error `√(G / (G − 1) × Σ d²) / n`, where `d` is an obligor's summed \
             deviation from the mean, and works `E` back from it.",
            "Student's t has `G − 1` degrees of freedom where obligors are corrected for, and `E − 1` otherwise. Each \
             segment is treated on its own.",
        ],
        reading: &[
            "The method measures and does not judge. The conservative estimate is the one to use; the unadjusted \
             add-on shows what ignoring the repeats would give.",
            "Subtract the margin where a high estimate is the danger, as with a recovery rate.",
        ],
        limits: &[
            "The margin covers the error of the mean, not the scatter of single outcomes, nor a wrong model.",
            "Different obligors are taken as independent. If they share an economy, use the effective sample size or \
             the Vasicek method.",
            "Counting each obligor once is the worst case only if obligors have about equally many records. The \
             measured correction allows for unequal numbers, but is noisy below some 30 obligors: use Student's t \
             there.",
        ],
        departures: &["Forrest scales by the root of records over obligors, which assumes that an obligor's months \
                       are perfectly correlated. That is our default, and the measured correction is our addition."],
        literature: &["Forrest (2009), How wrong is your model?, the basic conservatism principle and the \
                       over-sampling example."],
    },
};
