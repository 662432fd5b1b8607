//! Doubts about a file that would change the answer. Each is read rightly, or stops the analysis with a question whose
//! remedies put the answer into the plan.
//!
//! Only the columns that an analysis uses are looked at, and an ordinary file draws no question.

pub(super) mod blanks;
pub(super) mod extremes;
pub(super) mod groups;
pub(super) mod layout;
pub(super) mod newest_first;
pub(super) mod time_order;
pub(super) mod totals;
pub(super) mod units;

use plumbline_method::declare::role::RoleSpec;
use plumbline_schema::format;
use plumbline_table::Column;

pub(super) const COUNT_ROLE: &str = "count";

/// A column that the plan has chosen, with its role.
pub(super) type Chosen<'a> = (&'a RoleSpec, &'a Column);

/// The first of `found` that is among the selected rows. Both ascend.
fn first_selected(found: &[usize], selected: &[usize]) -> Option<usize> {
    found.iter().copied().find(|row| selected.binary_search(row).is_ok())
}

/// Text from the file, short enough for a button.
fn short(text: &str) -> String {
    format::shortened(text, 30)
}

/// `"a", "b", "c", …`
fn first_few<'a>(labels: impl IntoIterator<Item = &'a str>) -> String {
    let mut labels = labels.into_iter();
    let shown: Vec<String> = labels.by_ref().take(3).map(|label| format!("\"{}\"", short(label))).collect();
    shown.join(", ") + if labels.next().is_some() { ", …" } else { "" }
}
