use plumbline_method::common::limits;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::calibration::{self, Target};
use plumbline_stats::valuation::dates::DayCount;
use plumbline_stats::valuation::hull_white::{A_RANGE, Parameters, SIGMA_RANGE};

use super::instruments::{Market, Quoted, Volatilities, VolatilityOptions};
use crate::block::{self, Block, BlockOptions, Limits};
use crate::curve_table::{self, CurveTable};
use crate::desk::calendars::Holidays;
use crate::desk::date_rules::{self, DateOptions};
use crate::settings::{self, CurveOptions, SwapOptions};
use crate::{cells, examples, wording};

/// Quotes, fitted or held out.
const LEAST_TO_PASS: usize = 3;

pub(super) fn method() -> Method {
    let example = examples::on_curve(
        "Synthetic normal volatilities of twelve swaptions, three of them held out, on a synthetic curve.",
    )
    .main("swaption_volatilities.csv", &examples::same("type expiry tenor volatility holdout"))
    .option("volatility_type", "normal")
    .option("production_a", 0.05)
    .option("production_sigma", 0.0115);
    Method::simulating(ABOUT, run).example(example).template("holidays", examples::HOLIDAYS)
}

columns! {
    struct Sample as "One row per quoted cap or swaption." {
        quotes: Volatilities = included(),
        holdout: Option<Vec<f64>> =
            cells::optional(Role::outcome("Held out").help("Yes: priced, but not fitted.").named(&["holdout", "held_out"])),
    }
}

tables! {
    struct Tables {
        main: Sample = "Quoted volatilities",
        curve: CurveTable = "Zero curve",
        holidays: Option<Holidays> = "Holidays",
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Fit {
    Both,
    Sigma,
    Piecewise,
}

const FITS: &[(&str, &str, Fit)] = &[
    ("both", "Both a and σ", Fit::Both),
    ("sigma", "σ alone", Fit::Sigma),
    ("piecewise", "One σ for each expiry", Fit::Piecewise),
];

options! {
    struct Options {
        curve: CurveOptions = included(),
        volatilities: VolatilityOptions = included(),
        fit: Fit = Setting::choice("Fit", FITS),
        a: Option<f64> = settings::a().optional().when("fit", &["sigma", "piecewise"]),
        production_a: Option<f64> = settings::mean_reversion("Production a")
            .help("With the production σ, to be checked.")
            .optional(),
        production_sigma: Option<f64> = settings::volatility("Production σ").optional(),
        tolerance: Option<f64> = block::tolerance("Of relative errors in price.").default(0.1),
        float_frequency: u64 = settings::frequency("Caplets a year").default(4),
        float_day_count: DayCount = settings::day_count("Day count of caps"),
        swaps: SwapOptions = included(),
        dates: DateOptions = included(),
        block: BlockOptions = included(),
    }
}

impl Options {
    fn production(&self) -> Result<Option<Parameters>> {
        match (self.production_a, self.production_sigma) {
            (None, None) => Ok(None),
            (Some(a), Some(sigma)) => Ok(Some(Parameters::constant(a, sigma))),
            (a, _) => Err(Error::invalid_option("Give both production_a and production_sigma, or neither.")
                .at_option(if a.is_some() { "production_sigma" } else { "production_a" })),
        }
    }
}

async fn fit(targets: &[&Target], options: &Options, simulator: &Simulator) -> Result<Parameters> {
    let least = if options.fit == Fit::Both { 2 } else { 1 };
    if targets.len() < least {
        let message = format!(
            "This fit needs at least {} that are not held out. Add quotes, or hold out fewer.",
            wording::counted(least, "quote")
        );
        return Err(Error::insufficient_data(message).at_input("main"));
    }
    let flows: usize = targets.iter().flat_map(|target| &target.options).map(|option| option.flows.len()).sum();
    limits::within_limit(flows as f64 / 200_000.0, "Fit fewer instruments.")?;
    match (options.fit, options.a) {
        (Fit::Both, _) => {
            let least = |logarithm: &f64| Ok(calibration::least_squares_at(targets, *logarithm));
            let scanned = simulator.each(&calibration::scan_of_a(), (10_000 / flows as u64).max(1), least).await?;
            calibration::fit_both(targets, &scanned).converged()
        }
        (Fit::Sigma, Some(a)) => Ok(calibration::fit_sigma(targets, a).converged()?.0),
        (Fit::Piecewise, Some(a)) => calibration::fit_piecewise(targets, a).converged(),
        (_, None) => {
            Err(Error::invalid_plan("This fit holds the mean reversion fixed. Set the option a, or fit both.")
                .at_option("a"))
        }
    }
}

struct Priced<'a> {
    quoted: &'a Quoted<'a>,
    is_held_out: bool,
    market: f64,
    model: f64,
    production: Option<f64>,
}

impl Priced<'_> {
    fn error(&self) -> f64 {
        self.model / self.market - 1.0
    }

    fn record(&self) -> Record {
        let quoted = self.quoted;
        Record::new()
            .term("type", "Type", if quoted.expiry.is_some() { "swaption" } else { "cap" })
            .cell(
                Unit::Text,
                "expiry",
                "Expiry",
                quoted.expiry.map_or(Cell::Null, |expiry| Cell::Text(expiry.to_owned())),
            )
            .text("tenor", "Tenor", quoted.tenor)
            .cell(Unit::Text, "holdout", "Held out", Cell::Flag(self.is_held_out))
            .rate("strike", "Strike", quoted.strike)
            .number("market_price", "Market", self.market)
            .number("model_price", "Model", self.model)
            .percent("error", "Error", self.error())
            .and(self.production.map(|price| Record::new().number("production_price", "Production", price)))
    }
}

async fn run(tables: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let (table, production, mut report) = (&tables.main, options.production()?, Report::default());
    let (limits, today) = (options.block.limits(options.tolerance, Unit::Percent)?, options.curve.today()?);
    let months = settings::months_of_option("float_frequency", options.float_frequency)?;
    let dating = options.dates.dating(tables.holidays.as_ref(), None, today)?;
    let curve = tables.curve.curve(&options.curve, &mut report)?;
    let market = Market {
        today,
        curve: &curve,
        fixed: options.swaps.fixed(dating.usual())?,
        floating: Some(dating.usual().floating_leg(months, options.float_day_count)),
        volatilities: &options.volatilities,
    };
    let quotes = table.quotes.read(&market, &mut report)?;
    curve_table::warn_if_extrapolated(
        "The curve",
        &curve,
        quotes.iter().map(|quoted| quoted.end).fold(0.0, f64::max),
        &mut report,
    );

    let is_held_out = |index: usize| table.holdout.as_ref().is_some_and(|flags| flags[index] == 1.0);
    let targets: Vec<&Target> =
        (0..quotes.len()).filter(|&index| !is_held_out(index)).map(|index| &quotes[index].target).collect();
    let parameters = fit(&targets, &options, &simulator).await?;
    let price = |index: usize| {
        let quoted = &quotes[index];
        let Quoted { target, .. } = quoted;
        let production = production.as_ref().map(|theirs| target.price(theirs)).transpose().converged()?;
        Ok(Priced {
            quoted,
            is_held_out: is_held_out(index),
            market: target.market_price,
            model: target.price(&parameters).converged()?,
            production,
        })
    };
    let priced = (0..quotes.len()).map(price).collect::<Result<Vec<_>>>()?;
    let fitted = || priced.iter().filter(|one| !one.is_held_out);
    let errors: Vec<f64> = fitted().map(Priced::error).collect();
    let (described, rmse) =
        (describe(&parameters, options.fit, &mut report), moments::root_mean_square(errors.iter().copied()));
    report.values(Record::new().count("n", "Instruments fitted", errors.len()).percent(
        "rmse",
        "Root mean square error",
        rmse,
    ));

    let (mut verdict, mut finding) = if errors.iter().all(|error| error.abs() < 1e-6) {
        report.values(Block::record(None)).warn(
            "exact_fit",
            "The fit is exact, which says nothing of the model. Only instruments that are held out can test it.",
        );
        (Verdict::Pass, format!("{described} It reprices every fitted instrument."))
    } else {
        let block = limits.judge(&errors)?;
        block.report(&mut report);
        (block.verdict, format!("{described} Its errors in price {}", block.sentence()))
    };
    let samples: [Vec<f64>; 3] = [
        priced.iter().filter(|one| one.is_held_out).map(Priced::error).collect(),
        fitted().filter_map(|one| Some(one.production? / one.market - 1.0)).collect(),
        fitted().filter_map(|one| Some(one.production? / one.model - 1.0)).collect(),
    ];
    for (errors, [index, index_label, rmse, rmse_label, subject]) in
        samples.iter().zip(SAMPLES).filter(|(errors, _)| !errors.is_empty())
    {
        let (block, size) = (limits.judge(errors)?, moments::root_mean_square(errors.iter().copied()));
        report.values(Record::new().decimal(index, index_label, block.figures.index).percent(rmse, rmse_label, size));
        let outcome = match block.verdict {
            Verdict::Fail => "is too much",
            Verdict::Warn => "calls for a warning",
            _ => "is acceptable",
        };
        finding += &format!(" {subject} by {} (root mean square), which {outcome}.", format::percent(size));
        verdict = verdict.max(block.verdict);
    }
    if verdict == Verdict::Pass && priced.len() < LEAST_TO_PASS {
        verdict = Verdict::Inconclusive;
        finding += " But two parameters can fit so few quotes under a wrong model too. It takes at least 3 to test it.";
    }
    report
        .conclude(verdict, finding)
        .headline(format!("RMSE {}", format::percent(rmse)))
        .key_figures(&["a", "sigma", "rmse", "holdout_rmse", "production_rmse"])
        .table("instruments", "By instrument", priced.iter().map(Priced::record))
        .chart(price_chart(&priced))
        .chart(error_chart(&priced, limits))
        .chart(sigma_chart(
            &parameters,
            options.production_sigma,
            targets.iter().map(|target| target.last_expiry()).fold(0.0, f64::max),
        ));
    Ok(report)
}

/// For each further sample: its index's name and label, its root mean square's, and the opening of its sentence.
const SAMPLES: [[&str; 5]; 3] = [
    ["holdout_index", "Index, held out", "holdout_rmse", "Error, held out", "It misses those held out"],
    [
        "production_index",
        "Index, production against market",
        "production_rmse",
        "Production against market",
        "The production parameters miss the market",
    ],
    [
        "distance_index",
        "Index, production against our fit",
        "distance_rmse",
        "Production against our fit",
        "They miss our fit",
    ],
];

/// Reports the parameters, and gives the sentence that opens the finding.
fn describe(Parameters { a, sigmas }: &Parameters, fit: Fit, report: &mut Report) -> String {
    let is_at_bound = |value: f64, (low, high): (f64, f64)| value <= low * 1.001 || value >= high * 0.999;
    for (name, applies) in [
        ("a", fit == Fit::Both && is_at_bound(*a, A_RANGE)),
        ("σ", sigmas.iter().any(|sigma| is_at_bound(sigma.1, SIGMA_RANGE))),
    ] {
        if applies {
            report.warn(
                "at_bound",
                format!(
                    "The fitted {name} is at a limit of its range, so the quotes ask for what the model cannot give."
                ),
            );
        }
    }
    report.values(Record::new().number("a", "Mean reversion a", *a));
    let (least, greatest) = moments::extremes(sigmas.iter().map(|sigma| sigma.1));
    if fit != Fit::Piecewise {
        report.values(Record::new().rate("sigma", "Volatility σ", least));
        return format!("The best fit has a = {} and σ = {}.", wording::plain(*a), format::percent(least));
    }
    if sigmas.windows(2).any(|pair| pair[0].1 > 2.0 * pair[1].1 || pair[1].1 > 2.0 * pair[0].1) {
        report.warn(
            "unstable_sigma",
            "Neighbouring values of σ differ more than twofold. Check the quotes there, or try another a.",
        );
    }
    report.table(
        "sigmas",
        "σ by period",
        sigmas
            .iter()
            .map(|&(until, sigma)| Record::new().decimal("until", "Until, years", until).rate("sigma", "σ", sigma)),
    );
    format!(
        "With a = {}, the best fit has σ between {} and {}.",
        wording::plain(*a),
        format::percent(least),
        format::percent(greatest)
    )
}

fn price_chart(priced: &[Priced]) -> Chart {
    Chart::new(
        "Prices by instrument",
        Axis::categories("Expiry × tenor", priced.iter().map(|one| one.quoted.name())),
        Axis::linear("Price, of the notional", Unit::Percent),
    )
    .described("Each instrument's market price beside the fitted model's, and the production model's if it is given.")
    .layer("Market", Mark::Bars, Tone::Muted, priced.iter().map(|one| one.market).enumerate())
    .layer("Fitted", Mark::Bars, Tone::Primary, priced.iter().map(|one| one.model).enumerate())
    .layer("Production", Mark::Bars, Tone::Second, priced.iter().filter_map(|one| one.production).enumerate())
}

/// One series for each tenor of swap, and one for the caps.
fn error_chart(priced: &[Priced], limits: Limits) -> Chart {
    let mut series: indexmap::IndexMap<String, Vec<Point>> = indexmap::IndexMap::new();
    for one in priced {
        let name = if one.quoted.expiry.is_some() { format!("{} swaps", one.quoted.tenor) } else { "Caps".to_owned() };
        let label = one.quoted.name() + if one.is_held_out { ", held out" } else { "" };
        series
            .entry(name)
            .or_default()
            .push(Point::new(one.quoted.target.last_expiry(), one.error()).with_label(label));
    }
    let chart = Chart::new(
        "Errors by expiry and tenor",
        Axis::linear("Expiry, years", Unit::Number),
        Axis::linear("Model over market, less 1", Unit::Percent),
    )
    .described("Each instrument's relative error in price against its expiry, coloured by tenor.")
    .square();
    series.into_iter().enumerate().fold(limits.across(chart), |chart, (index, (name, points))| {
        chart.layer(name, Mark::Dots, Tone::series(index), points)
    })
}

fn sigma_chart(parameters: &Parameters, production: Option<f64>, end: f64) -> Chart {
    let starts = [0.0].into_iter().chain(parameters.sigmas.iter().map(|sigma| sigma.0));
    let steps =
        starts.zip(&parameters.sigmas).flat_map(|(from, &(until, sigma))| [(from, sigma), (until.min(end), sigma)]);
    let top = 1.25 * parameters.sigmas.iter().map(|sigma| sigma.1).chain(production).fold(0.0, f64::max);
    Chart::new("σ against time", wording::years_axis(), Axis::linear("σ", Unit::Percent).between(0.0, top))
        .described("The fitted volatility of the short rate, up to the last expiry.")
        .square()
        .layer("Fitted", Mark::Line, Tone::Primary, steps)
        .layer(
            "Production",
            Mark::Dashed,
            Tone::Second,
            production.into_iter().flat_map(|sigma| [(0.0, sigma), (end, sigma)]),
        )
}

const ABOUT: About = About {
    id: "hull_white.calibrate",
    title: "Calibrate Hull-White",
    question: "Which parameters fit the quoted caps and swaptions, how well, and how far off are the production \
        parameters?",
    keywords: &[
        "mean reversion",
        "short rate",
        "swaption",
        "cap",
        "Black",
        "Bachelier",
        "normal volatility",
        "term structure model",
    ],
    help: Help {
        method: &[
            super::MODEL_HELP,
            super::FORMULA_HELP,
            "Market prices come from Black's formula, with `shift` added to forward and strike, or from Bachelier's. A \
             swaption is a payer if its strike is at least the forward, and else a receiver. A cap leaves out its \
             first period.",
            "The fit minimises the sum of `(model / market − 1)²`. For both parameters it scans `a` from 0.001 to 1, \
             with the best `σ` for each, and then refines. A piecewise fit finds one `σ` for each distinct expiry in \
             turn, taking a cap's to be its last caplet's.",
            block::METHOD_HELP,
            wording::CURVE_HELP,
        ],
        reading: &[
            "The verdict is the worst of up to four indices: the fit, the instruments held out, the production \
             parameters against the market, and those against our fit. Compare prices and not parameters: a higher `a` \
             with a higher `σ` gives nearly the same prices. With under 3 quotes a pass becomes inconclusive.",
            block::READING_HELP,
        ],
        limits: &[
            super::ONE_FACTOR_LIMIT,
            "Mean reversion is constant. For two factors or lognormal rates, use `short_rate.compare`.",
            date_rules::LIMIT,
        ],
        departures: &[],
        literature: &[wording::HULL_WHITE, wording::JAMSHIDIAN, wording::CHO],
    },
};
