use plumbline_method::common::groups;
use plumbline_method::judge::{Claim, Judgement, Level, Observed};
use plumbline_method::prelude::*;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::mean_test::{self, Alternative, MeanTest};
use plumbline_stats::data::moments;
use plumbline_stats::data::ratio_test::RatioTest;

use crate::block::{self, BlockOptions};
use crate::cells::{self, optional};
use crate::{examples, wording};

const LEAST_LOSSES: usize = 10;
const CLAIM: Claim = Claim { wrong: "the CVA is too low", sound: "the CVA is high enough" };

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
        material: f64 = Setting::material_ratio(2.0),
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

    let losses = history.loss.iter().filter(|&&loss| loss > 0.0).count();
    let mut judgement = judge(&all, &margins, losses, &options);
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
            judgement.remark(format!("Losses exceeded the CVA under {named}, which is not tested by itself."));
        }
        report.table(
            "regimes",
            "By regime",
            totals.iter().map(|(name, totals)| Record::new().text("regime", "Regime", *name).and(totals.record())),
        );
    }
    if losses < LEAST_LOSSES {
        let message =
            format!("There is a loss in {}. Under 10 say little about the CVA.", wording::counted(losses, "row"));
        report.warn("few_losses", message);
    }
    if let Some(limits) = limits {
        let block =
            limits.judge(&margins.iter().zip(&history.cva).map(|(margin, cva)| margin / cva).collect::<Vec<_>>())?;
        block.report(&mut report);
        let sentence = format!("The unused shares of the CVA {}", block.sentence());
        if block.verdict == Verdict::Pass {
            judgement.remark(sentence);
        } else {
            judgement.broken_rule(block.verdict, sentence);
        }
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
        .judge(judgement)
        .headline(format!("{} used", format::percent(all.loss / all.cva)))
        .key_figures(&["loss_ratio", "bound", "p_value", "index", "n"])
        .chart(chart);
    Ok(report)
}

/// `margins` are CVA less loss, and `losses` counts the rows that have one.
fn judge(all: &Totals, margins: &[f64], losses: usize, options: &Options) -> Judgement {
    let level = Level {
        truth: "the true mean loss",
        estimate: "the CVA",
        too_prudent: "the CVA is far above the losses",
        material: options.material,
    };
    let evidence = format!(
        "losses were {} of the CVA held, and exceeded it in {} of {}",
        format::percent(all.loss / all.cva),
        format::count(all.shortfalls as f64),
        wording::counted(all.count, "portfolio")
    );
    let margin = Estimate::of_mean(margins);
    let shortfall = Estimate { value: -margin.value, ..margin };
    let test = RatioTest::of_losses(&shortfall, all.cva / all.count as f64, options.alpha);
    let mut judgement = Judgement::new(options.alpha, CLAIM, &evidence);
    judgement.whole(&level, &Observed { test, place: String::new(), evidence }, None);
    judgement.bound(level.bound(&test).resting_on(all.count as f64, "portfolio")).floor(
        losses as f64,
        LEAST_LOSSES as f64,
        "loss-making portfolio",
    );
    judgement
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
            "The value `bound` is the upper confidence bound of `R`, the ratio of loss to CVA. Losses lean to the right, so \
             the test's margin `m` is taken on a logarithmic scale: the bound is `R + b (exp(m / b) − 1)`, where `b` is \
             the greater of `R` and 1.",
            block::METHOD_HELP,
        ],
        reading: &[
            "It fails if the p-value is below `alpha`, and warns if it is below twice that. A pass needs the bound below \
             `material`. Otherwise, and if under 10 rows have a loss, the verdict is inconclusive. A shortfall that is \
             not significant only informs, and so does that of a regime. An index that warns or fails counts too.",
            "CVA is a market price, which normally exceeds the average loss. A ratio that is significantly below 1, and \
             under `1 / material`, warns so that the gap is explained. It need not mean that the model is wrong.",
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
