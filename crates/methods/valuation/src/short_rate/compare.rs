use plumbline_method::common::limits;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::curve::Curve;

use super::models::{self, Fitted, ModelOptions};
use crate::curve_table::{self, CurveTable};
use crate::desk::calendars::Holidays;
use crate::desk::date_rules::{self, DateOptions};
use crate::hull_white::contracts::{Contract, Contracts};
use crate::hull_white::instruments::{Market, Quoted, Volatilities, VolatilityOptions};
use crate::settings::{CurveOptions, SwapOptions};
use crate::{cells, examples, wording};

const MOST_TRADES: usize = 2000;
/// Of one lattice, and of all together.
const MOST_NODES: f64 = 4e7;
const MOST_NODES_IN_ALL: f64 = 4e9;
const NODES_PER_CHUNK: f64 = 5e5;
const MOST_DRAWN: usize = 40;

pub(crate) fn method() -> Method {
    let roles = "trade type notional start maturity strike exercise production_value";
    let example =
        examples::on_curve("Synthetic swaptions with synthetic production values, and synthetic normal volatilities.")
            .main("swaption_book.csv", &examples::same(roles))
            .table("quotes", "swaption_volatilities.csv", &examples::same("type expiry tenor volatility"))
            .option("volatility_type", "normal");
    Method::simulating(ABOUT, run)
        .adapting(|role| {
            if role.name == "type" {
                role.help = "payer_swaption or receiver_swaption for a trade, and swaption for a quote.";
            }
        })
        .expecting("quotes")
        .example(example)
        .template("holidays", examples::HOLIDAYS)
}

tables! {
    struct Tables {
        main: Contracts = "Swaptions",
        curve: CurveTable = "Zero curve",
        quotes: Option<Volatilities> = "Quoted swaptions",
        holidays: Option<Holidays> = "Holidays",
    }
}

options! {
    struct Options {
        curve: CurveOptions = included(),
        models: ModelOptions = included(),
        material: f64 = Setting::fraction("Material difference")
            .default(0.05)
            .help("As a share of the models' mean price.")
            .applies(Applies::WithRole("production_value".into())),
        volatilities: VolatilityOptions = included().applies(Applies::WithInput("quotes".into())),
        swaps: SwapOptions = included().applies(Applies::WithInput("quotes".into())),
        dates: DateOptions = included(),
    }
}

struct Priced<'a> {
    name: &'a str,
    /// Under each model, times the notional.
    prices: Vec<f64>,
    low: f64,
    high: f64,
    mean: f64,
    production: Option<f64>,
}

impl Priced<'_> {
    fn spread(&self) -> f64 {
        self.high - self.low
    }

    fn verdict(&self, material: f64) -> Verdict {
        let margin = material * self.mean.abs();
        match self.production {
            Some(value) if value - self.high > margin => Verdict::Fail,
            Some(value) if self.low - value > margin => Verdict::Warn,
            Some(value) if (self.high - value).max(value - self.low) <= margin => Verdict::Pass,
            _ => Verdict::Inconclusive,
        }
    }

    /// How far the production value is from the nearest model's, or from the furthest if it lies among them.
    fn distance(&self) -> f64 {
        match self.production {
            Some(value) if value > self.high => value - self.high,
            Some(value) if value < self.low => self.low - value,
            Some(value) => (self.high - value).max(value - self.low),
            None => 0.0,
        }
    }
}

/// For each contract, its price under each model, per unit of notional.
async fn price(
    contracts: &[Contract<'_>],
    fitted: &[Fitted<'_>],
    curve: &Curve,
    simulator: &Simulator,
) -> Result<Vec<Vec<f64>>> {
    let nodes = |contract: &Contract| fitted.iter().map(|model| model.on(curve).nodes(&contract.options[0])).sum();
    let sizes: Vec<f64> = contracts.iter().map(nodes).collect();
    let largest = moments::extremes_of(&sizes).1;
    limits::within_limit(largest / MOST_NODES, "Leave out the longest Bermudan swaptions, or the model g2.")?;
    limits::within_limit(moments::sum_of(&sizes) / MOST_NODES_IN_ALL, "Use fewer trades.")?;
    let under_each =
        |contract: &Contract| fitted.iter().map(|model| model.on(curve).price(&contract.options[0])).collect();
    simulator.each(contracts, (NODES_PER_CHUNK / largest.max(1e4)).ceil() as u64, under_each).await
}

async fn run(tables: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let (table, today, mut report) = (&tables.main, options.curve.today()?, Report::default());
    table.rows.require(1)?;
    cells::limit(&table.rows, table.rows.count(), MOST_TRADES, "trade")?;
    let curve = tables.curve.curve(&options.curve, &mut report)?;
    let dating = options.dates.dating(tables.holidays.as_ref(), Some(&table.dates), today)?;
    let contracts: Vec<Contract> =
        cells::each(&table.rows).map(|row| table.read(row, &curve, today, &dating)).collect::<Result<_>>()?;
    if let Some(other) = contracts.iter().find(|contract| !contract.is_swaption) {
        let problem = ", but only a payer_swaption or a receiver_swaption is compared here. Filter it out.";
        return Err(other.row.invalid("type", other.row.name(&table.r#type), problem));
    }
    let fixed = options.swaps.fixed(dating.usual())?;
    let market = Market { today, curve: &curve, fixed, floating: None, volatilities: &options.volatilities };
    let quotes = tables.quotes.as_ref().map(|table| table.read(&market, &mut report)).transpose()?;
    let ends = contracts.iter().map(|contract| contract.end).chain(quotes.iter().flatten().map(|quoted| quoted.end));
    curve_table::warn_if_extrapolated("The curve", &curve, ends.fold(0.0, f64::max), &mut report);

    let candidates = options.models.candidates(&curve, &mut report)?;
    let fitted = models::fit(&candidates, quotes.as_deref(), &curve, &simulator, &mut report).await?;
    let mut priced = Vec::new();
    for (contract, values) in contracts.iter().zip(price(&contracts, &fitted, &curve, &simulator).await?) {
        let prices: Vec<f64> = values.into_iter().map(|value| contract.price(value)).collect();
        wording::computable(prices.iter().copied())?;
        let (low, high) = moments::extremes_of(&prices);
        let (name, production) = (contract.row.name(&table.trade), contract.row.given(&table.production_value));
        priced.push(Priced { name, low, high, mean: moments::mean(&prices), prices, production });
    }

    let material = table.production_value.is_some().then_some(options.material);
    conclude(&priced, &fitted, material, &mut report);
    report
        .table("trades", "By trade", priced.iter().map(|one| record(one, &fitted, material)))
        .table("models", "The models", fitted.iter().map(Fitted::record))
        .chart(price_chart(&priced, &fitted));
    if let Some(quotes) = quotes.filter(|quotes| !quotes.is_empty()) {
        let record = |(place, quoted): (usize, &Quoted)| {
            let terms = Record::new().text("expiry", "Expiry", quoted.expiry.unwrap_or_default()).text(
                "tenor",
                "Tenor",
                quoted.tenor,
            );
            let prices = fitted.iter().map(|model| model.prices[place]);
            with_prices(terms.number("market_price", "Market", quoted.target.market_price), &fitted, prices)
        };
        report
            .table("quotes", "The quotes", quotes.iter().enumerate().map(record))
            .chart(error_chart(&quotes, &fitted));
    }
    Ok(report)
}

fn with_prices(record: Record, fitted: &[Fitted], prices: impl Iterator<Item = f64>) -> Record {
    let add = |record: Record, (model, price): (&Fitted, f64)| {
        record.number(model.candidate.name, model.candidate.label, price)
    };
    fitted.iter().zip(prices).fold(record, add)
}

/// `material` is there if production values are.
fn record(one: &Priced, fitted: &[Fitted], material: Option<f64>) -> Record {
    let judged = |material| {
        Record::new().number("production_value", "Production", one.production).term(
            "verdict",
            "Verdict",
            one.verdict(material).name(),
        )
    };
    with_prices(Record::new().text("trade", "Trade", one.name), fitted, one.prices.iter().copied())
        .number("low", "Lowest", one.low)
        .minor()
        .number("high", "Highest", one.high)
        .minor()
        .number("spread", "Spread", one.spread())
        .percent("relative_spread", "Of the mean", one.spread() / one.mean.abs())
        .and(material.map(judged))
}

fn conclude(priced: &[Priced], fitted: &[Fitted], material: Option<f64>, report: &mut Report) {
    let model_risk = moments::sum(priced.iter().map(Priced::spread));
    let (widest, spread) = wording::largest(priced.iter().map(Priced::spread));
    let range = format!(
        "Under {}, the prices of {} differ by {} in all. The widest range is {}, on trade {}.",
        format::list(fitted.iter().map(|model| model.candidate.label)),
        wording::counted(priced.len(), "swaption"),
        format::number(model_risk),
        format::number(spread),
        wording::label(priced[widest].name)
    );
    report
        .values(Record::new().count("n", "Trades", priced.len()).number("model_risk", "Sum of the spreads", model_risk))
        .key_figures(&["model_risk", "n"])
        .headline(format!("range {}", wording::short_amount(model_risk)));
    let Some(material) = material else {
        report.conclude(Verdict::Info, range);
        return;
    };

    let verdict = priced.iter().map(|one| one.verdict(material)).fold(Verdict::Pass, Verdict::max);
    let mut worst: Vec<&Priced> = priced.iter().filter(|one| one.verdict(material) == verdict).collect();
    worst.arrange_by_number(|one| -one.distance());
    let trades = wording::named("trade", worst.iter().map(|one| one.name)).unwrap_or_default();
    let (first, limit) = (worst[0], format::level(material));
    let beyond = |side: &str, which: &str| {
        let (name, distance) = (wording::label(first.name), format::number(first.distance()));
        format!("by over {limit} on {trades}. Trade {name} is {distance} {side} the {which} model's price.")
    };
    let finding = match verdict {
        Verdict::Fail => format!("The production value is above every model's {}", beyond("above", "highest")),
        Verdict::Warn => format!("The production value is below every model's {}", beyond("below", "lowest")),
        Verdict::Pass => format!("Every production value is within {limit} of every model's price."),
        _ if first.production.is_none() => format!("There is no production value for {trades}, so fill it in."),
        _ => format!(
            "The production value of {trades} is near one model's price, but not within {limit} of all. The choice of \
             model matters there, and calls for a reserve."
        ),
    };
    report.conclude(verdict, format!("{finding} {range}"));
}

fn price_chart(priced: &[Priced], fitted: &[Fitted]) -> Chart {
    let mut shown: Vec<&Priced> = priced.iter().collect();
    let mut title = "Each model's price against the models' mean".to_owned();
    if shown.len() > MOST_DRAWN {
        shown.arrange_by_number(|one| -one.spread().max(one.distance()));
        shown.truncate(MOST_DRAWN);
        title += ", for the 40 trades furthest apart";
    }
    let against_mean = |price: &dyn Fn(&Priced) -> Option<f64>| -> Vec<(usize, f64)> {
        shown.iter().enumerate().filter_map(|(place, one)| Some((place, price(one)? / one.mean - 1.0))).collect()
    };
    let trades = Axis::categories("Trade", shown.iter().map(|one| one.name));
    let mut chart = Chart::new(title, trades, Axis::linear("Price over the mean, less 1", Unit::Percent))
        .described("For each trade, how far each model's price and the production value are from the models' mean.");
    for (place, model) in fitted.iter().enumerate() {
        chart = chart.layer(
            model.candidate.label,
            Mark::GroupedDots,
            Tone::series(place),
            against_mean(&|one| Some(one.prices[place])),
        );
    }
    chart.layer("Production", Mark::Ticks, Tone::Muted, against_mean(&|one| one.production))
}

fn error_chart(quotes: &[Quoted], fitted: &[Fitted]) -> Chart {
    let instruments = Axis::categories("Expiry × tenor", quotes.iter().map(Quoted::name));
    let chart =
        Chart::new("Errors on the quotes", instruments, Axis::linear("Model over market, less 1", Unit::Percent))
            .described("Each model's relative error in the price of each quoted swaption.");
    fitted.iter().enumerate().fold(chart, |chart, (place, model)| {
        let errors = model.prices.iter().zip(quotes).map(|(price, quoted)| price / quoted.target.market_price - 1.0);
        chart.layer(model.candidate.label, Mark::Bars, Tone::series(place), errors.enumerate())
    })
}

const ABOUT: About = About {
    id: "short_rate.compare",
    title: "Compare short-rate models",
    question: "How much does a swaption's price depend on the choice of model?",
    keywords: &[
        "Black-Karasinski",
        "G2++",
        "two-factor Hull-White",
        "Bermudan swaption",
        "model reserve",
        "prudent valuation",
    ],
    help: Help {
        method: &[
            "Hull-White has a normal short rate, and Black-Karasinski a lognormal one: `d ln r = (θ(t) − a ln r) dt + σ \
             dW`. In G2++ it is the sum of two normal factors, with speeds `a` and `b`, volatilities `σ` and `η`, and \
             the correlation `ρ`. Each model has a function of time that makes it reprice the curve.",
            "A parameter that is given is held. The others minimise the sum of `(model / market − 1)²` over the quotes, \
             which are priced as in `hull_white.calibrate`. G2++ is searched from four starting points.",
            "European swaptions are priced by formula under the two normal models. All other prices come from a \
             trinomial lattice with at least 16 steps a year and 32 up to the first exercise, which is corrected where \
             exercise starts to pay between two nodes.",
        ],
        reading: &[
            "The spread between the highest and the lowest price measures the risk of choosing a model. With `M` the \
             material share of the models' mean, a trade fails if its production value is more than `M` above the \
             highest price, since the book is then overstated. It warns if it is more than `M` below the lowest, and \
             passes if it is within `M` of every price. Any other trade is inconclusive.",
            "Compare prices and not parameters: G2++ fits about equally well with very different ones.",
        ],
        limits: &[
            "None of the three has a smile of its own, so they may all miss a far strike alike. Their parameters are \
             constant, and one curve both forecasts and discounts. Black-Karasinski is left out if a forward rate is not \
             above 0.",
            date_rules::LIMIT,
        ],
        departures: &[],
        literature: &[
            wording::HULL_WHITE,
            "Black and Karasinski (1991), Bond and option pricing when short rates are lognormal.",
            "Brigo and Mercurio (2006), Interest rate models: theory and practice, chapter 4.",
            wording::CHO,
        ],
    },
};
