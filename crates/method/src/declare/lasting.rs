//! Lets a declaration that was read at run time have the same type as one in the code.
//!
//! A worker reads declarations once and needs them until it ends, so their text is never freed.

use serde::{Deserialize, Deserializer};

/// Under this name serde does not try to borrow the text from its input.
pub(super) type Text = &'static str;

pub(super) fn text<'de, D: Deserializer<'de>>(input: D) -> Result<Text, D::Error> {
    Ok(lasting(String::deserialize(input)?))
}

pub(super) fn optional_text<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Text>, D::Error> {
    Ok(Option::deserialize(input)?.map(lasting))
}

pub(super) fn texts<'de, D: Deserializer<'de>>(input: D) -> Result<&'static [Text], D::Error> {
    let texts: Vec<Text> = Vec::deserialize(input)?.into_iter().map(lasting).collect();
    Ok(texts.leak())
}

fn lasting(text: String) -> Text {
    text.leak()
}
