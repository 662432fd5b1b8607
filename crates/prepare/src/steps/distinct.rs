//! Leaves out the rows that repeat an earlier one in every column.

use plumbline_schema::error::Result;

use crate::Tables;
use crate::account::Outcome;
use crate::keys::{self, Codes};
use crate::rows::Rows;

pub(super) fn distinct<'a>(rows: &Rows<'a>, tables: &dyn Tables) -> Result<Outcome<'a>> {
    // Only the rows that have had a twin in every column so far are read in the next.
    let mut suspects: Vec<u32> = (0..rows.count() as u32).collect();
    let mut groups = Codes::alike(rows.count());
    for column in &rows.columns {
        groups = groups.refined_by(&keys::codes(&column.on_rows(&suspects), tables)?);
        let mut sizes = vec![0u32; groups.distinct];
        groups.of_rows.iter().for_each(|&group| sizes[group as usize] += 1);
        let with_twin = suspects.iter().zip(&groups.of_rows).filter(|&(_, &group)| sizes[group as usize] > 1);
        (suspects, groups.of_rows) = with_twin.unzip();
    }

    let mut is_repeat = vec![false; rows.count()];
    let mut is_seen = vec![false; groups.distinct];
    for (&row, &group) in suspects.iter().zip(&groups.of_rows) {
        is_repeat[row as usize] = std::mem::replace(&mut is_seen[group as usize], true);
    }
    let (repeats, kept): (Vec<u32>, Vec<u32>) = (0..rows.count() as u32).partition(|&row| is_repeat[row as usize]);
    Ok(Outcome::of(rows.on_rows(&kept)).leaving_out("repeated", repeats))
}
