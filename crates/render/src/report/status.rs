//! A verdict as a report shows it, or the reason why there is none.

use plumbline_schema::results::{Outcome, Verdict};

/// In the order in which they are listed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Fail,
    Warn,
    Inconclusive,
    Pass,
    Info,
    Error,
    NotRun,
}

impl Status {
    pub const ALL: [Self; 7] =
        [Self::Fail, Self::Warn, Self::Inconclusive, Self::Pass, Self::Info, Self::Error, Self::NotRun];

    pub fn of(outcome: &Outcome) -> Self {
        outcome.as_result().map_or(Self::Error, |evidence| evidence.verdict.into())
    }

    /// Higher is worse.
    pub fn gravity(self) -> u8 {
        match self {
            Self::Info => 0,
            Self::Pass => 1,
            Self::Inconclusive => 2,
            Self::Error | Self::NotRun => 3,
            Self::Warn => 4,
            Self::Fail => 5,
        }
    }

    /// Whether it is neither a pass nor a mere measurement.
    pub fn needs_attention(self) -> bool {
        !matches!(self, Self::Pass | Self::Info)
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Fail => "Fail",
            Self::Warn => "Warn",
            Self::Inconclusive => "Inconclusive",
            Self::Pass => "Pass",
            Self::Info => "Info",
            Self::Error => "Error",
            Self::NotRun => "Not run",
        }
    }

    /// Its ink and its background, in hexadecimal.
    pub fn colours(self) -> (&'static str, &'static str) {
        match self {
            Self::Fail | Self::Error => ("B3261E", "FBEEED"),
            Self::Warn => ("8A5A00", "FDF5E1"),
            Self::Inconclusive => ("6741A8", "F3EFFA"),
            Self::Pass => ("1B7347", "EAF5EF"),
            Self::Info => ("1F5FA8", "ECF2FA"),
            Self::NotRun => ("586573", "F2F4F6"),
        }
    }
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Fail => Self::Fail,
            Verdict::Warn => Self::Warn,
            Verdict::Inconclusive => Self::Inconclusive,
            Verdict::Pass => Self::Pass,
            Verdict::Info => Self::Info,
        }
    }
}
