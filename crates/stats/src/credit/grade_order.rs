//! The order of rating grades, best first, where nobody has given one. Labels that are not understood have no order.

use crate::data::order;
use crate::data::sorting::Arrange;

/// As `spelling` writes them.
const AGENCY_SCALES: [&str; 2] = [
    "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C SD RD D",
    "AAA AA1 AA2 AA AA3 A1 A2 A A3 BAA1 BAA2 BAA BAA3 BA1 BA2 BA BA3 B1 B2 B B3 CAA1 CAA2 CAA CAA3 CA C D",
];
/// The marks of an obligor that has no rating, without spaces or punctuation. NA is not one: it can be North America.
const EXITS: &str =
    "NR WR WD NOTRATED NONRATED UNRATED NORATING NOTGRADED UNGRADED WITHDRAWN RATINGWITHDRAWN WITHDRAWNRATING";
/// The worst grade of any scale.
const DEFAULTS: [&str; 4] = ["DEFAULT", "DEFAULTED", "INDEFAULT", "DEF"];
/// What may follow a grade, with its step towards the worse. A longer mark comes before its own ending.
const NOTCHES: [(&str, i8); 4] = [("++", -2), ("--", 2), ("+", -1), ("-", 1)];

/// In capitals, with one kind of dash, and with DBRS's notches as signs.
fn spelling(label: &str) -> String {
    let plain = |character: char| match character {
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}' => '-',
        '\u{ff0b}' => '+',
        _ if character.is_whitespace() => ' ',
        _ => character,
    };
    let spelt: String = label.trim().chars().map(plain).flat_map(char::to_uppercase).collect();
    spelt.replace("(HIGH)", "+").replace("(LOW)", "-")
}

fn letters_and_digits(label: &str) -> String {
    label.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_uppercase).collect()
}

/// Whether a label such as NR marks an obligor without a rating.
pub fn is_exit(label: &str) -> bool {
    let word = letters_and_digits(label);
    EXITS.split(' ').any(|exit| exit == word) || label.eq_ignore_ascii_case("n/a")
}

fn is_default(label: &str) -> bool {
    DEFAULTS.contains(&letters_and_digits(label).as_str())
}

/// The positions of `labels` from best to worst, if all are on one agency's scale.
pub fn by_agency(labels: &[&str]) -> Option<Vec<usize>> {
    AGENCY_SCALES.iter().find_map(|scale| {
        let spans: Vec<(usize, usize)> = labels.iter().map(|label| span_on(scale, label)).collect::<Option<_>>()?;
        // A pooled class ranks by its worst grade, since CCC/C is worse than CCC-, and ahead of that grade alone.
        strictly_ordered(&spans.iter().map(|&(best, worst)| (worst, best)).collect::<Vec<_>>())
    })
}

/// The places of the best and the worst grade that a label covers. They differ for a pooled class such as Caa-C.
fn span_on(scale: &str, label: &str) -> Option<(usize, usize)> {
    let spelt = if is_default(label) { "D".to_owned() } else { spelling(label).replace(" TO ", "/").replace(' ', "") };
    let place = |grade: &str| scale.split(' ').position(|known| known == grade);
    if let Some(place) = place(&spelt) {
        return Some((place, place));
    }
    let (best, worst) = match spelt.split_once('/') {
        Some((best, others)) => (best, others.rsplit('/').next()?),
        None => spelt.rsplit_once('-')?,
    };
    Some((place(best)?, place(worst)?)).filter(|(best, worst)| best < worst)
}

/// The positions of `keys` in rising order, unless two are equal.
fn strictly_ordered<Key: Ord + Copy>(keys: &[Key]) -> Option<Vec<usize>> {
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.arrange_by_key(|&position| keys[position]);
    order.windows(2).all(|pair| keys[pair[0]] != keys[pair[1]]).then_some(order)
}

/// The positions of `labels` in natural order, with 2+ before 2 and 2-, if they are single letters or numbered labels.
/// Words have no such order.
pub fn by_numbering(labels: &[&str]) -> Option<Vec<usize>> {
    let spellings: Vec<String> = labels.iter().map(|label| spelling(label)).collect();
    let notched: Vec<(&str, i8)> = spellings.iter().map(|spelt| split_notch(spelt)).collect();
    let mut stems: Vec<&str> = notched.iter().map(|&(stem, _)| stem).filter(|stem| !is_default(stem)).collect();
    stems.arrange_by(Ord::cmp);
    stems.dedup();
    let stems: Vec<&str> = order::natural(&stems).into_iter().map(|position| stems[position]).collect();
    if !are_numbered(&stems) {
        return None;
    }
    let places: std::collections::HashMap<&str, usize> = stems.iter().copied().zip(0..).collect();
    let key = |&(stem, notch): &(&str, i8)| (places.get(stem).copied().unwrap_or(usize::MAX), notch);
    strictly_ordered(&notched.iter().map(key).collect::<Vec<_>>())
}

fn split_notch(label: &str) -> (&str, i8) {
    let split = |&(mark, step): &(&str, i8)| Some((label.strip_suffix(mark)?.trim_end(), step));
    NOTCHES.iter().find_map(split).unwrap_or((label, 0))
}

/// Whether the natural order of `stems`, in which they are given, is their meaning.
fn are_numbered(stems: &[&str]) -> bool {
    if stems.len() < 2 || stems.iter().all(|stem| stem.parse::<f64>().is_ok_and(f64::is_finite)) {
        return true;
    }
    let shared = shared_opening(stems);
    let Some(marks) = stems.iter().map(|stem| Mark::of(&stem[shared..])).collect::<Option<Vec<Mark>>>() else {
        return false;
    };
    marks.windows(2).all(|pair| pair[0].comes_before(&pair[1]))
}

/// The length of the words that open every stem, such as "GRADE " or "PD". They end at a space, a mark or a number.
fn shared_opening(stems: &[&str]) -> usize {
    let first = stems[0];
    let ends_a_word = |end: usize| {
        !first[..end].ends_with(char::is_alphabetic)
            || stems.iter().all(|stem| !stem[end..].starts_with(char::is_alphabetic))
    };
    let before_number = first.find(|character: char| character.is_ascii_digit()).unwrap_or(first.len());
    let is_shared = |&end: &usize| stems.iter().all(|stem| stem.len() > end && stem.starts_with(&first[..end]));
    let ends = (1..=before_number).rev().filter(|&end| first.is_char_boundary(end));
    ends.filter(is_shared).find(|&end| ends_a_word(end)).unwrap_or(0)
}

/// The letter, the number or both that open a label such as "B", "B2", "3a" or "4 - Watch".
struct Mark<'a> {
    letter: Option<char>,
    number: Option<f64>,
    rest: &'a str,
}

impl<'a> Mark<'a> {
    fn of(label: &'a str) -> Option<Self> {
        let letter = label.chars().next().filter(|first| first.is_alphabetic());
        let after = &label[letter.map_or(0, char::len_utf8)..];
        let is_numeric = |character: char| character.is_ascii_digit() || matches!(character, '.' | ',');
        let (digits, rest) = after.split_at(after.find(|character| !is_numeric(character)).unwrap_or(after.len()));
        let number = digits.replace(',', ".").parse().ok();
        let is_word = letter.is_some() && after.starts_with(char::is_alphabetic);
        (!is_word && (letter.is_some() || number.is_some())).then_some(Self { letter, number, rest })
    }

    fn comes_before(&self, next: &Self) -> bool {
        let is_wordless = |mark: &Self| mark.rest.chars().filter(|character| character.is_alphabetic()).count() <= 1;
        self.letter != next.letter
            || self.number < next.number
            || (self.number == next.number && is_wordless(self) && is_wordless(next))
    }
}

/// The positions of grades by rising mean PD. Ties keep their order.
pub fn by_pd(mean_pds: &[f64]) -> Vec<usize> {
    // Means that differ only by rounding are a tie, so the last twelve bits do not count.
    let key = |pd: f64| (pd.abs().to_bits() + (1 << 11)) >> 12;
    let mut order: Vec<usize> = (0..mean_pds.len()).collect();
    order.arrange_by_key(|&grade| key(mean_pds[grade]));
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the rule puts the grades, which are given best first, back in order from the reverse.
    fn restores(rule: fn(&[&str]) -> Option<Vec<usize>>, scale: &str) -> Option<bool> {
        let labels: Vec<&str> = scale.rsplit('|').collect();
        rule(&labels).map(|order| order.into_iter().eq((0..labels.len()).rev()))
    }

    #[test]
    fn agency_scales_are_known_in_any_case_and_with_any_dash() {
        for scale in [
            "AAA|BBB-|B",
            "aaa|aa+|aa\u{2013}|Bbb\u{2212}|bb +|CCC-|CCC/C|Default",
            "Aaa|Aa|A|Baa|Ba|B|Caa-C",
            "AAA|AA1|BAA3|B2|CAA1|Ca\u{2013}C|D",
            "AA (high)|AA|AA (low)|BBB(high)|CCC to C",
            "AAA/AA|A|BBB|CCC/CC/C|SD",
        ] {
            assert_eq!(restores(by_agency, scale), Some(true), "{scale}");
        }
    }

    #[test]
    fn a_label_off_the_scale_or_a_grade_spelt_twice_rules_an_agency_out() {
        for scale in ["AAA|Baa1|BBB", "AA|aa|B", "A|B|E", "A|C-B"] {
            assert_eq!(restores(by_agency, scale), None, "{scale}");
        }
    }

    #[test]
    fn letters_numbers_and_their_notches_have_an_order() {
        for scale in [
            "1|2+|2|2\u{2013}|3++|3+|10|Default",
            "-1|0.25|0.5|2",
            "a|B+|B|c-|E",
            "A1|A2|B1|G5",
            "PD1|PD2+|PD2|PD10|Default",
            "Grade A|Grade B+|Grade B|Grade C",
            "1a|1b|2a|10|D",
            "1 - Strong|2 - Good|3 - Weak",
            "R1.1|R1.2|R2.1",
        ] {
            assert_eq!(restores(by_numbering, scale), Some(true), "{scale}");
        }
    }

    #[test]
    fn words_have_no_order() {
        for scale in [
            "Low|Medium|High",
            "Risk low|Risk high",
            "Low 1|Low 2|High 1",
            "1 upper|1 lower|2 upper",
            "1|2|Watch",
            "Sub|Sup",
            "I|II|IX",
            "<1|1-5|>5",
            "0.25%-0.5%|0.5%-1%",
            "AAA|AA|Baa1|BBB",
        ] {
            assert_eq!(restores(by_numbering, scale), None, "{scale}");
        }
    }

    #[test]
    fn exits_are_known_however_they_are_punctuated() {
        assert!(["NR", "n.r.", "WR", "Not rated", "N/A", "withdrawn"].into_iter().all(is_exit));
        assert!(!["NA", "D", "R"].into_iter().any(is_exit));
    }

    #[test]
    fn pds_that_differ_by_rounding_are_tied() {
        assert_eq!(by_pd(&[0.1 + 0.2, 0.3, 0.0]), [2, 0, 1]);
    }
}
