mod swaps;

use plumbline_method::common::comparisons::limit_in_words;
use plumbline_method::common::{guards, ranking};
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::credit::grouping::quantile_cuts;
use plumbline_stats::credit::rates::exact_interval;
use plumbline_stats::data::two_samples::Events;
use plumbline_stats::numerics::binomial::Binomial;
use plumbline_stats::scorecard::binning::tally_filled;
use plumbline_stats::scorecard::cutoff::{Applicants, Decision, decisions};

use crate::{examples, scores};

const USUAL_GROUPS: u64 = 20;
const CLAIM: Claim =
    Claim { wrong: "the cut-off lets in too many bads", sound: "the cut-off keeps the bad rate within its limit" };

pub(crate) fn method() -> Method {
    let example = examples::applications(&[("score", "score"), ("default", "bad"), ("approved", "approved")])
        .option("direction", "higher_is_safer")
        .option("cutoff", 570)
        .option("max_bad_rate", 0.08);
    Method::new(ABOUT, run).checking(check_plan).example(example)
}

columns! {
    struct Applications as "One row per application." {
        score: Vec<f64> = ranking::score_role(),
        default: Vec<f64> = scores::outcome_role(),
        approved: Option<Vec<f64>> = scores::approved_role().help("Today's decision, for the swap sets. It needs a cut-off."),
    }
}

options! {
    struct Options {
        direction: f64 = ranking::direction_option(),
        cutoff: Option<f64> = scores::cutoff_option(),
        max_bad_rate: Option<f64> = Setting::fraction("Highest bad rate").help("Among those whom the cut-off approves. Without it there is no verdict.").optional(),
        cutoffs: Option<Vec<f64>> = Setting::number("Cut-offs to tabulate").list().help("Without them: the cuts of 20 groups of equal size.").optional(),
        alpha: f64 = Setting::alpha().advanced(),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

fn check_plan(analysis: &Analysis) -> Result<()> {
    let is_set = |option| analysis.options.get(option).is_some_and(|value| !value.is_null());
    if is_set("cutoff") {
        return Ok(());
    }
    if analysis.inputs.values().any(|input| input.columns.contains_key("approved")) {
        let message = "The swap sets compare today's decisions with a cut-off. Give a cut-off, or choose no column for the decision.";
        return Err(Error::invalid_plan(message).at_option("cutoff"));
    }
    if is_set("max_bad_rate") {
        let message = "The highest bad rate is that of the approvals at a cut-off. Give a cut-off, or clear the rate.";
        return Err(Error::invalid_option(message).at_option("max_bad_rate"));
    }
    Ok(())
}

/// The decision at one cut-off.
#[derive(Clone, Copy)]
struct Strategy {
    cutoff: f64,
    decision: Decision,
}

fn run(data: Applications, options: Options) -> Result<Report> {
    data.rows.require(1)?;
    let risks = scores::risks(&data.score, options.direction);
    scores::check_direction(
        &data.rows,
        &scores::ranking(&risks, &data.default),
        options.direction,
        options.confidence,
    )?;
    let listed =
        options.cutoffs.clone().unwrap_or_else(|| quantile_cuts(&tally_filled(&data.score, None), USUAL_GROUPS));
    let tabulated = strategies(listed, &risks, &data.default, options.direction);
    let chosen = strategies(options.cutoff.into_iter().collect(), &risks, &data.default, options.direction).pop();
    let all = Applicants::by_group(&data.default, 1, &|_| 0)[0];

    let mut report = Report::default();
    let values = Record::new()
        .count("n", "Rows used", data.rows.count())
        .count("unknown", "Unknown outcomes", all.unknown)
        .percent("overall_bad_rate", "Bad rate of all", rate(all.known()));
    report
        .values(values)
        .key_figures(&["n", "approval_rate", "bad_rate", "recall", "overall_bad_rate"])
        .table("cutoffs", "By cut-off", tabulated.iter().map(|strategy| strategy.record(options.confidence)))
        .chart(strategy_chart(&tabulated, chosen, all, &options));
    guards::check_dropped(&mut report, &data.rows, options.alpha);
    scores::warn_of_unknown_outcomes(&mut report, all.unknown, "Those rows count as approvals, but in no bad rate.");
    if all.known().size == 0.0 {
        report.explain_undefined("undefined_value", "No outcome is known, so there are no bad rates.");
    }

    let Some(chosen) = chosen else {
        report
            .conclude(Verdict::Info, overview(&tabulated, all))
            .headline(format::counted(tabulated.len() as f64, "cut-off"));
        return Ok(report);
    };
    report
        .values(chosen.record(options.confidence))
        .headline(format!("{} in", format::percent(chosen.decision.approval_rate())));
    chosen.explain_empty_shares(&mut report);
    let is_approved = |row: usize| risks[row] <= options.direction * chosen.cutoff;
    let swaps = data.approved.as_ref().map(|today| swaps::report(&mut report, &data.default, today, &is_approved));
    match options.max_bad_rate {
        Some(limit) => chosen.judge(&mut report, limit, swaps.unwrap_or_default(), &options),
        None => {
            let finding = format!("{}. {}", format::capitalised(&chosen.figures()), swaps.unwrap_or_default());
            report.conclude(Verdict::Info, finding.trim_end());
        }
    }
    Ok(report)
}

/// By rising cut-off, without repeats.
fn strategies(mut cutoffs: Vec<f64>, risks: &[f64], defaults: &[f64], direction: f64) -> Vec<Strategy> {
    cutoffs.arrange_by_number(|cutoff| direction * cutoff);
    cutoffs.dedup();
    let decisions = decisions(risks, defaults, &scores::risks(&cutoffs, direction));
    let mut strategies: Vec<Strategy> =
        cutoffs.into_iter().zip(decisions).map(|(cutoff, decision)| Strategy { cutoff, decision }).collect();
    strategies.arrange_by_number(|strategy| strategy.cutoff);
    strategies
}

/// A share of nothing is `None`.
fn rate(counts: Events) -> Option<f64> {
    (counts.size > 0.0).then(|| counts.rate())
}

impl Strategy {
    fn interval(&self, confidence: f64) -> Option<(f64, f64)> {
        let known = self.decision.approved.known();
        (known.size > 0.0).then(|| exact_interval(known, confidence))
    }

    fn record(&self, confidence: f64) -> Record {
        let (Decision { approved, declined }, all) = (self.decision, self.decision.all());
        let (lower, upper) = self.interval(confidence).unzip();
        Record::new()
            .number("cutoff", "Cut-off", self.cutoff)
            .count("approvals", "Approvals", approved.count())
            .percent("approval_rate", "Approval rate", self.decision.approval_rate())
            .percent("bad_rate", "Bad rate of the approved", rate(approved.known()))
            .percent("lower", "Bad rate, lower", lower)
            .minor()
            .percent("upper", "Bad rate, upper", upper)
            .minor()
            .percent("precision", "Bad rate of the declined", rate(declined.known()))
            .percent("recall", "Bads declined", rate(Events { events: declined.bad, size: all.bad }))
            .percent("false_positive_rate", "Goods declined", rate(Events { events: declined.good, size: all.good }))
    }

    fn explain_empty_shares(&self, report: &mut Report) {
        let (Decision { approved, declined }, all) = (self.decision, self.decision.all());
        let sets = [
            (approved.known().size, "approved"),
            (declined.known().size, "declined"),
            (all.bad, "bad"),
            (all.good, "good"),
        ];
        let empty: Vec<&str> = sets.into_iter().filter(|&(size, _)| size == 0.0).map(|(_, name)| name).collect();
        if !empty.is_empty() && all.known().size > 0.0 {
            let message = format!(
                "Of those with a known outcome nobody is {}, so the shares of them are left empty.",
                empty.join(" or ")
            );
            report.explain_undefined("undefined_value", message);
        }
    }

    fn figures(&self) -> String {
        let bad_rate =
            rate(self.decision.approved.known()).map(|rate| format!(", with a bad rate of {}", format::percent(rate)));
        let share = format::percent(self.decision.approval_rate());
        format!(
            "a cut-off of {} approves {share} of the applicants{}",
            limit_in_words(self.cutoff),
            bad_rate.unwrap_or_default()
        )
    }

    fn judge(&self, report: &mut Report, limit: f64, remark: String, options: &Options) {
        let approved = self.decision.approved;
        let p_value = (approved.known().size > 0.0)
            .then(|| Binomial { trials: approved.known().size, chance: limit }.at_least(approved.bad));
        let worst_upper = (approved.count() > 0.0).then(|| exact_interval(approved.at_worst(), options.confidence).1);
        let (figures, shown_limit) = (self.figures(), format::level(limit));
        let test = Test::new(p_value.unwrap_or(f64::NAN), format!("{figures} against a limit of {shown_limit}"));
        let mut judgement = PartsJudgement::new(options.alpha, CLAIM, figures, vec![test.with_any_error()], 1.0);

        let assumption = if approved.unknown > 0.0 { "If every unknown outcome is bad, the" } else { "The" };
        match worst_upper.map(|upper| (upper < limit, format::percent(upper))) {
            Some((true, upper)) => judgement.assured(format!("{assumption} upper limit of that rate is {upper}, below the limit of {shown_limit}.")),
            Some((false, upper)) => judgement.unsettled(format!(
                "{assumption} true rate could be {upper}, and the limit is {shown_limit}. More known outcomes, or a stricter cut-off, would settle it."
            )),
            None => judgement.unsettled("Nobody is approved. Check the cut-off and the direction of the score."),
        };
        judgement.remark(remark);
        let values = Record::new().p_value("p_value", "p-value", p_value).percent(
            "worst_upper",
            "Bad rate at worst, upper",
            worst_upper,
        );
        report.values(values).judge_parts(judgement);
    }
}

/// The finding without a chosen cut-off.
fn overview(strategies: &[Strategy], all: Applicants) -> String {
    let applicants = format::the_counted(all.count(), "applicant");
    let whole = match rate(all.known()) {
        Some(rate) => {
            let whole = format::agreeing(all.count(), "", "all of ");
            format!("Approving {whole}{applicants} would give a bad rate of {}.", format::percent(rate))
        }
        None => format!("No outcome is known for {applicants}."),
    };
    let distance = |strategy: &&Strategy| (strategy.decision.approval_rate() - 0.75).abs();
    match strategies.iter().min_by(|left, right| distance(left).total_cmp(&distance(right))) {
        Some(strategy) => format!("{whole} For example, {}.", strategy.figures()),
        None => format!("{whole} They all have one score, so no cut-off parts them."),
    }
}

fn strategy_chart(strategies: &[Strategy], chosen: Option<Strategy>, all: Applicants, options: &Options) -> Chart {
    let point = |strategy: &Strategy| {
        let (lower, upper) = strategy.interval(options.confidence).unwrap_or((f64::NAN, f64::NAN));
        Point::new(strategy.decision.approval_rate(), strategy.decision.approved.known().rate())
            .with_interval(lower, upper)
            .with_label(format!("Cut-off {}", limit_in_words(strategy.cutoff)))
    };
    let mut points: Vec<Point> = strategies.iter().map(point).collect();
    points.arrange_by_number(|point| point.x);
    let curve = points.iter().map(|point| Point::new(point.x, point.y).with_label(&point.label));
    let curve: Vec<Point> = curve.chain([Point::new(1.0, all.known().rate()).with_label("All approved")]).collect();
    Chart::new(
        "Bad rate against approval rate",
        ranking::share_axis("Approval rate"),
        Axis::linear("Bad rate of the approved", Unit::Percent),
    )
    .described("The bad rate of those approved, as the cut-off lets in more applicants.")
    .layer(format!("{} interval", format::level(options.confidence)), Mark::Band, Tone::Primary, points)
    .layer("Bad rate", Mark::Line, Tone::Primary, curve)
    .layer("Chosen cut-off", Mark::Dots, Tone::Second, chosen.iter().map(point))
    .horizontal("Limit", Tone::Fail, options.max_bad_rate)
}

const ABOUT: About = About {
    id: "scorecard.cutoff",
    title: "Cut-off analysis",
    question: "What does each cut-off approve, and at what bad rate?",
    keywords: &[
        "cutoff",
        "threshold",
        "approval rate",
        "acceptance rate",
        "swap set",
        "strategy curve",
        "confusion matrix",
        "precision",
        "recall",
    ],
    help: Help {
        method: &[
            "A score at the cut-off or safer is approved. For each cut-off, the known outcomes give the bad rate of the approved with Clopper and \
             Pearson's interval, the bad rate of the declined (precision), and the declined shares of all bads (recall) and of all goods.",
            "With today's decisions, the chosen cut-off parts the applicants into four swap sets: kept, newly approved, newly declined, and declined by both.",
            scores::DIRECTION_GUARD,
        ],
        reading: &[
            "Without `max_bad_rate` the method only measures. With it, the verdict is fail if the binomial test finds the known approvals' bad rate \
             above that limit at `alpha`, and warn at twice `alpha`.",
            "A pass needs the upper limit of the bad rate to be below it even if every approval with an unknown outcome were bad.",
        ],
        limits: &[
            "Outcomes are usually known only for those whom today's policy approved. Bad rates beyond today's cut-off then rest on few and \
             selected loans, and no outcome is inferred for the declined.",
            "The test takes defaults as independent, and the period as typical of those to come.",
        ],
        departures: &[],
        literature: &["Siddiqi (2006), Credit risk scorecards."],
    },
};
