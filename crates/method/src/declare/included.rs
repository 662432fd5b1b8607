//! A field that stands for a whole group of roles or options, which several methods share.

use std::marker::PhantomData;

use plumbline_schema::error::Result;
use plumbline_schema::method::{Applies, OptionDescription};

use super::inputs::Columns;
use super::role::RoleSpec;
use super::setting::{Given, Options};
use crate::data::frame::Frame;

/// A field of `columns!`.
pub trait ColumnField<T> {
    fn describe(self, name: &'static str, roles: &mut Vec<RoleSpec>);
    fn read(self, name: &str, frame: &mut Frame) -> Result<T>;
}

/// A field of `options!`.
pub trait OptionField<T> {
    fn describe(self, name: &str, options: &mut Vec<OptionDescription>);
    fn read(self, name: &str, given: &Given) -> Result<T>;
}

pub struct Included<Group> {
    applies: Applies,
    group: PhantomData<Group>,
}

/// The field's type is itself made by `columns!` or `options!`. A plan names its members, and never the field.
pub fn included<Group>() -> Included<Group> {
    Included { applies: Applies::Always, group: PhantomData }
}

impl<Group: Options> Included<Group> {
    /// For the options that have no condition of their own.
    pub fn applies(self, applies: Applies) -> Self {
        Self { applies, ..self }
    }
}

impl<Group: Columns> ColumnField<Group> for Included<Group> {
    fn describe(self, _: &'static str, roles: &mut Vec<RoleSpec>) {
        roles.extend(Group::roles());
    }

    fn read(self, _: &str, frame: &mut Frame) -> Result<Group> {
        let roles = Group::roles().into_iter().filter_map(|role| frame.roles.swap_remove_entry(role.name)).collect();
        Group::read(Frame { rows: frame.rows.clone(), roles, warnings: Vec::new() })
    }
}

impl<Group: Options> OptionField<Group> for Included<Group> {
    fn describe(self, _: &str, options: &mut Vec<OptionDescription>) {
        for mut option in Group::describe() {
            if option.applies == Applies::Always {
                option.applies = self.applies.clone();
            }
            options.push(option);
        }
    }

    fn read(self, _: &str, given: &Given) -> Result<Group> {
        Group::read(given)
    }
}
