//! Turns a header, in any of the known languages and however it is joined, into plain English words.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::meaning;
use super::vocabulary::{PHRASES, WORDS};

/// Their inner capitals start no new word.
const MIXED_CASE: [&str; 5] = ["VaR", "PnL", "GuV", "PyG", "MtM"];
/// What German and Dutch put between the parts of a compound.
const LINKS: [&str; 4] = ["", "s", "n", "en"];
/// Any other part of a compound has three letters or more.
const SHORT_PARTS: [&str; 4] = ["pd", "id", "nr", "kz"];
const LONGEST_COMPOUND: usize = 40;

/// The English for each known spelling.
static DICTIONARY: LazyLock<HashMap<String, &str>> = LazyLock::new(|| {
    let english = meaning::known_words().chain(WORDS.iter().flat_map(|(english, _)| english.split(' ')));
    let others = WORDS.iter().flat_map(|&(english, others)| others.split(' ').map(move |other| (other, english)));
    english.map(|word| (word, word)).chain(others).map(|(word, english)| (spelling(word), english)).collect()
});

/// `Ausfallkennzeichen` gives default, flag; `Probabilité de défaut` gives pd.
pub fn in_english(name: &str) -> Vec<String> {
    let mut english = Vec::new();
    for word in words(name).iter().map(|word| without_accents(word)) {
        match translated(&spelling(&word)) {
            Some(parts) => english.extend(parts.iter().flat_map(|part| part.split(' ')).map(str::to_owned)),
            None => english.push(word),
        }
    }
    for (meaning, phrases) in PHRASES {
        phrases.iter().for_each(|phrase| replace(&mut english, phrase, meaning));
    }
    english
}

fn replace(words: &mut Vec<String>, phrase: &str, meaning: &str) {
    let mut start = 0;
    while start < words.len() {
        let is_here = |(offset, word)| words.get(start + offset).is_some_and(|other: &String| other == word);
        if phrase.starts_with(&words[start]) && phrase.split(' ').enumerate().all(is_here) {
            words.splice(start..start + phrase.split(' ').count(), meaning.split_whitespace().map(str::to_owned));
            start += meaning.split_whitespace().count();
        } else {
            start += 1;
        }
    }
}

/// The English of a word, or of each part if it is made of known words and nothing else.
fn translated(word: &str) -> Option<Vec<&'static str>> {
    if let Some(&english) = DICTIONARY.get(word) {
        return Some(vec![english]);
    }
    let can_be_part = |part: &str| part.len() > 2 || SHORT_PARTS.contains(&part);
    let split_at = |length: usize| {
        let (first, rest) = word.split_at_checked(length).filter(|(first, _)| can_be_part(first))?;
        let english = *DICTIONARY.get(first)?;
        let mut rests = LINKS.iter().filter_map(|link| rest.strip_prefix(link)).filter(|rest| can_be_part(rest));
        Some([vec![english], rests.find_map(translated)?].concat())
    };
    (2..word.len()).rev().filter(|_| word.len() <= LONGEST_COMPOUND).find_map(split_at)
}

/// One spelling for `Ausfaelle` and `Ausfalle`.
fn spelling(word: &str) -> String {
    let mut letters: Vec<char> = word.chars().collect();
    letters.dedup_by(|letter, previous| *letter == 'e' && matches!(previous, 'a' | 'o' | 'u'));
    letters.into_iter().collect()
}

fn without_accents(word: &str) -> String {
    let mut plain = String::with_capacity(word.len());
    for letter in word.chars() {
        match letter {
            'à' | 'á' | 'â' | 'ä' => plain.push('a'),
            'è' | 'é' | 'ê' | 'ë' => plain.push('e'),
            'ì' | 'í' | 'î' | 'ï' => plain.push('i'),
            'ò' | 'ó' | 'ô' | 'ö' => plain.push('o'),
            'ù' | 'ú' | 'û' | 'ü' => plain.push('u'),
            'ç' => plain.push('c'),
            'ñ' => plain.push('n'),
            'ß' => plain.push_str("ss"),
            _ => plain.push(letter),
        }
    }
    plain
}

/// `PD_12M` gives pd, 12, m; `DefaultFlag` gives default, flag; `VaRLimit` gives var, limit.
fn words(name: &str) -> Vec<String> {
    let spaced = |name: String, word: &&str| name.replace(word, &format!(" {} ", word.to_lowercase()));
    let name = MIXED_CASE.iter().fold(name.replace('#', " count ").replace(['°', 'º'], "um "), spaced);
    // Some systems write an accent as a character of its own.
    let letters: Vec<char> = name.chars().filter(|letter| !('\u{300}'..='\u{36f}').contains(letter)).collect();

    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for (position, &letter) in letters.iter().enumerate() {
        let following = &letters[position + 1..];
        let follows_lower_case = previous.is_lowercase() && following.first().is_some_and(|next| next.is_alphabetic());
        let opens_lower_case = following.get(..2).is_some_and(|next| next.iter().all(|next| next.is_lowercase()));
        let starts_word = !previous.is_alphanumeric()
            || previous.is_numeric() != letter.is_numeric()
            || (letter.is_uppercase() && (follows_lower_case || opens_lower_case));
        if letter.is_alphanumeric() {
            words.extend(starts_word.then(String::new));
            if let Some(word) = words.last_mut() {
                word.extend(letter.to_lowercase());
            }
        }
        previous = letter;
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_are_put_into_english_words() {
        let cases = [
            ("VaRLimit", "var limit"),
            ("PDLIFETIME", "pd lifetime"),
            ("Probabilité de défaut", "pd"),
            ("Ausfallwahrscheinlichkeit", "pd"),
            ("Bonitaetsklasse", "grade class"),
            ("Ausfa\u{308}lle", "defaults"),
            ("Loss given default", "lgd"),
            ("No. of defaults", "count defaults"),
            ("no_default", "non default"),
            ("P&L year-to-date", "pnl cumulative"),
            ("operating_variance", "operating variance"),
        ];
        for (header, expected) in cases {
            assert_eq!(in_english(header).join(" "), expected, "{header}");
        }
    }

    #[test]
    fn no_spelling_has_two_meanings() {
        for (english, others) in WORDS {
            for other in others.split(' ') {
                assert_eq!(DICTIONARY[&spelling(other)], *english, "{other}");
            }
        }
    }
}
