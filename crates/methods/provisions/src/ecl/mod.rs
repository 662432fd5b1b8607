//! Expected credit losses: their calculation, their stages and their outcome.

mod backtest;
mod replicate;
mod staging;

use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;

const EXPOSURE_NAMES: &[&str] = &["ead", "exposure_at_default", "exposure", "gross_carrying_amount"];

pub(crate) fn methods() -> Vec<Method> {
    vec![replicate::method(), staging::method(), backtest::method()]
}

/// The stage, from 0, of a label such as `2`, `2.0`, `S2` or `Stage 2`.
fn stage_of(label: &str) -> Option<usize> {
    let label = label.to_lowercase();
    let number = ["stage", "stufe", "s"].iter().find_map(|prefix| label.strip_prefix(prefix)).unwrap_or(&label);
    let number: f64 = number.trim_start_matches([' ', '_']).parse().ok()?;
    [1.0, 2.0, 3.0].iter().position(|&stage| stage == number)
}

/// Each row's stage, from 0.
fn stages(rows: &Rows, role: &str, labels: &Labels) -> Result<Vec<usize>> {
    let of_name: Vec<Option<usize>> = labels.names.iter().map(|name| stage_of(name)).collect();
    let stage = |row: usize| {
        let problem = ", but a stage must be 1, 2 or 3. Relabel it, or filter such rows out.";
        of_name[labels.code(row)].ok_or_else(|| rows.invalid(role, row, &labels.names[labels.code(row)], problem))
    };
    (0..rows.count()).map(stage).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stage_is_read_as_people_write_it() {
        let stages = ["1", "2.0", "S3", "Stage 2", "STAGE_1", "4", "POCI", "sold"].map(stage_of);
        assert_eq!(stages, [Some(0), Some(1), Some(2), Some(1), Some(0), None, None, None]);
    }
}
