//! A column of terms, in which dates, tenors and numbers of years may be mixed.

use plumbline_schema::format;
use plumbline_stats::valuation::dates::Term;
use serde::{Deserialize, Serialize};

/// A term with the text that results echo: a date as `YYYY-MM-DD`, and anything else as written.
#[derive(Clone, Serialize, Deserialize)]
pub struct Written {
    pub text: String,
    pub term: Term,
}

/// `None` where a cell is missing.
pub type Terms = Vec<Option<Written>>;

impl Written {
    pub fn new(term: Term, text: &str) -> Self {
        Self { text: if let Term::Date(day) = term { format::date(day.into()) } else { text.to_owned() }, term }
    }
}
