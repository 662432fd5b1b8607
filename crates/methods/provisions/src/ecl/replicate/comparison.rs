//! Sets the replicated ECL beside the bank's: in all, by stage, by scenario and by facility.

use plumbline_method::prelude::*;
use plumbline_schema::grounds::MATERIAL_ROWS_DROPPED;
use plumbline_stats::data::moments::{self, ratio, sum};

use super::Facilities;
use super::curves::Scenario;

/// A difference up to this amount is the rounding of a booked figure.
const ROUNDING: f64 = 0.01;
const MOST_CHARTED: usize = 20;
/// A longer table would not fit in a browser's memory beside the data.
const MOST_LISTED: usize = 100_000;

pub(super) struct Comparison<'a> {
    pub(super) book: &'a Facilities,
    /// Each facility's stage from 0, and its ECL weighted over the scenarios.
    pub(super) stages: &'a [usize],
    pub(super) ecl: &'a [f64],
    pub(super) material: f64,
}

struct Sums {
    ecl: f64,
    booked: Option<f64>,
}

impl Sums {
    fn record(&self) -> Record {
        let of_booked = |booked: f64| {
            Record::new().number("production_ecl", "Booked ECL", booked).number(
                "difference",
                "Booked less replicated",
                booked - self.ecl,
            )
        };
        Record::new().number("ecl", "Replicated ECL", self.ecl).and(self.booked.map(of_booked))
    }
}

impl Comparison<'_> {
    fn sums(&self, rows: &[usize]) -> Sums {
        let total = |values: &[f64]| sum(rows.iter().map(|&row| values[row]));
        Sums { ecl: total(self.ecl), booked: self.book.production_ecl.as_deref().map(total) }
    }

    fn id(&self, row: usize) -> &str {
        &self.book.id.names[self.book.id.code(row)]
    }

    pub(super) fn record_in(&self, report: &mut Report) {
        let all: Vec<usize> = (0..self.ecl.len()).collect();
        let of_stage =
            |stage: usize| (stage, all.iter().copied().filter(|&row| self.stages[row] == stage).collect::<Vec<_>>());
        let stages: Vec<(String, usize, Sums)> = (0..3)
            .map(of_stage)
            .filter(|(_, rows)| !rows.is_empty())
            .map(|(stage, rows)| ((stage + 1).to_string(), rows.len(), self.sums(&rows)))
            .collect();
        let whole = self.sums(&all);
        let stage_row = |(stage, facilities, sums): &(String, usize, Sums)| {
            Record::new()
                .text("stage", "Stage", stage)
                .count("facilities", "Facilities", *facilities)
                .and(sums.record())
        };
        report
            .values(Record::new().count("n", "Facilities", all.len()).and(whole.record()))
            .table("stages", "By stage", stages.iter().map(stage_row))
            .chart(stages_chart(&stages));

        let Some(booked) = &self.book.production_ecl else {
            let finding = format!(
                "The replicated ECL is {}. Choose the column of the booked ECL to compare the two.",
                format::number(whole.ecl)
            );
            report.conclude(Verdict::Info, finding).headline(format::number(whole.ecl));
            return;
        };
        let differences: Vec<f64> = booked.iter().zip(self.ecl).map(|(booked, ecl)| booked - ecl).collect();
        self.judge(whole.ecl, &differences, &stages, report);
        report.chart(self.differences_chart(&differences));
    }

    fn is_mismatch(&self, row: usize, difference: f64) -> bool {
        difference.abs() > self.material * self.ecl[row] + ROUNDING
    }

    fn judge(&self, ecl: f64, differences: &[f64], stages: &[(String, usize, Sums)], report: &mut Report) {
        let net = moments::sum_of(differences);
        let gross = sum(differences.iter().map(|difference| difference.abs()));
        let mismatches =
            differences.iter().enumerate().filter(|&(row, &difference)| self.is_mismatch(row, difference)).count();
        // Beside an ECL of 0, or of next to nothing, a share says nothing.
        let has_shares = (100.0 * gross / ecl).is_finite();
        let share = |amount: f64| {
            if has_shares { format!(" ({})", format::percent(amount.abs() / ecl)) } else { String::new() }
        };
        let figures = format!(
            "the booked ECL of {} is {}{} {} the replicated {}",
            format::number(ecl + net),
            format::number(net.abs()),
            share(net),
            if net < 0.0 { "below" } else { "above" },
            format::number(ecl),
        );
        let limit = format::level(self.material);
        let all = differences.len() as f64;
        let off = format!(
            "{} of {} {} off by over {limit}",
            format::count(mismatches as f64),
            format::agreeing(all, "1 facility", &format!("the {} facilities", format::count(all))),
            format::agreeing(mismatches as f64, "is", "are"),
        );
        let gap = |(_, _, sums): &&(String, usize, Sums)| sums.booked.unwrap_or_default() - sums.ecl;
        let (verdict, finding) = if net < -self.material * ecl {
            let shortest =
                stages.iter().min_by(|left, right| gap(left).total_cmp(&gap(right))).filter(|_| stages.len() > 1);
            let place = shortest
                .map(|(stage, ..)| format!(", and the shortfall is largest in stage {stage}"))
                .unwrap_or_default();
            (
                Verdict::Fail,
                format!("The allowance is lower than its own parameters give: {figures}. In all, {off}{place}."),
            )
        } else if gross > self.material * ecl {
            let gross = format!("{}{}", format::number(gross), share(gross));
            (
                Verdict::Warn,
                format!(
                    "The allowance is not materially short, but does not replicate: {figures}. The differences add up to {gross} without their signs, and {off}."
                ),
            )
        } else if !report.has_warning(&[MATERIAL_ROWS_DROPPED]) {
            (
                Verdict::Pass,
                format!(
                    "The allowance follows from its own parameters: {figures}. Without their signs, the differences stay within the {limit} that is material."
                ),
            )
        } else {
            (Verdict::Inconclusive, format!("In the other rows, {figures}."))
        };
        let headline = if has_shares {
            format!("{}{}%", if net > 0.0 { "+" } else { "" }, format::fixed(100.0 * net / ecl, 1))
        } else {
            "no ECL".to_owned()
        };
        let values = Record::new().number("gross_difference", "Sum of absolute differences", gross).count(
            "mismatches",
            "Facilities that are off",
            mismatches,
        );
        report.conclude(verdict, finding).headline(headline).values(values);
    }

    /// Every facility or, in a very large book, those that matter most.
    pub(super) fn list_facilities(&self, report: &mut Report) {
        let mut rows: Vec<usize> = (0..self.ecl.len()).collect();
        if rows.len() > MOST_LISTED {
            let booked = |row: usize| self.book.production_ecl.as_ref().map_or(0.0, |booked| booked[row]);
            rows.arrange_by_number(|&row| -(booked(row) - self.ecl[row]).abs());
            rows.truncate(MOST_LISTED);
            rows.arrange_by_number(|&row| row as f64);
            let measure = if self.book.production_ecl.is_some() { "differences" } else { "ECLs" };
            report.warn(
                "table_cut",
                format!(
                    "The table of facilities lists the 100,000 with the largest {measure}. Every sum covers them all."
                ),
            );
        }
        let row = |row: usize| Record::new().text("id", "Facility", self.id(row)).and(self.sums(&[row]).record());
        report.folded_table("facilities", "By facility", rows.into_iter().map(row));
    }

    fn differences_chart(&self, differences: &[f64]) -> Chart {
        let mut rows: Vec<usize> = (0..differences.len()).collect();
        rows.arrange_by_number(|&row| -differences[row].abs());
        rows.truncate(MOST_CHARTED);
        let bar = |(place, &row): (usize, &usize)| {
            let is_short = differences[row] < 0.0 && self.is_mismatch(row, differences[row]);
            Point::from((place, differences[row]))
                .with_tone(is_short.then_some(Tone::Fail))
                .with_label(format!("Stage {}", self.stages[row] + 1))
        };
        let x = Axis::categories("Facility", rows.iter().map(|&row| format::shortened(self.id(row), 40)));
        Chart::new("The largest differences", x, Axis::linear("Booked less replicated", Unit::Number))
            .described(
                "The facilities whose booked ECL is furthest from the replicated one. A material shortfall is red.",
            )
            .layer("", Mark::Bars, Tone::Primary, rows.iter().enumerate().map(bar))
    }
}

fn stages_chart(stages: &[(String, usize, Sums)]) -> Chart {
    Chart::new(
        "ECL by stage",
        Axis::categories("Stage", stages.iter().map(|(stage, ..)| stage)),
        Axis::linear("ECL", Unit::Number),
    )
    .described("The replicated ECL of each stage, beside the booked one if that is given.")
    .layer("Replicated", Mark::Bars, Tone::Primary, stages.iter().map(|(.., sums)| sums.ecl).enumerate())
    .layer("Booked", Mark::Bars, Tone::Second, stages.iter().filter_map(|(.., sums)| sums.booked).enumerate())
}

/// `totals` has the book's ECL in each scenario, and `base` is the place of the base scenario.
pub(super) fn record_scenarios(scenarios: &[Scenario], totals: &[f64], base: usize, report: &mut Report) {
    let weighted = sum(scenarios.iter().zip(totals).map(|(scenario, total)| scenario.weight * total));
    let non_linearity = ratio(weighted, totals[base]) - 1.0;
    if non_linearity <= 1e-9 {
        let message = "The weighted ECL is no higher than the base scenario's. Losses usually rise faster in bad times than they fall in good ones, so check the scenarios and their weights.";
        report.warn("no_convexity", message);
    }
    let row = |(scenario, &total): (&Scenario, &f64)| {
        Record::new().text("scenario", "Scenario", &scenario.name).percent("weight", "Weight", scenario.weight).number(
            "ecl",
            "Replicated ECL",
            total,
        )
    };
    let names = scenarios.iter().map(|scenario| {
        format!("{} ({}%)", format::shortened(&scenario.name, 40), format::count(100.0 * scenario.weight))
    });
    let chart = Chart::new(
        "ECL by scenario",
        Axis::categories("Scenario and weight", names),
        Axis::linear("ECL", Unit::Number),
    )
    .described("The replicated ECL of the whole book in each scenario, and their weighted sum.")
    .layer("", Mark::Bars, Tone::Primary, totals.iter().copied().enumerate())
    .horizontal("Weighted", Tone::Muted, weighted);
    report
        .values(Record::new().percent("non_linearity", "Weighted over base ECL, less 1", non_linearity))
        .resolved("base_scenario", scenarios[base].name.as_str())
        .table("scenarios", "By scenario", scenarios.iter().zip(totals).map(row))
        .chart(chart);
}
