//! The jobs by which the page lets one browse the catalogue. A method may serve several. Internal to the page.

use crate::method::MethodDescription;

pub struct Topic {
    pub title: &'static str,
    /// The ids of its methods, between spaces, with the most central first. One that ends in a dot stands for all that
    /// start with it.
    ids: &'static str,
}

pub const TOPICS: &[Topic] = &[
    Topic { title: "PD and ratings", ids: "pd. scorecard.weak_segments moc.vasicek moc.standard_error" },
    Topic {
        title: "Scorecards",
        ids: "scorecard. pd.discrimination pd.compare_auc pd.stability glm.fit glm.backtest glm.goodness_of_fit selection.",
    },
    Topic { title: "LGD, CCF and EAD", ids: "lgd. rer. ecap.pd_lgd_correlation" },
    Topic {
        title: "IFRS 9 and CECL",
        ids: "ecl. lifetime. pd.backtest pd.migration lgd.outcomes lgd.t_test prepayment. stress.",
    },
    Topic { title: "Prepayment", ids: "prepayment. glm.fit glm.backtest" },
    Topic { title: "Stress testing", ids: "stress. series. ols. selection.vif var.stress" },
    Topic { title: "Market risk", ids: "var. pivotal. series.autocorrelation sample." },
    Topic {
        title: "Valuation and CVA",
        ids: "capability. simulation. curve. valuation. hull_white. short_rate. cds. cva.",
    },
    Topic { title: "Capital", ids: "ecap. dependence. copula. capital. pd.capital_effect pivotal.operational" },
    Topic {
        title: "Margins of conservatism",
        ids: "moc. rer. capital. pivotal. pd.low_default pd.low_default_periods",
    },
    Topic { title: "Regression", ids: "glm. ols. selection. scorecard.cross_validation lgd.regression" },
    Topic { title: "Data quality", ids: "data. sample. scorecard.drift ecap.exposures" },
];

impl Topic {
    /// The place among its ids of the first that covers the method.
    fn rank_of(&self, method: &MethodDescription) -> Option<usize> {
        self.ids.split(' ').position(|id| if id.ends_with('.') { method.id.starts_with(id) } else { method.id == id })
    }

    /// The positions of its methods in the catalogue. A family's stay together, and the most central family is first.
    pub fn positions<'a>(&self, catalogue: impl IntoIterator<Item = &'a MethodDescription>) -> Vec<usize> {
        let ranked = |(position, method): (usize, &'a MethodDescription)| {
            Some((self.rank_of(method)?, position, &method.family))
        };
        let members: Vec<_> = catalogue.into_iter().enumerate().filter_map(ranked).collect();
        let mut families: Vec<_> = members.chunk_by(|left, right| left.2 == right.2).collect();
        let mut positions = Vec::new();
        for rank in 0..self.ids.split(' ').count() {
            let reached = families.extract_if(.., |family| family.iter().any(|member| member.0 == rank));
            positions.extend(reached.flatten().map(|member| member.1));
        }
        positions
    }
}
