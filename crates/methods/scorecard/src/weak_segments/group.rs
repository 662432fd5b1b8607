//! The level and the ranking of the PDs in some of the rows.

use plumbline_method::common::{guards, loans};
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::{Obligors, Tally, Totals};
use plumbline_stats::credit::ranking::Ranking;
use plumbline_stats::credit::rates::Ratio;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::scorecard::binning::on_rows;

pub(super) struct Group {
    pub(super) totals: Totals,
    pub(super) ratio: Ratio,
    /// `None` with one class.
    pub(super) auc: Option<Estimate>,
    /// By PD.
    pub(super) tallies: Vec<Tally>,
}

impl Group {
    /// `None` if the rows hold no obligor.
    pub(super) fn of(all: &Obligors, rows: &[usize], confidence: f64) -> Option<Self> {
        let [count, default, pd] =
            [all.count, all.default, all.pd].map(|column| column.map(|cells| on_rows(cells, rows)));
        let obligors =
            Obligors { rows: rows.len(), count: count.as_deref(), default: default.as_deref(), pd: pd.as_deref() };
        let totals = obligors.totals();
        if totals.obligors == 0.0 {
            return None;
        }
        let tallies = obligors.tally(obligors.pd?);
        let ranking = Ranking::new(tallies.clone());
        let has_both_classes = ranking.defaults > 0.0 && ranking.survivors > 0.0;
        let auc = has_both_classes.then(|| Estimate::normal(ranking.auc(), ranking.auc_standard_error()));
        Some(Self { totals, ratio: Ratio::to_pd(&totals, confidence), auc, tallies })
    }

    pub(super) fn record(&self) -> Record {
        loans::totals_record(&self.totals)
            .minor()
            .decimal("ratio", "Rate over PD", self.ratio.ratio)
            .decimal("lower", "Ratio, lower", self.ratio.lower)
            .minor()
            .decimal("upper", "Ratio, upper", self.ratio.upper)
            .minor()
            .decimal("auc", "AUC", self.auc.map(|auc| auc.value))
    }

    pub(super) fn has_enough_of_both_classes(&self) -> bool {
        self.totals.defaults.min(self.totals.obligors - self.totals.defaults) >= guards::FEW
    }
}
