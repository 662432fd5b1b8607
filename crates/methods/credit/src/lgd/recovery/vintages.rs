//! The cases by calendar year of default: their mean LGDs and their recovery curves.

use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::data::moments::{self, Sum};
use plumbline_stats::provisions::recovery::{Workout, Year};
use plumbline_stats::valuation::dates;

use super::workouts::Sample;

/// The plain mean LGDs of some cases.
pub(super) struct Means {
    pub(super) cases: usize,
    pub(super) open: usize,
    /// `None` without a closed case.
    pub(super) closed: Option<f64>,
    pub(super) so_far: f64,
    pub(super) completed: f64,
    predicted: Option<f64>,
}

/// The sample with what completes it. `completed` and `predicted` have a value for each of its cases.
pub(super) struct Completion<'a> {
    pub(super) sample: &'a Sample,
    pub(super) years: &'a [Year],
    pub(super) completed: &'a [f64],
    pub(super) predicted: Option<&'a [f64]>,
}

struct Vintage {
    year: i32,
    means: Means,
    /// The share of its EAD that is recovered by the end of each year in default.
    recovered: Vec<f64>,
    /// How many of those years hold no projection.
    known_years: usize,
}

impl Means {
    pub(super) fn record(&self) -> Record {
        Record::new()
            .count("n", "Cases", self.cases)
            .count("open", "Open cases", self.open)
            .percent("closed_lgd", "LGD of closed cases", self.closed)
            .percent("lgd_so_far", "LGD of all cases so far", self.so_far)
            .percent("completed_lgd", "LGD of all cases completed", self.completed)
            .and(self.predicted.map(|mean| Record::new().percent("mean_predicted", "Mean predicted", mean)))
    }
}

impl Completion<'_> {
    pub(super) fn means(&self, cases: &[usize]) -> Means {
        let workouts = &self.sample.workouts;
        let mean = |cases: &[usize], figure: &dyn Fn(usize) -> f64| {
            moments::weighted_mean(cases.iter().map(|&case| (figure(case), 1.0)))
        };
        let closed: Vec<usize> = cases.iter().copied().filter(|&case| !workouts[case].is_open()).collect();
        Means {
            cases: cases.len(),
            open: cases.len() - closed.len(),
            closed: (!closed.is_empty()).then(|| mean(&closed, &|case| self.completed[case])),
            so_far: mean(cases, &|case| workouts[case].lgd_so_far()),
            completed: mean(cases, &|case| self.completed[case]),
            predicted: self.predicted.map(|predicted| mean(cases, &|case| predicted[case])),
        }
    }

    fn vintages(&self) -> Vec<Vintage> {
        let workouts = &self.sample.workouts;
        let length = workouts.iter().map(Workout::years_with_flows).chain([self.years.len(), 1]).max().unwrap_or(1);
        let year_of = |case: usize| dates::month_number(self.sample.days[case]) / 12;
        let mut cases: Vec<usize> = (0..workouts.len()).collect();
        cases.arrange_by_number(|&case| year_of(case).into());
        let vintage = |cases: &[usize]| {
            let mut amounts = vec![Sum::default(); length];
            for workout in cases.iter().map(|&case| &workouts[case]) {
                let projected = workout.projection(self.years).recoveries;
                for (year, amount) in amounts.iter_mut().enumerate() {
                    amount.add(workout.flow_in(year) + workout.ead * projected.get(year).unwrap_or(&0.0));
                }
            }
            let (exposure, mut total) = (moments::sum(cases.iter().map(|&case| workouts[case].ead)), 0.0);
            let accumulate = |amount: Sum| {
                total += amount.value();
                total / exposure
            };
            let is_known = |year: &usize| cases.iter().all(|&case| !workouts[case].awaits(*year));
            Vintage {
                year: year_of(cases[0]),
                means: self.means(cases),
                recovered: amounts.into_iter().map(accumulate).collect(),
                known_years: (0..length).take_while(is_known).count(),
            }
        };
        cases.chunk_by(|&left, &right| year_of(left) == year_of(right)).map(vintage).collect()
    }

    /// Adds the two charts, and gives the rows of the tables `vintages` and `curves`.
    pub(super) fn chart_vintages(&self, report: &mut Report) -> (Vec<Record>, Vec<Record>) {
        let vintages = self.vintages();
        report.chart(means_chart(&vintages)).chart(curves_chart(&vintages));
        let start = |vintage: &Vintage| Record::new().text("vintage", "Year of default", vintage.year.to_string());
        let mut points = Vec::new();
        for vintage in &vintages {
            for (year, &recovered) in vintage.recovered.iter().enumerate() {
                let point = start(vintage).count("year", "Year in default", year + 1).percent(
                    "recovered",
                    "Recovered",
                    recovered,
                );
                let is_projected = Cell::Flag(year >= vintage.known_years);
                points.push(point.cell(Unit::Text, "projected", "Projected", is_projected));
            }
        }
        (vintages.iter().map(|vintage| start(vintage).and(vintage.means.record())).collect(), points)
    }
}

fn means_chart(vintages: &[Vintage]) -> Chart {
    let series = |figure: fn(&Means) -> Option<f64>| {
        vintages.iter().enumerate().filter_map(move |(place, vintage)| Some((place, figure(&vintage.means)?)))
    };
    let x = Axis::categories("Year of default", vintages.iter().map(|vintage| vintage.year.to_string()));
    Chart::new("Mean LGD by year of default", x, Axis::linear("Mean LGD", Unit::Percent))
        .described("In recent years the closed cases lose less than all will, and the losses so far are more. The completed LGD lies between them.")
        .layer("All cases so far", Mark::Dashed, Tone::Muted, series(|means| Some(means.so_far)))
        .layer("Closed cases", Mark::Dashed, Tone::Third, series(|means| means.closed))
        .layer("Predicted", Mark::Line, Tone::Second, series(|means| means.predicted))
        .layer("All cases completed", Mark::Dots, Tone::Primary, series(|means| Some(means.completed)))
}

fn curves_chart(vintages: &[Vintage]) -> Chart {
    let curve = |vintage: &Vintage| charts::CohortCurve {
        name: vintage.year.to_string(),
        values: vintage.recovered.clone(),
        known: vintage.known_years,
    };
    let (x, y) = (Axis::linear("Years in default", Unit::Count), Axis::linear("Share of EAD recovered", Unit::Percent));
    let chart = Chart::new("Recovery curves by year of default", x, y)
        .described("The discounted recoveries of each vintage as a share of its EAD. A curve is dashed where open cases are projected.");
    charts::with_cohort_curves(chart, vintages.iter().map(curve).collect())
}
