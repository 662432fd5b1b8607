//! PD, LGD and prepayment models that are right.

use plumbline_stats::numerics::normal;
use plumbline_stats::numerics::random::Stream;
use serde_json::json;

use crate::experiment::{Experiment, Table, events, table};

const PDS: [f64; 5] = [0.005, 0.01, 0.02, 0.04, 0.08];
const SHARES: [f64; 5] = [0.1, 0.2, 0.4, 0.2, 0.1];
const GRADED: &str = "5 equal grades, PDs 0.5% to 8%";

fn one_grade(obligors: usize, chance: f64, stream: &mut Stream) -> Vec<Table> {
    vec![table("count,pd,default", 1, |_| [obligors as f64, 0.02, events(obligors, chance, stream)])]
}

fn independent(obligors: usize, stream: &mut Stream) -> Vec<Table> {
    one_grade(obligors, 0.02, stream)
}

fn correlated(obligors: usize, stream: &mut Stream) -> Vec<Table> {
    let threshold = (normal::quantile(0.02) - 0.12_f64.sqrt() * stream.normal()) / 0.88_f64.sqrt();
    one_grade(obligors, normal::lower_tail(threshold), stream)
}

fn graded(header: &'static str, obligors: usize, stream: &mut Stream) -> Vec<Table> {
    let each = obligors / PDS.len();
    vec![table(header, PDS.len(), |grade| [each as f64, PDS[grade], events(each, PDS[grade], stream)])]
}

/// Obligors dealt to five grades at random.
fn counts(obligors: usize, shares: [f64; 5], stream: &mut Stream) -> [f64; 5] {
    let (mut left, mut share_left) = (obligors, 1.0);
    shares.map(|share| {
        let count = events(left, share / share_left + 1e-12, stream);
        (left, share_left) = (left - count as usize, share_left - share);
        count
    })
}

fn population(obligors: usize, stream: &mut Stream) -> Table {
    let counts = counts(obligors, SHARES, stream);
    table("grade,count", 5, |grade| [grade as f64 + 1.0, counts[grade]])
}

fn periods(header: &'static str, periods: usize, stream: &mut Stream) -> Vec<Table> {
    vec![table(header, periods, |period| [period as f64 + 1.0, 500.0, 0.02, events(500, 0.02, stream)])]
}

fn calibration() -> Vec<Experiment> {
    vec![
        Experiment::new("pd.binomial", "independent defaults, PD 2%", independent)
            .sizes([100, 2000], "obligors")
            .tests(&[
                ("exact", "p_value"),
                ("exact, PD too high", "overestimate_p_value"),
                ("normal", "normal_p_value"),
            ]),
        Experiment::new("pd.binomial", "PD 2%, asset correlation 12%", correlated)
            .sizes([100, 2000], "obligors")
            .options(json!({"asset_correlation": 0.12}))
            .tests(&[("correlated", "correlated_p_value"), ("exact, which assumes independence", "p_value")]),
        Experiment::new("pd.jeffreys", "independent defaults, PD 2%", independent)
            .sizes([100, 2000], "obligors")
            .tests(&[("Jeffreys", "p_value")]),
        Experiment::new("pd.chi_square", GRADED, |size, stream| graded("count,pd,default", size, stream))
            .sizes([200, 5000], "obligors")
            .options(json!({"grouping": "pattern"}))
            .tests(&[("chi-square", "p_value"), ("deviance", "deviance_p_value")]),
        Experiment::new("pd.brier", GRADED, |size, stream| graded("count,pd,default", size, stream))
            .sizes([200, 5000], "obligors")
            .tests(&[("Spiegelhalter", "p_value"), ("grouped", "grouped_p_value")]),
        Experiment::new("pd.backtest", "500 obligors a period, PD 2%", |size, stream| {
            periods("period,count,pd,default", size, stream)
        })
        .sizes([5, 20], "periods")
        .tests(&[("t", "p_value"), ("normal", "normal_p_value")]),
        Experiment::new("prepayment.speed", "500 loans a period, SMM 2%", |size, stream| {
            periods("period,count,probability,prepaid", size, stream)
        })
        .sizes([6, 36], "periods")
        .tests(&[("bias", "p_value"), ("one period", "periods/0/p_value")]),
    ]
}

fn ratings() -> Vec<Experiment> {
    vec![
        Experiment::new("pd.compare_auc", "two normal scores with an AUC of 0.8, 10% defaults", |size, stream| {
            let gap = 2_f64.sqrt() * normal::quantile(0.8);
            vec![table("default,score,challenger", size, |row| {
                let (default, shared) = (f64::from(row % 10 == 0), stream.normal());
                let mut score = || gap * default + 0.8 * shared + 0.6 * stream.normal();
                [default, score(), score()]
            })]
        })
        .sizes([100, 1000], "obligors")
        .options(json!({"initial_auc": 0.8}))
        .tests(&[("DeLong, paired", "p_value"), ("against the initial AUC", "initial_p_value")]),
        Experiment::new("pd.stability", "two samples of one population, 5 grades", |size, stream| {
            vec![population(size, stream), population(size, stream).named("base")]
        })
        .sizes([50, 2000], "obligors")
        .tests(&[("PSI", "p_value")]),
        Experiment::new("pd.concentration", "5 grades with the initial shares", |size, stream| {
            vec![population(size, stream)]
        })
        .sizes([50, 2000], "obligors")
        .options(json!({"initial_cv": (5.0 * SHARES.map(|share| (share - 0.2).powi(2)).iter().sum::<f64>()).sqrt()}))
        .tests(&[("rise of the CV", "p_value")]),
        Experiment::new("pd.migration", "every move among 5 grades equally likely", |size, stream| {
            let moves = [(); 5].map(|()| counts(size, [0.2; 5], stream));
            vec![table("from,to,count", 25, |cell| [(cell / 5) as f64, (cell % 5) as f64, moves[cell / 5][cell % 5]])]
        })
        .sizes([30, 500], "a grade")
        .tests(&[("one cell's z", "z_tests/0/p_value")]),
    ]
}

fn losses() -> Vec<Experiment> {
    vec![
        Experiment::new("lgd.t_test", "beta-distributed LGDs with means of 20% to 50%", |size, stream| {
            vec![table("predicted,observed", size, |row| {
                let mean = [0.2, 0.3, 0.4, 0.5][row % 4];
                [mean, stream.uniform().powf(1.0 / mean - 1.0)]
            })]
        })
        .tests(&[("t", "p_value")]),
        Experiment::new("lgd.generalised_auc", "Gaussian copula, generalised AUC 2/3, no classes", |size, stream| {
            vec![table("predicted,observed", size, |_| {
                let first = stream.normal();
                [first, 0.5 * first + 0.75_f64.sqrt() * stream.normal()].map(normal::lower_tail)
            })]
        })
        .options(json!({"initial_gauc": 2.0 / 3.0, "classes": "none"}))
        .tests(&[("against the initial value", "initial_p_value")]),
    ]
}

pub(crate) fn experiments() -> Vec<Experiment> {
    [calibration(), ratings(), losses()].into_iter().flatten().collect()
}
