use plumbline_method::common::monitored::{self, Monitored, Observed, Windows};
use plumbline_method::common::periods::{self, Frequency};
use plumbline_method::common::{cohorts, grades, guards, loans};
use plumbline_method::data::frame::Rows;
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_stats::credit::cross_table::CrossTable;
use plumbline_stats::credit::obligors::{Obligors, Totals};
use plumbline_stats::credit::ranking::Ranking;
use plumbline_stats::credit::rates;
use plumbline_stats::data::two_samples::Events;
use plumbline_stats::numerics::binomial::Binomial;
use plumbline_stats::numerics::normal;

use crate::heat;
use crate::pd::ratings::shared_scale::{self, GradeColumn, MOST_MATRIX_GRADES};
use crate::pd::unrated::Unrated;

const CLAIM: Claim = Claim { wrong: "ratings are overridden too often", sound: "overrides are few and do no harm" };

pub(super) fn method() -> Method {
    let roles = [
        ("model_grade", "model_grade"),
        ("grade", "final_grade"),
        ("default", "defaults"),
        ("technical_default", "technical_defaults"),
        ("count", "obligors"),
    ];
    Method::new(ABOUT, run).example(Example::new(loans::OVERRIDDEN_RATINGS).main("corporate_overrides.csv", &roles))
}

columns! {
    struct Ratings as "One row per obligor and period with both grades on one scale, or per group of obligors with a count." {
        model_grade: Labels = Role::group("Model's grade")
            .help("Before any override.")
            .named(&["model_grade", "calculated_grade", "proposed_grade", "automatic_grade", "statistical_grade", "pre_override_grade", "grade_before_override"]),
        grade: Labels = Role::group("Final grade").help("After any override.").named(loans::GRADE_NAMES),
        default: Option<Vec<f64>> = loans::default_role().optional(),
        technical_default: Option<Vec<f64>> = Role::outcome("Technical default")
            .help("A default that was recorded by mistake, such as a fault of a system. It is read as the default flag is.")
            .named(&["technical_default", "technical_defaults"])
            .optional(),
        count: Option<Vec<f64>> = loans::count_role(),
        period: Option<Labels> = cohorts::period_role(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        max_override_rate: f64 = Setting::fraction("Highest override rate").default(0.15).help("A working limit, not a regulatory one."),
        material_auc: f64 = Setting::number("Material loss of AUC")
            .above(0.0)
            .below(1.0)
            .default(0.02)
            .help("Overrides that lower the AUC by this much do material harm.")
            .applies(Applies::WithRole("default".into())),
        horizon_months: u64 = cohorts::horizon_option(),
        frequency: Option<Frequency> = periods::frequency_option().applies(Applies::WithRole("period".into())),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// Each row's places on the scale, from 0 for the best grade.
struct Moves<'a> {
    rows: &'a Rows,
    scale: &'a [String],
    before: Vec<f64>,
    after: Vec<f64>,
    technical_default: Option<&'a [f64]>,
    has_defaults: bool,
}

/// The AUC of the model's grades against that of the final ones.
struct AucLoss {
    model: f64,
    overridden: f64,
    standard_error: f64,
    upper: f64,
}

impl AucLoss {
    fn new(moves: &Moves, obligors: &Obligors, confidence: f64) -> Self {
        let [before, after] = [&moves.before, &moves.after].map(|places| Ranking::new(obligors.tally(places)));
        let standard_error =
            Ranking::difference_standard_error(obligors, (&before, &moves.before), (&after, &moves.after));
        let (_, upper) = normal::interval(before.auc() - after.auc(), standard_error, confidence);
        Self { model: before.auc(), overridden: after.auc(), standard_error, upper }
    }

    fn loss(&self) -> f64 {
        self.model - self.overridden
    }

    fn p_value(&self) -> Option<f64> {
        (self.standard_error != 0.0).then(|| normal::upper_tail(self.loss() / self.standard_error))
    }

    fn figures(&self) -> String {
        format!(
            "the AUC is {} before overrides and {} after",
            format::decimal(self.model),
            format::decimal(self.overridden)
        )
    }

    fn record(&self) -> Record {
        Record::new()
            .decimal("model_auc", "AUC of the model's grades", self.model)
            .decimal("auc", "AUC of the final grades", self.overridden)
            .decimal("auc_loss", "Loss of AUC", self.loss())
            .number("auc_loss_standard_error", "Loss of AUC, standard error", self.standard_error)
            .decimal("auc_loss_upper", "Loss of AUC, upper", self.upper)
            .p_value("auc_loss_p_value", "p-value of a loss", self.p_value())
    }
}

fn run(mut ratings: Ratings, options: Options) -> Result<Report> {
    let Options { alpha, horizon_months, frequency, confidence, .. } = options;
    let (rows, order) = (&ratings.rows, options.grade_order.as_deref());
    let mut report = Report::default();
    let unrated = Unrated::of(rows, [&ratings.model_grade, &ratings.grade], order);
    report.warn_of(unrated.leave_out(&mut ratings.count, ratings.default.as_deref_mut())?);
    let (default, count) = (ratings.default.as_deref(), ratings.count.as_deref());
    let observed = Observed { rows, default, count, pd: None, period: ratings.period };
    let sample = Monitored::new(observed, Windows { horizon_months, frequency, alpha }, &mut report)?;
    report.values(Record::new().count("n", "Rows used", unrated.others_among(&sample.is_kept)));

    let all = sample.obligors();
    let columns = [("model_grade", &ratings.model_grade), ("grade", &ratings.grade)];
    let occupied = columns.map(|(role, labels)| GradeColumn::new(rows, role, labels, |row| all.count(row) > 0.0));
    let scale = shared_scale::of(&occupied, order, MOST_MATRIX_GRADES)?;
    scale.require_order(rows, "grade", &ratings.grade, &[])?;
    let [before, after] = columns.map(|(_, labels)| {
        let place_of = scale.place_of_row(labels);
        (0..rows.count()).map(|row| place_of(row).unwrap_or_default() as f64).collect::<Vec<f64>>()
    });
    super::refuse_backwards(rows, "model_grade", &scale, &Ranking::new(all.tally(&before)), confidence)?;

    let technical_default = ratings.technical_default.as_deref();
    let moves = Moves { rows, scale: &scale.labels, before, after, technical_default, has_defaults: default.is_some() };
    sample.judge_twice(&mut report, |obligors: &Obligors, multiplier, report| {
        judge(&moves, obligors, &options, multiplier, report)
    })?;
    scale.record_in(&mut report);
    scale.warn_if_assumed(&mut report);
    Ok(report)
}

fn judge(
    moves: &Moves,
    obligors: &Obligors,
    options: &Options,
    multiplier: f64,
    report: &mut Report,
) -> Result<PartsJudgement> {
    let (whole, gaps, limit) = (obligors.totals(), moves.gaps(obligors), options.max_override_rate);
    let summed = |weight: fn(f64) -> f64| gaps.iter().map(|(gap, totals)| weight(*gap) * totals.obligors).sum::<f64>();
    let (upgrades, downgrades) = (summed(|gap| f64::from(gap < 0.0)), summed(|gap| f64::from(gap > 0.0)));
    let overrides = Events { events: upgrades + downgrades, size: whole.obligors };
    let (lower, upper) = rates::exact_interval(overrides, options.confidence);
    let p_value = Binomial { trials: overrides.size, chance: limit }.at_least(overrides.events);
    let has_both_classes = whole.defaults > 0.0 && whole.defaults < whole.obligors;
    let auc = has_both_classes.then(|| AucLoss::new(moves, obligors, options.confidence));

    let rate = format!(
        "{} of {} {} overridden, {} up and {} down",
        format::percent(overrides.rate()),
        format::counted(whole.obligors, "rating"),
        format::agreeing(whole.obligors, "was", "were"),
        format::count(upgrades),
        format::count(downgrades),
    );
    let mut parts =
        vec![Test::new(p_value, format!("{rate}, where the limit is {}", format::level(limit))).with_any_error()];
    parts.extend(auc.as_ref().map(|auc| {
        let test =
            Test::new(auc.p_value().unwrap_or(f64::NAN), auc.figures()).showing("overrides make the ranking worse");
        test.with_error(auc.loss(), options.material_auc)
    }));
    let figures = auc.as_ref().map_or_else(|| rate.clone(), |auc| format!("{rate}, and {}", auc.figures()));
    let mut judgement = PartsJudgement::new(options.alpha, CLAIM, figures, parts, multiplier);
    state_bounds(&mut judgement, upper, auc.as_ref(), options);
    if has_both_classes && let Some(sentence) = guards::need_defaults(report, moves.rows, &whole)? {
        judgement.unsettled(sentence);
    }

    let mean = |weight: fn(f64) -> f64| (overrides.events > 0.0).then(|| summed(weight) / overrides.events);
    let technical = moves.technical_default.map(|flags| {
        let flagged = Obligors { default: Some(flags), ..*obligors }.totals();
        Record::new().percent("technical_default_rate", "Technical default rate", flagged.default_rate())
    });
    let values = loans::mapped_totals_record(&whole, moves.has_defaults)
        .count("overrides", "Overrides", overrides.events)
        .count("upgrades", "Upgrades", upgrades)
        .count("downgrades", "Downgrades", downgrades)
        .percent("override_rate", "Override rate", overrides.rate())
        .percent("lower", "Override rate, lower", lower)
        .percent("upper", "Override rate, upper", upper)
        .p_value("p_value", "p-value of the rate", p_value)
        .decimal("mean_notches", "Mean notches worse", mean(|gap| gap))
        .decimal("mean_absolute_notches", "Mean notches moved", mean(f64::abs))
        .and(technical)
        .and(auc.as_ref().map(AucLoss::record));
    let row = |(gap, totals): &(f64, Totals)| {
        Record::new()
            .count("notches", "Notches worse", *gap)
            .and(loans::mapped_totals_record(totals, moves.has_defaults))
    };
    report
        .headline(format!("{} moved", format::percent(overrides.rate())))
        .values(values)
        .key_figures(&["override_rate", "upgrades", "downgrades", "model_auc", "auc"])
        .table("notches", "By size of the override", gaps.iter().map(row))
        .chart(gap_chart(&gaps, moves.has_defaults, options.confidence));
    if overrides.events > 0.0 {
        report.chart(moves.heat_map(obligors));
    }
    Ok(judgement)
}

/// A pass needs the upper limits of both the override rate and the loss of AUC to be below their options.
fn state_bounds(judgement: &mut PartsJudgement, upper_rate: f64, auc: Option<&AucLoss>, options: &Options) {
    let (rate, limit, material) =
        (format::percent(upper_rate), format::level(options.max_override_rate), as_given(options.material_auc));
    if upper_rate >= options.max_override_rate {
        judgement.unsettled(format!("The true override rate could be as high as {rate}, and the limit is {limit}."));
    }
    match auc.map(|auc| auc.upper) {
        None => {
            judgement.unsettled("Without both defaulters and non-defaulters, it cannot be told whether overrides help.")
        }
        Some(loss) if loss < options.material_auc => judgement.assured(format!(
            "The true rate is at most {rate}, within {limit}, and a loss of {material} in AUC is excluded."
        )),
        Some(_) => {
            judgement.unsettled(format!("A loss of {material} in AUC is not excluded. More defaults would settle it."))
        }
    };
}

impl Moves<'_> {
    /// The occupied gaps in notches, from the largest upgrade, with their totals.
    fn gaps(&self, obligors: &Obligors) -> Vec<(f64, Totals)> {
        let widest = self.scale.len() as f64;
        let totals =
            obligors.totals_by(2 * self.scale.len(), |row| (self.after[row] - self.before[row] + widest) as usize);
        let gaps = totals.into_iter().enumerate().map(|(place, totals)| (place as f64 - widest, totals));
        gaps.filter(|(_, totals)| totals.obligors > 0.0).collect()
    }

    fn heat_map(&self, obligors: &Obligors) -> Chart {
        let moved = (0..obligors.rows).filter(|&row| self.before[row] != self.after[row]);
        let entries = moved.map(|row| (self.before[row] as usize, self.after[row] as usize, obligors.count(row)));
        let table = CrossTable::new(self.scale.len(), self.scale.len(), entries);
        Chart::new("Overrides by both grades", Axis::categories("Final grade", self.scale), Axis::categories("Model's grade", self.scale))
            .described("How many ratings were moved from each grade to each other. Left of the outlined diagonal they are upgrades.")
            .second_axis(Axis::linear("Overrides", Unit::Count))
            .layer("", Mark::Heat, Tone::Primary, heat::cells(&table, 1.0))
    }
}

fn gap_chart(gaps: &[(f64, Totals)], has_defaults: bool, confidence: f64) -> Chart {
    let name = |gap: f64| format!("{}{}", if gap > 0.0 { "+" } else { "" }, format::count(gap));
    let x = Axis::categories("Notches by which the final grade is worse", gaps.iter().map(|gap| name(gap.0)));
    let (sizes, size_axis) = (gaps.iter().map(|gap| gap.1.obligors).enumerate(), Axis::linear("Obligors", Unit::Count));
    if !has_defaults {
        return Chart::new("Obligors by size of the override", x, size_axis)
            .described("How many obligors were moved by each number of notches.")
            .layer("", Mark::Bars, Tone::Primary, sizes);
    }
    let rates = gaps.iter().enumerate().map(|(place, gap)| super::rate_point(place, &gap.1, confidence));
    Chart::new("Default rate by size of the override", x, Axis::linear("Default rate", Unit::Percent))
        .described("The default rate of the obligors that were moved by each number of notches, over bars of how many they are.")
        .second_axis(size_axis)
        .layer("Obligors", Mark::Backdrop, Tone::Muted, sizes)
        .layer(format!("Default rate, with {} interval", format::level(confidence)), Mark::Dots, Tone::Primary, rates)
}

const ABOUT: About = About {
    id: "pd.overrides",
    title: "Overrides",
    question: "How often are ratings overridden, and does it help?",
    keywords: &[
        "override rate",
        "expert judgement",
        "final rating",
        "notches",
        "technical defaults",
        "rating process",
        "ECB",
        "EBA",
    ],
    help: Help {
        method: &[
            "The labels of both columns make one scale. An obligor's gap is its final grade's place less the model's, so an upgrade is \
             negative. The override rate has Clopper and Pearson's interval, and its p-value is the binomial tail at the limit.",
            "With defaulters and non-defaulters, the loss of AUC is that of the model's grades less that of the final ones. It has DeLong's \
             paired standard error, a normal upper limit and a one-sided p-value.",
            monitored::THINNING,
            monitored::JUDGED_TWICE,
        ],
        reading: &[
            PARTS_VERDICT,
            "The two tests are of the rate, where any excess is material, and of the loss of AUC. A pass needs both upper limits to be \
             below their options, and 20 defaulters and 20 others. So there is no pass without outcomes.",
            "The ECB asks for the override rate and the technical default rate, both over all the obligors.",
        ],
        limits: &[
            "A notch is one step on the scale in use, so list the whole scale if the data have holes. Obligors marked NR, WR or the like in \
             either column are left out, unless the grade order lists the mark.",
            "Overrides of a model's inputs are not seen. Moving every obligor alike changes the PDs and not the AUC.",
        ],
        departures: &[],
        literature: &[
            "ECB (2019), Instructions for reporting the validation results of internal models, sections 2.5.2.2 and 2.5.2.3.",
            super::EBA_HANDBOOK,
            crate::wording::DELONG,
        ],
    },
};
