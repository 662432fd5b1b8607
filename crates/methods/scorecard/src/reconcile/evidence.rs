//! The figures, tables and charts of a reconciliation.

use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::data::moments;

use super::Reconciliation;

const MOST_DIFFERENCES: usize = 1000;
const MOST_BARS: usize = 12;

impl Reconciliation<'_> {
    /// NaN where either score is missing.
    fn difference(&self, row: usize) -> f64 {
        self.main.production_score[row] - self.comparison.scores[row]
    }

    pub(super) fn add_evidence(&self, report: &mut Report) {
        let (rows, comparison) = (self.main.rows.count(), &self.comparison);
        let differences: Vec<f64> =
            (0..rows).map(|row| self.difference(row)).filter(|difference| !difference.is_nan()).collect();
        let largest = differences.iter().map(|difference| difference.abs()).reduce(f64::max).unwrap_or(f64::NAN);
        let values = Record::new()
            .count("n", "Rows", rows)
            .count("unchecked", "Rows without a production score", rows - comparison.checked)
            .count("unscored", "Rows that the scorecard cannot score", comparison.unscored)
            .count("mismatches", "Mismatches", comparison.mismatches.len())
            .percent("mismatch_share", "Share of mismatches", comparison.mismatch_share())
            .number("max_difference", "Largest difference", largest)
            .number("mean_difference", "Mean difference", moments::mean(&differences))
            .number("tolerance", "Tolerance", self.tolerance);
        let listed = comparison.mismatches.iter().take(MOST_DIFFERENCES);
        report
            .values(values)
            .key_figures(&["n", "mismatches", "mismatch_share", "max_difference"])
            .table("attributes", "By attribute", self.attributes().map(|attribute| self.attribute_row(attribute)))
            .table("differences", "Rows that differ", listed.map(|&row| self.difference_row(row)))
            .chart(self.score_chart());
        if self.attributes().any(|attribute| self.by_attribute[attribute].events > 0.0) {
            report.chart(self.attribute_chart());
        }
        if comparison.mismatches.len() > MOST_DIFFERENCES {
            let all = format::count(comparison.mismatches.len() as f64);
            report.warn("table_truncated", format!("The table lists the first 1,000 of the {all} rows that differ."));
        }
    }

    fn attribute_row(&self, attribute: usize) -> Record {
        Record::new()
            .count("row", "Row", self.card.rows.data_row(attribute))
            .text("characteristic", "Characteristic", self.card.characteristic_of(attribute))
            .text("attribute", "Attribute", self.card.in_words(attribute))
            .count("obligors", "Obligors", self.by_attribute[attribute].size)
            .count("mismatches", "Mismatches", self.by_attribute[attribute].events)
    }

    fn difference_row(&self, row: usize) -> Record {
        let id = self.main.id.as_ref().map(|ids| {
            let cell = ids.get(row).map_or(Cell::Null, |code| Cell::Text(ids.names[code].clone()));
            Record::new().cell(Unit::Text, "id", "Identifier", cell)
        });
        let if_scored = |figure: f64| (!figure.is_nan()).then_some(figure);
        Record::new()
            .count("row", "Row", self.main.rows.data_row(row))
            .and(id)
            .number("score", "Our score", if_scored(self.comparison.scores[row]))
            .number("production_score", "Production score", self.main.production_score[row])
            .number("difference", "Difference", if_scored(self.difference(row)))
    }

    fn score_chart(&self) -> Chart {
        let at = |row: usize| (self.comparison.scores[row], self.main.production_score[row]);
        let dots = |rows: &[usize]| -> Vec<(f64, f64)> {
            charts::dots_worth_drawing(rows.len(), |index| at(rows[index]))
                .into_iter()
                .map(|index| at(rows[index]))
                .collect()
        };
        let agreeing: Vec<usize> =
            (0..self.main.rows.count()).filter(|&row| self.comparison.mismatch_flags[row] == 0.0).collect();
        let (least, greatest) = moments::extremes_of(&self.main.production_score);
        Chart::new("Production against our score", Axis::linear("Our score", Unit::Number), Axis::linear("Production score", Unit::Number))
            .described("Each row's production score against the score from the documented scorecard. Those that agree lie on the diagonal.")
            .square()
            .layer("", Mark::Dashed, Tone::Muted, [(least, least), (greatest, greatest)])
            .layer("Agree", Mark::Dots, Tone::Primary, dots(&agreeing))
            .layer("Differ", Mark::Dots, Tone::Fail, dots(&self.comparison.mismatches))
    }

    fn attribute_chart(&self) -> Chart {
        let mut worst: Vec<usize> =
            self.attributes().filter(|&attribute| self.by_attribute[attribute].events > 0.0).collect();
        worst.arrange_by_number(|&attribute| -self.by_attribute[attribute].rate());
        worst.truncate(MOST_BARS);
        let bar = |(place, &attribute): (usize, &usize)| {
            let counts = self.by_attribute[attribute];
            Point::from((place, counts.rate())).with_label(format!(
                "{} of {}",
                format::count(counts.events),
                format::counted(counts.size, "row")
            ))
        };
        let x = Axis::categories("", worst.iter().map(|&attribute| self.name_of(attribute)));
        Chart::new("Attributes that differ most often", x, Axis::linear("Share of mismatches", Unit::Percent))
            .described("The share of each attribute's rows in which production differs, for the attributes where it is highest.")
            .layer("", Mark::Bars, Tone::Primary, worst.iter().enumerate().map(bar))
            .horizontal("All rows", Tone::Muted, self.comparison.mismatch_share())
    }
}
