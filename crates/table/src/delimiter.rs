//! Chooses the character that separates cells.

use crate::lines::lines;
use crate::number::{self, Decimal};
use crate::spaces;

/// On a tie the rarer character wins: a comma is also a decimal mark and a part of names.
const CANDIDATES: [u8; 4] = *b"\t;|,";
const SAMPLE_LINES: usize = 500;

/// The delimiter that Excel's `sep=;` line names.
pub(crate) fn declared(line: &str) -> Option<u8> {
    match line.trim_matches('"').to_ascii_lowercase().strip_prefix("sep=")?.as_bytes() {
        [delimiter, padding @ ..] if delimiter.is_ascii() && padding.iter().all(|byte| byte == delimiter) => {
            Some(*delimiter)
        }
        _ => None,
    }
}

/// The delimiter that cuts most lines into the same number of cells, or none for a single column.
#[inline(never)]
pub(crate) fn detect(text: &str) -> Option<u8> {
    let sample = sample(text);
    let usable = CANDIDATES.into_iter().filter(|&delimiter| delimiter != b',' || !is_column_of_numbers(&sample));
    let scored = usable.filter_map(|delimiter| Some((regular_records(&sample, delimiter)?, delimiter)));
    let best = scored.rev().max_by_key(|&(records, _)| records).map(|(_, delimiter)| delimiter);
    // Commas that the first line lacks may be decimal marks.
    let is_open =
        best.is_none_or(|delimiter| delimiter == b',' && sample.first().is_some_and(|first| !first.contains(',')));
    if is_open && spaces::separate_cells(&sample) { Some(b' ') } else { best }
}

/// The first lines that are neither blank nor a rule.
pub(crate) fn sample(text: &str) -> Vec<&str> {
    let is_rule = |line: &str| line.len() > 2 && line.bytes().all(|byte| b"-+= ".contains(&byte));
    lines(text).filter(|line| !line.trim().is_empty() && !is_rule(line)).take(SAMPLE_LINES).collect()
}

/// How many records have the commonest width above one cell, if at least as many are split as are not.
fn regular_records(sample: &[&str], delimiter: u8) -> Option<usize> {
    let mut widths = Vec::new();
    let (mut quoted, mut width) = (false, 1);
    for line in sample {
        let mut previous = delimiter;
        for byte in line.bytes() {
            // A quote opens only at a cell's start, so that 5" in a name opens nothing.
            quoted ^= byte == b'"' && (quoted || previous == delimiter || previous == b'"');
            width += usize::from(byte == delimiter && !quoted);
            previous = byte;
        }
        if !quoted {
            widths.push(std::mem::replace(&mut width, 1));
        }
    }
    widths.extend(quoted.then_some(width));
    // Titles above the table say nothing against a delimiter.
    let mut body: Vec<usize> = widths.into_iter().skip_while(|&width| width == 1).collect();
    let records = body.len();
    body.retain(|&width| width > 1);
    body.sort_unstable();
    let commonest = body.chunk_by(|left, right| left == right).map(<[usize]>::len).max()?;
    let is_stray = body.len() == 1 && sample.len() > 4;
    (2 * body.len() >= records && !is_stray).then_some(commonest)
}

/// `0,435` under a one-word header, or under none, is one number and not two cells.
fn is_column_of_numbers(sample: &[&str]) -> bool {
    let is_number = |line: &&&str| {
        [Decimal::Comma, Decimal::Point].iter().any(|&mark| number::parse(line.trim(), mark, 0).is_some())
    };
    sample.iter().filter(|line| line.contains(',')).all(|line| is_number(&line))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_commas_are_not_delimiters() {
        assert_eq!(detect("a;b\n0,1;0,2\n0,3;0,4\n"), Some(b';'));
        assert_eq!(detect("pd\n0,435\n0,12\n"), None);
        assert_eq!(detect("default,count\n0,435\n0,12\n"), Some(b','));
    }

    #[test]
    fn quoted_delimiters_do_not_count() {
        assert_eq!(detect("name,x\n\"a;b;c\",1\n\"d;e\nf\",2\n"), Some(b','));
    }
}
