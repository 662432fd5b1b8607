use std::collections::BTreeMap;

use plumbline_method::prelude::*;
use plumbline_stats::valuation::sampling;

use crate::cells::{self, optional};
use crate::{trade_terms, wording};

pub(super) fn method() -> Method {
    let roles = [("trade", "trade"), ("strata", "type"), ("strata", "currency"), ("size", "notional")];
    let example = Example::new("A synthetic book of 400 trades.").main("price_verification.csv", &roles);
    Method::simulating(ABOUT, run).example(example.option("sample_size", 100).option("always_above", 300_000_000))
}

columns! {
    struct Trades as "One row per trade in the book, with the columns that say what kind it is." {
        trade: Labels = Role::identifier("Trade").named(&["trade_id", "deal_id"]).named_exactly(&["trade", "deal"]),
        strata: Vec<(String, Labels)> = Role::group("Strata")
            .help("Such as product, currency and tenor.")
            .named(&["stratum", "product", "currency", "desk"])
            .several(),
        size: Option<Vec<f64>> =
            optional(trade_terms::notional("Any measure of size, for trades that must be in the sample.")),
    }
}

options! {
    struct Options {
        sample_size: u64 = Setting::whole("Sample size").at_least(1.0).default(200),
        minimum_per_stratum: u64 = Setting::whole("Least draw from each stratum").default(1),
        allocation: bool =
            Setting::choice("The other places go", &[("proportional", "In \
                proportion", false), ("equal", "Equally", true)]),
        always_above: Option<f64> = Setting::number("Always take sizes from")
            .at_least(0.0)
            .optional()
            .applies(Applies::WithRole("size".into())),
    }
}

#[derive(Default)]
struct Stratum {
    name: String,
    certain: Vec<usize>,
    pool: Vec<usize>,
}

fn strata(trades: &Trades, always_above: Option<f64>) -> Result<Vec<Stratum>> {
    let mut strata: BTreeMap<Vec<usize>, Stratum> = BTreeMap::new();
    for row in cells::each(&trades.rows) {
        let name = || trades.strata.iter().map(|column| row.name(&column.1)).collect::<Vec<_>>().join(" / ");
        let key = trades.strata.iter().map(|column| column.1.code(row.index)).collect();
        let stratum = strata.entry(key).or_insert_with(|| Stratum { name: name(), ..Stratum::default() });
        let is_certain = row.given(&trades.size).zip(always_above).is_some_and(|(size, least)| size.abs() >= least);
        if is_certain { &mut stratum.certain } else { &mut stratum.pool }.push(row.index);
    }
    cells::limit(&trades.rows, strata.len(), 20_000, "stratum name")?;
    Ok(strata.into_values().collect())
}

async fn run(trades: Trades, options: Options, simulator: Simulator) -> Result<Report> {
    if options.always_above.is_some() && trades.size.is_none() {
        let message = "The option always_above needs a column for size. Choose one, or clear the option.";
        return Err(Error::invalid_plan(message).at_option("always_above"));
    }
    trades.rows.require(1)?;
    let (strata, count, mut report) = (strata(&trades, options.always_above)?, trades.rows.count(), Report::default());
    let pools: Vec<usize> = strata.iter().map(|stratum| stratum.pool.len()).collect();
    let mut drawn: Vec<usize> =
        pools.iter().map(|&pool| options.minimum_per_stratum.min(pool as u64) as usize).collect();
    let (certain, wanted) = (count - pools.iter().sum::<usize>(), options.sample_size.min(count as u64) as usize);
    let least = certain + drawn.iter().sum::<usize>();
    let share = if options.allocation { sampling::share_equally } else { sampling::share_in_proportion };
    share(&pools, &mut drawn, wanted.saturating_sub(least));
    let sampled = wanted.max(least);
    if least > wanted {
        let needed = wording::counted(least, "place");
        report.warn(
            "sample_enlarged",
            format!("The certain trades and each stratum's least draw take {needed}, more than the sample size."),
        );
    }
    if wanted == count {
        report.warn("whole_population", "The sample size is at least the number of trades, so all are taken.");
    }

    let draw = |_, stream: &mut _| -> Vec<Vec<usize>> {
        strata.iter().zip(&drawn).map(|(stratum, &count)| sampling::draw(&stratum.pool, count, stream)).collect()
    };
    let mut sample = Vec::new();
    for (stratum, rows) in strata.iter().zip(simulator.repeat(1, 1, draw).await?.concat()) {
        sample.extend(stratum.certain.iter().map(|&row| (row, stratum, 1.0)));
        sample.extend(rows.iter().map(|&row| (row, stratum, stratum.pool.len() as f64 / rows.len() as f64)));
    }
    sample.arrange_by_key(|entry| entry.0);

    let population = |stratum: &Stratum| stratum.pool.len() + stratum.certain.len();
    let stratum_record = |(stratum, &drawn): (&Stratum, &usize)| {
        Record::new()
            .text("stratum", "Stratum", &stratum.name)
            .count("population", "Trades", population(stratum))
            .count("certain", "Certain", stratum.certain.len())
            .count("drawn", "Drawn", drawn)
    };
    let trade_record = |(row, stratum, weight): (usize, &Stratum, f64)| {
        Record::new()
            .text("trade", "Trade", &trades.trade.names[trades.trade.code(row)])
            .text("stratum", "Stratum", &stratum.name)
            .number("weight", "Stands for", weight)
    };
    let taken = || strata.iter().zip(&drawn).map(|(stratum, drawn)| stratum.certain.len() + drawn);
    let chart = Chart::new(
        "Shares of the book and of the sample",
        Axis::categories("Stratum", strata.iter().map(|stratum| &stratum.name)),
        Axis::linear("Share of trades", Unit::Percent),
    )
    .described("Each stratum's share of all trades, beside its share of the sample.")
    .layer(
        "Book",
        Mark::Bars,
        Tone::Muted,
        strata.iter().map(|stratum| population(stratum) as f64 / count as f64).enumerate(),
    )
    .layer("Sample", Mark::Bars, Tone::Primary, taken().map(|taken| taken as f64 / sampled as f64).enumerate());
    let finding = format!(
        "The sample has {} of {}, and covers {} of {} {}. It takes {} for size and draws {} at random.",
        format::count(sampled as f64),
        wording::counted(count, "trade"),
        format::count(taken().filter(|&taken| taken > 0).count() as f64),
        format::count(strata.len() as f64),
        format::agreeing(strata.len() as f64, "stratum", "strata"),
        format::count(certain as f64),
        format::count((sampled - certain) as f64)
    );
    let values = Record::new()
        .count("n", "Trades", count)
        .count("strata", "Strata", strata.len())
        .count("certain", "Taken for size", certain)
        .count("sampled", "In the sample", sampled);
    report
        .conclude(Verdict::Info, finding)
        .headline(wording::counted(sampled, "trade"))
        .values(values)
        .key_figures(&["sampled", "certain", "strata", "n"])
        .table("strata", "By stratum", strata.iter().zip(&drawn).map(stratum_record))
        .table("sample", "The sample", sample.into_iter().map(trade_record))
        .chart(chart);
    Ok(report)
}

const ABOUT: About = About {
    id: "capability.sample",
    title: "Stratified sample of trades",
    question: "Which trades should be revalued so that every kind is represented?",
    keywords: &["sampling", "strata", "selection", "representative", "test portfolio"],
    help: Help {
        method: &[
            "A stratum is a combination of labels that occurs. Trades whose size reaches `always_above` are certain, \
             and the others are the stratum's pool. Each pool first gives its least draw.",
            "The places left are shared in proportion to what remains of each pool, by largest remainders, or go one \
             by one to the stratum with fewest drawn. Ties go to the earlier stratum. Trades are then drawn without \
             replacement, from the plan's seed.",
        ],
        reading: &[
            "A drawn trade's weight is its pool over the number drawn from it: how many trades it stands for. Use the \
             weights to estimate a total for the book.",
        ],
        limits: &["The same seed and file give the same sample. Sorting the file changes it. Strata are not found by \
             cluster analysis: you name the columns."],
        departures: &[],
        literature: &[wording::CHO],
    },
};
