//! Echoes a user's own number in a sentence.

use plumbline_schema::format;

/// With all its digits, unless its size would make those run to many zeros.
pub fn as_given(value: f64) -> String {
    if (1e-6..1e15).contains(&value.abs()) { value.to_string() } else { format::number(value) }
}
