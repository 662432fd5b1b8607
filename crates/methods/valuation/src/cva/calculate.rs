use std::sync::LazyLock;

use plumbline_method::prelude::*;
use plumbline_stats::data::running::Running;
use plumbline_stats::numerics::least_squares::dot;
use plumbline_stats::numerics::normal;
use plumbline_stats::valuation::BP;
use plumbline_stats::valuation::credit_curve::{loss_weights, period_losses};
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::exposure::{Simulation, Totals, Weights};

use super::exposure::{self, Exposure, ExposureOptions, ProfileTable, Source, SwapTable};
use super::survival::{self, CreditTable};
use crate::curve_table::{self, CurveTable};
use crate::desk::calendars::Holidays;
use crate::desk::date_rules;
use crate::settings::CurveOptions;
use crate::{cells, examples, hull_white, wording};

pub(super) fn method() -> Method {
    let example = examples::on_curve("Twelve synthetic swaps with one counterparty, on synthetic rates and spreads.")
        .table(
            "swaps",
            "counterparty_swaps.csv",
            &examples::same(
                "trade notional start maturity rate frequency day_count spread float_frequency float_day_count fixing",
            ),
        )
        .table("credit", "cds_spreads.csv", &examples::same("term spread"))
        .table("own_credit", "own_cds_spreads.csv", &examples::same("term spread"));
    Method::simulating(ABOUT, run)
        .checking(exposure::check_tables)
        .template("holidays", examples::HOLIDAYS)
        .template("main", "exposure_profile.csv")
        .example(examples::with_model(example))
}

tables! {
    struct Tables {
        main: Option<ProfileTable> = "Exposure profile",
        swaps: Option<SwapTable> = "Swaps",
        curve: CurveTable = "Zero curve",
        credit: CreditTable = "Counterparty's credit",
        own_credit: Option<CreditTable> = "Our own credit",
        holidays: Option<Holidays> = "Holidays",
    }
}

options! {
    struct Options {
        own_recovery: f64 = survival::recovery("Our own recovery rate")
            .applies(Applies::WithInput("own_credit".into())),
        production_cva: Option<f64> = Setting::number("Production CVA")
            .help("The figure to be checked, as a positive cost.")
            .optional(),
        cs01_multiple: f64 = Setting::number("Acceptable difference, in CS01").above(0.0).default(3).advanced(),
    }
}

/// Discounted, at each time.
struct Expected {
    exposure: Vec<f64>,
    negative_exposure: Option<Vec<f64>>,
    standard_errors: Option<Vec<f64>>,
    /// Of the CVA.
    standard_error: Option<f64>,
    /// The simulation's chunks and their sum; none for a given profile.
    chunks: Vec<Totals>,
    all: Totals,
}

async fn expect(
    exposure: &Exposure,
    curve: &Curve,
    weights: &Weights,
    confidence: f64,
    simulator: &Simulator,
) -> Result<Expected> {
    match &exposure.source {
        Source::Profile(profile) => {
            let [negative_exposure, standard_errors] = [&profile.negative_exposure, &profile.standard_error]
                .map(|column| column.as_ref().map(|amounts| exposure.discounted(amounts, curve)));
            let standard_error = standard_errors.as_ref().map(|errors| dot(errors, &weights.cva).abs());
            Ok(Expected {
                exposure: exposure.discounted(&profile.exposure, curve),
                negative_exposure,
                standard_errors,
                standard_error,
                chunks: Vec::new(),
                all: Totals::default(),
            })
        }
        Source::Swaps(swaps) => {
            // Built at its first chunk, so that no worker waits for another's.
            let simulation = LazyLock::new(|| Simulation::new(&swaps.set, swaps.model, curve, true));
            let interim = |chunks: &[Totals]| Some(running_chart(chunks, confidence));
            let chunks = simulator
                .repeat_showing(
                    swaps.paths,
                    swaps.per_chunk,
                    |range, stream| simulation.run(range.count(), weights, stream),
                    interim,
                )
                .await?;
            let all = Totals::merged(&chunks);
            Ok(Expected {
                exposure: all.exposure.iter().map(|date| date.mean).collect(),
                negative_exposure: Some(all.negative_exposure.iter().map(|sum| sum / all.cva.count).collect()),
                standard_errors: Some(all.exposure.iter().map(Running::standard_error).collect()),
                standard_error: Some(all.cva.standard_error()),
                chunks,
                all,
            })
        }
    }
}

async fn run(
    tables: Tables,
    ((curve_options, shared), options): ((CurveOptions, ExposureOptions), Options),
    simulator: Simulator,
) -> Result<Report> {
    if tables.own_credit.is_some() && tables.main.as_ref().is_some_and(|profile| profile.negative_exposure.is_none()) {
        let message =
            "With our own credit, the profile needs a column for negative_exposure. Choose one, or remove that table.";
        return Err(Error::invalid_plan(message).at_role("main", "negative_exposure"));
    }
    let (recovery, mut report) = (shared.credit.recovery, Report::default());
    let curve = tables.curve.curve(&curve_options, &mut report)?;
    let credit = tables.credit.read(&curve_options, shared.credit.reading(), &mut report)?;
    let own_credit = tables
        .own_credit
        .as_ref()
        .map(|table| table.read(&curve_options, shared.credit.reading(), &mut report))
        .transpose()?;
    let exposure = Exposure::read(
        (tables.main.as_ref(), tables.swaps.as_ref()),
        tables.holidays.as_ref(),
        (&curve_options, &shared),
        1,
        &mut report,
    )?;
    let (times, survival) = (&exposure.times, credit.survival(&curve, recovery, 0.0)?);
    let own_survival = own_credit.as_ref().map(|own| own.survival(&curve, options.own_recovery, 0.0)).transpose()?;
    exposure.warn_of_zero_curve(&curve, &[&credit].into_iter().chain(&own_credit).collect::<Vec<_>>(), &mut report);
    for (whose, (credit, survival)) in [("The counterparty's", (&credit, &survival))]
        .into_iter()
        .chain(own_credit.iter().zip(&own_survival).map(|own| ("Our own", own)))
    {
        credit.warn_if_rising(whose, survival, &mut report);
        curve_table::warn_if_extrapolated(&format!("{whose} survival curve"), survival, exposure.end(), &mut report);
    }

    let (base, wider) = (
        loss_weights(times, &survival, recovery, None),
        loss_weights(times, &credit.survival(&curve, recovery, BP)?, recovery, None),
    );
    let weights = Weights { cs01: wider.iter().zip(&base).map(|(wider, base)| wider - base).collect(), cva: base };
    let expected = expect(&exposure, &curve, &weights, shared.confidence, &simulator).await?;
    let (cva, cs01) = (dot(&expected.exposure, &weights.cva), dot(&expected.exposure, &weights.cs01));
    let half_width = normal::interval(0.0, expected.standard_error.unwrap_or(0.0), shared.confidence).1;
    wording::computable([cva, cs01, half_width, options.production_cva.unwrap_or(0.0)])?;
    let interval = |error: f64| {
        Record::new()
            .number("standard_error", "Standard error", error)
            .number("lower", "Interval, lower", cva - half_width)
            .number("upper", "Interval, upper", cva + half_width)
    };
    report.values(
        Record::new().number("cva", "CVA", cva).number("cs01", "CS01", cs01).and(expected.standard_error.map(interval)),
    );
    let within = expected.standard_error.map_or_else(String::new, |_| {
        format!(" ± {} at {} confidence", format::number(half_width), format::level(shared.confidence))
    });
    let mut finding = format!(
        "The CVA is {}{within}, and {} by {} if spreads widen by 1 bp.",
        format::number(cva),
        if cs01 < 0.0 { "falls" } else { "rises" },
        format::number(cs01.abs())
    );

    if let Some((own, owed)) = own_survival.as_ref().zip(expected.negative_exposure.as_ref()) {
        let dva = dot(owed, &loss_weights(times, own, options.own_recovery, None));
        let bilateral = dot(&expected.exposure, &loss_weights(times, &survival, recovery, Some(own)))
            - dot(owed, &loss_weights(times, own, options.own_recovery, Some(&survival)));
        wording::computable([dva, bilateral])?;
        report.values(Record::new().number("dva", "DVA", dva).number("bilateral_cva", "Bilateral CVA", bilateral));
        finding +=
            &format!(" The DVA is {}, and the bilateral CVA {}.", format::number(dva), format::number(bilateral));
    }
    let mut verdict = Verdict::Info;
    if let Some(production) = options.production_cva {
        let (difference, limit) = (production - cva, options.cs01_multiple * cs01.abs());
        let standing;
        (verdict, standing) = match difference.abs() {
            size if size + half_width <= limit => (Verdict::Pass, "within"),
            size if size - half_width > limit => (Verdict::Fail, "beyond"),
            _ => (Verdict::Warn, "which sampling error could put on either side of"),
        };
        if verdict == Verdict::Warn {
            report.warn(
                "imprecise",
                "The interval of the CVA is too wide to tell whether the production figure is \
                within its limit. Use more paths.",
            );
        }
        report.values(
            Record::new().number("difference", "Production less ours", difference).number("limit", "Limit", limit),
        );
        let side = wording::side_of(difference);
        finding = format!(
            "The production CVA is {} {side} ours, {standing} the limit of {}. {finding}",
            format::number(difference.abs()),
            format::number(limit)
        );
    }

    report.chart(exposure_chart(times, &expected, shared.confidence)).chart(period_chart(
        times,
        &expected.exposure,
        &period_losses(times, &survival, recovery, None),
    ));
    if let Some(table) = &tables.swaps {
        let all = &expected.all;
        let records = cells::each(&table.rows).zip(&all.alone).map(|(row, [cva, cs01])| {
            Record::new()
                .text("trade", "Trade", row.name(&table.trade))
                .number("cva", "CVA", cva / all.cva.count)
                .number("cs01", "CS01", cs01 / all.cva.count)
        });
        report
            .values(Record::new().number(
                "cva_uncollateralised",
                "CVA without collateral",
                all.uncollateralised_cva / all.cva.count,
            ))
            .table("trades", "Each swap alone, without collateral", records)
            .chart(running_chart(&expected.chunks, shared.confidence));
    }
    let record = |(index, &time): (usize, &f64)| {
        let optional = |name, label, column: &Option<Vec<f64>>| {
            column.as_ref().map(|column| Record::new().number(name, label, column[index]))
        };
        Record::new()
            .decimal("time", "Years", time)
            .number("discounted_exposure", "Discounted exposure", expected.exposure[index])
            .and(optional("exposure_standard_error", "Its standard error", &expected.standard_errors))
            .and(optional("discounted_negative_exposure", "Discounted negative exposure", &expected.negative_exposure))
            .percent("survival", "Survival", survival.discount(time))
    };
    let figures = if options.production_cva.is_some() { ["difference", "limit"] } else { ["dva", "bilateral_cva"] };
    report
        .conclude(verdict, finding)
        .headline(format!("CVA {}", wording::short_amount(cva)))
        .key_figures(&["cva", "standard_error", "cs01", figures[0], figures[1]])
        .folded_table("profile", "Exposure profile", times.iter().enumerate().map(record));
    Ok(report)
}

fn exposure_chart(times: &[f64], expected: &Expected, confidence: f64) -> Chart {
    let line = || times.iter().copied().zip(expected.exposure.iter().copied());
    let band = line().zip(expected.standard_errors.iter().flatten()).map(|((time, mean), &error)| {
        let (low, high) = normal::interval(mean, error, confidence);
        Point::new(time, mean).with_interval(low, high)
    });
    let owed = times.iter().zip(expected.negative_exposure.iter().flatten()).map(|(&time, amount)| (time, -amount));
    Chart::new("Expected exposure", wording::years_axis(), Axis::linear("Discounted amount", Unit::Number))
        .described("The discounted expected exposure at each date with its band, and below 0 what we expect to owe.")
        .layer(format!("{} interval", format::level(confidence)), Mark::Band, Tone::Primary, band)
        .layer("Owed to us", Mark::Line, Tone::Primary, line())
        .layer("Owed by us", Mark::Line, Tone::Second, owed)
}

fn period_chart(times: &[f64], exposure: &[f64], losses: &[f64]) -> Chart {
    let bar = |((span, amounts), loss): ((&[f64], &[f64]), &f64)| {
        Point::new((span[0] + span[1]) / 2.0, loss * (amounts[0] + amounts[1]) / 2.0).with_span(span[0], span[1])
    };
    Chart::new("CVA by period", wording::years_axis(), Axis::linear("CVA", Unit::Number))
        .described("The part of the CVA that comes from default in each period.")
        .square()
        .layer("", Mark::Histogram, Tone::Primary, times.windows(2).zip(exposure.windows(2)).zip(losses).map(bar))
}

fn running_chart(chunks: &[Totals], confidence: f64) -> Chart {
    let mut so_far = Running::default();
    let point = |chunk: &Totals| {
        so_far.merge(chunk.cva);
        let (low, high) = normal::interval(so_far.mean, so_far.standard_error(), confidence);
        Point::new(so_far.count, so_far.mean).with_interval(low, high)
    };
    let points: Vec<Point> = chunks.iter().map(point).collect();
    let line: Vec<(f64, f64)> = points.iter().map(|point| (point.x, point.y)).collect();
    Chart::new("The CVA as paths are added", Axis::linear("Paths", Unit::Count), Axis::linear("CVA", Unit::Number))
        .described("The running estimate of the CVA in its confidence band.")
        .square()
        .layer(
            format!("{} interval", format::level(confidence)),
            if line.len() > 1 { Mark::Band } else { Mark::Dots },
            Tone::Primary,
            points,
        )
        .layer("CVA so far", Mark::Line, Tone::Primary, line)
}

const ABOUT: About = About {
    id: "cva.calculate",
    title: "Credit value adjustment",
    question: "What is one counterparty's CVA, and does the production figure replicate?",
    keywords: &[
        "CVA",
        "DVA",
        "XVA",
        "counterparty credit risk",
        "expected exposure",
        "EPE",
        "netting",
        "collateral",
        "bilateral",
    ],
    help: Help {
        method: &[
            "With `E` the discounted expected exposure and `S` survival, `CVA = (1 − R) Σ (E[i−1] + E[i]) / 2 × \
             (S[i−1] \
             − S[i])`. The DVA is the same sum on negative exposure and our own survival. The bilateral CVA is their \
             difference, with each term weighted by the other party's mean survival in the period.",
            "Survival comes from spreads as in `cds.bootstrap`, by the shortcut `exp(−t × spread / (1 − R))`, or from \
             a \
             table, and is log-linear between terms. The CS01 is the change on the same paths when the counterparty's \
             spreads rise by 1 bp; a table of survival is multiplied by `exp(−0.0001 t / (1 − R))`.",
            "A given profile that starts after the valuation date has its first row repeated at time 0. Swaps are \
             valued every `grid_months` on Hull-White paths, on the flows paid strictly later. A floating period keeps \
             the index that was fixed on its path. Exposure is the positive part of the sum of values, or without \
             netting the sum of positive parts, capped at the threshold.",
            hull_white::MODEL_HELP,
            hull_white::STEPS_HELP,
            wording::CURVE_HELP,
        ],
        reading: &[
            "A production figure passes if it is within `cs01_multiple` CS01s of ours by more than the interval's \
             half-width, fails if it is outside by more than that, and otherwise warns that more paths are needed. For \
             a given profile the standard error is an upper bound.",
            "The swaps' own CVAs add up to more than the netted one: the gap is the benefit of netting.",
        ],
        limits: &[
            "Default is independent of exposure, so there is no wrong-way risk. Collateral arrives at once, with no \
             margin period of risk or minimum transfer, which flatters a low threshold. The swaps share one currency \
             and one curve. `cva.portfolio` has fuller agreements and many counterparties.",
            date_rules::LIMIT,
        ],
        departures: &[
            "Equations 13 to 15 of Cho et al. show neither discounting nor recovery. We include both, and read their \
             `H` as survival.",
        ],
        literature: &[wording::CHO, wording::HULL_WHITE],
    },
};
