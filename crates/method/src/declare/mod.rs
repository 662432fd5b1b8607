//! How a method declares itself.
//!
//! Each macro turns one list of fields into both a description, for the form and the docs, and a typed struct that
//! arrives in the method already checked. A field's name is its name in a plan.

pub mod alternative;
pub mod declaration;
pub mod included;
pub mod inputs;
mod lasting;
pub mod method;
pub mod role;
pub mod setting;

/// Declares a method's options. Each field is `name: Type = a Setting<Type>`, or `name: Group = included()`.
#[macro_export]
macro_rules! options {
    ($visibility:vis struct $name:ident { $($field:ident: $type:ty = $setting:expr),* $(,)? }) => {
        $visibility struct $name { $($visibility $field: $type),* }

        const _: () = {
            use $crate::declare::included::OptionField;

            // A function for each field, so that its declaration is compiled once for both uses.
            struct Declared;
            impl Declared {
                $(#[inline(never)] fn $field() -> impl OptionField<$type> { $setting })*
            }

            impl $crate::declare::setting::Options for $name {
                fn describe() -> Vec<plumbline_schema::method::OptionDescription> {
                    let mut _options = Vec::new();
                    $(Declared::$field().describe(stringify!($field), &mut _options);)*
                    _options
                }

                #[inline(never)]
                fn read(_given: &$crate::declare::setting::Given) -> plumbline_schema::error::Result<Self> {
                    Ok(Self { $($field: Declared::$field().read(stringify!($field), _given)?),* })
                }
            }
        };
    };
}

/// Declares the roles of an input table, and in a sentence what a row is. Each field is `name: Type = a Role<Type>`.
///
/// A field `name: Group = included()` takes in the roles of another such struct. The struct also gets `rows`, which counts the
/// complete rows and words an error about one of them.
#[macro_export]
macro_rules! columns {
    ($visibility:vis struct $name:ident as $help:literal { $($field:ident: $type:ty = $role:expr),* $(,)? }) => {
        $visibility struct $name {
            #[allow(dead_code, reason = "not every method counts its rows")]
            $visibility rows: $crate::data::frame::Rows,
            $($visibility $field: $type),*
        }

        const _: () = {
            use $crate::declare::included::ColumnField;

            struct Declared;
            impl Declared {
                $(#[inline(never)] fn $field() -> impl ColumnField<$type> { $role })*
            }

            impl $crate::declare::inputs::Columns for $name {
                const HELP: &str = $help;

                fn roles() -> Vec<$crate::declare::role::RoleSpec> {
                    let mut roles = Vec::new();
                    $(Declared::$field().describe(stringify!($field), &mut roles);)*
                    roles
                }

                #[inline(never)]
                fn read(mut frame: $crate::data::frame::Frame) -> plumbline_schema::error::Result<Self> {
                    Ok(Self { $($field: Declared::$field().read(stringify!($field), &mut frame)?,)* rows: frame.rows })
                }
            }
        };
    };
}

/// Declares several input tables. Each field is `name: Table = "label"`, or `name: Option<Table> = "label"`.
#[macro_export]
macro_rules! tables {
    ($visibility:vis struct $name:ident { $($field:ident: $type:ty = $label:literal),* $(,)? }) => {
        $visibility struct $name { $($visibility $field: $type),* }

        impl $crate::declare::inputs::Inputs for $name {
            fn describe() -> Vec<$crate::declare::inputs::InputSpec> {
                vec![$(<$type as $crate::declare::inputs::Input>::describe(stringify!($field), $label)),*]
            }

            fn read(frames: &mut $crate::declare::inputs::Frames) -> plumbline_schema::error::Result<Self> {
                Ok(Self { $($field: <$type as $crate::declare::inputs::Input>::read(stringify!($field), frames)?),* })
            }
        }
    };
}
