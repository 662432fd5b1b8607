//! The tables that a method takes: none (`()`), a `main` table, or an optional one.

use indexmap::IndexMap;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::method::InputDescription;
use serde::{Deserialize, Serialize};

use super::lasting::{self, Text};
use super::role::RoleSpec;
use crate::data::frame::Frame;

pub const MAIN: &str = "main";

/// The checked columns of each given input, by its name.
pub type Frames = IndexMap<String, Frame>;

/// Implemented by `columns!`.
pub trait Columns: Sized {
    const HELP: &str;
    fn roles() -> Vec<RoleSpec>;
    fn read(frame: Frame) -> Result<Self>;
}

#[derive(Clone, Serialize, Deserialize)]
pub struct InputSpec {
    #[serde(deserialize_with = "lasting::text")]
    pub name: Text,
    #[serde(deserialize_with = "lasting::text")]
    pub label: Text,
    #[serde(deserialize_with = "lasting::text")]
    pub help: Text,
    pub required: bool,
    pub roles: Vec<RoleSpec>,
}

impl InputSpec {
    pub fn description(&self) -> InputDescription {
        InputDescription {
            name: self.name.into(),
            label: self.label.into(),
            help: self.help.into(),
            required: self.required,
            roles: self.roles.iter().map(RoleSpec::description).collect(),
            ..InputDescription::default()
        }
    }
}

/// One input: a table, or an `Option` of one.
pub trait Input: Sized {
    fn describe(name: &'static str, label: &'static str) -> InputSpec;
    fn read(name: &str, frames: &mut Frames) -> Result<Self>;
}

impl<C: Columns> Input for C {
    fn describe(name: &'static str, label: &'static str) -> InputSpec {
        InputSpec { name, label, help: C::HELP, required: true, roles: C::roles() }
    }

    fn read(name: &str, frames: &mut Frames) -> Result<Self> {
        C::read(
            frames.swap_remove(name).ok_or_else(|| Error::internal(format!("The input {name} was not passed on.")))?,
        )
    }
}

impl<C: Columns> Input for Option<C> {
    fn describe(name: &'static str, label: &'static str) -> InputSpec {
        InputSpec { required: false, ..<C as Input>::describe(name, label) }
    }

    fn read(name: &str, frames: &mut Frames) -> Result<Self> {
        frames.swap_remove(name).map(C::read).transpose()
    }
}

/// All of a method's inputs.
pub trait Inputs: Sized {
    fn describe() -> Vec<InputSpec>;
    fn read(frames: &mut Frames) -> Result<Self>;
}

impl<I: Input> Inputs for I {
    fn describe() -> Vec<InputSpec> {
        vec![<I as Input>::describe(MAIN, "Data")]
    }

    fn read(frames: &mut Frames) -> Result<Self> {
        <I as Input>::read(MAIN, frames)
    }
}

impl Inputs for () {
    fn describe() -> Vec<InputSpec> {
        Vec::new()
    }

    fn read(_: &mut Frames) -> Result<Self> {
        Ok(())
    }
}
