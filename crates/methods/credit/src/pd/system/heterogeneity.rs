use plumbline_method::common::monitored::{self, Monitored, Observed, Windows};
use plumbline_method::common::periods::{self, Frequency};
use plumbline_method::common::{cohorts, grades, guards, loans};
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::{Obligors, Tally, Totals};
use plumbline_stats::credit::ranking::Ranking;
use plumbline_stats::credit::rates::{self, Ratio};
use plumbline_stats::data::two_samples;
use plumbline_stats::numerics::normal;

use crate::pd::unrated::Unrated;

const MOST_GRADES: usize = 1000;
const CLAIM: Claim = Claim { wrong: "the grades are out of order", sound: "each grade is riskier than the one before" };

pub(super) fn method() -> Method {
    let roles = [("default", "defaults"), ("grade", "grade"), ("pd", "pd"), ("count", "obligors"), ("period", "year")];
    Method::new(ABOUT, run).example(Example::new(loans::RETAIL_HISTORY).main("retail_history.csv", &roles))
}

columns! {
    struct Loans as "One row per obligor and period, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        grade: Labels = loans::grade_role(),
        pd: Option<Vec<f64>> = loans::pd_role().help("It can give the order of the grades.").optional(),
        count: Option<Vec<f64>> = loans::count_role(),
        period: Option<Labels> = cohorts::period_role(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        min_step: f64 = Setting::number("Least step")
            .at_least(1.0)
            .default(1.2)
            .help("Two grades whose default rates are surely closer than this ratio draw a warning."),
        min_cover: f64 = guards::min_cover_option("The share of pairs, weighted by their defaults, that a pass must show to differ."),
        horizon_months: u64 = cohorts::horizon_option(),
        frequency: Option<Frequency> = periods::frequency_option().applies(Applies::WithRole("period".into())),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

struct Grade<'a> {
    label: &'a str,
    totals: Totals,
    by_period: Vec<Totals>,
}

/// Two neighbouring grades.
struct Pair<'a> {
    better: &'a Grade<'a>,
    worse: &'a Grade<'a>,
    /// The worse grade's default rate over the better one's.
    step: Ratio,
    /// Small if the better grade has the higher rate.
    p_value: f64,
}

impl<'a> Pair<'a> {
    fn new(better: &'a Grade, worse: &'a Grade, confidence: f64) -> Result<Self> {
        let periods = better.by_period.iter().zip(&worse.by_period);
        Ok(Self {
            better,
            worse,
            step: Ratio::of_rates(worse.totals.into(), better.totals.into(), confidence).converged()?,
            p_value: two_samples::stratified_fisher_tail(
                periods.map(|(&better, &worse)| (better.into(), worse.into())),
            ),
        })
    }

    fn defaults(&self) -> f64 {
        self.better.totals.defaults + self.worse.totals.defaults
    }

    fn is_distinct(&self) -> bool {
        self.step.lower > 1.0
    }

    fn is_inverted(&self) -> bool {
        self.worse.totals.default_rate() < self.better.totals.default_rate()
    }

    /// "3 to 4".
    fn name(&self) -> String {
        format!("{} to {}", format::shortened(self.better.label, 20), format::shortened(self.worse.label, 20))
    }

    fn part(&self) -> Part {
        let [better, worse] = [self.better, self.worse].map(|grade| format::percent(grade.totals.default_rate()));
        let evidence = format!("the better grade's default rate is {better} and the worse one's {worse}");
        Test::new(self.p_value, evidence).of_part("step", &self.name()).with_any_error()
    }

    fn record(&self, adjusted_p_value: Option<f64>) -> Record {
        let has_both_classes =
            self.defaults() > 0.0 && self.defaults() < self.better.totals.obligors + self.worse.totals.obligors;
        let z = rates::koopman_statistic(self.worse.totals.into(), self.better.totals.into(), 1.0);
        Record::new()
            .text("better", "Better grade", self.better.label)
            .text("worse", "Worse grade", self.worse.label)
            .and(guards::ratio_record("Ratio of rates", &self.step))
            .p_value("distinct_p_value", "p-value of a rise", has_both_classes.then(|| normal::upper_tail(z)))
            .p_value("p_value", "p-value of a fall", self.p_value)
            .p_value("adjusted_p_value", "Adjusted p-value", adjusted_p_value)
    }
}

fn run(mut loans: Loans, options: Options) -> Result<Report> {
    let Options { alpha, horizon_months, frequency, confidence, .. } = options;
    let (rows, order) = (&loans.rows, options.grade_order.as_deref());
    grades::limit_labels(rows, "grade", &loans.grade, MOST_GRADES)?;
    let mut report = Report::default();
    let unrated = Unrated::of(rows, [&loans.grade], order);
    report.warn_of(unrated.leave_out(&mut loans.count, Some(&mut loans.default))?);
    let (count, pd) = (loans.count.as_deref(), loans.pd.as_deref());
    let observed = Observed { rows, default: Some(&loans.default), count, pd, period: loans.period };
    let sample = Monitored::new(observed, Windows { horizon_months, frequency, alpha }, &mut report)?;
    report.values(Record::new().count("n", "Rows used", unrated.others_among(&sample.is_kept)));

    let (graded, scale) = grades::graded(rows, &sample.obligors(), &loans.grade, order)?;
    scale.require_order(rows, "grade", &loans.grade, &graded)?;
    let tally = |(place, grade): (usize, &grades::Grade)| Tally {
        value: place as f64,
        obligors: grade.totals.obligors,
        defaults: grade.totals.defaults,
    };
    let ranking = Ranking::new(graded.iter().enumerate().map(tally).collect());
    super::refuse_backwards(rows, "grade", &scale, &ranking, confidence)?;

    let place_of = scale.place_of_row(&loans.grade);
    sample.judge_twice(&mut report, |obligors: &Obligors, multiplier, report| {
        let by_period = sample.totals_by_period(obligors, scale.labels.len(), &place_of)?;
        let grades = scale.labels.iter().zip(by_period).map(|(label, by_period)| Grade {
            label,
            totals: Totals::pooled(&by_period),
            by_period,
        });
        let grades: Vec<Grade> = grades.filter(|grade| grade.totals.obligors > 0.0).collect();
        if grades.len() < 2 {
            let message = format!(
                "All obligors are in one grade of column {}, so there is none to compare it with. Choose the column of grades.",
                rows.column("grade")
            );
            return Err(Error::degenerate_data(message).at_role("main", "grade"));
        }
        judge(&grades, &obligors.totals(), &options, multiplier, report)
    })?;
    scale.record_in(&mut report);
    scale.warn_if_assumed(&mut report);
    Ok(report)
}

fn judge(
    grades: &[Grade],
    whole: &Totals,
    options: &Options,
    multiplier: f64,
    report: &mut Report,
) -> Result<PartsJudgement> {
    let pairs = grades.windows(2).map(|pair| Pair::new(&pair[0], &pair[1], options.confidence));
    let pairs: Vec<Pair> = pairs.collect::<Result<_>>()?;
    let count = |holds: fn(&Pair) -> bool| pairs.iter().filter(|pair| holds(pair)).count();
    let (distinct, inversions) = (count(|pair| pair.is_distinct()), count(|pair| pair.is_inverted()));
    let weight: f64 = pairs.iter().map(Pair::defaults).sum();
    let cleared: f64 = pairs.iter().filter(|pair| pair.is_distinct()).map(Pair::defaults).sum();
    let cover = if cleared > 0.0 { cleared / weight } else { 0.0 };

    let figures = format!(
        "the default rate rises significantly in {distinct} of {} between grades, and falls in {}",
        format::counted(pairs.len() as f64, "step"),
        if inversions == 0 { "none".to_owned() } else { inversions.to_string() },
    );
    let mut judgement =
        PartsJudgement::new(options.alpha, CLAIM, figures, pairs.iter().map(Pair::part).collect(), multiplier);
    let named = |holds: &dyn Fn(&Pair) -> bool| {
        crate::wording::named("step", pairs.iter().filter(|pair| holds(pair)).map(Pair::name))
    };
    if let Some(steps) = named(&|pair| pair.step.upper < options.min_step) {
        judgement.concern(format!(
            "Some grades hardly differ: in {steps}, the default rate surely rises by a factor of less than {}. Consider merging them.",
            as_given(options.min_step)
        ));
    }
    let (share, needed) = (format::percent(cover), format::level(options.min_cover));
    if cover >= options.min_cover {
        judgement
            .assured(format!("Weighted by their defaults those are {share} of the steps, where {needed} is needed."));
    } else {
        judgement.unsettled(format!(
            "No rise is shown in {}. Weighted by their defaults, {share} of the steps show one, and a pass needs {needed}. More \
             defaults or fewer grades would settle it.",
            named(&|pair| !pair.is_distinct()).unwrap_or_default(),
        ));
    }

    // A few defaults that all fall in one grade would give a cover of 1.
    if cover >= options.min_cover && whole.defaults < guards::FEW {
        let defaults = format::counted(whole.defaults, "default");
        judgement.unsettled(format!("That rests on only {defaults}, and a pass needs {}.", guards::FEW));
    }

    let values = loans::totals_record(whole).count("inversions", "Steps where the rate falls", inversions).percent(
        "cover",
        "Steps shown to rise, by defaults",
        cover,
    );
    let grade_row =
        |grade: &Grade| Record::new().text("grade", "Grade", grade.label).and(loans::totals_record(&grade.totals));
    report
        .headline(format!("{distinct} of {} rise", pairs.len()))
        .values(values)
        .key_figures(&["defaults", "inversions", "cover", "adjusted_p_value"])
        .table(
            "pairs",
            "Steps between grades",
            pairs.iter().zip(judgement.adjusted()).map(|(pair, &adjusted)| pair.record(adjusted)),
        )
        .table("grades", "By grade", grades.iter().map(grade_row))
        .chart(chart(grades, &judgement, options.confidence));
    Ok(judgement)
}

fn chart(grades: &[Grade], judgement: &PartsJudgement, confidence: f64) -> Chart {
    let dot = |(place, grade): (usize, &Grade)| {
        let of_step_before = place.checked_sub(1).and_then(|step| judgement.raised_by(step));
        let raised = judgement.raised_by(place).max(of_step_before);
        super::rate_point(place, &grade.totals, confidence).with_tone(super::tone_of(raised))
    };
    let pds = grades.iter().map(|grade| grade.totals.pd).enumerate().filter(|point| !point.1.is_nan());
    let x = Axis::categories("Grade", grades.iter().map(|grade| grade.label));
    Chart::new("Default rate by grade", x, Axis::logarithmic("Default rate", Unit::Percent))
        .described("Each grade's default rate with its exact interval. Two grades that are significantly out of order are red or amber.")
        .layer("Mean PD", Mark::Dashed, Tone::Muted, pds)
        .layer(format!("Observed, with {} interval", format::level(confidence)), Mark::Dots, Tone::Primary, grades.iter().enumerate().map(dot))
}

const ABOUT: About = About {
    id: "pd.heterogeneity",
    title: "Heterogeneity of grades",
    question: "Is each grade riskier than the one before?",
    keywords: &[
        "monotonicity",
        "inversion",
        "adjacent grades",
        "risk differentiation",
        "EBA",
        "master scale",
        "Fisher",
    ],
    help: Help {
        method: &[
            "Each step from a grade to the next worse one has the ratio of their default rates, with Koopman's score interval. The ratio \
             and its upper limit are empty if the better grade has no defaults.",
            "The p-value of a fall is Fisher's exact chance that the better grade has as many defaults as it does. With periods the grades \
             are compared within each, so that a bad year inverts nothing. The p-value of a rise is the customary z test of two rates.",
            monitored::THINNING,
            monitored::JUDGED_TWICE,
        ],
        reading: &[
            PARTS_VERDICT,
            "Here any fall is material. A step whose upper limit is below `min_step` warns, because its grades hardly differ.",
            "A pass needs 20 defaults, and a lower limit above 1 in `min_cover` of the steps, each weighted by the defaults of its two grades. \
             Otherwise the verdict is inconclusive, as it usually is for a fine scale with few defaults.",
        ],
        limits: &[
            "Only neighbours are compared, so a slow drift over many thin grades goes unseen. Obligors marked NR, WR or the like are left \
             out, unless the grade order lists the mark. At most 1,000 grades are taken.",
        ],
        departures: &[
            "The customary test asks every step for a significant rise, which a sound scale with few defaults cannot give. It is shown, \
             but only a significant fall fails.",
        ],
        literature: &[super::EBA_HANDBOOK, super::KOOPMAN],
    },
};
