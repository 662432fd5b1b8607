//! Judges forecast correlations: each pair by Fisher's z test, and all together by their RMSE.

use plumbline_method::judge::{Claim, Judgement, Test};
use plumbline_method::prelude::*;
use plumbline_stats::capital::association::ForecastErrors;
use plumbline_stats::capital::correlation_change::{self, Measured};
use plumbline_stats::capital::pairs_of;

use super::{Options, TestedPeriod, roles};

const LEAST_ROWS: f64 = 50.0;
const MOST_LISTED: usize = 100;
const CLAIM: Claim = Claim { wrong: "the forecast correlations do not hold", sound: "the forecast correlations hold" };

pub(super) struct Forecasts<'a> {
    pub(super) names: &'a [&'a str],
    /// For each variable, how many times the usual variance its correlations have.
    pub(super) inflations: Vec<f64>,
    pub(super) periods: &'a [TestedPeriod<'a>],
    pub(super) pooled: &'a ForecastErrors,
    pub(super) has_model: bool,
}

/// A pair's most significant material error.
struct Miss<'a> {
    period: &'a str,
    first: &'a str,
    second: &'a str,
    predicted: f64,
    observed: f64,
    /// Of the pair over all periods: that of this period, times the number tested.
    p_value: f64,
}

impl Forecasts<'_> {
    pub(super) fn judge(&self, options: &Options, report: &mut Report) {
        let mut judgement = Judgement::new(options.alpha, CLAIM, self.figures());
        let misses = self.misses(options.material);
        // Pairs without a material error stay in the family. To leave them out would be to choose by the outcome.
        let family = judgement.family(misses.iter().map(|miss| miss.as_ref().map_or(Test::new(1.0, ""), Miss::test)));
        let sizes = || self.periods.iter().map(TestedPeriod::least_rows);
        let (shortest, longest) = (sizes().fold(f64::INFINITY, f64::min), sizes().fold(0.0, f64::max));
        if longest < LEAST_ROWS {
            judgement.floor(longest, LEAST_ROWS, "row").remark("That is for each period, so choose longer ones.");
        } else if shortest < LEAST_ROWS {
            judgement.unsettled(
                "A period with under 50 rows cannot be tested, and could hide a material error. Choose longer periods, \
                 or raise the fewest rows in a period to 50.",
            );
        }
        self.compare_rmse(options, &mut judgement);

        let adjusted = judgement.adjusted(family);
        let mut listed: Vec<(&Miss, Option<f64>)> =
            misses.iter().zip(adjusted).filter_map(|(miss, adjusted)| Some((miss.as_ref()?, adjusted))).collect();
        listed.arrange_by_number(|(miss, _)| miss.p_value);
        report.judge(judgement);
        if !listed.is_empty() {
            let rows = listed.iter().take(MOST_LISTED).map(|(miss, adjusted)| miss.record(*adjusted));
            report.table("material_errors", "Pairs with a material error, each in its worst period", rows);
        }
    }

    fn figures(&self) -> String {
        format!(
            "over {}, {} miss the realised ones by an RMSE of {}, and are on average {} too {}",
            format::counted(self.periods.len() as f64, "period"),
            if self.has_model { "the model's correlations" } else { "those estimated beforehand" },
            format::decimal(self.pooled.rmse),
            format::decimal(self.pooled.bias.abs()),
            if self.pooled.bias < 0.0 { "low" } else { "high" },
        )
    }

    /// One for each pair, unless it has no material error in a period that is long enough to test.
    fn misses(&self, material: f64) -> Vec<Option<Miss<'_>>> {
        let tested: Vec<&TestedPeriod> =
            self.periods.iter().filter(|period| period.least_rows() >= LEAST_ROWS).collect();
        let worst_of = |(pair, (first, second)): (usize, (usize, usize))| {
            let inflation = f64::midpoint(self.inflations[first], self.inflations[second]);
            let material_ones =
                tested.iter().filter(|period| (period.predicted[pair] - period.observed[pair]).abs() >= material);
            let misses = material_ones.map(|period| {
                let (predicted, observed) = (period.predicted[pair], period.observed[pair]);
                let forecast = Measured { correlation: predicted, rows: period.forecast_rows };
                let realised = Measured { correlation: observed, rows: period.rows as f64 };
                let p_value = tested.len() as f64 * correlation_change::p_value(forecast, realised, inflation);
                let (first, second) = (self.names[first], self.names[second]);
                Miss { period: period.period, first, second, predicted, observed, p_value }
            });
            let worst = misses.min_by(|left, right| left.p_value.total_cmp(&right.p_value))?;
            Some(Miss { p_value: worst.p_value.min(1.0), ..worst })
        };
        pairs_of(self.names.len()).enumerate().map(worst_of).collect()
    }

    fn compare_rmse(&self, options: &Options, judgement: &mut Judgement) {
        let ForecastErrors { rmse, benchmark_rmse, .. } = *self.pooled;
        if let Some(limit) = options.max_rmse.filter(|&limit| rmse > limit) {
            let sentence = format!("The RMSE is above the {} tolerated: {}.", format::decimal(limit), self.figures());
            judgement.broken_rule(Verdict::Fail, sentence);
        }
        if rmse >= options.material {
            judgement.unsettled(
                "That is material, but could be sampling error. Periods four times as long would halve that error.",
            );
        }
        judgement.remark(format!(
            "An error of {} counts as material.",
            format::without_trailing_zeros(format::decimal(options.material))
        ));
        if rmse > benchmark_rmse + 1e-12 {
            judgement.remark(format!(
                "One flat number for all pairs has a lower RMSE, {}.",
                format::decimal(benchmark_rmse)
            ));
        }
    }
}

impl Miss<'_> {
    fn test(&self) -> Test {
        let [first, second, period] = [self.first, self.second, self.period].map(|name| format::shortened(name, 40));
        let (observed, predicted) = (format::decimal(self.observed), format::decimal(self.predicted));
        Test::new(self.p_value, format!("in period {period} it was {observed} where {predicted} was forecast"))
            .of_part("pair", &format!("{first} with {second}"))
            .with_strength((self.observed - self.predicted).abs())
    }

    fn record(&self, adjusted_p_value: Option<f64>) -> Record {
        roles::pair(self.first, self.second)
            .text("period", "Period", self.period)
            .decimal("predicted", "Forecast", self.predicted)
            .decimal("observed", "Realised", self.observed)
            .p_value("p_value", "p-value", self.p_value)
            .p_value("adjusted_p_value", "Adjusted p-value", adjusted_p_value)
    }
}
