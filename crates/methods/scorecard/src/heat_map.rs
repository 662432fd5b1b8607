//! The heat map of a figure by period, with a row for each characteristic or segment.

use plumbline_method::common::periods::Periods;
use plumbline_method::prelude::*;

/// Only the latest so many are drawn.
const MOST_PERIODS: usize = 36;

pub(crate) struct HeatMap<'a> {
    pub(crate) title: &'a str,
    pub(crate) rows: Vec<String>,
    pub(crate) periods: &'a Periods,
    /// In time order.
    pub(crate) shown: &'a [usize],
    pub(crate) scale: Axis,
}

impl HeatMap<'_> {
    /// `cell` takes a row and a place among the periods shown, and gives the figure with any verdict to outline it in.
    pub(crate) fn chart(self, cell: impl Fn(usize, usize) -> (f64, Option<Verdict>)) -> Chart {
        let places = self.shown.len().saturating_sub(MOST_PERIODS)..self.shown.len();
        let mut points = Vec::new();
        for row in 0..self.rows.len() {
            for (column, place) in places.clone().enumerate() {
                let (value, verdict) = cell(row, place);
                points.push(Point::new(column as f64, row as f64).with_value(value).with_tone(tone_of(verdict)));
            }
        }
        let title = match places.start {
            0 => self.title.to_owned(),
            _ => format!("{}: the latest {MOST_PERIODS}", self.title),
        };
        Chart::new(title, self.periods.axis(self.shown[places].iter().copied()), Axis::categories("", self.rows))
            .second_axis(self.scale)
            .layer("", Mark::Heat, Tone::Primary, points)
    }
}

/// The colour of a part that warns or fails.
pub(crate) fn tone_of(raised: Option<Verdict>) -> Option<Tone> {
    raised.map(|verdict| if verdict == Verdict::Fail { Tone::Fail } else { Tone::Warn })
}
