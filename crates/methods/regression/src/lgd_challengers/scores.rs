//! How well each challenger predicts, and whether one beats the bank's model.

use plumbline_method::judge::bars::Bars;
use plumbline_method::prelude::*;
use plumbline_schema::grounds::ADJUSTED_P_VALUE;
use plumbline_stats::credit::forecast_errors::ForecastErrors;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::mean_test::{Alternative, MeanTest};
use plumbline_stats::data::moments::{self, ratio};
use plumbline_stats::data::sorting::order_by_number;

use super::{Challenger, Options};

const FLOOR_TO_PASS: f64 = 500.0;
const GROUPS: usize = 10;

pub(super) struct Scores<'a> {
    pub(super) observed: &'a [f64],
    pub(super) production: Option<&'a [f64]>,
    /// At least one.
    pub(super) forecasts: Vec<(&'a Challenger, Vec<f64>)>,
    /// "out of fold".
    pub(super) place: &'static str,
}

/// The share of the bank's squared error that a challenger saves.
struct Gain {
    share: f64,
    upper_bound: f64,
    p_value: f64,
}

impl Scores<'_> {
    fn errors(&self, forecast: &[f64]) -> ForecastErrors {
        ForecastErrors::of(self.observed, forecast, &[])
    }

    /// Each model's id, name and predictions, with the bank's last.
    fn models(&self) -> impl Iterator<Item = (&str, &str, &[f64])> {
        let challengers =
            self.forecasts.iter().map(|(challenger, forecast)| (challenger.id, challenger.name, &forecast[..]));
        challengers.chain(self.production.map(|forecast| ("production", "bank's model", forecast)))
    }

    pub(super) fn record_in(&self, report: &mut Report, bars: Bars, options: &Options) {
        let row = |(id, _, forecast)| {
            let errors = self.errors(forecast);
            Record::new()
                .term("model", "Model", id)
                .percent("mean_error", "Mean error", errors.mean)
                .percent("rmse", "RMSE", errors.root_mean_square)
                .decimal("r_squared", "R²", errors.r_squared)
        };
        report.table("models", &format!("Errors {}", self.place), self.models().map(row)).chart(self.chart());

        let mut by_error: Vec<(&str, f64)> = self
            .forecasts
            .iter()
            .map(|(challenger, forecast)| (challenger.name, self.errors(forecast).root_mean_square))
            .collect();
        by_error.arrange_by_number(|(_, rmse)| *rmse);
        let (name, rmse) = by_error[0];
        let best = format!("the best challenger, the {name}, has an RMSE of {} {}", format::percent(rmse), self.place);
        report
            .values(Record::new().percent("best_rmse", "RMSE of the best challenger", rmse))
            .key_figures(&["n", "best_rmse", "production_rmse", "adjusted_p_value"])
            .headline(format!("RMSE {}%", format::fixed(100.0 * rmse, 1)));
        match self.production {
            Some(production) => self.judge(production, &best, bars, options, report),
            None => {
                report.conclude(
                    Verdict::Info,
                    format!("{}. Choose the column of the bank's LGD to compare it.", format::capitalised(&best)),
                );
            }
        }
    }

    fn gain(&self, production: &[f64], forecast: &[f64], alpha: f64) -> Gain {
        let saved =
            |row: usize| (self.observed[row] - production[row]).powi(2) - (self.observed[row] - forecast[row]).powi(2);
        let savings: Vec<f64> = (0..self.observed.len()).map(saved).collect();
        let (mean, of_bank) = (Estimate::of_mean(&savings), self.errors(production).root_mean_square.powi(2));
        Gain {
            share: ratio(mean.value, of_bank),
            upper_bound: ratio(mean.upper_bound(alpha), of_bank),
            p_value: MeanTest::of(&savings).p_value(Alternative::Greater),
        }
    }

    fn judge(&self, production: &[f64], best: &str, bars: Bars, options: &Options, report: &mut Report) {
        let rmse = self.errors(production).root_mean_square;
        let claim = Claim {
            wrong: "a standard challenger predicts the LGD better",
            sound: "the bank's model holds up against the challengers",
        };
        let mut judgement =
            Judgement::new(options.alpha, claim, format!("{best}, against the bank's {}", format::percent(rmse)));
        let gains: Vec<(&Challenger, Gain)> = self
            .forecasts
            .iter()
            .map(|(challenger, forecast)| (*challenger, self.gain(production, forecast, options.alpha)))
            .collect();
        let test = |(challenger, gain): &(&Challenger, Gain)| {
            let evidence = format!(
                "the {} saves {} of the bank's squared error {}",
                challenger.name,
                format::percent(gain.share),
                self.place
            );
            Test::new(gain.p_value, evidence).with_strength(gain.share)
        };
        let family = judgement.warning_family(gains.iter().map(test));
        let mut widest_first: Vec<&(&Challenger, Gain)> = gains.iter().collect();
        widest_first.arrange_by_number(|(_, gain)| -gain.upper_bound);
        for (challenger, gain) in widest_first {
            let quantity = format!("the share of the squared error that the {} saves", challenger.name);
            let bound = Bound::new(quantity, gain.share, gain.upper_bound).between(0.0, options.material);
            judgement.bound(bound.resting_on(self.observed.len() as f64, "row"));
        }
        judgement.floor_to_pass(self.observed.len() as f64, FLOOR_TO_PASS, "scored row");
        bars.withhold_pass(&mut judgement);

        let row = |((challenger, gain), adjusted): (&(&Challenger, Gain), Option<f64>)| {
            Record::new()
                .term("model", "Model", challenger.id)
                .percent("gain", "Gain", gain.share)
                .percent("upper_bound", "Upper bound", gain.upper_bound)
                .p_value("p_value", "p-value", gain.p_value)
                .p_value(ADJUSTED_P_VALUE, "Adjusted p-value", adjusted)
        };
        report
            .values(Record::new().percent("production_rmse", "RMSE of the bank's model", rmse))
            .table("tests", "Gain over the bank's model", gains.iter().zip(judgement.adjusted(family)).map(row))
            .judge(judgement);
    }

    /// The mean prediction and the mean outcome in each tenth of the predictions. Equal predictions stay together.
    fn deciles(&self, forecast: &[f64]) -> Vec<(f64, f64)> {
        let order = order_by_number(forecast.len(), &|row| forecast[row]);
        let (mut points, mut start, mut end) = (Vec::new(), 0, 0);
        for ties in order.chunk_by(|&left, &right| forecast[left] == forecast[right]) {
            end += ties.len();
            if end * GROUPS / order.len() > start * GROUPS / order.len() {
                let mean =
                    |values: &[f64]| moments::weighted_mean(order[start..end].iter().map(|&row| (values[row], 1.0)));
                points.push((mean(forecast), mean(self.observed)));
                start = end;
            }
        }
        points
    }

    fn chart(&self) -> Chart {
        let (x, y) =
            (Axis::linear("Mean predicted LGD", Unit::Percent), Axis::linear("Mean realised LGD", Unit::Percent));
        let deciles: Vec<(&str, Vec<(f64, f64)>)> =
            self.models().map(|(_, name, forecast)| (name, self.deciles(forecast))).collect();
        let (least, greatest) =
            moments::extremes(deciles.iter().flat_map(|(_, points)| points).flat_map(|&(x, y)| [x, y]));
        let mut chart = Chart::new(format!("Realised against predicted by decile, {}", self.place), x, y)
            .described("For each model, the mean realised LGD in each tenth of its predictions. A good model stays on the diagonal and spreads far along it.")
            .layer("", Mark::Dashed, Tone::Muted, [(least, least), (greatest, greatest)])
            .shading_from(0);
        for (place, (name, points)) in deciles.into_iter().enumerate() {
            chart = chart
                .layer(format::capitalised(name), Mark::Line, Tone::series(place), points.iter().copied())
                .layer("", Mark::Dots, Tone::series(place), points);
        }
        chart
    }
}
