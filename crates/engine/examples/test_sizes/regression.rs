//! Regressions whose predictors have no effect, or whose form and assumptions are right.

use plumbline_stats::numerics::random::Stream;
use serde_json::json;

use crate::experiment::{Experiment, Table, events, table};

const HEADER: &str = "response,predictors.a,predictors.b";
const NO_EFFECT: &str = "20% events, 2 predictors without effect";
const TRUE_LOGIT: &str = "a true logit, 2 continuous predictors";
const NORMAL_ERRORS: &str = "independent normal errors, 2 predictors";
const SLOPE: &str = "coefficients/1/p_value";

fn logit(rows: usize, slope: f64, stream: &mut Stream) -> Table {
    table(HEADER, rows, |_| {
        let [first, second] = [(); 2].map(|()| 1.0 + 4.0 * stream.uniform());
        [events(1, 1.0 / (1.0 + 4.0 * (slope * (first - second)).exp()), stream), first, second]
    })
}

fn no_effect(method: &'static str) -> Experiment {
    Experiment::new(method, NO_EFFECT, |rows, stream| vec![logit(rows, 0.0, stream)]).sizes([50, 300], "rows")
}

fn true_logit(method: &'static str) -> Experiment {
    Experiment::new(method, TRUE_LOGIT, |rows, stream| vec![logit(rows, 0.7, stream)]).sizes([60, 300], "rows")
}

fn linear(method: &'static str) -> Experiment {
    Experiment::new(method, NORMAL_ERRORS, |rows, stream| {
        vec![table(HEADER, rows, |_| [(); 3].map(|()| stream.normal()))]
    })
    .sizes([20, 100], "rows")
}

/// The third column is missing completely at random in a quarter of the rows.
fn with_gaps(header: &'static str, rows: usize, stream: &mut Stream) -> Vec<Table> {
    vec![table(header, rows, |_| {
        let (first, is_missing) = (stream.normal(), stream.uniform() < 0.25);
        [events(1, 0.3, stream), first, if is_missing { f64::NAN } else { first + stream.normal() }]
    })]
}

pub(crate) fn experiments() -> Vec<Experiment> {
    const FIT: [(&str, &str); 3] =
        [("Hosmer-Lemeshow", "hl_p_value"), ("Pearson", "pearson_p_value"), ("deviance", "deviance_p_value")];
    const GAPS: &str = "25% of one column missing completely at random";
    vec![
        Experiment::new("data.missingness", GAPS, |rows, stream| {
            with_gaps("outcome,columns.a,columns.b", rows, stream)
        })
        .sizes([40, 200], "rows")
        .tests(&[("Little", "little_p_value"), ("against the outcome", "columns/1/p_value")]),
        Experiment::new("data.impute", GAPS, |rows, stream| with_gaps(HEADER, rows, stream))
            .sizes([50, 200], "rows")
            .options(json!({"imputations": 5}))
            .tests(&[("pooled slope, 5 imputations", "coefficients/2/mi_p_value")]),
        no_effect("glm.fit").tests(&[("likelihood ratio", "lr_p_value"), ("Wald", SLOPE)]),
        no_effect("glm.firth").tests(&[("a slope", SLOPE)]),
        no_effect("glm.king_zeng").tests(&[("a slope", SLOPE)]),
        no_effect("selection.univariate").tests(&[("a candidate", "candidates/0/p_value")]),
        true_logit("glm.box_tidwell").tests(&[("joint", "lr_p_value"), ("one term", "tests/0/p_value")]),
        true_logit("glm.link_test").tests(&[("Wald", "p_value"), ("likelihood ratio", "lr_p_value")]),
        true_logit("glm.goodness_of_fit").tests(&FIT),
        Experiment::new("glm.backtest", "a true logit, fitted on as many rows as the holdout has", |rows, stream| {
            vec![logit(rows, 0.7, stream), logit(rows, 0.7, stream).named("holdout")]
        })
        .sizes([60, 300], "rows")
        .tests(&[FIT[0], FIT[1], FIT[2], ("squared error", "z_p_value")]),
        Experiment::new("glm.ordinal", "3 classes, 2 predictors without effect", |rows, stream| {
            vec![table(HEADER, rows, |_| [stream.index(3) as f64, stream.normal(), stream.normal()])]
        })
        .sizes([50, 300], "rows")
        .tests(&[("likelihood ratio", "lr_p_value"), ("Brant", "brant_p_value")]),
        linear("ols.fit").tests(&[("F", "f_p_value"), ("t", SLOPE)]),
        linear("ols.fit").options(json!({"errors": "hc3"})).tests(&[("t, HC3", SLOPE)]),
        linear("ols.fit").options(json!({"errors": "newey_west"})).tests(&[("t, Newey-West", SLOPE)]),
        linear("ols.normality").options(json!({"simulations": 0})).tests(&[
            ("Anderson-Darling", "anderson_darling_p_value"),
            ("Shapiro-Wilk", "shapiro_wilk_p_value"),
            ("Jarque-Bera", "jarque_bera_p_value"),
        ]),
        linear("ols.heteroskedasticity").tests(&[
            ("Breusch-Pagan", "breusch_pagan_p_value"),
            ("Koenker", "koenker_p_value"),
            ("Cook-Weisberg", "cook_weisberg_p_value"),
        ]),
        linear("ols.serial_correlation").tests(&[
            ("Durbin-Watson", "durbin_watson_p_value"),
            ("Ljung-Box", "ljung_box_p_value"),
            ("Breusch-Godfrey", "breusch_godfrey_p_value"),
        ]),
    ]
}
