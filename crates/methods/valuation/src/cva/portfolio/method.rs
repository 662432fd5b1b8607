use std::sync::LazyLock;

use plumbline_method::common::{limits, uncompared};
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::credit_curve::loss_weights;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::dates;
use plumbline_stats::valuation::deal::Deal;
use plumbline_stats::valuation::exposure::{self, BLOCK};
use plumbline_stats::valuation::hull_white::Model;
use plumbline_stats::valuation::portfolio::{self, Counterparty, PartyTotals, Portfolio, Simulation, Totals};

use super::agreements::Agreements;
use super::book::{NETTINGS, Netting, PortfolioTrades, SetSummary};
use super::counterparties::{Counterparties, CreditQuotes, Sources, Standing};
use super::market::{self, ExchangeRates, Market};
use super::ratings::Transitions;
use super::{charts, comparison};
use crate::curve::dual_quotes::DualQuoteTable;
use crate::cva::exposure::grid_months;
use crate::cva::survival::CreditOptions;
use crate::desk::calendars::Holidays;
use crate::desk::date_rules;
use crate::desk::fixings::FixingTable;
use crate::desk::indices;
use crate::desk::options::{DeskOptions, DeskTables};
use crate::named_curves::CurvesTable;
use crate::settings::{self, CurveOptions};
use crate::{examples, hull_white, wording};

const MOST_PROFILE_ROWS: f64 = 200_000.0;
/// Of the exposures that are kept for their quantiles.
const MOST_KEPT: f64 = 3e7;

pub(in crate::cva) fn method() -> Method {
    let note = "A synthetic euro swap book, with synthetic counterparties, spreads, agreements and production figures.";
    let agreements = "netting_set threshold own_threshold minimum_transfer margin_period_days";
    let example = examples::euro_swap_book(note, "counterparty netting_set")
        .table("credit", "euro_credit_spreads.csv", &examples::same("counterparty term spread"))
        .table("counterparties", "euro_counterparties.csv", &examples::same("counterparty recovery production_cva"))
        .table("agreements", "euro_agreements.csv", &examples::same(agreements));
    Method::simulating(ABOUT, run)
        .checking(check_tables)
        .expecting("curves")
        .expecting("credit")
        .example(example.option("a", 0.03).option("sigma", 0.008))
        .template("curves", "named_curves.csv")
        .template("fx", "exchange_rates.csv")
        .template("transitions", "rating_transitions.csv")
        .template("holidays", examples::HOLIDAYS)
}

tables! {
    struct Tables {
        main: PortfolioTrades = "Trades",
        curves: Option<CurvesTable> = "Curves",
        quotes: Option<DualQuoteTable> = "Quotes, for the reporting currency's curves",
        fixings: Option<FixingTable> = "Fixings",
        credit: Option<CreditQuotes> = "Credit quotes",
        counterparties: Option<Counterparties> = "Counterparties",
        agreements: Option<Agreements> = "Collateral agreements",
        transitions: Option<Transitions> = "Rating transitions",
        fx: Option<ExchangeRates> = "Exchange rates",
        holidays: Option<Holidays> = "Holidays",
    }
}

fn check_tables(analysis: &Analysis) -> Result<()> {
    if ["curves", "quotes"].into_iter().any(|input| analysis.inputs.contains_key(input)) {
        return Ok(());
    }
    Err(Error::invalid_plan("Give a table of curves (curves), or the quotes to build them from (quotes).")
        .at_input("curves"))
}

options! {
    struct Options {
        curves: CurveOptions = included(),
        curve: Option<String> = Setting::text("Curve of the reporting currency")
            .help("Its name, if there are several.")
            .optional()
            .applies(Applies::WithoutInput("quotes".into())),
        a: f64 = settings::a(),
        sigma: f64 = settings::sigma(),
        paths: u64 = settings::paths(),
        netting: Netting = Setting::choice("Trades without a netting set", NETTINGS),
        credit: CreditOptions = included(),
        fx_correlation: f64 = Setting::number("Correlation of exchange rates")
            .at_least(0.0)
            .at_most(1.0)
            .default(0)
            .applies(Applies::WithInput("fx".into())),
        default_grade: String = Setting::text("Default grade").default("D").applies(Applies::WithInput("transitions".into())),
        level: f64 = Setting::fraction("Level of the potential exposure").default(0.95),
        material: f64 = Setting::fraction("Material difference")
            .default(0.1)
            .help("As a share of our CVA.")
            .applies(Applies::WithInput("counterparties".into())),
        alpha: f64 = Setting::alpha().applies(Applies::WithInput("counterparties".into())),
        grid_months: u64 = grid_months(),
        desk: DeskOptions = included(),
        without_production: Verdict = uncompared::option(),
    }
}

/// What the simulation found for one counterparty.
pub(super) struct Outcome<'a> {
    pub(super) standing: &'a Standing<'a>,
    pub(super) cva: f64,
    pub(super) standard_error: f64,
    pub(super) uncollateralised: f64,
    /// By date, like the next two.
    expected: Vec<f64>,
    discounted: Vec<f64>,
    potential: Vec<f64>,
}

impl<'a> Outcome<'a> {
    fn of(standing: &'a Standing, totals: &PartyTotals, level: f64) -> Self {
        let means = |sums: &[f64]| sums.iter().map(|sum| sum / totals.cva.count).collect();
        Self {
            standing,
            cva: totals.cva.mean,
            standard_error: totals.cva.standard_error(),
            uncollateralised: totals.uncollateralised_cva / totals.cva.count,
            expected: means(&totals.exposure),
            discounted: means(&totals.discounted_exposure),
            potential: totals.potential_exposures(level),
        }
    }

    fn name_record(&self) -> Record {
        Record::new().text("counterparty", "Counterparty", self.standing.name)
    }

    fn record(&self) -> Record {
        self.name_record()
            .term("source", "Survival from", self.standing.source)
            .minor()
            .number("cva", "CVA", self.cva)
            .number("standard_error", "Standard error", self.standard_error)
            .number("cva_uncollateralised", "Without collateral", self.uncollateralised)
            .number("peak_pfe", "Peak PFE", moments::extremes_of(&self.potential).1)
    }
}

async fn run(tables: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let (today, mut report) = (options.curves.today()?, Report::default());
    let desk_tables = DeskTables {
        trades: &tables.main.booking,
        holidays: tables.holidays.as_ref(),
        fixings: tables.fixings.as_ref(),
        has_quotes: tables.quotes.is_some(),
    };
    let desk = options.desk.desk(today, &desk_tables, &mut report)?;
    let named =
        tables.curves.as_ref().map(|table| table.read(&options.curves, &mut report)).transpose()?.unwrap_or_default();
    let setting = desk.quote_setting(options.curves.interpolation);
    let quotes = tables.quotes.as_ref().map(|table| table.read(setting, &mut report)).transpose()?;
    let curves = match &quotes {
        Some(quotes) => quotes.fit()?,
        None => market::reporting_curve(&named, options.curve.as_deref())?,
    };
    let market = Market {
        curves,
        currencies: tables.fx.as_ref().map(|table| table.read(&named)).transpose()?.unwrap_or_default(),
    };
    let book = tables.main.read(options.netting, tables.agreements.as_ref(), &desk, &market, &mut report)?;
    if let Some(quotes) = &quotes {
        indices::doubt_those_not_quoted(&book.floating_legs, quotes.term_months(desk.quoted), &mut report);
    }

    let last_payment = book.deals.iter().filter_map(Deal::last_payment).max().unwrap_or(today);
    let grid = exposure::grid(today, last_payment, options.grid_months as i32);
    let times: Vec<f64> = grid.iter().map(|&day| dates::years(today, day)).collect();
    let names = &tables.main.counterparty.names;
    let profile_rows = names.len() as f64 * grid.len() as f64;
    limits::affordable(profile_rows, MOST_PROFILE_ROWS, "grid_months", "Use fewer counterparties or exposure dates.")?;
    let matrix = tables.transitions.as_ref().map(|table| table.read(&options.default_grade)).transpose()?;
    let sources = Sources {
        quotes: tables.credit.as_ref(),
        counterparties: tables.counterparties.as_ref(),
        matrix: matrix.as_ref(),
        discount: &market.curves.discount,
        curve_options: &options.curves,
        options: &options.credit,
    };
    let standings = sources.standings(names, dates::years(today, grid[grid.len() - 1]), &mut report)?;
    let counterparty = |(place, standing): (usize, &Standing)| {
        let first_of = |place: usize| book.summaries.partition_point(|set| set.counterparty < place);
        Counterparty {
            sets: first_of(place)..first_of(place + 1),
            loss_weights: loss_weights(&times, &standing.survival, standing.recovery, None),
        }
    };
    let portfolio = Portfolio {
        counterparties: standings.iter().enumerate().map(counterparty).collect(),
        grid,
        deals: book.deals,
        sets: book.sets,
        volatilities: market.currencies.iter().map(|currency| currency.volatility).collect(),
        fx_correlation: options.fx_correlation,
    };
    warn_of_short_survival(&portfolio, &standings, &mut report);

    let totals = simulate(&portfolio, &market.curves.discount, &options, &simulator).await?;
    wording::computable([totals.cva.mean, totals.cva.standard_error()])?;
    let outcome = |(standing, totals)| Outcome::of(standing, totals, options.level);
    let outcomes: Vec<Outcome> = standings.iter().zip(&totals.counterparties).map(outcome).collect();
    let has_production = tables.counterparties.as_ref().is_some_and(|table| table.production_cva.is_some());
    conclude(&outcomes, &portfolio, &totals, has_production, &options, &mut report);
    let potential = format!("Potential exposure at {}", format::level(options.level));
    report
        .table("netting_sets", "By netting set", set_records(&book.summaries, &portfolio, &totals, &outcomes))
        .folded_table("profile", "Exposure profiles", profile_records(&outcomes, &portfolio, &times))
        .chart(charts::by_counterparty(&outcomes))
        .chart(charts::profiles(&outcomes, &times, "Expected exposure", |outcome| outcome.expected.clone()))
        .chart(charts::profiles(&outcomes, &times, &potential, |outcome| outcome.potential.clone()));
    Ok(report)
}

fn warn_of_short_survival(portfolio: &Portfolio, standings: &[Standing], report: &mut Report) {
    let is_short = |(party, standing): &(&Counterparty, &Standing)| {
        let deals = portfolio.sets[party.sets.clone()].iter().flat_map(|set| &portfolio.deals[set.deals.clone()]);
        let last = deals.filter_map(Deal::last_payment).max();
        last.is_some_and(|day| dates::years(portfolio.grid[0], day) > standing.survival.end() + 0.05)
    };
    let short = portfolio.counterparties.iter().zip(standings).filter(is_short);
    let names = format::list(short.map(|(_, standing)| wording::label(standing.name)));
    if !names.is_empty() {
        report.warn(
            "extrapolated",
            format!("The credit quotes of {names} end before the trades do, so the last hazard is held level."),
        );
    }
}

async fn simulate(portfolio: &Portfolio, curve: &Curve, options: &Options, simulator: &Simulator) -> Result<Totals> {
    let (size, paths) = (portfolio.size(), options.paths as f64);
    let per_chunk = (options.paths / 40).max(2 * BLOCK as u64).next_multiple_of(BLOCK as u64);
    let kept = portfolio::kept_paths(per_chunk as usize, options.level) as f64 * (paths / per_chunk as f64).ceil();
    limits::affordable(
        size.positions.max(size.payments / 200.0),
        4e6,
        "grid_months",
        "Use fewer trades or exposure dates.",
    )?;
    limits::affordable((size.positions + 1e3) * paths, 1e11, "paths", "Use fewer paths, trades or exposure dates.")?;
    limits::affordable(
        size.profile_points.max(1.0) * kept,
        MOST_KEPT,
        "paths",
        "Use fewer paths, counterparties or exposure dates.",
    )?;
    // Built at its first chunk, so that no worker waits for another's.
    let simulation = LazyLock::new(|| Simulation::new(portfolio, Model { a: options.a, sigma: options.sigma }, curve));
    let chunks = simulator
        .repeat(options.paths, per_chunk, |range, stream| simulation.run(range.count(), options.level, stream));
    Ok(Totals::merged(portfolio, chunks.await?))
}

fn conclude(
    outcomes: &[Outcome],
    portfolio: &Portfolio,
    totals: &Totals,
    has_production: bool,
    options: &Options,
    report: &mut Report,
) {
    let (cva, standard_error) = (totals.cva.mean, totals.cva.standard_error());
    let (largest, its_cva) = wording::largest(outcomes.iter().map(|outcome| outcome.cva));
    let ours = format!(
        "At a = {} and σ = {}, the portfolio's CVA is {} with a standard error of {}. The largest is {}, for {}.{}",
        wording::plain(options.a),
        format::level(options.sigma),
        format::number(cva),
        format::number(standard_error),
        format::number(its_cva),
        wording::label(outcomes[largest].standing.name),
        uncounted_protection(portfolio)
    );
    report
        .values(
            Record::new()
                .count("n", "Trades", portfolio.deals.len())
                .count("counterparties", "Counterparties", outcomes.len())
                .number("cva", "CVA", cva)
                .number("standard_error", "Standard error", standard_error),
        )
        .key_figures(&["cva", "production_cva", "standard_error", "counterparties", "n"])
        .headline(format!("CVA {}", wording::short_amount(cva)));
    let mut judged = Vec::new();
    if has_production {
        let limits = comparison::Limits { alpha: options.alpha, material: options.material };
        judged = comparison::judge(outcomes, &limits, &ours, report);
    } else {
        uncompared::conclude(options.without_production, "CVAs", &ours, report);
    }
    let mut judged = judged.into_iter();
    report.table(
        "counterparties",
        "By counterparty",
        outcomes.iter().map(|outcome| outcome.record().and(judged.next())),
    );
}

/// A forgotten column or file raises our CVA, and the finding must let its reader see that. It starts with a space.
fn uncounted_protection(portfolio: &Portfolio) -> &'static str {
    let is_unnetted =
        portfolio.sets.len() == portfolio.deals.len() && portfolio.sets.len() > portfolio.counterparties.len();
    let has_collateral = portfolio.sets.iter().any(|set| set.agreement.is_some());
    match (is_unnetted, has_collateral) {
        (true, false) => " Our figure counts no netting and no collateral.",
        (true, true) => " Our figure counts no netting.",
        (false, false) => " Our figure counts no collateral.",
        (false, true) => "",
    }
}

fn set_records(summaries: &[SetSummary], portfolio: &Portfolio, totals: &Totals, outcomes: &[Outcome]) -> Vec<Record> {
    let record = |(place, set): (usize, &SetSummary)| {
        outcomes[set.counterparty]
            .name_record()
            .text("netting_set", "Netting set", &set.name)
            .count("trades", "Trades", portfolio.sets[place].deals.len())
            .number("pv", "Value today", set.present_value)
            .number("cva", "CVA", totals.cva_by_set[place] / totals.cva.count)
    };
    summaries.iter().enumerate().map(record).collect()
}

fn profile_records(outcomes: &[Outcome], portfolio: &Portfolio, times: &[f64]) -> Vec<Record> {
    let record = |outcome: &Outcome, date: usize| {
        outcome
            .name_record()
            .text("date", "Date", format::date(portfolio.grid[date].into()))
            .decimal("time", "Years", times[date])
            .percent("survival", "Survival", outcome.standing.survival.discount(times[date]))
            .number("expected_exposure", "Expected exposure", outcome.expected[date])
            .number("discounted_exposure", "Discounted", outcome.discounted[date])
            .number("pfe", "PFE", outcome.potential[date])
    };
    outcomes.iter().flat_map(|outcome| (0..times.len()).map(move |date| record(outcome, date))).collect()
}

const ABOUT: About = About {
    id: "cva.portfolio",
    title: "CVA of a portfolio",
    question: "What are the exposure and the CVA of each counterparty, after netting and collateral, and do the bank's \
        figures agree?",
    keywords: &[
        "counterparty credit risk",
        "netting set",
        "CSA",
        "margin period of risk",
        "PFE",
        "expected exposure",
        "XVA",
        "FX forward",
    ],
    help: Help {
        method: &[
            "All counterparties share the paths, the grid and the CVA sum of `cva.calculate`. Trades are read as in \
             `valuation.price`, and one that names no netting set stands alone. If `netting` is `counterparty`, it joins \
             a set that has its counterparty's name. With `quotes`, the short rate is fitted to the overnight curve, and \
             the projection curve's excess over it is not random.",
            "An exchange rate is lognormal around its forward, and independent of the short rate. Any two have the \
             correlation `fx_correlation`, and foreign interest rates are not random.",
            "Collateral is called on the value `U` that the same flows had `margin_period_days` earlier: `max(U − \
             threshold, 0) − max(−U − own_threshold, 0)`. The balance moves to that amount if the change reaches \
             `minimum_transfer`. Exposure is the positive part of the value less the balance and the independent amount.",
            "Survival comes from a counterparty's credit quotes, or else from its rating by the powers of the transition \
             matrix, and is log-linear between whole years. The PFE is the quantile of the exposure at `level`.",
            hull_white::STEPS_HELP,
        ],
        reading: &[
            comparison::HELP,
            "The CVA is about proportional to `sigma`, so take that from a fit to swaptions, as by `hull_white.calibrate`.",
        ],
        limits: &[
            "Default is independent of exposure, so there is no wrong-way risk. Payments inside the margin period are \
             not exposed. An overnight period is simulated as if its rate were fixed at its start, and one that has begun \
             keeps today's forecast.",
            date_rules::LIMIT,
        ],
        departures: &[],
        literature: &["Gregory (2020), The xVA challenge.", wording::CHO, wording::HULL_WHITE],
    },
};
