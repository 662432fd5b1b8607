//! The verdict of a method that has computed its own figures, and has none of the bank's to set beside them.

use crate::prelude::*;

/// The reviews choose `inconclusive`. Otherwise their lesser checks, such as that of the curves, could pass a study whose
/// main question was never put.
pub fn option() -> Setting<Verdict> {
    const VERDICTS: &[(&str, &str, Verdict)] =
        &[("info", "For information", Verdict::Info), ("inconclusive", "Inconclusive", Verdict::Inconclusive)];
    Setting::choice("Without the bank's figures, the result is", VERDICTS).advanced()
}

/// `theirs` names what is missing, in the plural, and `ours` is a sentence on our own figures.
pub fn conclude(verdict: Verdict, theirs: &str, ours: &str, report: &mut Report) {
    match verdict {
        Verdict::Info => report.conclude(verdict, ours),
        _ => report.conclude(
            verdict,
            format!("Nothing was compared with the bank's {theirs}: add them to get a verdict. {ours}"),
        ),
    };
}
