use plumbline_method::common::periods::Periods;
use plumbline_method::prelude::*;
use plumbline_stats::data::two_samples::fisher_tail;
use plumbline_stats::scorecard::evidence::{self, BinnedSample, Power, PowerLoss};

use super::{Column, Evidence};

/// The bins of every period are tabulated up to this many rows.
const MOST_PERIOD_BINS: usize = 50_000;

impl Evidence<'_> {
    pub(super) fn add_tables(&self, report: &mut Report, judgement: Option<&PartsJudgement>) {
        let of_samples = judgement.map_or(String::new(), |_| format!(": {}", self.comparisons.in_words()));
        let row = |(place, column)| {
            self.characteristic_row(column, judgement.and_then(|judgement| judgement.adjusted()[place]))
        };
        report
            .table(
                "characteristics",
                &format!("By characteristic{of_samples}"),
                self.columns.iter().enumerate().map(row),
            )
            .table("bins", &format!("By bin{of_samples}"), self.columns.iter().flat_map(bin_rows));
        if let Some(periods) = &self.comparisons.periods {
            self.add_period_tables(report, periods);
        }
    }

    fn characteristic_row(&self, column: &Column, adjusted_p_value: Option<f64>) -> Record {
        let sample = column.sample();
        let own = Record::new()
            .text("characteristic", "Characteristic", column.name)
            .count("bins", "Bins", column.bins.len())
            .decimal("iv", "IV", sample.information_value())
            .percent("missing_share", "Blank", column.missing_share);
        let Some((base, power)) = column.base.as_ref().zip(column.power.as_ref()) else { return own };
        own.minor()
            .decimal("base_iv", "IV in the base", base.information_value())
            .count("reversals", "Reversals", evidence::reversals(sample, base).len())
            .decimal("auc", "AUC", power.auc)
            .minor()
            .decimal("base_auc", "AUC in the base", power.base_auc)
            .minor()
            .decimal("expected_auc", "Expected AUC", power.loss.map(|loss| loss.expected_auc))
            .minor()
            .percent("power_loss", "Loss of power", power.loss.map(|loss| loss.share.value))
            .percent("upper", "Loss, upper", power.loss.map(|loss| self.upper(loss)))
            .p_value("p_value", "p-value", power.loss.and_then(PowerLoss::p_value))
            .minor()
            .p_value("adjusted_p_value", "Adjusted p-value", adjusted_p_value)
    }

    /// The base period is among them, as the first is usually what the later ones are read against.
    fn add_period_tables(&self, report: &mut Report, periods: &Periods) {
        let cells = || (0..periods.count()).flat_map(|period| self.columns.iter().map(move |column| (period, column)));
        let start =
            |period, column: &Column| periods.record(period).text("characteristic", "Characteristic", column.name);
        let row = |(period, column): (usize, &Column)| {
            let sample = &column.by_period[period];
            let loss = self.power_in(column, period).and_then(|power| power.loss);
            start(period, column)
                .count("obligors", "Obligors", sample.total.size)
                .count("defaults", "Defaults", sample.total.events)
                .decimal("iv", "IV", sample.has_both_classes().then(|| sample.information_value()))
                .percent("power_loss", "Loss of power", loss.map(|loss| loss.share.value))
        };
        report.folded_table("periods", "By period", cells().map(row));

        if periods.count() * self.columns.iter().map(|column| column.bins.len()).sum::<usize>() > MOST_PERIOD_BINS {
            let message =
                "The table by period and bin would have over 50,000 rows, and is left out. Pool the dates to get it.";
            report.warn("table_truncated", message);
            return;
        }
        let mut rows = Vec::new();
        for (period, column) in cells() {
            let row = |bin: usize| {
                start(period, column).and(column.bins[bin].record()).and(counts(&column.by_period[period], bin))
            };
            rows.extend((0..column.bins.len()).map(row));
        }
        report.folded_table("period_bins", "By period and bin", rows);
    }

    /// `None` for the base period itself, and for one that lacks a class.
    pub(super) fn power_in(&self, column: &Column, period: usize) -> Option<Power> {
        let sample = &column.by_period[period];
        let is_compared = Some(period) != self.comparisons.base_period && sample.has_both_classes();
        column.base.as_ref().filter(|_| is_compared).map(|base| Power::of(sample, base))
    }
}

fn counts(sample: &BinnedSample, bin: usize) -> Record {
    Record::new()
        .count("obligors", "Obligors", sample.bins[bin].size)
        .count("defaults", "Defaults", sample.bins[bin].events)
        .percent("default_rate", "Default rate", sample.is_occupied(bin).then(|| sample.default_rate(bin)))
        .decimal("woe", "WoE", sample.weight_of_evidence(bin))
}

fn bin_rows(column: &Column) -> Vec<Record> {
    let sample = column.sample();
    let reversals = column.base.as_ref().map(|base| evidence::reversals(sample, base)).unwrap_or_default();
    let against_base = |bin: usize, base: &BinnedSample| {
        let reversal = reversals.iter().find(|reversal| reversal.bin == bin);
        let p_value = reversal.map(|reversal| fisher_tail(sample.bins[reversal.safer_in_base], sample.bins[bin]));
        Record::new()
            .count("base_obligors", "Obligors in the base", base.bins[bin].size)
            .minor()
            .count("base_defaults", "Defaults in the base", base.bins[bin].events)
            .minor()
            .decimal("base_woe", "WoE in the base", base.weight_of_evidence(bin))
            .p_value("reversal_p_value", "p-value of the reversal", p_value)
            .minor()
    };
    let row = |bin: usize| {
        Record::new()
            .text("characteristic", "Characteristic", column.name)
            .and(column.bins[bin].record())
            .and(counts(sample, bin))
            .decimal("iv", "IV", sample.information_of(bin))
            .minor()
            .and(column.base.as_ref().map(|base| against_base(bin, base)))
    };
    (0..column.bins.len()).map(row).collect()
}
