use plumbline_method::common::periods::Periods;
use plumbline_method::prelude::*;

use super::Drift;
use super::column::Column;
use crate::heat_map::{HeatMap, tone_of};
use crate::samples::legend;

/// The table `bins` has the rest.
const MOST_DISTRIBUTIONS: usize = 4;

impl Drift<'_> {
    fn names(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.to_owned()).collect()
    }

    pub(super) fn heat_map(&self, periods: &Periods) -> Chart {
        let shown = &self.comparisons.compared;
        let judgements: Vec<PartsJudgement> =
            (0..shown.len()).map(|place| self.judgement(place, String::new())).collect();
        // The colours are those of the limit, so that a map of stable inputs stays pale.
        let scale = Axis::linear("PSI", Unit::Decimal).between(0.0, 2.0 * self.options.fail_above);
        let title = format!("PSI by period, against {}", self.comparisons.base_name());
        HeatMap { title: &title, rows: self.names(), periods, shown, scale }
            .chart(|column, place| (self.columns[column].shifts[place].psi, judgements[place].raised_by(column)))
            .described(
                "Each characteristic's PSI in each period. Cells that warn or fail are outlined in amber or red.",
            )
    }

    pub(super) fn psi_chart(&self, judgement: &PartsJudgement) -> Chart {
        let bar = |(place, column): (usize, &Column)| {
            Point::from((place, column.last().psi)).with_tone(tone_of(judgement.raised_by(place)))
        };
        let upper_limits = self.columns.iter().map(|column| self.upper(column.last())).enumerate();
        let title = format!("PSI of {}", self.comparisons.in_words());
        Chart::new(title, Axis::categories("", self.names()), Axis::linear("PSI", Unit::Decimal))
            .described("Each characteristic's PSI in the last comparison, with its upper limit and the two thresholds.")
            .layer("PSI", Mark::Bars, Tone::Primary, self.columns.iter().enumerate().map(bar))
            .layer("Upper limit", Mark::Ticks, Tone::Muted, upper_limits)
            .horizontal("Warn", Tone::Warn, self.options.warn_above)
            .horizontal("Fail", Tone::Fail, self.options.fail_above)
    }

    /// Of the characteristics that warn or fail, or else of the one that has moved most.
    pub(super) fn distribution_charts(&self, judgement: &PartsJudgement) -> Vec<Chart> {
        let mut order: Vec<usize> = (0..self.columns.len()).collect();
        order.arrange_by_number(|&column| -self.columns[column].last().psi);
        let shown =
            order.iter().enumerate().filter(|&(rank, &column)| rank == 0 || judgement.raised_by(column).is_some());
        shown.take(MOST_DISTRIBUTIONS).map(|(_, &column)| self.distribution_chart(&self.columns[column])).collect()
    }

    fn distribution_chart(&self, column: &Column) -> Chart {
        let (shift, name) = (column.last(), column.short_name());
        let (base, last) = (self.comparisons.base_name(), self.comparisons.name(self.comparisons.last));
        let x = Axis::categories(&name, shift.bins.iter().map(|bin| &column.bins[bin.place].holds));
        let base_shares = shift.bins.iter().map(|bin| bin.base_count / shift.base_size).enumerate();
        Chart::new(format!("Both distributions of {name}"), x, Axis::linear("Share of obligors", Unit::Percent))
            .described(format!("The share of obligors in each bin of {name}, in {base} and in {last}."))
            .layer(legend(&base), Mark::Bars, Tone::Muted, base_shares)
            .layer(
                legend(&last),
                Mark::Bars,
                Tone::Primary,
                shift.bins.iter().map(|bin| bin.count / shift.size).enumerate(),
            )
    }
}
