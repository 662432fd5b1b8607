//! Reviews of a file among others, as the page offers them.

use std::io::Cursor;

use plumbline_runner::Source;
use plumbline_schema::message::OpenedTable;
use plumbline_schema::plan::{DataEntry, Plan};
use plumbline_schema::review::Review;
use serde_json::{Value, json};

use crate::support::project_path;

pub(crate) fn opened(file: &str) -> Box<OpenedTable> {
    let source = Source::open(&DataEntry::new("data.csv"), Ok(Cursor::new(file)), &mut |_| {}).unwrap();
    plumbline_engine::described(&source)
}

pub(crate) fn shipped(name: &str) -> String {
    std::fs::read_to_string(project_path(&format!("www/data/{name}.csv"))).unwrap()
}

/// The likeliest review of the first of some named files, once it has seen the others.
pub(crate) fn review_among(files: &[(&str, String)]) -> Review {
    let mut plan = Plan::default();
    plan.data.extend(files.iter().map(|(name, _)| ((*name).to_owned(), DataEntry::new(format!("{name}.csv")))));
    let matches_of = |name: &str| opened(&files.iter().find(|(other, _)| *other == name).unwrap().1).matches;
    let mut review = opened(&files[0].1).reviews.remove(0);
    review.look_around(&plan, files[0].0, &matches_of);
    review
}

pub(crate) fn planned(review: &Review, data: &str, method: &str) -> Value {
    json!(review.analyses(data).into_iter().find(|analysis| analysis.method == method))
}
