mod group;
mod parity;

use plumbline_method::common::segments::{MISSING, Segments};
use plumbline_method::common::{guards, loans, ranking};
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::data::moments;

use self::group::{Group, Rate};
use self::parity::{Measure, Parity};
use crate::{examples, scores};

/// A smaller group is the reference only if there is no other.
const LEAST_REFERENCE: f64 = 100.0;
const CLAIM: Claim = Claim { wrong: "there is an adverse impact", sound: "no group is treated materially worse" };

pub(crate) fn method() -> Method {
    let roles = [("group", "age group"), ("approved", "approved"), ("default", "bad")];
    Method::new(ABOUT, run).checking(check_plan).example(examples::applications(&roles))
}

columns! {
    struct Applications as "One row per application." {
        group: Labels = Role::group("Protected group").help("Such as sex or age band. Blanks form a group of their own.").keeping_blanks(),
        score: Option<Vec<f64>> = ranking::score_role().help("With a cut-off, in place of the decision.").optional(),
        approved: Option<Vec<f64>> = scores::approved_role().instead_of("score"),
        default: Option<Vec<f64>> = scores::outcome_role().optional(),
        pd: Option<Vec<f64>> = loans::pd_role().help("With the default flag, for each group's calibration.").optional(),
    }
}

options! {
    struct Options {
        cutoff: Option<f64> = scores::cutoff_option().applies(Applies::WithRole("score".into())),
        direction: f64 = ranking::direction_option().applies(Applies::WithRole("score".into())),
        reference_group: Option<String> = Setting::text("Reference group").help("Without it: the one with the highest approval rate, of those with 100 rows.").optional(),
        min_ratio: f64 = Setting::fraction("Least ratio of approval rates").default(0.8).help("80% is the four-fifths rule."),
        min_calibration: f64 = Setting::fraction("Least ratio of calibrations").default(0.7).help("It holds in both directions.").applies(Applies::WithRole("pd".into())),
        alpha: f64 = Setting::alpha().advanced(),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

fn check_plan(analysis: &Analysis) -> Result<()> {
    let has = |role| analysis.inputs.values().any(|input| input.columns.contains_key(role));
    let has_cutoff = analysis.options.get("cutoff").is_some_and(|value| !value.is_null());
    let error = match (has("score"), has_cutoff) {
        (true, false) => Error::invalid_plan(
            "A score needs a cut-off to decide who is approved. Give one, or choose the column of decisions.",
        )
        .at_option("cutoff"),
        (false, true) => Error::invalid_plan(
            "The decisions are given, so a cut-off has no use. Clear it, or choose a score in their place.",
        )
        .at_option("cutoff"),
        _ if has("pd") && !has("default") => {
            Error::invalid_plan("PDs are compared with outcomes. Choose the default flag too, or no PD.")
                .at_role("main", "default")
        }
        _ => return Ok(()),
    };
    Err(error)
}

fn run(data: Applications, options: Options) -> Result<Report> {
    data.rows.require(1)?;
    let mut report = Report::default();
    report.values(Record::new().count("n", "Rows used", data.rows.count()));
    guards::check_dropped(&mut report, &data.rows, options.alpha);
    let (rows, default, pd) = (data.rows.count(), data.default.as_deref(), data.pd.as_deref());
    guards::check_pds(&data.rows, &Obligors { rows, count: None, default, pd })?;

    let is_approved = decisions(&data, &options)?;
    let segments = Segments::new("group", data.rows.column("group"), &data.group)?;
    let members = segments.names.iter().zip(segments.rows()).filter(|(_, rows)| !rows.is_empty());
    let groups: Vec<Group> = members.map(|(name, rows)| Group::new(name, &rows, &is_approved, default, pd)).collect();
    refuse_degenerate(&data, &groups)?;
    let unknown = default.map(|flags| flags.iter().filter(|flag| flag.is_nan()).count() as f64);
    scores::warn_of_unknown_outcomes(
        &mut report,
        unknown.unwrap_or(0.0),
        "So approvals are not compared among goods or among bads.",
    );
    let rates = if unknown == Some(0.0) { &Rate::ALL[..] } else { &Rate::ALL[..1] };

    let (reference, candidates) = reference(&groups, options.reference_group.as_deref())?;
    let measures =
        [Some(Measure::Approval), (rates.len() > 1).then_some(Measure::GoodApproval), pd.map(|_| Measure::Calibration)];
    let mut tests = Vec::new();
    for group in groups.iter().filter(|group| group.name != reference.name) {
        for measure in measures.into_iter().flatten() {
            tests.push(Parity::new(measure, group, reference, &options)?);
        }
    }

    let of_approvals = tests.iter().filter(|test| test.measure == Measure::Approval);
    let lowest = of_approvals
        .filter(|test| test.ratio().is_finite())
        .min_by(|left, right| left.ratio().total_cmp(&right.ratio()));
    let figures =
        lowest.map_or_else(|| format!("nobody in group {} is approved", reference.short_name()), Parity::in_words);
    let judgement = judgement(&tests, figures, candidates, &options);
    let impact = lowest.map_or(f64::NAN, Parity::ratio);
    let values = Record::new().text("reference_group", "Reference group", reference.name).decimal(
        "adverse_impact_ratio",
        "Adverse impact ratio",
        impact,
    );
    report
        .headline(lowest.map_or("no ratio".to_owned(), |_| format!("ratio {}", format::decimal(impact))))
        .values(rates.iter().fold(values, |values, rate| values.and(rate.gap_record(&groups))))
        .key_figures(&["adverse_impact_ratio", "reference_group", "approval_gap", "good_approval_gap"])
        .table("groups", "By group", groups.iter().map(|group| group.record(rates)))
        .table(
            "tests",
            "Against the reference group",
            tests.iter().zip(judgement.adjusted()).map(|(test, &adjusted)| test.record(adjusted)),
        )
        .chart(ratio_chart(&tests, reference, &options))
        .chart(group::rate_chart(&groups, rates))
        .judge_parts(judgement);
    Ok(report)
}

fn decisions(data: &Applications, options: &Options) -> Result<Vec<bool>> {
    let Some((score, cutoff)) = data.score.as_ref().zip(options.cutoff) else {
        return Ok(data.approved.iter().flatten().map(|&flag| flag == 1.0).collect());
    };
    let risks = scores::risks(score, options.direction);
    if let Some(default) = &data.default {
        scores::check_direction(&data.rows, &scores::ranking(&risks, default), options.direction, options.confidence)?;
    }
    Ok(risks.iter().map(|&risk| risk <= options.direction * cutoff).collect())
}

fn refuse_degenerate(data: &Applications, groups: &[Group]) -> Result<()> {
    if groups.iter().filter(|group| group.name != MISSING).count() < 2 {
        let message = format!(
            "Column {} has under two named groups, so there is nothing to compare. Choose another column.",
            data.rows.column("group")
        );
        return Err(Error::degenerate_data(message).at_role("main", "group"));
    }
    if groups.iter().all(|group| group.approvals(Rate::All).events == 0.0) {
        let message = "Nobody is approved, so there are no rates to compare. Check the decisions, or the cut-off and the direction of the score.";
        return Err(Error::degenerate_data(message).at_input("main"));
    }
    Ok(())
}

/// Also the number of groups that could have become the reference, since picking the best of them is a test of its own.
fn reference<'a>(groups: &'a [Group<'a>], wanted: Option<&str>) -> Result<(&'a Group<'a>, usize)> {
    if let Some(wanted) = wanted {
        let refusal = || {
            let (wanted, names) = (format::shortened(wanted, 40), format::list(groups.iter().map(Group::short_name)));
            Error::invalid_option(format!("No group is called \"{wanted}\". Choose the reference from {names}."))
                .at_option("reference_group")
        };
        return groups.iter().find(|group| group.name == wanted).map(|group| (group, 1)).ok_or_else(refusal);
    }
    let mut candidates: Vec<&Group> = groups.iter().filter(|group| group.name != MISSING).collect();
    let is_large = |group: &&Group| group.approvals(Rate::All).size >= LEAST_REFERENCE;
    if candidates.iter().any(is_large) {
        candidates.retain(is_large);
    }
    candidates.arrange_by_number(|group| -group.approvals(Rate::All).rate());
    candidates.first().map(|&best| (best, candidates.len())).ok_or_else(|| Error::internal("There is no named group."))
}

fn judgement(tests: &[Parity], figures: String, candidates: usize, options: &Options) -> PartsJudgement {
    let parts = tests.iter().map(Parity::part).collect();
    let mut judgement = PartsJudgement::new(options.alpha, CLAIM, figures, parts, candidates as f64);
    let open: Vec<String> = tests.iter().filter(|test| !test.is_cleared()).map(Parity::subject).collect();
    if !open.is_empty() {
        judgement.unsettled(format!(
            "A material gap cannot be excluded in {}. Larger groups would settle it.",
            format::list(open)
        ));
    }
    judgement
        .assured(format!("The whole interval of every ratio of approvals is above {}.", as_given(options.min_ratio)))
        .remark("True differences in risk also cause adverse impact, and this is no legal conclusion.");
    judgement
}

fn ratio_chart(tests: &[Parity], reference: &Group, options: &Options) -> Chart {
    let mut names: Vec<&str> = tests.iter().map(|test| test.group.name).collect();
    names.dedup();
    let per_group = tests.len() / names.len().max(1);
    let mut y = Axis::linear(format!("Ratio to group {}", reference.short_name()), Unit::Decimal);
    // The interval of a tiny group would squeeze all the others.
    let (_, highest) =
        moments::extremes(tests.iter().map(Parity::ratio).filter(|ratio| ratio.is_finite()).chain([1.0]));
    if tests.iter().any(|test| test.point(0).interval.is_some_and(|(_, upper)| upper > 2.0 * highest)) {
        y = y.between(0.0, 2.0 * highest);
    }
    let mut chart = Chart::new("Each group against the reference", Axis::categories("Group", names), y).described(
        "Each group's approval rates and calibration as ratios to the reference group's, with their intervals.",
    );
    for (offset, first) in tests.iter().take(per_group).enumerate() {
        let dot = |(place, test): (usize, &Parity)| test.point(place / per_group);
        let dots = tests.iter().enumerate().skip(offset).step_by(per_group).map(dot);
        chart = chart.layer(
            first.measure.label(),
            Mark::GroupedDots,
            [Tone::Primary, Tone::Third, Tone::Fourth][offset],
            dots,
        );
    }
    chart.horizontal("Parity", Tone::Muted, 1.0).horizontal("Least ratio of approvals", Tone::Fail, options.min_ratio)
}

const ABOUT: About = About {
    id: "scorecard.fairness",
    title: "Fairness of decisions",
    question: "Do decisions or PDs treat a protected group worse?",
    keywords: &[
        "adverse impact",
        "disparate impact",
        "four-fifths rule",
        "fair lending",
        "bias",
        "equal opportunity",
        "demographic parity",
        "protected class",
    ],
    help: Help {
        method: &[
            "Each group is compared with a reference group. Its approval rate over the reference's has Koopman's interval and Fisher's one-sided \
             test. If every outcome is known, the same is done among the goods alone, which is the test of equal opportunity.",
            "With PDs, a group's defaults over those expected are compared with the reference's. Given the defaults of both, the group's are \
             binomial, which gives an exact interval and a two-sided test.",
            "Unless it is given, the reference is the named group with the highest approval rate, among those of 100 rows or more. Since it is \
             then picked from the data, the adjusted p-values are multiplied by the number of those candidates.",
            scores::DIRECTION_GUARD,
        ],
        reading: &[
            PARTS_VERDICT,
            "The error is 1 less the ratio, and it is material from `min_ratio` down. For calibration, `min_calibration` holds in both \
             directions. A pass needs every interval to be clear of its limit.",
            "A low ratio among all applicants, with none among the goods, points to a difference in risk. A ratio of calibrations below 1 means that \
             the group's PDs are too high, compared with the reference's.",
        ],
        limits: &[
            "True differences in risk also cause adverse impact, and the measures cannot all hold at once if default rates differ. The \
             four-fifths rule is a rule for employment in the United States. Nothing here is a legal conclusion.",
            "Outcomes of the approved alone are a selected sample, so calibration is then shown for those only.",
        ],
        departures: &[],
        literature: &[
            "29 CFR 1607.4(D), Uniform guidelines on employee selection procedures.",
            "Hardt, Price and Srebro (2016), Equality of opportunity in supervised learning.",
        ],
    },
};
