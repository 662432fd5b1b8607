use plumbline_method::common::periods::Periods;
use plumbline_method::prelude::*;
use plumbline_stats::scorecard::evidence::BinnedSample;

use super::verdict::LEAST_USEFUL;
use super::{Column, Evidence};
use crate::heat_map::{HeatMap, tone_of};
use crate::samples::legend;

/// The table `bins` has the rest.
const MOST_BIN_CHARTS: usize = 4;

impl Evidence<'_> {
    pub(super) fn add_charts(&self, report: &mut Report, judgement: Option<&PartsJudgement>) {
        let raised = |column: usize| judgement.and_then(|judgement| judgement.raised_by(column));
        if let Some(periods) = &self.comparisons.periods {
            report.chart(self.heat_map(periods));
        }
        report.chart(self.information_chart(&raised));

        let mut order: Vec<usize> = (0..self.columns.len()).collect();
        order.arrange_by_number(|&column| -self.columns[column].sample().information_value());
        order.arrange_by_key(|&column| std::cmp::Reverse(raised(column)));
        for column in order.into_iter().take(MOST_BIN_CHARTS) {
            report.chart(self.bin_chart(&self.columns[column]));
        }
    }

    fn names(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.to_owned()).collect()
    }

    fn heat_map(&self, periods: &Periods) -> Chart {
        let shown: Vec<usize> = (0..periods.count()).collect();
        let judge = |&period: &usize| {
            let part = |column: &Column| self.part(column.name, self.power_in(column, period).as_ref());
            self.tests(self.columns.iter().map(part).collect(), "")
        };
        let judgements: Vec<PartsJudgement> = shown.iter().map(judge).collect();
        let scale = Axis::linear("Information value", Unit::Decimal);
        HeatMap { title: "Information value by period", rows: self.names(), periods, shown: &shown, scale }
            .chart(|column, period| {
                (self.columns[column].by_period[period].information_value(), judgements[period].raised_by(column))
            })
            .described("Each characteristic's information value in each period. A loss of power that warns or fails is outlined in amber or red.")
    }

    fn information_chart(&self, raised: &dyn Fn(usize) -> Option<Verdict>) -> Chart {
        let in_base =
            self.columns.iter().filter_map(|column| column.base.as_ref().map(BinnedSample::information_value));
        let bar = |(place, column): (usize, &Column)| {
            Point::from((place, column.sample().information_value())).with_tone(tone_of(raised(place)))
        };
        Chart::new("Information value", Axis::categories("", self.names()), Axis::linear("IV", Unit::Decimal))
            .described("Each characteristic's information value, beside that in the base if there is one.")
            .layer(legend(&self.comparisons.base_name()), Mark::Bars, Tone::Muted, in_base.enumerate())
            .layer(self.sample_legend(), Mark::Bars, Tone::Primary, self.columns.iter().enumerate().map(bar))
            .horizontal("Customary floor", Tone::Muted, LEAST_USEFUL)
    }

    fn sample_legend(&self) -> String {
        legend(&self.comparisons.name(self.comparisons.last))
    }

    fn bin_chart(&self, column: &Column) -> Chart {
        let (sample, name) = (column.sample(), column.short_name());
        let weights = |sample: &BinnedSample| -> Vec<(usize, f64)> {
            (0..column.bins.len()).map(|bin| (bin, sample.weight_of_evidence(bin).unwrap_or(f64::NAN))).collect()
        };
        let in_base = column.base.as_ref().map(weights).unwrap_or_default();
        let shares = sample.bins.iter().map(|bin| bin.size / sample.total.size).enumerate();
        let x = Axis::categories(&name, column.bins.iter().map(|bin| &bin.holds));
        Chart::new(format!("Weight of evidence of {name}"), x, Axis::linear("WoE (higher is safer)", Unit::Decimal))
            .described(format!("The weight of evidence in each bin of {name}, over the bins' shares of the obligors."))
            .second_axis(Axis::linear("Share of obligors", Unit::Percent))
            .layer("Share of obligors", Mark::Backdrop, Tone::Muted, shares)
            .layer(legend(&self.comparisons.base_name()), Mark::Dashed, Tone::Second, in_base.clone())
            .layer("", Mark::Dots, Tone::Second, in_base)
            .layer(self.sample_legend(), Mark::Line, Tone::Primary, weights(sample))
            .layer("", Mark::Dots, Tone::Primary, weights(sample))
    }
}
