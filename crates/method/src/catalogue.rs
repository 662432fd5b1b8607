//! A list of methods, which the runner is handed.

use plumbline_schema::method::MethodDescription;

use crate::declare::method::Method;

/// Methods under the heading that the catalogue gives them.
pub type Family = (&'static str, Vec<Method>);

pub struct Catalogue {
    methods: Vec<Method>,
}

impl Catalogue {
    pub fn new(families: impl IntoIterator<Item = Family>) -> Self {
        let mut methods = Vec::new();
        for (heading, members) in families {
            for mut method in members {
                heading.clone_into(&mut method.description.family);
                methods.push(method);
            }
        }
        Self { methods }
    }

    /// In the order in which the page lists them.
    pub fn methods(&self) -> &[Method] {
        &self.methods
    }

    pub fn method(&self, id: &str) -> Option<&Method> {
        self.methods.iter().find(|method| method.description.id == id)
    }

    pub fn description(&self, id: &str) -> Option<&MethodDescription> {
        self.method(id).map(|method| &method.description)
    }
}
