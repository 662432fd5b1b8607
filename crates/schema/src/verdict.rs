//! The verdicts, their order, and how those of a study's parts add up.

use serde::{Deserialize, Serialize};

/// From best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    #[default]
    Info,
    Pass,
    Inconclusive,
    Warn,
    Fail,
}

impl Verdict {
    pub const WORST_FIRST: [Self; 5] = [Self::Fail, Self::Warn, Self::Inconclusive, Self::Pass, Self::Info];

    /// As it is written in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Info => "info",
            Self::Pass => "pass",
            Self::Inconclusive => "inconclusive",
            Self::Warn => "warn",
            Self::Fail => "fail",
        }
    }

    /// A sentence for a study that has this verdict because of the analyses that `deciding` lists.
    pub fn of_study(self, deciding: &str) -> String {
        match self {
            Self::Info => "The study has no verdict, because its analyses only measure.".to_owned(),
            Self::Pass => "The study passes: every analysis that judges has passed.".to_owned(),
            Self::Inconclusive => {
                format!("The study is inconclusive: nothing is rejected, but a question stays open in {deciding}.")
            }
            Self::Warn => format!("The study calls for a closer look, because of {deciding}."),
            Self::Fail => format!("The study fails, because of {deciding}."),
        }
    }

    /// What an analysis counts for in its study: its own verdict, unless one of its groups fails. `None` is an error,
    /// which counts as inconclusive.
    pub fn with_groups(own: Option<Self>, groups: impl IntoIterator<Item = Self>) -> Self {
        let has_failing_group = groups.into_iter().any(|verdict| verdict == Self::Fail);
        if has_failing_group { Self::Fail } else { own.unwrap_or(Self::Inconclusive) }
    }
}

/// The verdict that an earlier version gave.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Superseded {
    pub version: String,
    pub verdict: Verdict,
}

impl std::fmt::Display for Superseded {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (version, verdict) = (&self.version, self.verdict.name());
        write!(
            formatter,
            "This rerun judges differently: on the same data and settings, Plumbline {version} gave the verdict {verdict}."
        )
    }
}
