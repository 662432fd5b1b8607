mod maturities;

use plumbline_method::common::periods::{self, Periods};
use plumbline_method::common::{grades, limits, loans};
use plumbline_method::data::frame::pick;
use plumbline_method::judge::bars::{self, Bars};
use plumbline_method::judge::ratio::{self, Measure, RatioQuestion, RatioRow};
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::{Obligors, Totals};
use plumbline_stats::credit::slotting::{self, SlotTest};
use plumbline_stats::data::moments;
use plumbline_stats::provisions::level_test::{LevelTest, pooled_shock};

use self::maturities::Facilities;
use crate::wording;

/// The ECB's test averages over this many years.
const YEARS: usize = 5;
const MOST_SLOTS: usize = 200;

pub(super) fn method() -> Method {
    let history = [
        ("grade", "slot"),
        ("period", "year"),
        ("default", "defaults"),
        ("predicted", "expected_loss"),
        ("count", "customers"),
    ];
    let facilities = [("id", "customer"), ("maturity", "maturity"), ("ead", "exposure")];
    let example =
        Example::new("Five years of synthetic project finance, with the last year's closed workouts and facilities.")
            .main("slot_history.csv", &history)
            .table(
                "losses",
                "slot_workouts.csv",
                &[("grade", "slot"), ("observed", "realised_loss"), ("predicted", "expected_loss")],
            )
            .table("start", "slot_facilities_start.csv", &facilities)
            .table("end", "slot_facilities_end.csv", &facilities);
    Method::new(ABOUT, run).checking(maturities::check_plan).example(example)
}

fn slot_role() -> Role<Labels> {
    Role::group("Slot").named(&["slot", "slotting_category", "supervisory_category"]).named_exactly(&["category"])
}

fn expected_loss_role() -> Role<Vec<f64>> {
    Role::probability("Expected loss rate").named(&["expected_loss", "el"])
}

columns! {
    struct History as "One row per customer and year, or per slot and year with a count." {
        grade: Labels = slot_role(),
        period: Labels = periods::role().help("The year. The last five are used."),
        default: Vec<f64> = loans::default_role().on_side(Side::Stake),
        predicted: Vec<f64> = expected_loss_role().help("That of the slot, such as 0.8%."),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

columns! {
    struct Workouts as "One row per workout that was closed in the last year." {
        grade: Labels = slot_role().help("Before the default."),
        observed: Vec<f64> = Role::number("Realised loss rate")
            .named(&["realised_loss", "realised_lgd", "observed", "loss_rate"])
            .named_exactly(&["loss"])
            .on_side(Side::Stake),
        predicted: Vec<f64> = expected_loss_role().help("Before the default."),
    }
}

tables! {
    struct Book {
        main: History = "Data",
        losses: Workouts = "Closed workouts",
        start: Option<Facilities> = "Facilities at the start",
        end: Option<Facilities> = "Facilities at the end",
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::material_ratio(2.0),
        common_shock: f64 = ratio::shock_option(0.5),
        time_correlation: f64 = ratio::time_correlation_option(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// One slot, or all of them.
struct Slot<'a> {
    label: &'a str,
    /// For each of the years used, with the expected loss rate in place of a PD.
    years: Vec<Totals>,
    /// Of its closed workouts.
    losses: Vec<f64>,
    ecb: SlotTest,
}

impl<'a> Slot<'a> {
    fn new(label: &'a str, years: Vec<Totals>, workouts: &Workouts, closed: &[usize]) -> Self {
        let losses = pick(&workouts.observed, closed);
        Self { label, ecb: SlotTest::new(&years, &losses, &pick(&workouts.predicted, closed)), years, losses }
    }

    /// The losses that the defaults of these years stand for, in units of one exposure, against those expected.
    fn level_test(&self, years: &[Totals], options: &Options) -> LevelTest {
        let expected = |year: &Totals| if year.obligors > 0.0 { year.expected_defaults() } else { 0.0 };
        let expected: Vec<f64> = years.iter().map(expected).collect();
        let unit = slotting::loss_per_default(&self.losses);
        let cycle = pooled_shock(options.common_shock, &expected, options.time_correlation);
        let shock = slotting::with_loss_uncertainty(cycle, unit, self.losses.len());
        LevelTest::shock(Totals::pooled(years).defaults * unit, moments::sum_of(&expected), shock, unit)
    }

    fn record(&self) -> Record {
        let ecb = &self.ecb;
        Record::new()
            .count("closed", "Closed workouts", ecb.closed)
            .percent("expected_loss", "Expected loss", ecb.expected_loss)
            .percent("mean_default_rate", "Mean default rate", ecb.mean_default_rate)
            .percent("mean_loss", "Mean loss", ecb.mean_loss)
            .number("default_rate_variance", "Variance of the default rate", ecb.default_rate_variance)
            .minor()
            .number("loss_variance", "Variance of the mean loss", ecb.loss_variance)
            .minor()
            .number("variance", "Variance of their product", ecb.variance())
            .minor()
            .decimal("z", "z, by the ECB's test", ecb.z())
            .p_value("p_value", "p-value, by the ECB's test", ecb.p_value())
    }
}

fn run(Book { main, losses, start, end }: Book, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let obligors = loans::obligors(&main.rows, main.count.as_deref(), Some(&main.default), Some(&main.predicted))?;
    grades::limit_labels(&main.rows, "grade", &main.grade, MOST_SLOTS)?;
    limits::check_column_size(losses.rows.column("observed"), "observed", &losses.observed)
        .map_err(|error| error.at_input("losses"))?;
    bars::doubt_lgds_in_per_cent(&mut report, losses.rows.column("observed"), &losses.observed);
    bars::check_rows(&mut report, &main.rows);
    bars::check_rows(&mut report, &losses.rows);

    let periods = Periods::new(&main.rows, main.period.clone(), None)?;
    let sizes = obligors.counts_by(periods.count(), |row| Some(periods.labels.code(row)));
    let mut years: Vec<usize> = (0..periods.count()).filter(|&period| sizes[period] > 0.0).collect();
    years.drain(..years.len().saturating_sub(YEARS));
    let year_of = |row: usize| years.iter().position(|&year| year == periods.labels.code(row));
    let recent: Vec<f64> = (0..obligors.rows).map(|row| year_of(row).map_or(0.0, |_| obligors.count(row))).collect();
    let obligors = Obligors { count: Some(&recent), ..obligors };

    let without_rates = Obligors { pd: None, ..obligors };
    let (graded, scale) = grades::graded(&main.rows, &without_rates, &main.grade, options.grade_order.as_deref())?;
    let closed = workouts_by_slot(&losses, &graded)?;
    let by_year = |is_member: &dyn Fn(usize) -> bool| {
        obligors.totals_by(years.len(), |row| year_of(row).filter(|_| is_member(row)).unwrap_or(years.len()))
    };
    let slot = |(grade, closed): (&'_ grades::Grade, &Vec<usize>)| {
        let code = main.grade.names.iter().position(|name| *name == grade.label).unwrap_or_default();
        Slot::new(&main.grade.names[code], by_year(&|row| main.grade.code(row) == code), &losses, closed)
    };
    let slots: Vec<Slot> = graded.iter().zip(&closed).map(slot).collect();
    let whole = Slot::new("All", by_year(&|_| true), &losses, &closed.concat());

    let extensions = start.zip(end).map(|(start, end)| maturities::record(&start, &end, &mut report));
    report
        .values(Record::new().count("n", "Rows", main.rows.count()).and(whole.record()).and(extensions))
        .key_figures(&["ratio", "bound", "mean_default_rate", "mean_loss", "p_value"])
        .table("slots", "The ECB's test by slot", slots.iter().map(|slot| slot_record(slot).and(slot.record())))
        .chart(chart(&slots, &whole));
    let latest = years.last().filter(|_| years.len() > 1).map(|&year| periods.labels.names[year].as_str());
    question(&whole, &slots, latest, &options).answer(&mut report, Bars::default());
    report.folded_table("history", "Customers and defaults by slot and year", history(&slots, &periods, &years));
    scale.record_in(&mut report);
    warn(&mut report, &slots, &periods, years.len());
    Ok(report)
}

/// The rows of each slot's workouts.
fn workouts_by_slot(workouts: &Workouts, slots: &[grades::Grade]) -> Result<Vec<Vec<usize>>> {
    let mut rows = vec![Vec::new(); slots.len()];
    for row in 0..workouts.rows.count() {
        let label = &workouts.grade.names[workouts.grade.code(row)];
        let Some(slot) = slots.iter().position(|slot| slot.label == *label) else {
            let problem = format!(
                ", but the slots with customers in the last five years are {}. Give each workout its slot before the default.",
                format::list(slots.iter().map(|slot| format::shortened(&slot.label, 40)))
            );
            let known: Vec<&str> = slots.iter().map(|slot| slot.label.as_ref()).collect();
            return Err(workouts.rows.unknown_label("grade", row, label, &known, &problem));
        };
        rows[slot].push(row);
    }
    Ok(rows)
}

fn slot_record(slot: &Slot) -> Record {
    Record::new().text("grade", "Slot", slot.label)
}

fn history(slots: &[Slot], periods: &Periods, years: &[usize]) -> Vec<Record> {
    let mut rows = Vec::new();
    for slot in slots {
        for (&year, totals) in years.iter().zip(&slot.years).filter(|(_, totals)| totals.obligors > 0.0) {
            let counts = Record::new().count("obligors", "Customers", totals.obligors).count(
                "defaults",
                "Defaults",
                totals.defaults,
            );
            rows.push(slot_record(slot).and(periods.record(year)).and(counts));
        }
    }
    rows
}

fn question(whole: &Slot, slots: &[Slot], latest: Option<&str>, options: &Options) -> RatioQuestion {
    let (test, totals) = (whole.level_test(&whole.years, options), Totals::pooled(&whole.years));
    let figures = format!(
        "{} in {} {} for a loss rate of {} where {} was expected",
        format::counted(totals.defaults, "default"),
        format::counted(whole.years.len() as f64, "year"),
        format::agreeing(totals.defaults, "stands", "stand"),
        format::percent(test.observed / totals.obligors),
        format::percent(totals.pd),
    );
    let of_slot =
        |slot: &Slot| RatioRow::part("grade", slot.label, slot.level_test(&slot.years, options)).called("slot");
    let mut rows = vec![RatioRow::all(test)];
    rows.extend(slots.iter().map(of_slot));
    rows.extend(
        latest.map(|year| RatioRow::latest(year, whole.level_test(&whole.years[whole.years.len() - 1..], options))),
    );
    RatioQuestion {
        claim: Claim { wrong: "the slots' expected losses are too low", sound: "the slots cover their losses" },
        truth: "the true loss rate",
        estimate: "the expected one",
        too_prudent: None,
        measure: Measure::Losses,
        figures,
        alpha: options.alpha,
        material: options.material,
        rows,
    }
}

fn warn(report: &mut Report, slots: &[Slot], periods: &Periods, years: usize) {
    periods.doubt_unless_yearly(report);
    if years < YEARS {
        let years = format::counted(years as f64, "year");
        report.warn(
            "few_periods",
            format!("The data have {years}, and the ECB's test averages the default rate over {YEARS}."),
        );
    }
    if let Some(names) =
        wording::named("slot", slots.iter().filter(|slot| slot.ecb.z().is_nan()).map(|slot| slot.label))
    {
        let message =
            format!("The ECB's test is undefined in {names}. It needs two closed workouts, and some variance.");
        report.explain_undefined("undefined_value", message);
    }
}

fn chart(slots: &[Slot], whole: &Slot) -> Chart {
    let shown = || slots.iter().chain([whole]);
    // A slot without a closed workout still has its customers' rate.
    let expected =
        |slot: &Slot| if slot.ecb.closed > 0 { slot.ecb.expected_loss } else { Totals::pooled(&slot.years).pd };
    let x = Axis::categories("Slot", shown().map(|slot| slot.label));
    Chart::new("The ECB's realised against expected loss", x, Axis::linear("Loss rate", Unit::Percent))
        .described(
            "Each slot's mean default rate times its mean loss, beside the mean expected loss of its closed workouts.",
        )
        .layer("Expected", Mark::Bars, Tone::Muted, shown().map(expected).enumerate())
        .layer(
            "Default rate × loss",
            Mark::Bars,
            Tone::Primary,
            shown().map(|slot| slot.ecb.realised_loss()).enumerate(),
        )
}

const ABOUT: About = About {
    id: "pd.slotting",
    title: "Slotting backtest",
    question: "Do the slots of specialised lending cover their losses?",
    keywords: &[
        "specialised lending",
        "supervisory slotting",
        "project finance",
        "expected loss",
        "ECB",
        "loan tenor",
        "maturity extension",
    ],
    help: Help {
        method: &[
            "The ECB's test takes the plain mean `a` of the last five yearly default rates, with the variance `A = a (1 − a) Σ (1/Nₜ) / T²`, \
             and the mean loss `b` of the closed workouts, with the variance `B` of that mean. Then \
             `z = (a b − expected loss) / √(A B + a² B + b² A)`, where the expected loss is the mean over those workouts.",
            "The tests that judge value each default at `u`, the mean of the `m` closed losses, each cut to 0 to 1, with one more of a half. \
             They set that against the expected loss rates summed over all customers. The squared shock is that of the years pooled, plus \
             `(1 − u) / (u (m + 1))` for the uncertainty of `u`.",
            ratio::SHOCK_TEST_HELP,
            "With facilities at the start and the end, a customer's maturity is the mean by exposure. Of the customers that start below 2.5 \
             years, those with a longer maturity at the end are counted, and those of them that are still below 2.5.",
        ],
        reading: &[
            ratio::VERDICT_HELP,
            "Losses in the table of tests are in units of one customer's exposure. Supervisory rates that prove prudent draw no warning.",
            bars::LEFT_OUT_HELP,
            "Many loans that are lengthened and yet kept below 2.5 years suggest that maturities are managed for the lower risk weight. \
             Those counts are not judged.",
        ],
        limits: &[
            ratio::SHOCK_LIMIT,
            "Every customer counts alike, whatever its exposure, and one year's closed workouts stand for the losses of five. Leave \
             customers that are already in default out of the data.",
        ],
        departures: &[
            "The ECB's test averages the expected loss over defaulters alone, who come from the weaker slots, so for the portfolio it is \
             too lenient. It is shown as the ECB defines it, and does not judge.",
        ],
        literature: &[
            "ECB (2019), Instructions for reporting the validation results of internal models, sections 2.10.1 and 2.10.2.",
        ],
    },
};
