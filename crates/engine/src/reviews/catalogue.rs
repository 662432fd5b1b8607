//! The reviews, in the order in which they are preferred when several fit.

use super::guesses::Guess;

pub(super) struct Recipe {
    pub(super) title: &'static str,
    pub(super) holds: &'static str,
    pub(super) slots: &'static [SlotRecipe],
    pub(super) settings: &'static [Guess],
    /// A method and its words: `role`, `role=slot`, `role?` if optional, `&slot` or `!slot` if that must be
    /// filled or empty, and `+option`.
    pub(super) steps: &'static [(&'static str, &'static str)],
}

/// A slot takes its label, content and names from the role of the same name in a method.
pub(super) struct SlotRecipe {
    pub(super) role: &'static str,
    pub(super) method: &'static str,
    /// In place of the role's own label and names.
    pub(super) own: Option<(&'static str, &'static [&'static str])>,
}

const fn slot(role: &'static str, method: &'static str) -> SlotRecipe {
    SlotRecipe { role, method, own: None }
}

const fn own(
    role: &'static str,
    method: &'static str,
    label: &'static str,
    names: &'static [&'static str],
) -> SlotRecipe {
    SlotRecipe { role, method, own: Some((label, names)) }
}

const PROFILE: (&str, &str) = ("data.profile", "");

pub(super) const RECIPES: &[Recipe] = &[
    Recipe {
        title: "PD model review",
        holds: "loans or grades with their defaults",
        slots: &[
            slot("default", "pd.jeffreys"),
            slot("pd", "pd.jeffreys"),
            slot("grade", "pd.jeffreys"),
            own("score", "pd.discrimination", "Score", &["score", "points", "fico"]),
            slot("count", "pd.jeffreys"),
            slot("period", "pd.backtest"),
            slot("ead", "pd.concentration"),
        ],
        settings: &[Guess::ScoreDirection],
        steps: &[
            PROFILE,
            ("pd.discrimination", "default score=pd count?"),
            ("pd.discrimination", "default score count? +direction"),
            ("pd.discrimination", "default grade count?"),
            ("pd.jeffreys", "default pd grade? count?"),
            ("pd.chi_square", "default pd grade? count?"),
            ("pd.brier", "default pd count?"),
            ("pd.backtest", "default pd period grade? count?"),
            ("pd.stability", "grade period count? &default"),
            ("pd.stability", "score=pd period count? &default"),
            ("pd.concentration", "grade ead? count? &default"),
        ],
    },
    Recipe {
        title: "LGD or CCF model review",
        holds: "estimates beside what was realised",
        slots: &[
            slot("observed", "lgd.outcomes"),
            slot("predicted", "lgd.outcomes"),
            slot("ead", "lgd.outcomes"),
            slot("pool", "lgd.t_test"),
        ],
        settings: &[],
        steps: &[
            PROFILE,
            ("lgd.outcomes", "observed predicted ead?"),
            ("lgd.t_test", "observed predicted pool?"),
            ("lgd.generalised_auc", "observed predicted"),
            ("lgd.loss_capture", "observed predicted ead?"),
            ("rer.measure", "observed predicted"),
        ],
    },
    Recipe {
        title: "VaR model review",
        holds: "daily P&L with its VaR",
        slots: &[
            slot("pnl", "var.backtest"),
            slot("var", "var.backtest"),
            slot("time", "var.backtest"),
            slot("desk", "var.backtest"),
            slot("pit", "var.distribution_backtest"),
        ],
        settings: &[Guess::Level(0.99), Guess::VarSign, Guess::PnlSign],
        steps: &[
            PROFILE,
            ("var.backtest", "pnl var time? desk? +level +var_sign +pnl_sign"),
            ("var.distribution_backtest", "pit time? desk?"),
        ],
    },
    Recipe {
        title: "Expected shortfall review",
        holds: "daily P&L with its VaR and expected shortfall",
        slots: &[
            slot("pnl", "var.es_backtest"),
            slot("var", "var.es_backtest"),
            slot("es", "var.es_backtest"),
            slot("time", "var.es_backtest"),
            slot("desk", "var.es_backtest"),
        ],
        settings: &[Guess::Level(0.975), Guess::VarSign, Guess::PnlSign],
        steps: &[PROFILE, ("var.es_backtest", "pnl var es time? desk? +level +var_sign +pnl_sign")],
    },
    Recipe {
        title: "P&L attribution review",
        holds: "hypothetical beside risk-theoretical P&L",
        slots: &[
            slot("hypothetical", "var.pnl_attribution"),
            slot("risk_theoretical", "var.pnl_attribution"),
            slot("time", "var.pnl_attribution"),
            slot("desk", "var.pnl_attribution"),
        ],
        settings: &[],
        steps: &[PROFILE, ("var.pnl_attribution", "hypothetical risk_theoretical time? desk?")],
    },
    Recipe {
        title: "Prepayment model review",
        holds: "prepayments with their predicted rates",
        slots: &[
            slot("prepaid", "prepayment.speed"),
            slot("probability", "prepayment.speed"),
            slot("period", "prepayment.speed"),
            slot("balance", "prepayment.speed"),
            slot("count", "prepayment.speed"),
        ],
        settings: &[],
        steps: &[PROFILE, ("prepayment.speed", "prepaid probability period balance? count?")],
    },
    Recipe {
        title: "Rating migration review",
        holds: "grades at the start and the end of a period",
        slots: &[slot("from", "pd.migration"), slot("to", "pd.migration"), slot("count", "pd.migration")],
        settings: &[],
        steps: &[PROFILE, ("pd.migration", "from to count?")],
    },
    Recipe {
        title: "Valuation model review",
        holds: "model values beside a benchmark",
        slots: &[
            slot("model", "capability.index"),
            slot("benchmark", "capability.index"),
            slot("stratum", "capability.index"),
            slot("trade", "capability.index"),
        ],
        settings: &[Guess::Tolerance],
        steps: &[PROFILE, ("capability.index", "model benchmark stratum? trade? +tolerance")],
    },
];

/// Many files have these columns beside others, so these come after any of the above that fits.
pub(super) const GENERAL_RECIPES: &[Recipe] = &[
    Recipe {
        title: "Credit capital review",
        holds: "exposures with their PDs and LGDs",
        slots: &[
            slot("ead", "ecap.simulate"),
            slot("pd", "ecap.simulate"),
            slot("lgd", "ecap.simulate"),
            slot("obligor", "ecap.simulate"),
            slot("segment", "ecap.simulate"),
            slot("asset_class", "ecap.irb"),
            slot("maturity", "ecap.irb"),
        ],
        settings: &[],
        steps: &[
            ("ecap.exposures", "ead pd lgd obligor?"),
            ("ecap.irb", "ead pd lgd asset_class? segment? maturity?"),
            ("ecap.simulate", "ead pd lgd obligor? segment?"),
        ],
    },
    Recipe {
        title: "Estimation error review",
        holds: "a history of P&L",
        slots: &[slot("pnl", "var.backtest"), slot("time", "var.backtest"), slot("desk", "var.backtest")],
        settings: &[Guess::PnlSign],
        steps: &[
            PROFILE,
            ("sample.normality", "value=pnl time? !desk"),
            ("series.autocorrelation", "value=pnl time? !desk"),
            ("pivotal.order_statistic", "pnl time? !desk +pnl_sign"),
            ("pivotal.location_scale", "pnl time? !desk +pnl_sign"),
        ],
    },
];
