use plumbline_method::common::limits;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::data::running::Running;
use plumbline_stats::valuation::bond_option::{BondOption, Payoffs};
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::hull_white::Parameters;
use plumbline_stats::valuation::tree;

use super::contracts::{Contract, Contracts};
use super::sigmas::{self, Sigmas};
use crate::agreement::{self, Agreement, AgreementOptions, Demand, Difference};
use crate::block::{self, BlockOptions};
use crate::curve_table::{self, CurveTable};
use crate::desk::calendars::Holidays;
use crate::desk::date_rules::{self, DateOptions};
use crate::settings::{self, CurveOptions};
use crate::{cells, examples, wording};

/// In nodes of a tree, or flows on a path.
const WORK_PER_CHUNK: f64 = 2e6;
const MOST_WORK: f64 = 2e10;

pub(super) fn method() -> Method {
    let roles =
        "trade type notional start maturity strike coupon exercise first_exercise production_value frequency day_count";
    let example = examples::on_curve("Synthetic rate options with synthetic production values, on a synthetic curve.")
        .main("rate_options.csv", &examples::same(roles));
    Method::simulating(ABOUT, run)
        .checking(sigmas::check_one_source)
        .example(examples::with_model(example).option("tolerance", 0.02))
        .template("sigmas", "sigmas.csv")
        .template("holidays", examples::HOLIDAYS)
}

tables! {
    struct Tables {
        main: Contracts = "Trades",
        curve: CurveTable = "Zero curve",
        sigmas: Option<Sigmas> = "σ by period",
        holidays: Option<Holidays> = "Holidays",
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Engine {
    ClosedForm,
    Tree,
    MonteCarlo,
}

const ENGINES: &[(&str, &str, Engine)] = &[
    ("auto", "Formula, where there is one", Engine::ClosedForm),
    ("tree", "Tree", Engine::Tree),
    ("monte_carlo", "Monte Carlo", Engine::MonteCarlo),
];

options! {
    struct Options {
        a: f64 = settings::a(),
        sigma: Option<f64> = settings::sigma().optional().applies(Applies::WithoutInput("sigmas".into())),
        engine: Engine = Setting::choice("Engine", ENGINES)
            .help("An option with several exercise dates always uses the tree."),
        paths: u64 = settings::paths().when("engine", &["monte_carlo"]),
        steps_per_year: u64 = Setting::whole("Tree steps a year").at_least(1.0).default(100).advanced(),
        tolerance: Option<f64> = block::tolerance("Of production values, relative to ours.")
            .default(0.01)
            .applies(Applies::WithRole("production_value".into())),
        dates: DateOptions = included(),
    }
}

struct Priced<'a> {
    contract: &'a Contract<'a>,
    name: &'a str,
    engine: Engine,
    /// Of the options, per unit of notional, like the next two.
    value: f64,
    closed_form: Option<f64>,
    standard_error: Option<f64>,
    production: Option<f64>,
}

impl Priced<'_> {
    fn price(&self) -> f64 {
        self.contract.price(self.value)
    }

    fn error(&self) -> Option<f64> {
        self.production.filter(|_| self.price() != 0.0).map(|theirs| (theirs - self.price()) / self.price().abs())
    }
}

async fn value_on_trees(
    priced: &mut [Priced<'_>],
    model: &Parameters,
    curve: &Curve,
    steps: f64,
    simulator: &Simulator,
) -> Result<()> {
    let on_tree = priced.iter().enumerate().filter(|(_, one)| one.engine == Engine::Tree);
    let options: Vec<(usize, &BondOption)> =
        on_tree.flat_map(|(index, one)| one.contract.options.iter().map(move |option| (index, option))).collect();
    let sizes = || options.iter().map(|option| tree::size(option.1, model, steps));
    limits::affordable(sizes().sum(), MOST_WORK, "steps_per_year", "Use fewer steps or fewer trades.")?;
    let per_chunk = (WORK_PER_CHUNK / sizes().fold(1.0, f64::max)).ceil() as u64;
    let values = simulator.each(&options, per_chunk, |option| Ok(tree::price(option.1, model, curve, steps))).await?;
    options.iter().zip(values).for_each(|(option, value)| priced[option.0].value += value);
    Ok(())
}

async fn value_on_paths(
    priced: &mut [Priced<'_>],
    model: &Parameters,
    curve: &Curve,
    paths: u64,
    simulator: &Simulator,
) -> Result<()> {
    let mut simulated: Vec<&mut Priced> = priced.iter_mut().filter(|one| one.engine == Engine::MonteCarlo).collect();
    let cost: usize = simulated.iter().flat_map(|one| &one.contract.options).map(|option| 3 + option.flows.len()).sum();
    if cost == 0 {
        return Ok(());
    }
    limits::affordable(cost as f64 * paths as f64, MOST_WORK, "paths", "Use fewer paths or fewer trades.")?;
    let payoffs: Vec<Payoffs> = simulated.iter().map(|one| Payoffs::new(&one.contract.options, model, curve)).collect();
    let per_chunk = (WORK_PER_CHUNK as u64 / cost as u64).max(100);
    let chunks: Vec<Vec<Running>> = simulator
        .repeat(paths, per_chunk, |range, stream| {
            payoffs.iter().map(|payoffs| payoffs.simulate(range.clone().count(), stream)).collect()
        })
        .await?;
    for (index, one) in simulated.iter_mut().enumerate() {
        let mut all = Running::default();
        chunks.iter().for_each(|chunk| all.merge(chunk[index]));
        (one.value, one.standard_error) = (all.mean, Some(all.standard_error()));
    }
    Ok(())
}

type AllOptions = ((CurveOptions, Options), (AgreementOptions, BlockOptions));

async fn run(
    tables: Tables,
    ((curve_options, options), (agreement_options, block_options)): AllOptions,
    simulator: Simulator,
) -> Result<Report> {
    let (table, mut report) = (&tables.main, Report::default());
    let model = &match &tables.sigmas {
        Some(sigmas) => Parameters { a: options.a, sigmas: sigmas.read(curve_options.clock()?)? },
        None => Parameters::constant(options.a, options.sigma.unwrap_or(f64::NAN)),
    };
    let (limits, today) = (block_options.limits(options.tolerance, Unit::Percent)?, curve_options.today()?);
    table.rows.require(1)?;
    cells::limit(&table.rows, table.rows.count(), 20_000, "trade")?;
    let curve = tables.curve.curve(&curve_options, &mut report)?;
    let dating = options.dates.dating(tables.holidays.as_ref(), Some(&table.dates), today)?;
    let contracts =
        cells::each(&table.rows).map(|row| table.read(row, &curve, today, &dating)).collect::<Result<Vec<_>>>()?;
    cells::check_fractions(&table.rows, "coupon", &table.coupon, &mut report);
    curve_table::warn_if_extrapolated(
        "The curve",
        &curve,
        contracts.iter().map(|contract| contract.end).fold(0.0, f64::max),
        &mut report,
    );

    let mut priced = Vec::new();
    for contract in &contracts {
        let (name, is_early) = (contract.row.name(&table.trade), contract.has_early_exercise());
        let formula = || contract.options.iter().map(|option| option.european(model)).sum::<Result<f64, _>>();
        let closed_form = (!is_early).then(formula).transpose().map_err(|_| {
            contract.row.invalid(
                "trade",
                name,
                ", whose flows are worth less than its strike at every rate. Check its strike and coupon.",
            )
        })?;
        let engine = if is_early { Engine::Tree } else { options.engine };
        let value = closed_form.filter(|_| engine == Engine::ClosedForm).unwrap_or(0.0);
        priced.push(Priced {
            contract,
            name,
            engine,
            value,
            closed_form,
            standard_error: None,
            production: contract.row.given(&table.production_value),
        });
    }
    value_on_trees(&mut priced, model, &curve, options.steps_per_year as f64, &simulator).await?;
    value_on_paths(&mut priced, model, &curve, options.paths, &simulator).await?;
    wording::computable(priced.iter().map(Priced::price))?;

    let named = |applies: fn(&Priced) -> bool| {
        wording::named("trade", priced.iter().filter(|one| applies(one)).map(|one| one.name))
    };
    if let Some(named) = named(|one| one.engine == Engine::Tree).filter(|_| options.engine == Engine::MonteCarlo) {
        report.warn(
            "engine_changed",
            format!("The tree is used for {named}: Monte Carlo does not price several exercise dates."),
        );
    }
    if let Some(named) = named(|one| one.production.is_some() && one.error().is_none()) {
        report.warn("zero_divisor", format!("Our price is 0 for {named}, so no error is measured there."));
    }
    let total = moments::sum(priced.iter().map(Priced::price));
    let by_engine =
        [(Engine::ClosedForm, "by formula"), (Engine::Tree, "on the tree"), (Engine::MonteCarlo, "by Monte Carlo")]
            .into_iter()
            .filter_map(|(engine, words)| {
                let count = priced.iter().filter(|one| one.engine == engine).count();
                (count > 0).then(|| format!("{} {words}", format::count(count as f64)))
            });
    let worth = format!(
        "The book of {} is worth {}, with {}.",
        wording::counted(priced.len(), "trade"),
        format::number(total),
        format::list(by_engine)
    );
    report.values(Record::new().count("n", "Trades", priced.len()).number("total_price", "Total price", total));
    let errors: Vec<f64> = priced.iter().filter_map(Priced::error).collect();
    if errors.is_empty() {
        report.conclude(Verdict::Info, worth).headline(wording::short_amount(total));
    } else {
        let block = limits.judge(&errors)?;
        block.report(&mut report);
        let difference = |(index, one): (usize, &Priced)| {
            let amount = Some(one.production? - one.price());
            Some(Difference { index, amount, error: one.error(), divisor: one.price().abs() })
        };
        let agreement = Agreement {
            block: &block,
            differences: &priced.iter().enumerate().filter_map(difference).collect::<Vec<_>>(),
            options: &agreement_options,
            demand: Demand::LIGHT,
            subject: "the production values' errors against ours".to_owned(),
            reference: "our price".to_owned(),
            name: &|index| format!("trade {}", wording::label(priced[index].name)),
        };
        let mut judgement = agreement.judgement(&mut report);
        judgement.remark(worth);
        report.judge(judgement).headline(agreement.headline());
        report.chart(limits.chart(
            "Trade",
            "Production over ours, less 1",
            &priced.iter().filter_map(|one| Some((one.name, one.error()?))).collect::<Vec<_>>(),
        ));
    }
    let record = |one: &Priced| {
        let (notional, engine) = (one.contract.notional, ["closed_form", "tree", "monte_carlo"][one.engine as usize]);
        Record::new()
            .text("trade", "Trade", one.name)
            .term("engine", "Engine", engine)
            .number("price", "Price", one.price())
            .number("option_value", "Option value", notional * one.value)
            .number("closed_form", "By formula", one.closed_form.map(|value| one.contract.price(value)))
            .number("standard_error", "Standard error", one.standard_error.map(|error| error * notional.abs()))
            .and(table.production_value.as_ref().map(|_| Record::new().percent("error", "Error", one.error())))
    };
    report
        .key_figures(&["index", "mean_error", "outside", "total_price", "n"])
        .table("trades", "By trade", priced.iter().map(record))
        .chart(chart(&priced));
    Ok(report)
}

fn chart(priced: &[Priced]) -> Chart {
    let shown = &priced[..priced.len().min(60)];
    let bars = |price: &dyn Fn(&Priced) -> Option<f64>| -> Vec<(usize, f64)> {
        shown.iter().enumerate().filter_map(|(index, one)| Some((index, price(one)?))).collect()
    };
    let title = if shown.len() < priced.len() { "Prices of the first 60 trades" } else { "Prices by trade" };
    Chart::new(title, Axis::categories("Trade", shown.iter().map(|one| one.name)), Axis::linear("Price", Unit::Number))
        .described("Each trade's price by formula and by the engine used, beside its production value.")
        .layer(
            "Formula",
            Mark::Bars,
            Tone::Primary,
            bars(&|one| one.closed_form.map(|value| one.contract.price(value))),
        )
        .layer("Tree", Mark::Bars, Tone::Third, bars(&|one| (one.engine == Engine::Tree).then(|| one.price())))
        .layer(
            "Monte Carlo",
            Mark::Bars,
            Tone::Fourth,
            bars(&|one| (one.engine == Engine::MonteCarlo).then(|| one.price())),
        )
        .layer("Production", Mark::Ticks, Tone::Second, bars(&|one| one.production))
}

const ABOUT: About = About {
    id: "hull_white.price",
    title: "Price rate options under Hull-White",
    question: "What are these caps, swaptions and callable bonds worth, and does the production model agree?",
    keywords: &[
        "Bermudan",
        "trinomial tree",
        "Jamshidian",
        "callable",
        "puttable",
        "cancellable swap",
        "floor",
        "Monte Carlo",
    ],
    help: Help {
        method: &[
            super::MODEL_HELP,
            super::FORMULA_HELP,
            sigmas::HELP,
            "A cap or floor covers the periods that start after the valuation date. A swaption is exercised at a \
             period's start, and a bond on a coupon date, for its strike on top of that coupon. A callable bond is its \
             flows less the call, and a puttable one its flows plus the put. A cancellable swap is a swap plus a \
             Bermudan swaption.",
            "The tree has a level at every exercise and payment date. After a step `h` its nodes are `√(3 v(h))` \
             apart, \
             each branching to three that match the step's mean and variance, and one factor per step makes it reprice \
             the curve. Nodes over eight deviations out, which carry no weight, are left out.",
            super::STEPS_HELP,
            date_rules::HELP,
            wording::CURVE_HELP,
            block::METHOD_HELP,
        ],
        reading: &[
            "Price European options on the tree or by Monte Carlo to see those engines' error beside the formula. \
             Given \
             production values, an error is production less ours, over the size of ours.",
            block::READING_HELP,
            agreement::READING_HELP,
            "Under 3 production values, with none outside the tolerance, are inconclusive.",
        ],
        limits: &[
            super::ONE_FACTOR_LIMIT,
            "At 100 steps a year the tree is within about 0.5% of an option's value at ordinary strikes. Short \
             expiries \
             and far strikes need more steps. There is no notice period.",
            date_rules::LIMIT,
        ],
        departures: &[super::EULER_DEPARTURE],
        literature: &[wording::HULL_WHITE, wording::JAMSHIDIAN, wording::CHO],
    },
};
