use plumbline_method::data::period_start;
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::margin::Precision;
use plumbline_stats::conservatism::panel::{Panel, Structure};
use plumbline_stats::data::moments;
use plumbline_stats::numerics::normal;
use plumbline_stats::valuation::dates;

use crate::figures;
use crate::margin::{self, Margin};
use crate::panel_charts;

const MOST_GIVEN_PERIODS: u64 = 1_000_000;
const OBLIGOR_CORRELATIONS: [f64; 5] = [0.0, 0.01, 0.02, 0.05, 0.1];
const PERIOD_CORRELATIONS: [f64; 6] = [0.0, 0.5, 0.8, 0.9, 0.95, 1.0];

#[derive(Clone, Copy)]
enum Spacing {
    Rank,
    Months,
    Number,
}

const SPACINGS: &[(&str, &str, Spacing)] = &[
    ("rank", "Periods are consecutive", Spacing::Rank),
    ("months", "Calendar months", Spacing::Months),
    ("number", "The label as a number", Spacing::Number),
];
const STRUCTURES: &[(&str, &str, Structure)] = &[
    ("geometric", "Fades with the gap", Structure::Geometric),
    ("constant", "The same at any gap", Structure::Constant),
];

pub(crate) fn method() -> Method {
    let roles = [("obligor", "obligor"), ("period", "month"), ("value", "ead_ratio")];
    let example = Example::new(margin::PANEL_EXAMPLE).main("ead_panel.csv", &roles);
    Method::new(ABOUT, run).example(example.option("obligor_correlation", 0.02).option("period_correlation", 0.9))
}

columns! {
    struct Records as "One row per record that exists. Or give the numbers of obligors and periods of a full panel." {
        obligor: Labels = margin::obligor_role(),
        period: Labels = Role::period("Period").named(&["period", "month", "snapshot", "quarter"]),
        value: Option<Vec<f64>> = margin::value_role().optional(),
    }
}

fn correlation_option(label: &str) -> Setting<f64> {
    Setting::number(label).at_least(0.0).at_most(1.0)
}

options! {
    struct Options {
        obligors: Option<u64> = Setting::whole("Obligors")
            .at_least(1.0)
            .at_most(1e12)
            .applies(figures::without_table())
            .optional(),
        periods: Option<u64> = Setting::whole("Periods").at_least(1.0).applies(figures::without_table()).optional(),
        obligor_correlation: f64 = correlation_option("Correlation between obligors")
            .help("Of two obligors in one period."),
        period_correlation: f64 = correlation_option("Correlation between periods")
            .help("Of one obligor in successive periods."),
        structure: Structure = Setting::choice("Correlation over time", STRUCTURES),
        spacing: Spacing = Setting::choice("Time between periods", SPACINGS).applies(figures::with_table()),
        level: f64 = margin::level_option().applies(Applies::WithRole("value".into())),
        factor: Option<f64> = margin::factor_option().applies(Applies::WithRole("value".into())),
    }
}

fn run(data: Option<Records>, options: Options) -> Result<Report> {
    let (panel, map) = match &data {
        Some(data) => mapped_panel(data, &options).map(|(panel, map)| (panel, Some(map)))?,
        None => (full_panel(&options)?, None),
    };
    let sums = panel.pair_sums(options.structure, options.period_correlation);
    let (records, size) = (panel.records(), sums.effective_size(options.obligor_correlation));
    let margin = data.as_ref().and_then(|data| data.value.as_deref()).map(|values| Margin {
        estimate: Some(moments::mean(values)),
        precision: Precision { effective_size: size, ..Precision::of_mean(values) },
        factor: options.factor.unwrap_or_else(|| normal::quantile(options.level)),
        sign: 1.0,
    });
    let values = Record::new()
        .count("n", "Records", records)
        .count("obligors", "Obligors", panel.obligors())
        .count("periods", "Periods", panel.times().len())
        .number("effective_size", "Effective size", size)
        .number("design_effect", "Design effect", records / size)
        .and(margin.as_ref().map(Margin::record));

    let by_period_correlation = PERIOD_CORRELATIONS.map(|along| (along, panel.pair_sums(options.structure, along)));
    let sensitivity = OBLIGOR_CORRELATIONS.into_iter().flat_map(|across| {
        by_period_correlation.map(|(along, sums)| {
            Record::new()
                .decimal("obligor_correlation", "Between obligors", across)
                .decimal("period_correlation", "Between periods", along)
                .number("effective_size", "Effective size", sums.effective_size(across))
        })
    });

    let mut finding = format!(
        "{} at the assumed correlations, so standard errors must be multiplied by {}.",
        margin::worth(records, "record", size),
        format::without_trailing_zeros(format::fixed((records / size).sqrt(), 2))
    );
    if let Some(margin) = &margin {
        finding += &format!(" {}", margin.sentence(&margin::basis(options.level, options.factor)));
    }
    let mut report = Report::default();
    report
        .conclude(Verdict::Info, finding)
        .headline(format!("worth {}", figures::roughly(size)))
        .values(values)
        .key_figures(&["n", "effective_size", "design_effect", "add_on", "conservative_estimate"]);
    if let Some(map) = map {
        report.chart(map);
    }
    report
        .chart(panel_charts::by_obligor_correlation(&sums, options.obligor_correlation))
        .chart(panel_charts::by_period_correlation(options.period_correlation, |along| {
            panel.pair_sums(options.structure, along).effective_size(options.obligor_correlation)
        }))
        .folded_table("sensitivity", "Effective size at other correlations", sensitivity);

    if panel.duplicates() > 0.0 {
        let message = format!(
            "Rows that repeat an obligor and a time were kept, as perfectly correlated copies: {} of {}.",
            format::count(panel.duplicates()),
            format::count(records)
        );
        report.warn("duplicate_records", message);
    }
    Ok(report)
}

fn full_panel(options: &Options) -> Result<Panel> {
    let both = "the numbers of obligors and periods";
    let obligors = figures::required(options.obligors, "obligors", both)?;
    match figures::required(options.periods, "periods", both)? {
        periods @ ..=MOST_GIVEN_PERIODS => Ok(Panel::full(obligors as f64, periods as u32)),
        _ => Err(Error::limit_exceeded("The limit is a million periods. Give fewer.").at_option("periods")),
    }
}

/// The panel of a table, and the map of its records.
fn mapped_panel(data: &Records, options: &Options) -> Result<(Panel, Chart)> {
    figures::refuse_beside_table(&[("obligors", options.obligors.is_some()), ("periods", options.periods.is_some())])?;
    data.rows.require(2)?;
    figures::check_size(&data.rows, "value", data.value.as_deref().unwrap_or_default())?;
    let times = times(data, options.spacing)?;
    let panel =
        Panel::of(data.obligor.codes.iter().enumerate().map(|(row, &obligor)| (obligor, times[data.period.code(row)])));
    Ok((panel, panel_charts::map(&data.obligor, &data.period)))
}

/// The time of each period label.
fn times(data: &Records, spacing: Spacing) -> Result<Vec<f64>> {
    let time_of = |(place, name): (usize, &String)| match spacing {
        Spacing::Rank => Some(place as f64),
        Spacing::Months => data
            .period
            .days
            .as_ref()
            .map_or_else(|| period_start(name), |days| days.get(place).copied())
            .map(|day| f64::from(dates::month_number(day) + 1)),
        Spacing::Number => name.parse().ok().filter(|time: &f64| time.is_finite()),
    };
    let times: Vec<Option<f64>> = data.period.names.iter().enumerate().map(time_of).collect();
    match (0..data.rows.count()).find(|&row| times[data.period.code(row)].is_none()) {
        None => Ok(times.into_iter().flatten().collect()),
        Some(row) => {
            let expected = if matches!(spacing, Spacing::Months) { "a date or a month" } else { "a number" };
            let problem = format!(", which is not {expected}. Correct it, or take the periods as consecutive.");
            Err(data.rows.invalid("period", row, &data.period.names[data.period.code(row)], &problem))
        }
    }
}

const ABOUT: About = About {
    id: "moc.effective_sample_size",
    title: "Effective sample size",
    question: "How many independent records is a panel of correlated records worth?",
    keywords: &[
        "MoC",
        "margin of conservatism",
        "design effect",
        "panel",
        "correlation",
        "over-sampling",
        "Forrest",
        "calculator",
    ],
    help: Help {
        method: &[
            "The effective size of `n` records is `n² / S`, where `S` adds up the correlations of all ordered pairs, \
             each record with itself included. The design effect is `n` over the effective size.",
            "Two records of one obligor whose times are `k` apart have correlation `K(k)`, and records of different \
             obligors `r K(k)`. `K(0)` is 1. Otherwise `K(k)` is `g^k` if the correlation fades, and `g` if it does \
             not. `r` is the correlation between obligors and `g` that between periods.",
            "The pairs are never formed: `S` comes from one pass through each obligor's records and one through the \
             totals by period.",
            "With a column of values, the margin on their mean is the factor times `sd / √n`, scaled up by the root \
             of the design effect.",
        ],
        reading: &[
            "The method measures and does not judge. Even a small correlation between obligors caps what more of them \
             can add: one period is never worth more than `1 / r` records.",
            "Both correlations are assumptions. The charts and the folded table show how far the answer rests on \
             them.",
        ],
        limits: &[
            "Every record is taken to have the same variance. The standard deviation of correlated values is itself a \
             little too low, and is not corrected.",
            "Taking the periods as consecutive closes up any period in which nobody has a record. Count calendar \
             months, or use numbers, to keep such gaps.",
        ],
        departures: &["Forrest does not say how correlation falls with the gap, and the map of his panel is not \
                       available, so his sizes of 30.34 and 30.73 cannot be recomputed. On random panels of his \
                       shape, fading correlation gives 29.8 to 31.4 and constant correlation 22.6 to 24.5, so fading \
                       is the default."],
        literature: &["Forrest (2009), How wrong is your model?, the slides on effective sample size."],
    },
};
