//! What the page needs to know of formulas in order to complete names.

/// Each function with its arguments. The last three serve only in `summarise`.
pub const FUNCTIONS: &[(&str, &str)] = &[
    ("IF", "condition, if true, if false"),
    ("IFS", "condition, value, condition, value, …"),
    ("AND", "condition, condition, …"),
    ("OR", "condition, condition, …"),
    ("NOT", "condition"),
    ("ISBLANK", "value"),
    ("COALESCE", "value, value if blank, …"),
    ("MIN", "value, value, …"),
    ("MAX", "value, value, …"),
    ("ABS", "number"),
    ("ROUND", "number, decimals"),
    ("LN", "number"),
    ("EXP", "number"),
    ("SQRT", "number"),
    ("NORM.S.DIST", "z, cumulative"),
    ("NORM.S.INV", "probability"),
    ("DATE", "year, month, day"),
    ("YEAR", "date"),
    ("MONTH", "date"),
    ("EDATE", "date, months"),
    ("EOMONTH", "date, months"),
    ("LEFT", "text, characters"),
    ("RIGHT", "text, characters"),
    ("TRIM", "text"),
    ("UPPER", "text"),
    ("SUM", "number"),
    ("AVERAGE", "number"),
    ("COUNT", ""),
];

/// A column's name as a formula writes it: bare if it is one word, and else in square brackets.
pub fn in_formula(column: &str) -> String {
    let is_word = column.starts_with(char::is_alphabetic)
        && column.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if is_word { column.to_owned() } else { format!("[{}]", column.replace(']', "]]")) }
}
