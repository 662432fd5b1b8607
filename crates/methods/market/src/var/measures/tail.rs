//! The order interval of an empirical VaR, and the curve of a sample's tail.

use plumbline_method::prelude::*;
use plumbline_stats::data::quantile;
use plumbline_stats::market::tail;

#[derive(Clone, Copy)]
pub(super) struct OrderInterval {
    pub(super) lower: Option<f64>,
    pub(super) upper: Option<f64>,
}

impl OrderInterval {
    pub(super) fn of(losses: &mut [f64], level: f64, confidence: f64, report: &mut Report) -> Self {
        let (lower, upper) = tail::order_interval(losses, level, confidence);
        if lower.is_none() || upper.is_none() {
            let (count, confidence) = (format::count(losses.len() as f64), format::level(confidence));
            report.warn(
                "thin_tail",
                format!(
                    "With {count} values, an end of the {confidence} order interval lies \
                beyond the sample and is left empty. The true VaR may exceed the worst loss seen."
                ),
            );
        }
        Self { lower, upper }
    }

    pub(super) fn ends(self) -> Option<(f64, f64)> {
        self.lower.zip(self.upper)
    }

    pub(super) fn record(self) -> Record {
        Record::new().number("order_lower", "Order interval, lower", self.lower).number(
            "order_upper",
            "Order interval, upper",
            self.upper,
        )
    }
}

/// Each loss against the share of losses at or above it, for the worst `share` of them. It reorders the losses.
///
/// The ranks thin out geometrically, which suits a logarithmic axis.
pub(super) fn exceedance_curve(losses: &mut [f64], share: f64) -> Vec<(f64, f64)> {
    let count = losses.len() as f64;
    let worst =
        tail::split_at_rank(losses, (count * (1.0 - share)).floor().max(1.0)).map_or(&[][..], |(_, worst)| worst);
    let sorted = quantile::sorted(worst.iter().copied());
    let ranks = std::iter::successors(Some(1_usize), |rank| Some(rank + 1 + rank / 100))
        .take_while(|&rank| rank <= sorted.len());
    let mut points: Vec<(f64, f64)> = ranks.map(|rank| (sorted[sorted.len() - rank], rank as f64 / count)).collect();
    points.reverse();
    points
}

pub(super) fn exceedance_chart(title: &str) -> Chart {
    Chart::new(
        title,
        Axis::linear("Loss", Unit::Number),
        Axis::logarithmic("Chance of this loss or more", Unit::Percent),
    )
}
