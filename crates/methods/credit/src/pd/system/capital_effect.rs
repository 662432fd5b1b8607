//! What the Basel formula makes of an error in the PDs.

use plumbline_method::common::basel;
use plumbline_method::common::basel::asset_classes;
use plumbline_method::common::basel::formula::{self, Formula};
use plumbline_method::common::cohorts::{self, Cohorts, Dating};
use plumbline_method::common::limits::check_column_size;
use plumbline_method::common::{grades, guards, loans, wording};
use plumbline_method::data::labels::Keys;
use plumbline_method::prelude::*;
use plumbline_stats::blocks;
use plumbline_stats::capital::basel::AssetClass;
use plumbline_stats::credit::obligors::{Obligors, Totals};
use plumbline_stats::credit::rates::Ratio;
use plumbline_stats::data::moments::{self, Sum};

/// A PD of 1 would mark a defaulted exposure, which is priced by another rule.
const HIGHEST_PD: f64 = 0.999;
/// Of the check on rows that are left out. Nothing else is tested.
const ALPHA: f64 = 0.05;

pub(super) fn method() -> Method {
    let roles = [
        ("default", "defaults"),
        ("pd", "pd"),
        ("ead", "ead"),
        ("lgd", "lgd"),
        ("grade", "final_grade"),
        ("count", "obligors"),
    ];
    Method::new(ABOUT, run).example(Example::new(loans::OVERRIDDEN_RATINGS).main("corporate_overrides.csv", &roles))
}

columns! {
    struct Book as "One row per obligor, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        pd: Vec<f64> = loans::pd_role(),
        ead: Vec<f64> = basel::ead_role().help("The row's total."),
        lgd: Vec<f64> = basel::lgd_role(),
        grade: Option<Labels> = loans::grade_role().optional(),
        count: Option<Vec<f64>> = loans::count_role(),
        asset_class: Option<Labels> = formula::asset_class_role(),
        maturity: Option<Vec<f64>> = formula::maturity_role(),
        sales: Option<Vec<f64>> = formula::sales_role(),
        period: Option<Labels> = cohorts::period_role().help("Only the latest cohort is priced, so that no exposure counts twice."),
        obligor: Option<Keys> = cohorts::obligor_role(),
    }
}

options! {
    struct Options {
        asset_class: AssetClass = formula::asset_class_option(),
        maturity: f64 = formula::maturity_option(),
        pd_floor: Option<f64> = formula::pd_floor_option(),
        scaling: f64 = formula::scaling_option(),
        level: f64 = basel::level_option().advanced(),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// An amount as the PDs stand, and how much it rises at the PD ratio and at its two limits.
#[derive(Clone, Copy, Default)]
struct Change {
    stated: Sum,
    at_ratio: Sum,
    at_lower: Sum,
    at_upper: Sum,
}

impl Change {
    fn add(&mut self, [stated, at_ratio, at_lower, at_upper]: [f64; 4]) {
        self.stated.add(stated);
        self.at_ratio.add(at_ratio - stated);
        self.at_lower.add(at_lower - stated);
        self.at_upper.add(at_upper - stated);
    }

    /// RWA falls again at high PDs, so either limit may give the larger change.
    fn range(&self) -> (f64, f64) {
        moments::extremes([self.at_lower, self.at_ratio, self.at_upper].map(Sum::value))
    }
}

/// The book or one grade.
struct Effect {
    totals: Totals,
    level: Ratio,
    ead: Sum,
    rwa: Change,
    expected_loss: Change,
}

impl Effect {
    fn new(totals: Totals, confidence: f64) -> Self {
        let (ead, rwa, expected_loss) = Default::default();
        Self { totals, level: Ratio::to_pd(&totals, confidence), ead, rwa, expected_loss }
    }

    fn add(&mut self, book: &Book, formula: &Formula, row: usize) {
        let Ratio { ratio, lower, upper } = self.level;
        let priced =
            [1.0, ratio, lower, upper].map(|ratio| formula.exposure(row, (ratio * book.pd[row]).min(HIGHEST_PD)));
        self.ead.add(book.ead[row]);
        self.rwa.add(priced.each_ref().map(|exposure| exposure.rwa()));
        self.expected_loss.add(priced.each_ref().map(|exposure| exposure.expected_loss));
    }

    fn rwa_change_share(&self) -> f64 {
        moments::ratio(self.rwa.at_ratio.value(), self.rwa.stated.value())
    }

    fn record(&self) -> Record {
        let Self { totals, level, ead, rwa, expected_loss } = self;
        Record::new()
            .count("obligors", "Obligors", totals.obligors)
            .minor()
            .count("defaults", "Defaults", totals.defaults)
            .percent("pd", "Mean PD", totals.pd)
            .minor()
            .percent("default_rate", "Default rate", totals.default_rate())
            .minor()
            .decimal("ratio", "Rate over PD", level.ratio)
            .decimal("lower", "Ratio, lower", level.lower)
            .minor()
            .decimal("upper", "Ratio, upper", level.upper)
            .minor()
            .number("ead", "Exposure", ead.value())
            .number("rwa", "RWA", rwa.stated.value())
            .number("rwa_change", "Change in RWA", rwa.at_ratio.value())
            .percent("rwa_change_share", "Share of RWA", self.rwa_change_share())
            .number("rwa_change_at_lower", "Change in RWA, at the lower", rwa.at_lower.value())
            .minor()
            .number("rwa_change_at_upper", "Change in RWA, at the upper", rwa.at_upper.value())
            .minor()
            .number("expected_loss", "Expected loss", expected_loss.stated.value())
            .minor()
            .number("expected_loss_change", "Change in expected loss", expected_loss.at_ratio.value())
            .number(
                "expected_loss_change_at_lower",
                "Change in expected loss, at the lower",
                expected_loss.at_lower.value(),
            )
            .minor()
            .number(
                "expected_loss_change_at_upper",
                "Change in expected loss, at the upper",
                expected_loss.at_upper.value(),
            )
            .minor()
    }
}

fn run(book: Book, options: Options) -> Result<Report> {
    let (rows, confidence) = (&book.rows, options.confidence);
    let (period, obligor, count) = (book.period.as_ref(), book.obligor.as_ref(), book.count.as_deref());
    let cohorts = Cohorts::of(rows, Dating { period, obligor, count, horizon_months: 12 })?;
    let members = cohorts.latest(&book.default);
    let obligors = members.obligors(Some(&book.pd));
    check_column_size(rows.column("ead"), "ead", &book.ead)?;
    guards::check_pds(rows, &obligors)?;
    let formula = formula_for(&book, &options)?;

    let cohort = period.and(cohorts.names.last());
    let mut report = Report::default();
    report.values(
        Record::new()
            .count("n", "Rows used", members.rows)
            .and(cohort.map(|name| Record::new().text("cohort", "Cohort priced", name))),
    );
    let mut whole = [Effect::new(obligors.totals(), confidence)];
    price(&mut whole, &book, &formula, &obligors, &|_| Some(0));
    let [whole] = whole;
    report.values(whole.record());

    let mut by_grade: Vec<(String, Effect)> = Vec::new();
    if let Some(labels) = &book.grade {
        let (graded, scale) = grades::graded(rows, &obligors, labels, options.grade_order.as_deref())?;
        let places: std::collections::HashMap<&String, usize> =
            graded.iter().map(|grade| &grade.label).zip(0..).collect();
        let place_of_code: Vec<Option<usize>> = labels.names.iter().map(|name| places.get(name).copied()).collect();
        let mut effects: Vec<Effect> = graded.iter().map(|grade| Effect::new(grade.totals, confidence)).collect();
        price(&mut effects, &book, &formula, &obligors, &|row| place_of_code[labels.code(row)]);
        by_grade = graded.into_iter().map(|grade| grade.label).zip(effects).collect();

        let row = |(grade, effect): &(String, Effect)| Record::new().text("grade", "Grade", grade).and(effect.record());
        let sum = moments::sum(by_grade.iter().map(|(_, effect)| effect.rwa.at_ratio.value()));
        report.values(Record::new().number("graded_rwa_change", "Change in RWA, grade by grade", sum)).table(
            "grades",
            "Each grade at its own ratio",
            by_grade.iter().map(row),
        );
        scale.record_in(&mut report);
    }
    guards::check_dropped(&mut report, rows, ALPHA);

    let mut finding = finding(&whole, cohort, &by_grade, confidence);
    if book.asset_class.is_none() {
        finding += &format!(
            " The asset class is taken to be {}.",
            asset_classes::CLASSES[asset_classes::place_of(options.asset_class)].1.to_lowercase()
        );
    }
    let change = whole.rwa.at_ratio.value();
    report
        .conclude(Verdict::Info, finding)
        .headline(format!("RWA {}{}", if change > 0.0 { "+" } else { "" }, wording::short_amount(change)))
        .key_figures(&["ratio", "rwa", "rwa_change", "rwa_change_share", "expected_loss_change"]);
    let shown: Vec<(&str, &Effect)> =
        by_grade.iter().map(|(grade, effect)| (grade.as_str(), effect)).chain([("All", &whole)]).collect();
    report
        .chart(chart("RWA", &shown, |effect| &effect.rwa))
        .chart(chart("expected loss", &shown, |effect| &effect.expected_loss));
    Ok(report)
}

fn formula_for<'a>(book: &'a Book, options: &Options) -> Result<Formula<'a>> {
    let columns = formula::Columns {
        rows: &book.rows,
        ead: &book.ead,
        pd: &book.pd,
        lgd: &book.lgd,
        asset_class: book.asset_class.as_ref(),
        maturity: book.maturity.as_deref(),
        maturity_exempt: None,
        sales: book.sales.as_deref(),
        elbe: None,
    };
    let Options { asset_class, maturity, pd_floor, scaling, level, .. } = *options;
    Formula::new(columns, formula::Rules { asset_class, maturity, pd_floor, scaling, level })
}

/// Adds each row that has obligors to the effect at its place.
fn price(
    effects: &mut [Effect],
    book: &Book,
    formula: &Formula,
    obligors: &Obligors,
    place_of: &dyn Fn(usize) -> Option<usize>,
) {
    blocks::for_each(0..obligors.rows, |row| {
        if let Some(place) = place_of(row).filter(|_| obligors.count(row) > 0.0) {
            effects[place].add(book, formula, row);
        }
    });
}

/// "rise by 1.20m" or "fall by 300".
fn movement(change: f64) -> String {
    format!("{} by {}", if change < 0.0 { "fall" } else { "rise" }, wording::short_amount(change.abs()))
}

fn finding(whole: &Effect, cohort: Option<&String>, by_grade: &[(String, Effect)], confidence: f64) -> String {
    let subject =
        cohort.map_or("The default rate".to_owned(), |name| format!("In the cohort of {name}, the default rate"));
    let share = Some(whole.rwa_change_share()).filter(|share| share.is_finite());
    let (least, greatest) = whole.rwa.range();
    let mut finding = format!(
        "{subject} is {} the mean PD. With every PD scaled by that, RWA would {}{} and expected loss would {}. Over the ratio's {} \
         interval, RWA changes by {} to {}.",
        guards::times(whole.level.ratio),
        movement(whole.rwa.at_ratio.value()),
        share.map(|share| format!(" ({})", format::percent(share.abs()))).unwrap_or_default(),
        movement(whole.expected_loss.at_ratio.value()),
        format::level(confidence),
        wording::short_amount(least),
        wording::short_amount(greatest),
    );
    let rises =
        by_grade.iter().map(|(grade, effect)| (grade, effect.rwa.at_ratio.value())).filter(|grade| grade.1 > 0.0);
    if let Some((grade, rise)) = rises.max_by(|left, right| left.1.total_cmp(&right.1)) {
        finding += &format!(
            " At its own ratio, grade {} would add the most, {}.",
            format::shortened(grade, 40),
            wording::short_amount(rise)
        );
    }
    finding + " The limits assume independent defaults, and RWA falls again at very high PDs."
}

fn chart(amount: &str, shown: &[(&str, &Effect)], of: fn(&Effect) -> &Change) -> Chart {
    let dot = |(place, &(_, effect)): (usize, &(&str, &Effect))| {
        let (least, greatest) = of(effect).range();
        Point::from((place, of(effect).at_ratio.value()))
            .with_interval(least, greatest)
            .with_label(loans::against_expected(&effect.totals))
    };
    let x = Axis::categories("Grade", shown.iter().map(|set| set.0));
    Chart::new(
        format!("Change in {amount} at the observed default rate"),
        x,
        Axis::linear(format!("Change in {amount}"), Unit::Number),
    )
    .described(format!(
        "How much {amount} changes if the PDs of each grade, or of the whole book, are scaled to its default rate."
    ))
    .layer("Change, with its range", Mark::Dots, Tone::Primary, shown.iter().enumerate().map(dot))
    .horizontal("No change", Tone::Muted, 0.0)
}

const ABOUT: About = About {
    id: "pd.capital_effect",
    title: "Effect of a PD error on capital",
    question: "What is the observed PD error worth in capital and expected loss?",
    keywords: &[
        "RWA impact",
        "materiality",
        "add-on",
        "expected loss",
        "underestimation",
        "quantify a finding",
        "money",
    ],
    help: Help {
        method: &[
            "The ratio is the default rate over the mean PD, and its limits come from Clopper and Pearson's interval. To price a set of \
             rows at a ratio, each PD is multiplied by it and capped at 0.999, and the formula of Basel IRB capital is applied, floors \
             included. Each change is from the same formula at a ratio of 1.",
            "The book is priced at its own ratio, and each grade at its own. The change grade by grade is the sum of the latter.",
            "With a period, only the latest cohort is priced: the latest snapshot, the latest calendar year of other dates, or the last label.",
        ],
        reading: &[
            "The amounts are in the exposure's unit, and say how much a finding on the PDs' level matters. Whether there is a finding is \
             for the backtest to say: one bad year gives a ratio above 1 for sound long-run PDs too.",
            "A grade without defaults is priced at the PD floor, so the sum over thin grades is noisy and tends to be too low.",
        ],
        limits: &[
            "The limits take defaults as independent, and the ratio counts obligors, not exposure. RWA covers unexpected loss only, so it \
             falls again as a PD passes about 30%, while expected loss goes on rising. PDs of 0 or 1 are refused.",
        ],
        departures: &[],
        literature: &[formula::BASEL],
    },
};
