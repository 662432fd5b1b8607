use plumbline_method::common::groups;
use plumbline_method::common::sample_charts;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::data::normality::AndersonDarling;
use plumbline_stats::data::quantile;
use plumbline_stats::valuation::capability;

use super::strata;
use crate::agreement::{self, Agreement, AgreementOptions, Demand, Difference};
use crate::block::{self, Block, BlockOptions};
use crate::{cells, trade_terms, wording};

pub(super) fn method() -> Method {
    let example = Example::new("Synthetic prices of 200 bonds on three desks.")
        .main(
            "bond_prices.csv",
            &[("model", "model_price"), ("benchmark", "market_price"), ("stratum", "desk"), ("trade", "trade")],
        )
        .option("tolerance", 0.01);
    Method::new(ABOUT, run).checking(check_roles).example(example)
}

columns! {
    struct Valuations as "One row per trade: the model's value and a benchmark, or else a rate error and a duration." {
        model: Option<Vec<f64>> = super::model_role().needed_to_suggest().optional(),
        benchmark: Option<Vec<f64>> = super::benchmark_role().needed_to_suggest().optional(),
        scale: Option<Vec<f64>> = Role::number("Scale")
            .help("Divides each difference: a DV01, say, for swaps worth nearly 0.")
            .optional(),
        rate_error: Option<Vec<f64>> = Role::number("Rate error")
            .help("Model less replicate, in place of the two values.")
            .named(&["rate_error"])
            .optional(),
        duration: Option<Vec<f64>> = Role::number("Duration").help("Goes with the rate error.").optional(),
        stratum: Option<Labels> = Role::group("Stratum")
            .named(&["stratum", "desk"])
            .named_exactly(&["type", "product"])
            .optional(),
        trade: Option<Labels> = trade_terms::trade().optional(),
    }
}

const TYPES: &[(&str, &str, bool)] =
    &[("relative", "Relative to the benchmark", true), ("absolute", "Absolute", false)];
const KINDS: &[(&str, &str, &str)] =
    &[("capability", "The market or a benchmark model", "benchmark"), ("replicability", "A replicate", "replicate")];

options! {
    struct Options {
        tolerance: Option<f64> =
            block::tolerance("The largest error that the model's users accept. For relative errors it is otherwise \
                0.01."),
        tolerance_type: bool = Setting::choice("Errors", TYPES).applies(Applies::WithoutRole("scale".into())),
        kind: &'static str = Setting::choice("Compared with", KINDS).help("Changes only the wording."),
        precision: f64 = Setting::fraction("Wanted precision of the index")
            .default(0.1)
            .help("Sets the sample size needed.")
            .advanced(),
    }
}

fn check_roles(analysis: &Analysis) -> Result<()> {
    let has = |role| {
        analysis
            .inputs
            .get("main")
            .and_then(|input| input.columns.get(role))
            .is_some_and(|choice| !choice.names().is_empty())
    };
    match ["model", "benchmark", "scale", "rate_error", "duration"].map(has) {
        [true, true, _, false, false] | [false, false, false, true, true] => Ok(()),
        _ => Err(Error::invalid_plan(
            "Choose columns for model and benchmark, with a scale if you wish; or else for rate_error and duration \
             alone.",
        )
        .at_input("main")),
    }
}

fn differences(data: &Valuations, is_relative: bool) -> Vec<Difference> {
    let difference = |row: cells::Row| {
        let index = row.index;
        if let Some((duration, rate_error)) = row.given(&data.duration).zip(row.given(&data.rate_error)) {
            return Some(Difference { index, amount: None, error: Some(-duration * rate_error), divisor: 1.0 });
        }
        let (model, benchmark) = row.given(&data.model).zip(row.given(&data.benchmark))?;
        let divisor = row.given(&data.scale).unwrap_or(if is_relative { benchmark } else { 1.0 }).abs();
        let amount = model - benchmark;
        Some(Difference { index, amount: Some(amount), error: (divisor > 0.0).then(|| amount / divisor), divisor })
    };
    cells::each(&data.rows).filter_map(difference).collect()
}

type AllOptions = (Options, (AgreementOptions, BlockOptions));

fn run(data: Valuations, (options, (agreement_options, block_options)): AllOptions) -> Result<Report> {
    let (mut report, is_relative) = (Report::default(), options.tolerance_type && data.scale.is_none());
    let unit = if is_relative { Unit::Percent } else { Unit::Number };
    let limits = block_options.limits(options.tolerance.or(is_relative.then_some(0.01)), unit)?;
    if options.tolerance.is_none() && !block_options.has_a_side() {
        report.warn("default_tolerance", "No tolerance is set, so 1% is used. The model's users should choose it.");
    }
    data.rows.require(2)?;
    let differences = differences(&data, is_relative);
    wording::computable(differences.iter().filter_map(|one| one.amount.filter(|amount| !amount.is_finite())))?;
    let measured: Vec<&Difference> = differences.iter().filter(|one| one.error.is_some()).collect();
    let rows: Vec<usize> = measured.iter().map(|one| one.index).collect();
    let errors: Vec<f64> = measured.iter().filter_map(|one| one.error).collect();
    if rows.len() < data.rows.count() {
        let (count, divisor) =
            (wording::counted(data.rows.count() - rows.len(), "row"), if is_relative { "benchmark" } else { "scale" });
        if rows.len() < 2 {
            let message = format!(
                "The {divisor} is 0 in {count}, which leaves under 2 errors. Use absolute errors, or another scale."
            );
            return Err(Error::insufficient_data(message).at_role("main", divisor));
        }
        report.warn("zero_divisor", format!("Left out because the {divisor} is 0: {count}."));
    }

    let block = limits.judge(&errors)?;
    let figures = block.figures;
    let size_needed = Some(figures.size_needed(options.precision, limits.confidence)).filter(|size| size.is_finite());
    report.values(Record::new().count("n", "Trades", errors.len()));
    block.report(&mut report);
    report.values(
        Record::new()
            .percent("defect_rate", "Defect rate, if normal", figures.defect_rate())
            .percent("defect_bound", "Bound on the defect rate", capability::defect_bound(figures.index))
            .count("sample_size_needed", "Sample size needed", size_needed),
    );
    describe_shape(&errors, &block, agreement_options.alpha, &mut report);

    let label = |index: usize| {
        let row = cells::Row { rows: &data.rows, index };
        row.label(&data.trade).map_or_else(|| data.rows.data_row(index).to_string(), str::to_owned)
    };
    let noun = if data.trade.is_some() { "trade" } else { "row" };
    let agreement = Agreement {
        block: &block,
        differences: &differences,
        options: &agreement_options,
        demand: Demand::FIRM,
        subject: format!("the model's errors against the {}", options.kind),
        reference: format!("the {}", options.kind),
        name: &|index| format!("{noun} {}", wording::label(&label(index))),
    };
    let mut judgement = agreement.judgement(&mut report);
    if let Some(strata) = &data.stratum {
        groups::check_count(&data.rows, "stratum", strata)?;
        if let Some(weak) = strata::judge(&strata.on_rows(&rows), &measured, &agreement, &mut report)? {
            let sentence = format!("The errors fail on their own in {weak}.");
            report.warn("weak_stratum", &sentence);
            if judgement.verdict() < Verdict::Warn {
                judgement.broken_rule(Verdict::Warn, format!("{sentence} Overall, {}.", agreement.figures()));
            } else {
                judgement.remark(sentence);
            }
        }
    }
    let record = |difference: &&Difference| {
        let row = cells::Row { rows: &data.rows, index: difference.index };
        let limit = |duration: f64| (duration != 0.0).then(|| limits.lower.min(limits.upper) / duration.abs());
        let rate_limit =
            |duration| Record::new().percent("rate_limit", "Largest tolerable rate error", limit(duration));
        Record::new()
            .text("trade", if data.trade.is_some() { "Trade" } else { "Row" }, label(difference.index))
            .in_unit(unit, "error", "Error", difference.error)
            .and(difference.amount.map(|amount| Record::new().number("difference", "Difference", amount)))
            .and(row.given(&data.duration).map(rate_limit))
    };
    report
        .judge(judgement)
        .headline(agreement.headline())
        .key_figures(&["index", "mean_error", "sd_error", "outside", "n"])
        .folded_table("errors", "Errors", measured.iter().map(record));
    Ok(report)
}

/// The test of normality, and the charts of all errors.
fn describe_shape(errors: &[f64], block: &Block, alpha: f64, report: &mut Report) {
    let (sorted, mean, sd, limits) =
        (quantile::sorted(errors.iter().copied()), block.figures.mean, block.figures.sd, block.limits);
    let varies = !block.figures.index.is_nan();
    if errors.len() >= 8 {
        let test =
            varies.then(|| AndersonDarling::of(&sorted.iter().map(|error| (error - mean) / sd).collect::<Vec<_>>()));
        report.values(
            Record::new().decimal("anderson_darling", "Anderson-Darling", test.map(|test| test.statistic)).p_value(
                "anderson_darling_p_value",
                "Anderson-Darling p-value",
                test.map(|test| test.p_value),
            ),
        );
        if let Some(test) = test.filter(|test| test.p_value < alpha) {
            let clause = format::p_clause(test.p_value);
            report.warn(
                "not_normal",
                format!(
                    "The errors are not normal ({clause}). Trust the count outside the \
                tolerance more than the defect rate."
                ),
            );
        }
    }
    let mut histogram = sample_charts::against_normal("Errors against the tolerance", "Error", errors, (mean, sd))
        .vertical("Tolerance", Tone::Fail, -limits.lower)
        .vertical("Tolerance", Tone::Fail, limits.upper);
    histogram.x.unit = limits.unit;
    report.chart(histogram);
    if varies {
        let mut plot =
            sample_charts::quantile_plot("Errors against the normal distribution", "Error", &sorted, (mean, sd));
        plot.y.unit = limits.unit;
        report.chart(plot);
    }
}

const ABOUT: About = About {
    id: "capability.index",
    title: "Capability and replicability index",
    question: "Is the model accurate enough for its use, against the market, a benchmark or a replicate?",
    keywords: &["Cpk", "CMK", "RMK", "six sigma", "tolerance", "price testing", "benchmarking", "replication"],
    help: Help {
        method: &[
            "A trade's error is model less benchmark, divided by the size of `scale` if that is given, else by the \
             size of the benchmark if errors are relative. From rates it is `−duration × rate_error`.",
            block::METHOD_HELP,
            "The defect rate is the share of normal errors that would fall outside the tolerances, and its bound is \
             `2 Φ(−3C)`. The sample size needed is the least at which the interval's half-width is within `precision \
             × C`.",
        ],
        reading: &[
            block::READING_HELP,
            agreement::FIRM_HELP,
            agreement::READING_HELP,
            "A stratum that fails turns a pass into a warning: a good book can hide a bad desk.",
        ],
        limits: &[
            "The index and the defect rate assume normal errors, which Anderson-Darling's test checks from 8 trades \
             on. Pricing errors often have fat tails, and then the count outside is the better guide.",
        ],
        departures: &[
            "The five-bond example of Cho et al. divides by `n`, against their own definition. With `n − 1` its \
             deviation is 0.000524 and not 0.00047. Their equation 9 also lacks the minus sign that their figures \
             have.",
            "Their relative error needs positive values and explodes near 0, so we divide by the benchmark's size and \
             offer `scale`. Their table of defect rates is the bound for a centred model; we also give the actual \
             rate.",
        ],
        literature: &[wording::CHO, block::BISSELL],
    },
};
