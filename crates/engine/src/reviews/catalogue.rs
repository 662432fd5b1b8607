//! The reviews, in the order in which they are preferred when several fit.
//!
//! One step judges each question, and the others on it inform. A step that cannot apply to the chosen columns is left
//! out, but never the one that answers the review's main question: without it a thin file could pass.

use plumbline_schema::review::{Addition, Condition, Filter, Relation, Trait};

use super::recipe::{Recipe, StepRecipe, all, any, fewer_values, filled, has, slot, step};
use super::{market_risk, scorecard_monitoring, scorecard_rebuilding, settings, stress_regression, swap_book};

pub(super) fn recipes() -> Vec<Recipe> {
    vec![
        pd(),
        lgd(),
        super::ifrs_9::recipe(),
        market_risk::recipe(),
        var(),
        expected_shortfall(),
        attribution(),
        prepayment(),
        migration(),
        valuation(),
        swap_book::values(),
        swap_book::cva(),
        scorecard_monitoring::recipe(),
        scorecard_rebuilding::recipe(),
        credit_capital(),
        estimation_error(),
        stress_regression::recipe(),
    ]
}

pub(super) fn profile() -> StepRecipe {
    step("data.profile").adding(Addition::MeantBlanks)
}

fn related(slot: &str, relation: Relation, other: &str) -> Condition {
    Condition::Related(slot.to_owned(), relation, other.to_owned())
}

/// A number of events says nothing without the number of obligors.
fn is_countable(outcome: &str) -> Condition {
    all([filled(outcome), any([!has(outcome, Trait::Counts), filled("count")])])
}

/// The period holds the dates of single loans, and not snapshots.
fn has_loan_dates() -> Condition {
    let by_obligor = related("period", Relation::OneDateForEachOf, "obligor");
    let by_spacing = all([!filled("obligor"), !has("period", Trait::FarApart)]);
    all([has("period", Trait::Dates), !has("period", Trait::Constant), any([by_obligor, by_spacing])])
}

fn pd() -> Recipe {
    let on_loans = |id| step(id).offered_if(is_countable("default")).takes(&["count"]);
    let on_cohorts =
        |id| on_loans(id).needs(&["default"]).takes(&["period"]).takes_if("obligor", has("period", Trait::Dated));
    let ranking = || {
        let no_defaults = any([has("default", Trait::NoEvents), related("pd", Relation::OneAtAllEventsOf, "default")]);
        let only_defaults = all([has("default", Trait::Constant), !filled("count")]);
        on_cohorts("pd.discrimination")
            .left_out_if(all([filled("pd"), no_defaults]), "there are no defaults to rank")
            .left_out_if(all([filled("pd"), only_defaults]), "every obligor has defaulted")
    };
    let level = |id| on_cohorts(id).needs(&["pd"]);
    let stability = || {
        let one_year = all([has_loan_dates(), has("period", Trait::WithinOneYear)]);
        on_loans("pd.stability")
            .needs(&["period"])
            .with_option_if(has_loan_dates(), "frequency", "year")
            .left_out_if(any([has("period", Trait::Constant), one_year]), "there is only one period")
    };
    // These methods take dates for snapshots unless their horizon is 0.
    let on_grades = |id| {
        on_loans(id)
            .needs(&["default", "grade"])
            .takes(&["period"])
            .with_option_if(has_loan_dates(), "frequency", "year")
            .with_option_if(has_loan_dates(), "horizon_months", 0)
    };
    Recipe {
        title: "PD model review",
        holds: "loans or grades with their defaults",
        slots: vec![
            slot("default", "pd.jeffreys").needed(),
            slot("pd", "pd.jeffreys").needed(),
            slot("grade", "pd.jeffreys"),
            slot("model_grade", "pd.overrides"),
            slot("score", "pd.discrimination").labelled("Score").named(&["score", "points", "fico"]),
            slot("count", "pd.jeffreys").needed_if(has("default", Trait::Counts)),
            slot("period", "pd.backtest"),
            slot("obligor", "pd.backtest"),
            slot("ead", "pd.concentration"),
            slot("lgd", "pd.capital_effect"),
            slot("asset_class", "pd.capital_effect"),
            slot("maturity", "pd.capital_effect"),
        ],
        settings: vec![settings::rating_philosophy(), settings::score_direction(), settings::asset_class()],
        filter: Some(Filter {
            applied_if: has("pd", Trait::FractionsWithOnes),
            slot: "pd".to_owned(),
            below: 1,
            notice: "Rows with a PD of 1 are left out, because they are in default already.".to_owned(),
        }),
        steps: vec![
            profile(),
            ranking().needs_as("pd", "score"),
            ranking().needs(&["score"]).with_settings(&["direction"]),
            ranking().needs(&["grade"]),
            level("pd.backtest").takes(&["grade"]).with_settings(&["asset_correlation"]).with_option_if(
                has_loan_dates(),
                "frequency",
                "year",
            ),
            level("pd.jeffreys").takes(&["grade"]).informing(),
            level("pd.chi_square")
                .takes(&["grade"])
                .informing()
                .left_out_if(has("pd", Trait::FractionsWithZeros), "a PD of 0 has no residual"),
            level("pd.brier").informing(),
            level("pd.capital_effect")
                .needs(&["ead", "lgd"])
                .takes(&["grade", "asset_class", "maturity"])
                .with_settings(&["asset_class"])
                .left_out_if(has("pd", Trait::FractionsWithZeros), "a PD of 0 cannot be scaled"),
            on_grades("pd.heterogeneity")
                .takes(&["pd"])
                .informing()
                .left_out_if(has("grade", Trait::Constant), "there is only one grade")
                .left_out_if(has("pd", Trait::FractionsWithZeros), "it takes no PD of 0"),
            on_grades("pd.overrides").needs(&["model_grade"]),
            stability().needs(&["grade"]),
            stability().needs_as("pd", "score").left_out_if(has("pd", Trait::Constant), "all the PDs are equal"),
            on_loans("pd.concentration")
                .needs(&["grade"])
                .takes(&["ead"])
                .left_out_if(has("grade", Trait::Constant), "there is only one grade"),
        ],
        ..Recipe::default()
    }
}

fn lgd() -> Recipe {
    let on_outcomes = |id| step(id).needs(&["observed", "predicted"]);
    let on_several = |id| on_outcomes(id).left_out_if(fewer_values("observed", 2), "it needs two rows");
    let ranking = |id| {
        on_several(id)
            .left_out_if(has("predicted", Trait::Constant), "all the estimates are equal")
            .left_out_if(has("observed", Trait::Constant), "all the outcomes are equal")
    };
    Recipe {
        title: "LGD or CCF model review",
        holds: "estimates beside what was realised",
        slots: vec![
            slot("observed", "lgd.outcomes").needed(),
            slot("predicted", "lgd.outcomes").needed(),
            slot("ead", "lgd.outcomes"),
            slot("pool", "lgd.t_test"),
            slot("period", "lgd.t_test"),
        ],
        steps: vec![
            profile(),
            on_several("lgd.outcomes").takes(&["ead"]),
            on_outcomes("lgd.t_test").takes(&["pool", "ead", "period"]),
            step("lgd.recovery").needs(&["predicted"]).adding(Addition::OpenWorkouts),
            ranking("lgd.generalised_auc").with_option_if(has("predicted", Trait::WithinOneBucket), "classes", "none"),
            ranking("lgd.loss_capture").takes(&["ead"]),
            on_several("rer.measure").informing(),
        ],
        ..Recipe::default()
    }
}

/// It is left out only where another step judges.
pub(super) fn whole_distribution(has_backtest: Condition) -> StepRecipe {
    let is_short = Condition::FewerValues("pit".to_owned(), Some("desk".to_owned()), 30);
    step("var.distribution_backtest")
        .needs(&["pit"])
        .takes(&["time", "desk"])
        .left_out_if(all([has_backtest.clone(), is_short]), "it needs 30 days on every desk")
        .left_out_if(all([has_backtest, has("pit", Trait::Constant)]), "all the probabilities are equal")
}

fn var() -> Recipe {
    Recipe {
        title: "VaR model review",
        holds: "daily P&L with its VaR",
        slots: vec![
            slot("pnl", "var.backtest").needed(),
            slot("var", "var.backtest").needed(),
            slot("time", "var.backtest"),
            slot("desk", "var.backtest"),
            slot("pit", "var.distribution_backtest"),
        ],
        desk_slots: &["pnl", "var", "pit"],
        settings: vec![settings::level(0.99), settings::var_sign("var"), settings::pnl_sign()],
        steps: vec![
            profile(),
            step("var.backtest")
                .needs(&["pnl", "var"])
                .takes(&["time", "desk"])
                .with_settings(&["level", "var_sign", "pnl_sign"]),
            whole_distribution(all([filled("pnl"), filled("var")])),
        ],
        ..Recipe::default()
    }
}

fn expected_shortfall() -> Recipe {
    const METHOD: &str = "var.es_backtest";
    Recipe {
        title: "Expected shortfall review",
        holds: "daily P&L with its VaR and expected shortfall",
        slots: vec![
            slot("pnl", METHOD).needed(),
            slot("var", METHOD).needed(),
            slot("es", METHOD).needed(),
            slot("time", METHOD),
            slot("desk", METHOD),
        ],
        desk_slots: &["pnl", "var", "es"],
        settings: vec![settings::level(0.975), settings::var_sign("var"), settings::pnl_sign()],
        steps: vec![
            profile(),
            step(METHOD)
                .needs(&["pnl", "var", "es"])
                .takes(&["time", "desk"])
                .with_settings(&["level", "var_sign", "pnl_sign"]),
        ],
        ..Recipe::default()
    }
}

fn attribution() -> Recipe {
    const METHOD: &str = "var.pnl_attribution";
    Recipe {
        title: "P&L attribution review",
        holds: "hypothetical beside risk-theoretical P&L",
        slots: vec![
            slot("hypothetical", METHOD).needed(),
            slot("risk_theoretical", METHOD).needed(),
            slot("time", METHOD),
            slot("desk", METHOD),
        ],
        desk_slots: &["hypothetical", "risk_theoretical"],
        steps: vec![profile(), step(METHOD).needs(&["hypothetical", "risk_theoretical"]).takes(&["time", "desk"])],
        ..Recipe::default()
    }
}

fn prepayment() -> Recipe {
    const METHOD: &str = "prepayment.speed";
    Recipe {
        title: "Prepayment model review",
        holds: "prepayments with their predicted rates",
        slots: vec![
            slot("prepaid", METHOD).needed(),
            slot("probability", METHOD).needed(),
            slot("period", METHOD).needed(),
            slot("balance", METHOD),
            slot("count", METHOD).needed_if(has("prepaid", Trait::Counts)),
        ],
        steps: vec![
            profile(),
            step(METHOD)
                .offered_if(is_countable("prepaid"))
                .needs(&["prepaid", "probability", "period"])
                .takes(&["balance", "count"]),
        ],
        ..Recipe::default()
    }
}

fn migration() -> Recipe {
    const METHOD: &str = "pd.migration";
    Recipe {
        title: "Rating migration review",
        holds: "grades at the start and the end of a period",
        slots: vec![slot("from", METHOD).needed(), slot("to", METHOD).needed(), slot("count", METHOD)],
        steps: vec![profile(), step(METHOD).needs(&["from", "to"]).takes(&["count"])],
        ..Recipe::default()
    }
}

fn valuation() -> Recipe {
    const METHOD: &str = "capability.index";
    Recipe {
        title: "Valuation model review",
        holds: "model values beside a benchmark",
        slots: vec![
            slot("model", METHOD).needed(),
            slot("benchmark", METHOD).needed(),
            slot("scale", METHOD).labelled("DV01").named(&["dv_01", "pv_01", "bpv"]),
            slot("stratum", METHOD),
            slot("trade", METHOD),
        ],
        settings: vec![settings::relative_tolerance(), settings::tolerance_in_dv01()],
        steps: vec![
            profile(),
            step(METHOD)
                .needs(&["model", "benchmark"])
                .takes(&["scale", "stratum", "trade"])
                .with_settings(&["tolerance"]),
        ],
        ..Recipe::default()
    }
}

fn credit_capital() -> Recipe {
    let on_exposures = |id| step(id).needs(&["ead", "pd", "lgd"]);
    Recipe {
        title: "Credit capital review",
        holds: "exposures with their PDs and LGDs",
        is_general: true,
        slots: vec![
            slot("ead", "ecap.simulate").needed(),
            slot("pd", "ecap.simulate").needed(),
            slot("lgd", "ecap.simulate").needed(),
            slot("obligor", "ecap.simulate"),
            slot("segment", "ecap.simulate"),
            slot("asset_class", "ecap.irb"),
            slot("maturity", "ecap.irb"),
            slot("maturity_exempt", "ecap.irb"),
            slot("sales", "ecap.irb"),
            slot("elbe", "ecap.irb"),
            slot("production_rwa", "ecap.irb"),
        ],
        steps: vec![
            on_exposures("ecap.exposures").takes(&["obligor"]),
            on_exposures("ecap.irb").with_option("without_production", "inconclusive").takes(&[
                "asset_class",
                "segment",
                "maturity",
                "maturity_exempt",
                "sales",
                "elbe",
                "production_rwa",
            ]),
            on_exposures("ecap.simulate").takes(&["obligor", "segment", "asset_class"]),
        ],
        ..Recipe::default()
    }
}

fn estimation_error() -> Recipe {
    // The days of several desks are no series.
    let on_series = |id| step(id).offered_if(any([!filled("desk"), has("desk", Trait::Constant)])).takes(&["time"]);
    let varying = |step: StepRecipe| step.left_out_if(has("pnl", Trait::Constant), "the P&L never changes");
    let quantile = |id| {
        varying(on_series(id))
            .needs(&["pnl"])
            .with_settings(&["pnl_sign"])
            .left_out_if(fewer_values("pnl", 3), "it needs three days")
    };
    Recipe {
        title: "Estimation error review",
        holds: "a history of P&L",
        is_general: true,
        slots: vec![slot("pnl", "var.backtest").needed(), slot("time", "var.backtest"), slot("desk", "var.backtest")],
        desk_slots: &["pnl"],
        settings: vec![settings::pnl_sign()],
        steps: vec![
            profile(),
            varying(on_series("sample.normality"))
                .needs_as("pnl", "value")
                .informing()
                .left_out_if(fewer_values("pnl", 8), "it needs eight days"),
            on_series("series.autocorrelation").needs_as("pnl", "value"),
            quantile("pivotal.order_statistic"),
            quantile("pivotal.location_scale"),
        ],
        ..Recipe::default()
    }
}
