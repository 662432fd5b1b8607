//! The portfolio and its segments by period.

use plumbline_method::common::periods::Periods;
use plumbline_method::prelude::*;

use super::group::Group;
use super::{MOST_SHOWN, Membership, Search};
use crate::heat_map::HeatMap;

/// Of segments times periods.
const MOST_CELLS: usize = 100_000;

/// A segment's figures in each period that is kept, and `None` where it has no obligor.
struct History<'a> {
    membership: &'a Membership<'a>,
    cells: Vec<Option<Group>>,
}

impl Search<'_> {
    /// In the order of the periods that are kept.
    fn by_period(&self, rows: impl Iterator<Item = usize>) -> Vec<Option<Group>> {
        let obligors = self.monitored.obligors();
        let mut members = vec![Vec::new(); self.monitored.occupied.len()];
        rows.filter(|&row| obligors.count(row) > 0.0).for_each(|row| members[self.monitored.place_of(row)].push(row));
        members.iter().map(|rows| Group::of(&obligors, rows, self.options.confidence)).collect()
    }

    pub(super) fn report_over_time(&self, report: &mut Report, periods: &Periods) -> Result<()> {
        let kept = &self.monitored.occupied;
        if kept.len() * self.memberships.len() > MOST_CELLS {
            let message = "Segments times periods come to over 100,000, which is the limit. Pool the dates, or use fewer segments.";
            return Err(Error::limit_exceeded(message).at_option("frequency"));
        }
        let rows_of = |cells: &[Option<Group>]| -> Vec<Record> {
            let row =
                |(cell, &period): (&Option<Group>, &usize)| Some(periods.record(period).and(cell.as_ref()?.record()));
            cells.iter().zip(kept).filter_map(row).collect()
        };
        let mut histories: Vec<History> = self
            .memberships
            .iter()
            .map(|membership| History { membership, cells: self.by_period(membership.rows.iter().copied()) })
            .collect();
        histories.retain(|history| history.cells.iter().any(Option::is_some));
        let cells = histories
            .iter()
            .flat_map(|history| rows_of(&history.cells).into_iter().map(|row| history.membership.record().and(row)));
        report
            .table("periods", "By period", rows_of(&self.by_period(0..self.pd.len())))
            .folded_table("cells", "By segment and period", cells)
            .chart(self.heat_map(histories, periods));
        Ok(())
    }

    fn heat_map(&self, mut histories: Vec<History>, periods: &Periods) -> Chart {
        let mut title = "Defaults above those expected, by segment and period".to_owned();
        if histories.len() > MOST_SHOWN {
            let worst =
                |history: &History| history.cells.iter().flatten().map(|cell| cell.ratio.lower).fold(0.0, f64::max);
            histories.arrange_by_number(|history| -worst(history));
            histories.truncate(MOST_SHOWN);
            title += &format!(", for the worst {MOST_SHOWN}");
        }
        let material = self.options.material_ratio;
        let rows = histories.iter().map(|history| history.membership.name()).collect();
        let scale = Axis::linear("Excess", Unit::Percent).between(-1.0, (material - 1.0).max(1.0));
        let cell = |row: usize, place: usize| match &histories[row].cells[place] {
            Some(Group { ratio, .. }) => (ratio.ratio - 1.0, (ratio.lower > material).then_some(Verdict::Warn)),
            None => (f64::NAN, None),
        };
        HeatMap { title: &title, rows, periods, shown: &self.monitored.occupied, scale }.chart(cell).described(
            "How far each segment's defaults lie above or below their expected number, in each period. A cell whose whole interval is above the material ratio is outlined.",
        )
    }
}
