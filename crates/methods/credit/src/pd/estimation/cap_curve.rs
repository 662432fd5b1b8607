use plumbline_method::common::ranking::share_axis;
use plumbline_method::common::{grades, loans};
use plumbline_method::prelude::*;
use plumbline_stats::credit::cap_curve::{self, CONCAVITIES, CapCurve, OutOfRange, Step};
use plumbline_stats::credit::moment_matching::mean_rate;

use super::portfolio::{self, GradedLoans, Portfolio};
use crate::wording;

pub(super) fn method() -> Method {
    let roles = [("grade", "grade"), ("default", "defaults"), ("pd", "pd"), ("count", "obligors")];
    Method::new(ABOUT, run).example(Example::new(loans::CORPORATE_GRADES).main("corporate_grades.csv", &roles))
}

#[derive(Clone, Copy)]
enum Rule {
    Midpoint,
    Average,
}

const RULES: &[(&str, &str, Rule)] = &[
    ("midpoint", "Slope at the grade's midpoint", Rule::Midpoint),
    ("average", "Mean slope over the grade", Rule::Average),
];

options! {
    struct Options {
        target_pd: Option<f64> = portfolio::target_pd_option("Without it: the default rate."),
        target_ar: Option<f64> = portfolio::target_ratio_option("Without it, the curve is fitted to the defaults."),
        pd_rule: Rule = Setting::choice("PD of a grade", RULES).help("The midpoint is the paper's rule. Only the mean slope hits the target."),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

fn run(loans: GradedLoans, options: Options) -> Result<Report> {
    let missing = portfolio::missing_target(options.target_pd, options.target_ar);
    if let Some(option) = missing.filter(|_| loans.default.is_none()) {
        let message =
            "Without a column of defaults, both the target mean PD and the target accuracy ratio must be given.";
        return Err(Error::invalid_plan(message).at_option(option));
    }
    let portfolio = loans.portfolio(options.grade_order.as_deref())?;
    let has_defaults = portfolio.whole.defaults > 0.0;
    if let Some(option) = missing.filter(|_| !has_defaults) {
        let message = format!(
            "Column {} has no defaults to fit a curve to. Give both the target mean PD and the target accuracy ratio.",
            loans.rows.column("default")
        );
        return Err(Error::degenerate_data(message).at_option(option));
    }
    let target_pd = options.target_pd.unwrap_or(portfolio.whole.default_rate());
    let default_rate = if has_defaults { portfolio.whole.default_rate() } else { target_pd };
    let profile = cap_curve::profile(&portfolio.grades);
    let curve = fit(&profile, options.target_ar, default_rate)?;

    let uncapped = |step: &Step| match options.pd_rule {
        Rule::Midpoint => target_pd * curve.slope(step.middle()),
        Rule::Average => target_pd * curve.mean_slope(step),
    };
    let pds: Vec<f64> = profile.iter().map(|step| uncapped(step).min(1.0)).collect();
    let (mean_pd, ratio) = (mean_rate(&portfolio.grades, &pds), curve.accuracy_ratio(default_rate));
    let values = Record::new()
        .percent("target_pd", "Target mean PD", target_pd)
        .number("concavity", "Concavity", curve.concavity)
        .decimal("fitted_ar", "Curve's accuracy ratio", ratio)
        .percent("mean_calibrated_pd", "Mean calibrated PD", mean_pd)
        .and(has_defaults.then(|| Record::new().number("rms_error", "RMS gap to the CAP", curve.rms_error(&profile))));

    let [mean, target] = [mean_pd, target_pd].map(format::percent);
    let finding = format!(
        "A CAP curve with an accuracy ratio of {} gives PDs {}. Their mean is {mean}, {}.{}{}",
        format::decimal(ratio),
        portfolio.span(&pds),
        if mean == target { "on target".to_owned() } else { format!("short of the target of {target}") },
        if options.target_ar.is_none() { portfolio.weak_evidence() } else { String::new() },
        portfolio.misfit(&pds),
    );
    let mut report =
        portfolio.report(values, |place| portfolio::calibrated_record(profile[place].middle(), pds[place]));
    report
        .conclude(Verdict::Info, finding)
        .headline(format!("PD {mean}"))
        .key_figures(&["target_pd", "mean_calibrated_pd", "concavity", "fitted_ar", "rms_error"])
        .chart(cap_chart(&portfolio, &profile, curve))
        .chart(portfolio.calibration_chart(&pds).square());
    let capped = profile.iter().zip(&portfolio.labels).filter(|(step, _)| uncapped(step) > 1.0);
    if let Some(names) = wording::named("grade", capped.map(|grade| grade.1)) {
        report.warn(
            "pd_capped",
            format!("The curve gives {names} a PD above 100%. It was cut to 100%, which lowers the mean."),
        );
    }
    Ok(report)
}

fn fit(profile: &[Step], target_ar: Option<f64>, default_rate: f64) -> Result<CapCurve> {
    if default_rate == 1.0 {
        let message =
            "Every obligor defaulted, so there is no ranking to fit a curve to. Check the column of defaults.";
        return Err(Error::degenerate_data(message).at_role("main", "default"));
    }
    let fit = target_ar.map_or_else(|| CapCurve::through(profile), |ratio| CapCurve::with_ratio(ratio, default_rate));
    fit.converged()?.map_err(|end| {
        let reach = |concavity| format::number(CapCurve { concavity }.accuracy_ratio(default_rate));
        let message = match (target_ar, end) {
            (Some(_), OutOfRange::Flat) => format!("The flattest curve has an accuracy ratio of {}. Give a target above that.", reach(CONCAVITIES.0)),
            (Some(_), OutOfRange::Steep) => format!("The steepest curve has an accuracy ratio of {}. Give a target below that.", reach(CONCAVITIES.1)),
            (None, OutOfRange::Flat) => {
                "No curve fits, because the worse grades do not default more often. Check the grade order, or give a target accuracy ratio.".to_owned()
            }
            (None, OutOfRange::Steep) => {
                "No curve is steep enough, because the defaults crowd into the worst end of the scale. Give a target accuracy ratio.".to_owned()
            }
        };
        Error::degenerate_data(message).at_option("target_ar")
    })
}

fn cap_chart(portfolio: &Portfolio, profile: &[Step], curve: CapCurve) -> Chart {
    // Squared steps put most points where the curve bends.
    let fitted = (0..=200).map(|step| (f64::from(step) / 200.0).powi(2)).map(|share| (share, curve.at(share)));
    let observed = profile.iter().zip(&portfolio.labels).filter(|(step, _)| !step.captured.is_nan());
    let dot = |(step, label): (&Step, &String)| {
        Point::new(step.end, step.captured).with_label(format!("Grade {label} and worse"))
    };
    Chart::new("CAP curve", share_axis("Obligors, worst grade first"), share_axis("Defaults"))
        .described("The share of defaults in the worst grades against their share of obligors: the fitted curve, and a dot for each grade.")
        .square()
        .layer("Random", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (1.0, 1.0)])
        .layer("Fitted", Mark::Line, Tone::Primary, fitted)
        .layer("Observed", Mark::Dots, Tone::Second, observed.map(dot))
}

const ABOUT: About = About {
    id: "pd.calibrate_vdb",
    title: "CAP curve fit",
    question: "What PD per grade follows from a smooth CAP curve?",
    keywords: &[
        "van der Burgt",
        "VDB",
        "calibration",
        "low-default portfolio",
        "cumulative accuracy profile",
        "concavity",
    ],
    help: Help {
        method: &[
            "With `x` the share of obligors in a grade or worse, their share of the defaults is modelled as \
             `C(x) = (1 − exp(−k x)) / (1 − exp(−k))`. This curve has the accuracy ratio `(2 / (1 − exp(−k)) − 2 / k − 1) / (1 − r)`, \
             where `r` is the default rate, or the target mean PD if there are no defaults.",
            "With a target accuracy ratio, the concavity `k` is solved for. Otherwise it minimises the mean squared gap between the \
             observed shares and the curve, each grade counting once. It is sought between 0.01 and 500.",
            "A grade's PD is the target mean PD times the curve's slope, either at the grade's midpoint or averaged over the grade, and \
             at most 1.",
        ],
        reading: &[
            "A higher concavity means a steeper PD curve. Check on the CAP chart that the dots follow the curve.",
            portfolio::NO_VERDICT,
        ],
        limits: &[
            "The logarithm of the PD is a straight line in the share of obligors. A small, very risky grade therefore gets too low a \
             PD, and the best grades can get PDs far below any floor. No margin of conservatism is included.",
            "At most 10,000 grades are taken.",
        ],
        departures: &[
            "The midpoint rule always gives a mean PD below the target, by much if grades are wide. We report that mean, and add the \
             rule `average`, which hits the target unless a PD is capped.",
            "The formulas were compared with the R package LDPD, not with the paper itself. Giving each grade the same weight \
             in the fit is our choice.",
        ],
        literature: &[
            "Van der Burgt (2008), Calibrating low-default portfolios using the cumulative accuracy profile.",
            wording::CHO,
        ],
    },
};
