use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::common::{groups, limits};
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::data::moments::{ratio, sum};
use plumbline_stats::provisions::vintage::{self, Age, Cohort};

use crate::blanks;

/// If the last age holds more of the lifetime loss, later ages probably hold some too.
const LARGEST_LAST_SHARE: f64 = 0.05;
const MOST_CELLS: f64 = 200_000.0;

pub(super) fn method() -> Method {
    let roles = [
        ("period", "vintage"),
        ("age", "age"),
        ("originated", "originated"),
        ("loss", "net_loss"),
        ("balance", "balance"),
    ];
    let example = Example::new("Synthetic yearly losses of seven vintages.").main("ifrs9_vintages.csv", &roles);
    Method::new(ABOUT, run).example(example.option("remaining_life", 2.5))
}

columns! {
    struct Cells as "One row per cohort and age." {
        period: Labels = periods::role().help("The cohort, such as the year of origination.").named(&["vintage", "cohort", "origination_year"]).keeping_blanks(),
        age: Vec<f64> = Role::count("Age")
            .help("1, 2, 3 and so on, in any one unit of time.")
            .named(&["development_year", "months_on_book", "mob"])
            .named_exactly(&["age"])
            .keeping_blanks(),
        originated: Vec<f64> = Role::positive("Originated")
            .help("The cohort's first amount or number of loans, the same on all its rows.")
            .named(&["originated", "original_balance", "disbursed"])
            .keeping_blanks(),
        loss: Vec<f64> = Role::number("Loss")
            .help("The net loss, or the number of defaults, at that age.")
            .named(&["net_loss", "loss", "losses", "charge_off", "write_off"])
            .keeping_blanks(),
        balance: Option<Vec<f64>> = Role::not_negative("Balance").help("At the end of that age.").named_exactly(&["balance"]).keeping_blanks().optional(),
    }
}

options! {
    struct Options {
        cumulative: bool = Setting::flag("The loss is a running total"),
        periods_per_year: f64 = Setting::number("Ages in a year").above(0.0).default(1).help("12 if the age counts months. It scales the annual loss rate."),
        remaining_life: Option<f64> = Setting::number("Remaining life in years")
            .at_least(0.0)
            .help("The weighted average remaining maturity. With balances, it gives the loss by the WARM method.")
            .optional(),
        frequency: Option<Frequency> = periods::frequency_option().advanced(),
    }
}

fn run(data: Cells, options: Options) -> Result<Report> {
    if options.remaining_life.is_some() && data.balance.is_none() {
        let message =
            "The remaining life applies to the balance, which has no column. Choose one, or clear the remaining life.";
        return Err(Error::invalid_plan(message).at_role("main", "balance"));
    }
    data.rows.require(1)?;
    blanks::refuse_in_labels(&data.rows, "period", &data.period)?;
    let balances = data.balance.as_deref().unwrap_or_default();
    for (role, values) in
        [("age", &data.age[..]), ("originated", &data.originated), ("loss", &data.loss), ("balance", balances)]
    {
        blanks::refuse_in_numbers(&data.rows, role, values)?;
        limits::check_column_size(data.rows.column(role), role, values)?;
    }
    let periods = Periods::new(&data.rows, data.period.clone(), options.frequency)?;
    let mut rows_by_cohort = groups::rows_by_label(&periods.labels);
    rows_by_cohort.iter_mut().for_each(|rows| rows.arrange_by_number(|&row| data.age[row]));
    let cohorts: Vec<Cohort> =
        rows_by_cohort.iter().map(|rows| cohort(&data, rows, options.cumulative)).collect::<Result<_>>()?;
    let oldest = cohorts.iter().map(|cohort| cohort.losses.len()).max().unwrap_or(0);
    limits::within_limit(
        cohorts.len() as f64 * oldest as f64 / MOST_CELLS,
        "Pool the cohorts or the ages, by year for example.",
    )?;

    let ages = vintage::ages(&cohorts);
    let (last_rate, lifetime_rate) = ages.last().map_or((0.0, 0.0), |last| (last.loss_rate, last.cumulative_rate));
    if !ages.iter().all(|age| age.cumulative_rate.abs() < limits::LARGEST) {
        let message = "The losses are far too large beside the amounts originated. Check that both are in one unit.";
        return Err(Error::limit_exceeded(message).at_role("main", "loss"));
    }
    let remaining_loss = sum(cohorts.iter().map(|cohort| cohort.remaining_loss(&ages)));
    let values = Record::new()
        .count("n", "Rows", data.rows.count())
        .percent("lifetime_rate", "Lifetime loss rate", lifetime_rate)
        .number("remaining_loss", "Loss still to come", remaining_loss)
        .and(
            data.balance
                .as_ref()
                .map(|balances| on_balances(balances, &rows_by_cohort, &cohorts, remaining_loss, &options)),
        );
    let mut finding = format!(
        "Up to age {}, a cohort loses {} of what was originated. At these rates, {} is still to come from {}.",
        format::count(oldest as f64),
        format::percent(lifetime_rate),
        format::number(remaining_loss),
        format::the_counted(cohorts.len() as f64, "cohort"),
    );
    let mut report = Report::default();
    if last_rate > LARGEST_LAST_SHARE * lifetime_rate {
        let message = "The last age still holds over 5% of the lifetime loss, so later ages would probably add to it.";
        report.warn("open_tail", message);
        finding = format!("{finding} {message}");
    }
    report
        .conclude(Verdict::Info, finding)
        .headline(format::percent(lifetime_rate))
        .values(values)
        .key_figures(&["lifetime_rate", "remaining_loss", "remaining_rate", "annual_loss_rate", "warm_loss"])
        .chart(chart(&periods, &cohorts, &ages));
    record_tables(&periods, &cohorts, &ages, &mut report);
    Ok(report)
}

/// `rows` are those of one cohort, by rising age.
fn cohort(data: &Cells, rows: &[usize], is_cumulative: bool) -> Result<Cohort> {
    let first = rows[0];
    let (mut losses, mut before) = (Vec::new(), 0.0);
    for (&row, age) in rows.iter().zip(1_u32..) {
        if data.age[row] != f64::from(age) {
            let problem = format!(
                ", where its cohort needs age {age}. Give each cohort one row for every age from 1, with a loss of 0 if there was none."
            );
            return Err(data.rows.invalid("age", row, &as_given(data.age[row]), &problem));
        }
        if data.originated[row] != data.originated[first] {
            let problem = format!(
                ", while its cohort has {} in row {}. Put the amount first originated on every row.",
                as_given(data.originated[first]),
                data.rows.data_row(first)
            );
            return Err(data.rows.invalid("originated", row, &as_given(data.originated[row]), &problem));
        }
        losses.push(if is_cumulative { data.loss[row] - before } else { data.loss[row] });
        before = data.loss[row];
    }
    Ok(Cohort { originated: data.originated[first], losses })
}

fn on_balances(
    balances: &[f64],
    rows_by_cohort: &[Vec<usize>],
    cohorts: &[Cohort],
    remaining_loss: f64,
    options: &Options,
) -> Record {
    let (last_rows, earlier_rows): (Vec<&usize>, Vec<&[usize]>) =
        rows_by_cohort.iter().filter_map(|rows| rows.split_last()).unzip();
    let balance = sum(last_rows.into_iter().map(|&row| balances[row]));
    let later_openings = earlier_rows.into_iter().flatten().map(|&row| balances[row]);
    let openings = sum(cohorts.iter().map(|cohort| cohort.originated).chain(later_openings));
    let losses = sum(cohorts.iter().flat_map(|cohort| cohort.losses.iter().copied()));
    let annual_loss_rate = options.periods_per_year * losses / openings;
    let warm =
        |life: f64| Record::new().number("warm_loss", "Loss by the WARM method", balance * annual_loss_rate * life);
    Record::new()
        .number("balance", "Balance", balance)
        .percent("remaining_rate", "Loss to come over the balance", ratio(remaining_loss, balance))
        .percent("annual_loss_rate", "Annual loss rate", annual_loss_rate)
        .and(options.remaining_life.map(warm))
}

fn record_tables(periods: &Periods, cohorts: &[Cohort], ages: &[Age], report: &mut Report) {
    let (mut of_cohorts, mut cells) = (Vec::new(), Vec::new());
    for (place, cohort) in cohorts.iter().enumerate() {
        let (rates, age) = (cohort.cumulative_rates(ages), cohort.losses.len());
        let at_age = |age: usize| {
            periods.record(place).count("age", "Age", age).percent(
                "cumulative_rate",
                "Cumulative loss rate",
                rates[age - 1],
            )
        };
        of_cohorts.push(
            at_age(age)
                .decimal("ratio", "Ratio to all cohorts", ratio(rates[age - 1], ages[age - 1].cumulative_rate.max(0.0)))
                .percent("lifetime_rate", "Lifetime loss rate", rates.last().copied())
                .number("remaining_loss", "Loss still to come", cohort.remaining_loss(ages)),
        );
        cells.extend(
            (1..=ages.len())
                .map(|other| at_age(other).cell(Unit::Text, "projected", "Projected", Cell::Flag(other > age))),
        );
    }
    let of_age = |(place, age): (usize, &Age)| {
        Record::new()
            .count("age", "Age", place + 1)
            .count("cohorts", "Cohorts", age.cohorts)
            .percent("loss_rate", "Loss rate", age.loss_rate)
            .percent("cumulative_rate", "Cumulative loss rate", age.cumulative_rate)
    };
    report
        .table("cohorts", "By cohort", of_cohorts)
        .table("ages", "By age", ages.iter().enumerate().map(of_age))
        .folded_table("cells", "By cohort and age", cells);
}

fn chart(periods: &Periods, cohorts: &[Cohort], ages: &[Age]) -> Chart {
    let curve = |(place, cohort): (usize, &Cohort)| charts::CohortCurve {
        name: periods.shown(place),
        values: cohort.cumulative_rates(ages),
        known: cohort.losses.len(),
    };
    let chart = Chart::new("Cumulative loss by cohort", Axis::linear("Age", Unit::Count), Axis::linear("Share of the amount originated", Unit::Percent))
        .described("Each cohort's cumulative loss rate by age. A line is dashed where it is projected at the rates of the older cohorts.");
    charts::with_cohort_curves(chart, cohorts.iter().enumerate().map(curve).collect())
}

const ABOUT: About = About {
    id: "lifetime.vintage",
    title: "Vintage analysis",
    question: "How do losses build up in each cohort, and how much is still to come?",
    keywords: &[
        "IFRS 9",
        "CECL",
        "loss triangle",
        "static pool",
        "WARM",
        "lifetime loss rate",
        "seasoning",
        "months on book",
    ],
    help: Help {
        method: &[
            "The loss rate of an age is the loss at that age over the amount originated, both summed over the cohorts that have reached it. \
             Past its own last age, a cohort adds each later age's rate. This is the additive reserving method.",
            "With balances, the annual loss rate is `periods_per_year` times all losses over the sum of every row's opening balance. The \
             weighted average remaining maturity (WARM) method multiplies it by the present balance and the remaining life.",
        ],
        reading: &[
            "The verdict is info. Set the loss still to come beside the allowance, and look for young cohorts whose ratio to all cohorts is \
             well above 1: they are projected at the rates of older ones, which would then be too low.",
        ],
        limits: &[
            "Nothing is projected past the oldest age seen, and a warning says if that age still holds over 5% of the lifetime loss. The \
             figures are not discounted, and hold no forecast of the economy.",
        ],
        departures: &[],
        literature: &[
            "Schmidt (2006), Methods and models of loss reserving based on run-off triangles: a unifying survey.",
        ],
    },
};
