//! Keeps text as text in HTML and XML.

/// Without the characters that XML 1.0 forbids. Each leaves a mark, so that a label does not pass for another.
pub fn legal(text: &str) -> String {
    let legal = |character| match character {
        '\t' | '\n' | '\r' => character,
        // Word's own line and page breaks, which come along with pasted text.
        '\u{b}' | '\u{c}' => '\n',
        ..' ' | '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(legal).collect()
}

/// For an element's content, or an attribute in double quotes.
pub fn escaped(text: &str) -> String {
    legal(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
