use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::BP;
use plumbline_stats::valuation::bond_option::bond_flows;
use plumbline_stats::valuation::curve::{Curve, Interpolation};
use plumbline_stats::valuation::dates::{DayCount, Term};

use super::quotes::{self, Conventions, Kind, Quotes};
use crate::block::{self, BlockOptions};
use crate::curve_table::{self, CurveTable};
use crate::desk::calendars::Holidays;
use crate::desk::date_rules::{self, DateOptions};
use crate::settings::{self, CurveOptions, SwapOptions};
use crate::{examples, wording};

pub(super) fn method() -> Method {
    let example = examples::dated(
        "A synthetic vendor's curve with one stale quote, a replicate from the right quotes, and those quotes.",
    )
    .main("vendor_curve.csv", &examples::same("term rate"))
    .table("replicate", "replicate_curve.csv", &examples::same("term discount"))
    .table("quotes", "swap_quotes.csv", &examples::same("term rate"));
    Method::new(ABOUT, run).example(example).template("holidays", examples::HOLIDAYS)
}

columns! {
    struct ParSwaps as "One row per par swap behind the study curve: its tenor and its rate." {
        term: Terms = curve_table::term_role(),
        rate: Vec<f64> = quotes::rate_role(),
    }
}

tables! {
    struct Tables {
        main: CurveTable = "Study curve",
        replicate: CurveTable = "Replicate curve",
        quotes: Option<ParSwaps> = "Swap quotes",
        holidays: Option<Holidays> = "Holidays",
    }
}

options! {
    struct Options {
        replicate_interpolation: Option<Interpolation> =
            Setting::choice("Interpolation of the replicate", settings::INTERPOLATIONS)
            .help("Otherwise the study curve's.")
            .optional()
            .advanced(),
        terms: Option<Vec<String>> = Setting::labels("Terms to compare")
            .help("Otherwise the study curve's nodes.")
            .optional(),
        negligible_bp: f64 = Setting::number("Negligible gap, in bp").at_least(0.0).default(0.5),
        significant_bp: f64 = super::significant_bp(),
        swap_tenors: Vec<String> = Setting::labels("Swaps to price")
            .default(vec!["1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"])
            .advanced(),
        spot_days: u64 = settings::spot_days(),
        tolerance_bp: f64 = Setting::number("Tolerance on swaps, in bp")
            .above(0.0)
            .default(3)
            .help("Times their mean duration, it is the tolerance in price."),
        tolerance: Option<f64> = block::tolerance("In price, as a fraction. It replaces the one in bp.").advanced(),
        dates: DateOptions = included(),
    }
}

const BANDS: [(&str, Verdict, Tone); 3] = [
    ("negligible", Verdict::Pass, Tone::Pass),
    ("moderate", Verdict::Warn, Tone::Warn),
    ("significant", Verdict::Fail, Tone::Fail),
];

impl Options {
    /// A position in `BANDS`.
    fn band(&self, gap_bp: f64) -> usize {
        let size = (gap_bp.abs() * 1e6).round() / 1e6;
        if size < self.negligible_bp {
            0
        } else if size <= self.significant_bp {
            1
        } else {
            2
        }
    }
}

struct Swap {
    record: Record,
    value: f64,
    duration: f64,
    error: f64,
}

fn price_swaps(tenors: &[String], conventions: &Conventions, study: &Curve, replicate: &Curve) -> Result<Vec<Swap>> {
    let (spot, mut swaps) = (conventions.spot()?, Vec::new());
    for tenor in tenors {
        let end = Term::parse(tenor.trim()).and_then(|term| conventions.fixed.rules.date(term, spot));
        let Some((swap, _)) = end.map(|end| conventions.instrument(Kind::Swap, end)).transpose()?.flatten() else {
            let message = format!(
                "The option swap_tenors has \"{}\". Each entry must be a tenor such as 5Y, or a date after spot.",
                wording::label(tenor)
            );
            return Err(Error::invalid_option(message).at_option("swap_tenors"));
        };
        if swap.end() > study.end().min(replicate.end()) + 0.05 {
            continue;
        }
        let par_rate = swap.rate(study);
        let flows = bond_flows(&swap, par_rate, study);
        let value: f64 = flows.iter().map(|flow| flow.present_value).sum();
        let duration = flows.iter().map(|flow| flow.time * flow.present_value).sum::<f64>() / value;
        let error = replicate.discount(swap.times[0])
            / flows.iter().map(|flow| flow.amount * replicate.discount(flow.time)).sum::<f64>()
            - 1.0;
        let record = Record::new()
            .text("tenor", "Tenor", tenor.trim())
            .rate("par_rate", "Par rate", par_rate)
            .rate("replicate_par_rate", "On the replicate", swap.rate(replicate))
            .decimal("duration", "Duration", duration)
            .percent("error", "Price error", error);
        swaps.push(Swap { record, value, duration, error });
    }
    if swaps.is_empty() {
        let message =
            "None of the swaps in swap_tenors ends within both curves. Give shorter tenors, or longer curves.";
        return Err(Error::insufficient_data(message).at_option("swap_tenors"));
    }
    Ok(swaps)
}

type AllOptions = ((CurveOptions, Options), (SwapOptions, BlockOptions));

fn run(tables: Tables, ((curve_options, options), (swap_options, block_options)): AllOptions) -> Result<Report> {
    if options.negligible_bp > options.significant_bp {
        let message = "The option negligible_bp is above significant_bp. Lower the first, or raise the second.";
        return Err(Error::invalid_option(message).at_option("negligible_bp"));
    }
    let mut report = Report::default();
    let nodes = tables.main.read(&curve_options, &mut report)?;
    let study = nodes.curve(curve_options.interpolation)?;
    let interpolation = options.replicate_interpolation.unwrap_or(curve_options.interpolation);
    let replicate = tables.replicate.read(&curve_options, &mut report)?.curve(interpolation)?;
    let terms = match options.terms.as_deref() {
        None | Some([]) => nodes.nodes.iter().map(|node| (node.written.clone(), node.time)).collect(),
        Some(terms) => curve_options.clock()?.terms("terms", terms)?,
    };
    let gap_at = |time: f64| (study.zero_rate(time) - replicate.zero_rate(time)) / BP;
    let gaps: Vec<f64> = terms.iter().map(|term| gap_at(term.1)).collect();
    let in_band = |band: usize| gaps.iter().filter(|&&gap| options.band(gap) == band).count();
    let (widest, gap) = wording::largest(gaps.iter().copied());

    let dating = options.dates.dating(tables.holidays.as_ref(), None, curve_options.clock()?.today_or_any())?;
    let conventions = Conventions {
        curve: &curve_options,
        fixed: swap_options.fixed(dating.usual())?,
        spot_days: options.spot_days,
        deposit_day_count: DayCount::Actual360,
    };
    let swaps = price_swaps(&options.swap_tenors, &conventions, &study, &replicate)?;
    let duration = moments::weighted_mean(swaps.iter().map(|swap| (swap.duration, swap.value)));
    wording::computable([gap, duration])?;
    let tolerance = options.tolerance.unwrap_or(options.tolerance_bp * BP * duration);
    let block = block_options
        .limits(Some(tolerance), Unit::Percent)?
        .judge(&swaps.iter().map(|swap| swap.error).collect::<Vec<_>>())?;
    let values = Record::new()
        .decimal("max_difference_bp", "Largest gap, bp", gap.abs())
        .count("negligible", "Negligible gaps", in_band(0))
        .count("moderate", "Moderate gaps", in_band(1))
        .count("significant", "Significant gaps", in_band(2))
        .decimal("duration", "Mean duration of the swaps", duration)
        .percent("tolerance", "Tolerance in price", tolerance);
    let rate_records = terms.iter().zip(&gaps).map(|((written, time), &gap)| {
        Record::new()
            .text("term", "Term", &written.text)
            .decimal("time", "Years", *time)
            .rate("study", "Study", study.zero_rate(*time))
            .rate("replicate", "Replicate", replicate.zero_rate(*time))
            .decimal("difference_bp", "Difference, bp", gap)
            .term("band", "Band", BANDS[options.band(gap)].0)
    });
    report.values(values).table("rates", "Zero rates", rate_records).table(
        "swaps",
        "Swaps",
        swaps.into_iter().map(|swap| swap.record),
    );
    block.report(&mut report);

    let mut verdict = block.verdict.max(BANDS[options.band(gap)].1);
    let mut finding = format!(
        "The study curve is furthest from the replicate at {}, where it is {} {} it: a {} gap. The price errors of \
         par swaps {}",
        wording::label(&terms[widest].0.text),
        wording::bp(gap.abs()),
        wording::side_of(gap),
        BANDS[options.band(gap)].0,
        block.sentence()
    );
    let last_term = terms.iter().map(|term| term.1).fold(0.0, f64::max);
    let mut study_used = last_term;
    if let Some(table) = &tables.quotes {
        let quotes =
            Quotes::read(&table.rows, &table.term, &table.rate, &|_| Ok(Kind::Swap), &conventions, &mut report)?.all;
        let errors: Vec<f64> = quotes.iter().map(|quote| (quote.instrument.rate(&study) - quote.rate) / BP).collect();
        wording::computable(errors.iter().copied())?;
        let (worst, error) = wording::largest(errors.iter().copied());
        let (band, band_verdict, _) = BANDS[options.band(error)];
        finding += &format!(
            " Among its own quotes it misses {} most, by a {band} {}.",
            quotes[worst].name(),
            wording::bp(error.abs())
        );
        let records = quotes.iter().zip(errors).map(|(quote, error)| {
            Record::new().text("term", "Term", quote.term()).decimal("error_bp", "Par rate less quote, bp", error).term(
                "band",
                "Band",
                BANDS[options.band(error)].0,
            )
        });
        report.table("quotes", "The study curve's own quotes", records);
        (verdict, study_used) = (verdict.max(band_verdict), study_used.max(quotes[quotes.len() - 1].node.time));
    }
    curve_table::warn_if_extrapolated("The study curve", &study, study_used, &mut report);
    curve_table::warn_if_extrapolated("The replicate", &replicate, last_term, &mut report);

    let times = curve_table::drawing_times(&study, study.end().max(last_term));
    let curves = Chart::new("The two curves", wording::years_axis(), Axis::linear("Zero rate", Unit::Percent))
        .described("The zero rates of the study curve and of the replicate.")
        .layer("Study", Mark::Line, Tone::Primary, times.iter().map(|&time| (time, study.zero_rate(time))))
        .layer("Replicate", Mark::Dashed, Tone::Second, times.iter().map(|&time| (time, replicate.zero_rate(time))));
    let line: Vec<(f64, f64)> = times.iter().map(|&time| (time, gap_at(time))).collect();
    let dots = terms.iter().zip(&gaps).map(|((written, time), &gap)| Point::new(*time, gap).with_label(&written.text));
    report
        .conclude(verdict, finding)
        .headline(wording::bp(gap.abs()))
        .key_figures(&["max_difference_bp", "moderate", "significant", "index", "tolerance"])
        .chart(bands_chart(&line, &options).layer("", Mark::Line, Tone::Primary, line).layer(
            "Terms compared",
            Mark::Dots,
            Tone::Primary,
            dots,
        ))
        .chart(curves);
    Ok(report)
}

/// The shaded bands behind this line of gaps.
fn bands_chart(line: &[(f64, f64)], options: &Options) -> Chart {
    let (inner, outer) = (options.negligible_bp, options.significant_bp);
    let (edge, end) = (
        1.2 * line.iter().map(|point| point.1.abs()).fold(outer.max(0.01), f64::max),
        line.last().map_or(1.0, |point| point.0),
    );
    let mut chart = Chart::new(
        "Study less replicate",
        wording::years_axis(),
        Axis::linear("Difference in zero rates, bp", Unit::Number).between(-edge, edge),
    )
    .described("The gap between the two curves, over the bands in which it is negligible, moderate and significant.");
    for (band, low, high) in
        [(0, -inner, inner), (1, inner, outer), (2, outer, edge), (1, -outer, -inner), (2, -edge, -outer)]
    {
        let name = if high > 0.0 { format::capitalised(BANDS[band].0) } else { String::new() };
        chart = chart.layer(
            name,
            Mark::Band,
            BANDS[band].2,
            [0.0, end].map(|time| Point::new(time, low).with_interval(low, high)),
        );
    }
    chart.shading_from(0)
}

const ABOUT: About = About {
    id: "curve.replicate",
    title: "Replicate a curve",
    question: "Does the study curve agree with the validator's replicate, in rates and in prices?",
    keywords: &["yield curve", "vendor", "comparison", "swaps to zero", "replicability", "RMK"],
    help: Help {
        method: &[
            "The zero rates are compared at each term. A gap is negligible below `negligible_bp`, significant above \
             `significant_bp`, and moderate between them. Given the quotes behind the study curve, its par rates are \
             compared with them in the same way.",
            "Each spot swap in `swap_tenors` that ends within both curves is struck at the study curve's par rate. Its \
             error is its floating leg over its fixed leg on the replicate, both with principal, less 1. The tolerance \
             is `tolerance_bp` times the swaps' value-weighted mean duration.",
            block::METHOD_HELP,
            wording::TERMS_HELP,
            wording::CURVE_HELP,
        ],
        reading: &[
            "The verdict is the worst of the index's and the gaps': a significant gap fails and a moderate one warns. \
             Gaps between the nodes but none on them come from interpolation. A steady gap suggests compounding or a \
             day count.",
            block::READING_HELP,
        ],
        limits: &[
            "The swaps share two curves, so their errors are not independent and the index's interval is only a guide.",
            date_rules::LIMIT,
        ],
        departures: &[
            "Cho et al. compare the legs without principal, against a tolerance meant for a bond's price. A shift of 1 \
             bp would then breach a tolerance of 3 bp, so we add the principal to both legs.",
        ],
        literature: &[wording::CHO, block::BISSELL],
    },
};
