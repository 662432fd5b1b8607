use plumbline_method::common::grades::Grade;
use plumbline_method::common::monitored::{self, Monitored, Observed, Windows};
use plumbline_method::common::periods::{self, Frequency};
use plumbline_method::common::{cohorts, guards, loans};
use plumbline_method::data::frame::Rows;
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_stats::credit::calibration_slope::{self, SlopeFit};
use plumbline_stats::credit::grouping;
use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::credit::rates::{self, Ratio};
use plumbline_stats::data::moments;
use plumbline_stats::numerics::{chi_square, normal};
use plumbline_stats::regression::link::Link;

use crate::pd::pd_groups;
use crate::wording;

const GROUPS: u64 = 10;
const CLAIM: Claim = Claim { wrong: "the PDs are spread wrongly", sound: "the PDs are spread about rightly" };

pub(super) fn method() -> Method {
    let roles = [("default", "defaulted"), ("pd", "pd")];
    Method::new(ABOUT, run).example(Example::new(loans::RETAIL_LOANS).main("retail_loans.csv", &roles))
}

columns! {
    struct Loans as "One row per obligor and period, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        pd: Vec<f64> = loans::pd_role(),
        count: Option<Vec<f64>> = loans::count_role(),
        period: Option<Labels> = cohorts::period_role(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material_slope: f64 = Setting::number("Material error of the slope")
            .above(0.0)
            .default(0.3)
            .help("A slope this far from 1 is a material error, which a pass must exclude."),
        material_ratio: f64 = guards::material_ratio_option(),
        horizon_months: u64 = cohorts::horizon_option(),
        frequency: Option<Frequency> = periods::frequency_option().applies(Applies::WithRole("period".into())),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

fn run(loans: Loans, options: Options) -> Result<Report> {
    let Options { alpha, horizon_months, frequency, .. } = options;
    let mut report = Report::default();
    let (rows, count) = (&loans.rows, loans.count.as_deref());
    let observed = Observed { rows, default: Some(&loans.default), count, pd: Some(&loans.pd), period: loans.period };
    let sample = Monitored::new(observed, Windows { horizon_months, frequency, alpha }, &mut report)?;
    report.values(Record::new().count("n", "Rows used", sample.members.rows));
    sample.judge_twice(&mut report, |obligors: &Obligors, multiplier, report| {
        judge(rows, obligors, &loans.pd, &options, multiplier, report)
    })?;
    Ok(report)
}

fn judge(
    rows: &Rows,
    obligors: &Obligors,
    pds: &[f64],
    options: &Options,
    multiplier: f64,
    report: &mut Report,
) -> Result<PartsJudgement> {
    let Options { confidence, material_slope, .. } = *options;
    let (whole, by_pd) = (obligors.totals(), obligors.tally(pds));
    let few_defaults = guards::need_defaults(report, rows, &whole)?;
    if !calibration_slope::classes_overlap(&by_pd) {
        let cause = if by_pd.len() == 1 { "are all equal" } else { "part the defaulters from all the others" };
        let message = format!(
            "The PDs of column {} {cause}, so they have no finite slope. Check the column, or use more data.",
            rows.column("pd")
        );
        return Err(Error::degenerate_data(message).at_role("main", "pd"));
    }
    let logit = SlopeFit::new(&by_pd, Link::Logit).converged()?;
    let probit = SlopeFit::new(&by_pd, Link::Probit).converged()?;
    let (lower, upper) = normal::interval(logit.slope, logit.standard_error, confidence);
    let (p_value, level) = (logit.p_value.max(probit.p_value), Ratio::to_pd(&whole, confidence));
    let groups = pd_groups::between_cuts(obligors, pds, &grouping::quantile_cuts(&by_pd, GROUPS));
    let gaps = groups.iter().map(|Grade { totals, .. }| ((totals.default_rate() - totals.pd).abs(), totals.obligors));

    let figures = format!(
        "the calibration slope is {}{}",
        format::decimal(logit.slope),
        wording::interval(confidence, (lower, upper))
    );
    let claim = if logit.slope < 1.0 { "the PDs are spread too widely" } else { "the PDs are spread too narrowly" };
    let error = (logit.slope - 1.0).abs().min((probit.slope - 1.0).abs());
    let part = Test::new(p_value, &figures).showing(claim).with_error(error, material_slope);
    let mut judgement = PartsJudgement::new(options.alpha, CLAIM, &figures, vec![part], multiplier);
    let material = as_given(material_slope);
    if lower > 1.0 - material_slope && upper < 1.0 + material_slope {
        judgement.assured(format!("That is within {material} of 1."));
    } else {
        judgement.unsettled(format!(
            "A slope that is {material} from 1 is material, and is not excluded. More defaults would settle it."
        ));
    }
    guards::guard_level(&mut judgement, &level, options.material_ratio, "");
    if let Some(sentence) = few_defaults {
        judgement.unsettled(sentence);
    }

    let values = loans::totals_record(&whole)
        .decimal("slope", "Slope", logit.slope)
        .number("standard_error", "Slope, standard error", logit.standard_error)
        .decimal("lower", "Slope, lower", lower)
        .decimal("upper", "Slope, upper", upper)
        .decimal("probit_slope", "Slope on the probit scale", probit.slope)
        .p_value("p_value", "p-value of the slope", p_value)
        .decimal("intercept", "Intercept", logit.intercept)
        .decimal("level_shift", "Intercept at a slope of 1", logit.level_shift)
        .number("cox_statistic", "Cox's statistic", logit.cox_statistic)
        .p_value("cox_p_value", "Cox's p-value", chi_square::upper_tail(logit.cox_statistic, 2.0))
        .percent("ece", "Expected calibration error", moments::weighted_mean(gaps))
        .and(guards::level_record(&level));
    let row =
        |group: &Grade| Record::new().text("group", "Group", &group.label).and(loans::totals_record(&group.totals));
    report
        .headline(format!("slope {}", format::fixed(logit.slope, 2)))
        .values(values)
        .key_figures(&["slope", "p_value", "ratio", "ece", "defaults"])
        .table("groups", "By quantile group of the PD", groups.iter().map(row))
        .chart(chart(&groups, &logit, confidence));
    Ok(judgement)
}

/// Odds on logarithmic axes are logits, with ticks that read nearly as PDs.
fn chart(groups: &[Grade], fit: &SlopeFit, confidence: f64) -> Chart {
    let odds = |chance: f64| chance / (1.0 - chance);
    let dot = |Grade { label, totals }: &Grade| {
        let (lower, upper) = rates::exact_interval((*totals).into(), confidence);
        Point::new(odds(totals.pd), odds(totals.default_rate()))
            .with_interval(odds(lower), odds(upper))
            .with_label(format!("Group {label}: {}", loans::against_expected(totals)))
    };
    let ends: [f64; 2] = moments::extremes(groups.iter().map(|group| odds(group.totals.pd))).into();
    let (x, y) = (
        Axis::logarithmic("Predicted odds of default", Unit::Number),
        Axis::logarithmic("Observed odds", Unit::Number),
    );
    Chart::new("Observed against predicted odds", x, y)
        .described("Each group's odds of default against those of its mean PD. A fit that is flatter than the diagonal means PDs that are spread too widely.")
        .square()
        .layer("Rate equals PD", Mark::Dashed, Tone::Muted, ends.map(|odds| (odds, odds)))
        .layer("Fit", Mark::Line, Tone::Second, ends.map(|odds| (odds, (fit.intercept + fit.slope * odds.ln()).exp())))
        .layer(format!("Group, with {} interval", format::level(confidence)), Mark::Dots, Tone::Primary, groups.iter().map(dot))
}

const ABOUT: About = About {
    id: "pd.calibration_slope",
    title: "Calibration slope",
    question: "Are the PDs spread too widely or too narrowly?",
    keywords: &[
        "Cox",
        "recalibration",
        "overfitting",
        "shrinkage",
        "reliability diagram",
        "ECE",
        "expected calibration error",
        "intercept",
    ],
    help: Help {
        method: &[
            "The defaults are fitted by `logit P(default) = intercept + slope × logit(PD)`. Cox's statistic is twice the gain in log \
             likelihood over the PDs as they are, on 2 degrees of freedom. The level shift is the intercept at a slope of 1.",
            "A bad year bends the slope on the logit scale, so the fit is repeated with probits. The p-value is the larger of the two \
             likelihood ratio tests of a slope of 1, with the intercept free.",
            "The expected calibration error is the mean of `|default rate − mean PD|` over ten quantile groups, weighted by obligors.",
            monitored::THINNING,
            monitored::JUDGED_TWICE,
        ],
        reading: &[
            "A slope below 1 says that low PDs are too low and high ones too high, as after overfitting. A slope above 1 says the reverse.",
            PARTS_VERDICT,
            "The error is the smaller distance of the two slopes from 1. A pass needs the slope's interval to lie within `material_slope` \
             of 1, and 20 defaulters and 20 others.",
            guards::LEVEL_GUARD,
        ],
        limits: &[
            "A straight line misses a fault in one grade, which the tests by grade find. On the data that a logit was fitted to, the slope \
             is 1 by construction. PDs of 0 or 1 are refused.",
        ],
        departures: &[
            "Cox's joint test is shown but does not judge, since it rejects sound PDs in any good or bad year.",
        ],
        literature: &["Cox (1958), Two further applications of a model for binary regression."],
    },
};
