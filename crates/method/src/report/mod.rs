//! What a method hands back: verdict, finding, figures, tables, charts and warnings.

pub mod as_given;
pub mod charts;
pub mod record;
pub mod scorer;
mod thinning;

use indexmap::IndexMap;
use plumbline_schema::chart::Chart;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::format;
pub use plumbline_schema::grounds::INFORMATIVE_MISSING;
use plumbline_schema::grounds::LEFT_OUT_CODES;
use plumbline_schema::grounds::{ADJUSTED_P_VALUE, Conclusion, Grounds, INPUT_IN_DOUBT};
use plumbline_schema::results::{Evidence, TableLayout, Verdict, Warning};
use serde_json::Value;

use crate::judge::{Bound, Judged, Judgement};
use record::Record;

#[derive(Default)]
pub struct Report {
    evidence: Evidence,
    grounds: Grounds,
    /// The finding without a verdict, for an analysis that informs or whose input is in doubt.
    informing: Option<String>,
    /// The labels of figures that came out NaN or infinite.
    undefined: Vec<String>,
    undefined_is_explained: bool,
}

impl Report {
    /// For a method that measures, or compares with a fixed limit. One that tests a hypothesis uses `judge`.
    ///
    /// `finding` is one or two plain sentences with the figures and the direction.
    pub fn conclude(&mut self, verdict: Verdict, finding: impl Into<String>) -> &mut Self {
        self.grounds = Grounds { otherwise: Conclusion { verdict, finding: finding.into() }, ..Grounds::default() };
        self
    }

    /// Gives the verdict and the finding, and adds the values `adjusted_p_value` and `bound`.
    pub fn judge(&mut self, judgement: Judgement) -> &mut Self {
        self.settled(judgement.settle())
    }

    pub(crate) fn settled(&mut self, Judged { grounds, informing, adjusted_p_value, bound }: Judged) -> &mut Self {
        (self.grounds, self.informing) = (grounds, Some(informing));
        let adjusted = adjusted_p_value.map(|least| Record::new().p_value(ADJUSTED_P_VALUE, "Adjusted p-value", least));
        self.values(Record::new().and(adjusted).and(bound.as_ref().map(Bound::record)))
    }

    /// A scale or sign is probably wrong, so the verdict is inconclusive. The message opens the finding, remedy first.
    pub fn doubt(&mut self, message: impl Into<String>) -> &mut Self {
        self.warn(INPUT_IN_DOUBT, message)
    }

    /// Rows were left out in a way that could hide a fault, so there is no pass. The message opens the finding.
    pub fn left_out_rows_matter(&mut self, message: impl Into<String>) -> &mut Self {
        self.warn(INFORMATIVE_MISSING, message)
    }

    /// At most about 14 characters, for the outline.
    pub fn headline(&mut self, headline: impl Into<String>) -> &mut Self {
        self.evidence.headline = headline.into();
        self
    }

    pub fn values(&mut self, record: Record) -> &mut Self {
        self.evidence.layout.values.extend(record.fields());
        let row = record.into_row(&mut self.undefined);
        self.evidence.values.extend(row);
        self
    }

    /// The three to five values that stand under the finding. A name that is not among the values is passed over.
    pub fn key_figures(&mut self, names: &[&str]) -> &mut Self {
        self.evidence.layout.key_figures = names.iter().map(|&name| name.to_owned()).collect();
        self
    }

    /// Every row has the same fields.
    pub fn table(&mut self, name: &str, title: &str, rows: impl IntoIterator<Item = Record>) -> &mut Self {
        let mut rows = rows.into_iter().peekable();
        let layout = TableLayout {
            name: name.to_owned(),
            title: title.to_owned(),
            columns: rows.peek().map(|first| first.fields().collect()).unwrap_or_default(),
            ..TableLayout::default()
        };
        self.evidence.layout.tables.push(layout);
        self.evidence.tables.insert(name.to_owned(), rows.map(|row| row.into_row(&mut self.undefined)).collect());
        self
    }

    /// A table of the points behind a chart, which the page folds away.
    pub fn folded_table(&mut self, name: &str, title: &str, rows: impl IntoIterator<Item = Record>) -> &mut Self {
        if let Some(layout) = self.table(name, title, rows).evidence.layout.tables.last_mut() {
            layout.folded = true;
        }
        self
    }

    /// Long layers are thinned here to what a screen can show.
    pub fn chart(&mut self, mut chart: Chart) -> &mut Self {
        thinning::thin(&mut chart);
        self.evidence.charts.push(chart);
        self
    }

    pub fn warn(&mut self, code: &str, message: impl Into<String>) -> &mut Self {
        self.evidence.warnings.push(Warning::new(code, message));
        self
    }

    /// Warnings that were raised before there was a report.
    pub fn warn_of(&mut self, warnings: Vec<Warning>) -> &mut Self {
        self.evidence.warnings.extend(warnings);
        self
    }

    /// A warning that says why figures are null. The code is `undefined_value` unless the method has its own.
    pub fn explain_undefined(&mut self, code: &str, message: impl Into<String>) -> &mut Self {
        self.undefined_is_explained = true;
        self.warn(code, message)
    }

    /// Records what an option that was left out came to, such as the grade order that was used.
    pub fn resolved(&mut self, option: &str, value: impl Into<Value>) -> &mut Self {
        self.evidence.options.insert(option.to_owned(), value.into());
        self
    }

    pub fn has_warning(&self, codes: &[&str]) -> bool {
        self.evidence.warnings.iter().any(|warning| codes.contains(&warning.code.as_str()))
    }

    /// Offers a fit's scored rows as a table.
    pub fn scoring(&mut self, scorer: &crate::report::scorer::Scorer) -> &mut Self {
        self.evidence.scoring = serde_json::to_value(scorer).ok();
        self
    }

    pub fn finish(
        mut self,
        data_warnings: Vec<Warning>,
        mut options: IndexMap<String, Value>,
        informs: bool,
    ) -> Evidence {
        if !self.undefined.is_empty() && !self.undefined_is_explained {
            let labels = self.undefined.iter().map(|label| format!("\"{label}\""));
            self.warn(
                "undefined_value",
                format!("Undefined or infinite on this data, and so left empty: {}.", format::list(labels)),
            );
        }
        let mut evidence = self.evidence;
        evidence.layout.key_figures.retain(|name| evidence.values.contains_key(name));
        evidence.warnings.splice(..0, data_warnings);
        options.extend(std::mem::take(&mut evidence.options));
        options.retain(|_, value| !value.is_null());
        evidence.options = options;

        let grounds = with_caveats(self.grounds, self.informing, &evidence.warnings, informs);
        let Conclusion { verdict, finding } = grounds.conclusion();
        (evidence.verdict, evidence.finding, evidence.grounds) = (verdict, finding, Some(grounds));
        evidence
    }
}

/// What is left of a method's own grounds, once doubts about its input and the plan's `informs` are allowed for.
fn with_caveats(mut grounds: Grounds, informing: Option<String>, warnings: &[Warning], informs: bool) -> Grounds {
    let messages = |code: &str| -> Vec<String> {
        warnings.iter().filter(|warning| warning.code == code).map(|warning| warning.message.clone()).collect()
    };
    let (doubts, gaps) =
        (messages(INPUT_IN_DOUBT), LEFT_OUT_CODES.iter().copied().flat_map(messages).collect::<Vec<_>>());
    let own = grounds.conclusion();
    let figures = informing.unwrap_or(own.finding);
    let only = |verdict, finding| Grounds { otherwise: Conclusion { verdict, finding }, ..Grounds::default() };
    if informs || own.verdict == Verdict::Info {
        grounds = only(Verdict::Info, figures);
    } else if !doubts.is_empty() {
        grounds = only(Verdict::Inconclusive, figures);
    } else if !gaps.is_empty() && grounds.otherwise.verdict == Verdict::Pass {
        grounds.otherwise = Conclusion { verdict: Verdict::Inconclusive, finding: figures };
    }
    grounds.preface = [gaps, doubts].concat();
    grounds
}

/// Turns a failed iteration into the contract's error.
pub trait Converged<T> {
    fn converged(self) -> Result<T>;
}

impl<T> Converged<T> for plumbline_stats::Result<T> {
    fn converged(self) -> Result<T> {
        self.map_err(|failure| Error::no_convergence(failure.to_string()))
    }
}
