//! Judging where a rule knows only whether a test rejects, so that a p-value between alpha and twice alpha is no warning.

use plumbline_schema::grounds::ADJUSTED_P_VALUE;

use super::Judgement;
use crate::report::Report;
use crate::report::record::Record;

impl Report {
    /// As `judge`, but tests that do not reject raise nothing. The groups of a split are still adjusted together.
    pub fn judge_by_rejections(&mut self, mut judgement: Judgement) -> &mut Self {
        let least = judgement.signals().iter().map(|signal| signal.adjusted_p_value).reduce(f64::min);
        match least {
            Some(least) if least >= judgement.alpha => {
                judgement.families.clear();
                judgement.suspicions.clear();
                self.judge(judgement).values(Record::new().p_value(ADJUSTED_P_VALUE, "Adjusted p-value", least))
            }
            _ => self.judge(judgement),
        }
    }
}
