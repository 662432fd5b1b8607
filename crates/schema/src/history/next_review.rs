//! The study that follows this one.

use super::Earlier;
use crate::assessment::Finding;
use crate::plan::Plan;

impl Plan {
    /// The same steps, analyses and policy, with `this_study` as the latest earlier one and the open findings.
    ///
    /// What was written about this study's results is left behind, lest it be read as a comment on the next one's.
    pub fn next_review(&self, this_study: Earlier) -> Self {
        let mut next = self.clone();
        next.description.clear();
        next.assessment.opinion.clear();
        next.report.cover = Default::default();
        for analysis in &mut next.analyses {
            analysis.note.clear();
            analysis.quoted.clear();
        }
        next.assessment.findings.retain(|finding| finding.status.is_open());
        let raised_here = |finding: &&mut Finding| finding.raised_in.is_empty();
        for finding in next.assessment.findings.iter_mut().filter(raised_here) {
            finding.raised_in.clone_from(&this_study.label);
        }
        next.earlier.push(this_study);
        next
    }
}
