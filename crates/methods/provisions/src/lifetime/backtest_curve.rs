//! The observed and the predicted cumulative PD of a lifetime backtest.

use plumbline_method::common::wording;
use plumbline_method::judge::bars::Bars;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::numerics::normal;
use plumbline_stats::provisions::incidence::{Incidence, Lives};

/// The chart follows the observed curve between the horizons at this many times.
const CHART_TIMES: u32 = 48;

pub(super) struct Curve<'a> {
    lives: &'a Lives,
    horizons: Vec<Horizon>,
    confidence: f64,
}

struct Horizon {
    years: f64,
    predicted: f64,
    /// Its rate and error are NaN if no loan is at risk.
    seen: Incidence,
    lower: f64,
    upper: f64,
}

fn interval(incidence: &Incidence, confidence: f64) -> (f64, f64) {
    incidence.interval(normal::upper_quantile((1.0 - confidence) / 2.0))
}

impl<'a> Curve<'a> {
    pub(super) fn new(lives: &'a Lives, horizons: &[f64], pds: &[(String, Vec<f64>)], confidence: f64) -> Self {
        let horizon = |(&years, (_, pds)): (&f64, &(String, Vec<f64>))| {
            let (seen, predicted) = (lives.at(years), moments::mean(pds));
            if seen.at_risk == 0.0 {
                let seen = Incidence { rate: f64::NAN, standard_error: f64::NAN, ..seen };
                return Horizon { years, predicted, seen, lower: f64::NAN, upper: f64::NAN };
            }
            let (lower, upper) = interval(&seen, confidence);
            Horizon { years, predicted, seen, lower, upper }
        };
        Self { lives, horizons: horizons.iter().zip(pds).map(horizon).collect(), confidence }
    }

    pub(super) fn bar_open_horizons(&self, bars: &mut Bars, material: f64) {
        let named = |holds: &dyn Fn(&Horizon) -> bool| {
            let years = self.horizons.iter().filter(|horizon| holds(horizon)).map(|horizon| as_given(horizon.years));
            wording::named("horizon", years)
        };
        if let Some(horizons) = named(&|horizon| horizon.seen.at_risk == 0.0) {
            bars.add(format!(
                "No loan has been observed up to the {horizons}. Add older loans, or leave out those PDs."
            ));
        }
        if let Some(horizons) = named(&|horizon| horizon.seen.at_risk > 0.0 && horizon.upper.is_nan()) {
            bars.add(format!("There is no default, and so no interval, at the {horizons}. More loans would give one."));
        }
        if let Some(horizons) = named(&|horizon| horizon.upper >= material * horizon.predicted) {
            bars.add(format!(
                "At the {horizons}, the interval of the cumulative PD reaches {} times the predicted one.",
                as_given(material)
            ));
        }
    }

    pub(super) fn record_in(&self, report: &mut Report) {
        let row = |horizon: &Horizon| {
            Record::new()
                .number("horizon", "Horizon", horizon.years)
                .count("at_risk", "At risk", horizon.seen.at_risk)
                .count("defaults", "Defaults", horizon.seen.defaults)
                .percent("predicted", "Predicted", horizon.predicted)
                .percent("observed", "Observed", horizon.seen.rate)
                .percent("standard_error", "Standard error", horizon.seen.standard_error)
                .minor()
                .percent("lower", "Lower", horizon.lower)
                .percent("upper", "Upper", horizon.upper)
        };
        report.table("horizons", "Cumulative PD by horizon", self.horizons.iter().map(row)).chart(self.chart());
    }

    fn chart(&self) -> Chart {
        let end = self.horizons.last().map_or(0.0, |last| last.years).min(self.lives.end());
        let observed = |place: u32| {
            let years = end * (f64::from(place) / f64::from(CHART_TIMES));
            let seen = self.lives.at(years);
            let (lower, upper) = if seen.defaults == 0.0 { (0.0, 0.0) } else { interval(&seen, self.confidence) };
            (Point::new(years, seen.rate), lower, upper, seen.at_risk)
        };
        let points: Vec<_> = (0..=CHART_TIMES).map(observed).collect();
        let band = points.iter().map(|(point, lower, upper, _)| point.clone().with_interval(*lower, *upper));
        let predicted = || self.horizons.iter().map(|horizon| (horizon.years, horizon.predicted));
        Chart::new("Cumulative PD, observed and predicted", Axis::linear("Years", Unit::Number), Axis::linear("Cumulative PD", Unit::Percent))
            .described("The observed cumulative PD with its interval, the mean predicted PD at each horizon, and the number of loans still at risk.")
            .second_axis(Axis::linear("Loans at risk", Unit::Count))
            .layer("Loans at risk", Mark::Backdrop, Tone::Muted, points.iter().skip(1).map(|(point, .., at_risk)| (point.x, *at_risk)))
            .layer(format!("{} interval", format::level(self.confidence)), Mark::Band, Tone::Primary, band)
            .layer("Observed", Mark::Line, Tone::Primary, points.iter().map(|(point, ..)| point.clone()))
            .layer("", Mark::Dashed, Tone::Second, std::iter::once((0.0, 0.0)).chain(predicted()))
            .layer("Predicted", Mark::Dots, Tone::Second, predicted())
    }
}
