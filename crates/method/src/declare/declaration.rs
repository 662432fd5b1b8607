//! A method without its code: enough to suggest it and to bind its columns, on a worker that cannot run it.

use plumbline_schema::error::Error;
use plumbline_schema::method::{MethodDescription, OptionDescription};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::inputs::InputSpec;
use super::method::Method;

#[derive(Serialize, Deserialize)]
pub struct Declaration {
    id: String,
    title: String,
    /// Each option's name and default.
    options: Vec<(String, Value)>,
    inputs: Vec<InputSpec>,
}

impl Declaration {
    pub fn of(method: &Method) -> Self {
        let MethodDescription { id, title, options, .. } = &method.description;
        let mut inputs = method.inputs.clone();
        for role in inputs.iter_mut().flat_map(|input| &mut input.roles) {
            role.help = "";
        }
        let options = options.iter().map(|option| (option.name.clone(), option.default.clone())).collect();
        Self { id: id.clone(), title: title.clone(), options, inputs }
    }

    /// It accepts any value of its options, which the worker that has its code must check.
    pub fn into_method(self) -> Method {
        let option = |(name, default)| OptionDescription { name, default, ..OptionDescription::default() };
        let options = self.options.into_iter().map(option).collect();
        Method {
            description: MethodDescription { id: self.id, title: self.title, options, ..MethodDescription::default() },
            inputs: self.inputs,
            check_options: |_| Ok(()),
            check_plan: |_| Ok(()),
            start: Box::new(|_, _, _| Err(Error::internal("This worker does not have the method. Reload the page."))),
        }
    }
}
