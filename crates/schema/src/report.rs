//! What a plan says about its report: the cover, the framework, and what goes where. None of it changes a result.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::is_default;

/// A key that is not known is refused, here and below, so that a misspelling never changes a report in silence.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReportSettings {
    #[serde(skip_serializing_if = "is_default")]
    pub cover: Cover,
    /// The report lists its sections that have no analysis, and the ECB workbook has a sheet for each section.
    #[serde(skip_serializing_if = "is_default")]
    pub framework: Option<Framework>,
    /// By the id of an analysis. Whatever is not named has its usual place.
    #[serde(skip_serializing_if = "is_default")]
    pub places: IndexMap<String, Placement>,
    /// By the name of a source of the ECB workbook, the analysis that fills it.
    #[serde(skip_serializing_if = "is_default")]
    pub sources: IndexMap<String, SourceChoice>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cover {
    #[serde(skip_serializing_if = "is_default")]
    pub period: String,
    #[serde(skip_serializing_if = "is_default")]
    pub author: String,
    #[serde(skip_serializing_if = "is_default")]
    pub reviewer: String,
    #[serde(skip_serializing_if = "is_default")]
    pub approver: String,
}

/// The ECB's instructions for reporting validation results, for one kind of model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Framework {
    EcbPd,
    EcbLgd,
    EcbInDefault,
    EcbCcf,
    EcbSlotting,
}

/// From the most prominent to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    Body,
    Annex,
    Neither,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Placement {
    /// Of the analysis. None of its charts and tables has a more prominent one.
    #[serde(skip_serializing_if = "is_default")]
    pub place: Option<Place>,
    /// By title.
    #[serde(skip_serializing_if = "is_default")]
    pub charts: IndexMap<String, Place>,
    /// By name.
    #[serde(skip_serializing_if = "is_default")]
    pub tables: IndexMap<String, Place>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SourceChoice {
    /// Its id.
    pub analysis: String,
    /// For a data profile, the column that holds each quantity.
    #[serde(skip_serializing_if = "is_default")]
    pub columns: IndexMap<String, String>,
}

impl Framework {
    pub const ALL: [Self; 5] = [Self::EcbPd, Self::EcbLgd, Self::EcbInDefault, Self::EcbCcf, Self::EcbSlotting];

    /// The kind of model, to stand before "models".
    pub fn models(self) -> &'static str {
        match self {
            Self::EcbPd => "PD",
            Self::EcbLgd => "LGD",
            Self::EcbInDefault => "ELBE and LGD in-default",
            Self::EcbCcf => "CCF",
            Self::EcbSlotting => "slotting",
        }
    }
}

impl Place {
    pub const ALL: [Self; 3] = [Self::Body, Self::Annex, Self::Neither];

    pub fn label(self) -> &'static str {
        match self {
            Self::Body => "Body",
            Self::Annex => "Annex",
            Self::Neither => "Neither",
        }
    }
}
