//! What a role takes in place of its usual content, while an option is set.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::role::Content;
use super::setting::{Given, is_set};

#[derive(Clone, Serialize, Deserialize)]
pub struct Alternative {
    option: String,
    /// The value that the option must have. None for any but false.
    choice: Option<Value>,
    pub(super) content: Content,
}

impl Alternative {
    pub fn if_set(option: &str, content: Content) -> Self {
        Self { option: option.to_owned(), choice: None, content }
    }

    pub fn if_chosen(option: &str, choice: &str, content: Content) -> Self {
        Self { option: option.to_owned(), choice: Some(choice.into()), content }
    }

    pub(super) fn applies(&self, options: &Given) -> bool {
        match &self.choice {
            Some(choice) => options.get(&self.option) == Some(choice),
            None => is_set(options, &self.option),
        }
    }
}
