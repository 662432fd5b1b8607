use plumbline_stats::data::mean_test::{self, Alternative, MeanTest};
use plumbline_stats::data::moments;

use crate::methods::common::groups;
use crate::methods::valuation::block::{self, BlockOptions};
use crate::methods::valuation::cells::{self, optional};
use crate::methods::valuation::{examples, wording};
use crate::prelude::*;

pub(super) fn method() -> Method {
    let example =
        Example::new("Forty synthetic run-off portfolios.").main("cva_history.csv", &examples::same("cva loss regime"));
    Method::new(ABOUT, run).example(example)
}

columns! {
    struct History as "One row per run-off portfolio and start date. The rows should not overlap." {
        cva: Vec<f64> = Role::positive("CVA").help("Held at the start date.").named(&["cva"]),
        loss: Vec<f64> = Role::not_negative("Realised loss")
            .help("Discounted to the start date.")
            .named(&["loss", "losses"]),
        regime: Option<Labels> = optional(Role::group("Regime").help("Such as calm or stressed.").named(&["regime"])),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        tolerance: Option<f64> = block::tolerance("Of (CVA − loss) / CVA. Without one there is no capability index."),
    }
}

struct Totals {
    count: usize,
    cva: f64,
    loss: f64,
    shortfalls: usize,
}

impl Totals {
    fn of(history: &History, rows: &[usize]) -> Self {
        let [cva, loss] = [&history.cva, &history.loss].map(|column| moments::sum(rows.iter().map(|&row| column[row])));
        Self {
            count: rows.len(),
            cva,
            loss,
            shortfalls: rows.iter().filter(|&&row| history.loss[row] > history.cva[row]).count(),
        }
    }

    fn record(&self) -> Record {
        Record::new()
            .count("n", "Portfolios", self.count)
            .number("total_cva", "Total CVA", self.cva)
            .number("total_loss", "Total loss", self.loss)
            .percent("loss_ratio", "Loss over CVA", self.loss / self.cva)
            .count("shortfalls", "Losses above their CVA", self.shortfalls)
    }
}

fn run(history: History, (options, block_options): (Options, BlockOptions)) -> Result<Report> {
    let has_tolerance = options.tolerance.is_some() || block_options.has_a_side();
    let limits = has_tolerance.then(|| block_options.limits(options.tolerance, Unit::Percent)).transpose()?;
    history.rows.require(2)?;
    let (all, mut report) = (Totals::of(&history, &(0..history.rows.count()).collect::<Vec<_>>()), Report::default());
    wording::computable([all.cva, all.loss, all.loss / all.cva])?;
    let margins: Vec<f64> =
        history.cva.iter().zip(&history.loss).map(|(&cva, &loss)| mean_test::difference(cva, loss)).collect();
    let test = MeanTest::of(&margins);
    let p_value = test.p_value(Alternative::Less);
    report.values(all.record().decimal("t", "t statistic", test.t).p_value("p_value", "p-value", p_value));
    if p_value.is_nan() {
        report.explain_undefined("undefined_value", "CVA less loss is the same in every row, so there is no t test.");
    }

    let clause = if p_value.is_nan() { String::new() } else { format!(" ({})", format::p_clause(p_value)) };
    let (mut verdict, standing) = match () {
        () if p_value < options.alpha => (Verdict::Fail, "significantly more than it covered"),
        () if all.loss > all.cva => (Verdict::Warn, "more than it covered, though not significantly"),
        () => (Verdict::Pass, "so the CVA covered them"),
    };
    let mut finding = format!(
        "Losses were {} of the CVA held, {standing}{clause}. They exceeded it in {} of {}.",
        format::percent(all.loss / all.cva),
        format::count(all.shortfalls as f64),
        wording::counted(all.count, "portfolio")
    );
    let names = history.regime.as_ref().map_or(&[][..], |regime| &regime.names);
    let mut members = vec![Vec::new(); names.len() + 1];
    for row in cells::each(&history.rows) {
        members[history.regime.as_ref().and_then(|regime| regime.get(row.index)).unwrap_or(names.len())]
            .push(row.index);
    }
    if let Some(regime) = &history.regime {
        groups::check_count(&history.rows, "regime", regime)?;
        let totals: Vec<(&String, Totals)> =
            names.iter().zip(&members).map(|(name, rows)| (name, Totals::of(&history, rows))).collect();
        if let Some(named) = wording::named(
            "regime",
            totals.iter().filter(|(_, totals)| totals.loss > totals.cva).map(|regime| regime.0),
        ) {
            report.warn("regime_shortfall", format!("Total losses exceeded the total CVA under {named}."));
            finding += &format!(" It fell short under {named}.");
        }
        report.table(
            "regimes",
            "By regime",
            totals.iter().map(|(name, totals)| Record::new().text("regime", "Regime", *name).and(totals.record())),
        );
    }
    if let few @ ..5 = history.loss.iter().filter(|&&loss| loss > 0.0).count() {
        report.warn(
            "few_losses",
            format!("There is a loss in {}. Under 5 say little about the CVA.", wording::counted(few, "row")),
        );
        finding += " Too few had any loss for this to be much evidence.";
    }
    if report.has_warning(&["regime_shortfall", "few_losses"]) {
        verdict = verdict.max(Verdict::Warn);
    }
    if let Some(limits) = limits {
        let block =
            limits.judge(&margins.iter().zip(&history.cva).map(|(margin, cva)| margin / cva).collect::<Vec<_>>())?;
        block.report(&mut report);
        finding += &format!(" The unused shares of the CVA {}", block.sentence());
        verdict = verdict.max(block.verdict);
    }

    let top = moments::extremes(history.cva.iter().copied()).1;
    let chart = Chart::new(
        "Loss against CVA",
        Axis::linear("CVA held", Unit::Number),
        Axis::linear("Realised loss", Unit::Number),
    )
    .described("One dot for each portfolio, by regime. Above the diagonal the loss exceeded the CVA.")
    .layer("Loss equals CVA", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (top, top)]);
    let chart = members.iter().enumerate().fold(chart, |chart, (index, rows)| {
        let name = names.get(index).map_or("", String::as_str);
        chart.layer(
            name,
            Mark::Dots,
            Tone::series(index),
            rows.iter().map(|&row| (history.cva[row], history.loss[row])),
        )
    });
    report
        .conclude(verdict, finding)
        .headline(format!("{} used", format::percent(all.loss / all.cva)))
        .key_figures(&["loss_ratio", "p_value", "shortfalls", "index", "n"])
        .chart(chart);
    Ok(report)
}

const ABOUT: About = About {
    id: "cva.backtest",
    title: "Backtest CVA",
    question: "Did the CVA held in the past cover the default losses that followed?",
    keywords: &["outcomes analysis", "counterparty losses", "run-off", "reserve adequacy", "XVA"],
    help: Help {
        method: &[
            "The mean of CVA less loss is tested against 0 by a one-sided t test with `n − 1` degrees of freedom. With \
             a tolerance, the errors `(CVA − loss) / CVA` are also judged by their capability index.",
            block::METHOD_HELP,
        ],
        reading: &[
            "It fails if losses significantly exceed the CVA. It warns if they exceed it at all, overall or in a \
             regime, \
             or if under 5 rows have a loss. CVA is a market price, which normally exceeds the average loss, so a \
             ratio \
             well below 100% is no sign of a wrong model.",
        ],
        limits: &[
            "Default losses are rare and skewed, so the t test is rough. Portfolios that overlap in time or in names \
             overstate the evidence.",
        ],
        departures: &[
            "The capability formula of Cho et al. would divide by the actual loss, which fails whenever nobody \
             defaults. We divide by the CVA.",
        ],
        literature: &[wording::CHO],
    },
};
