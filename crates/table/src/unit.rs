//! The units that stand beside a number in its cell, or beside a name in the header.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    PerCent,
    PerMille,
    BasisPoints,
    /// Its code, or a sign that several currencies share.
    Currency(&'static str),
}

const FRACTIONS: [(&str, Unit); 6] = [
    ("%", Unit::PerCent),
    ("‰", Unit::PerMille),
    ("bp", Unit::BasisPoints),
    ("bps", Unit::BasisPoints),
    ("BP", Unit::BasisPoints),
    ("BPS", Unit::BasisPoints),
];
const CURRENCY_CODES: [&str; 13] =
    ["EUR", "USD", "GBP", "CHF", "JPY", "CAD", "AUD", "SEK", "NOK", "DKK", "PLN", "CZK", "CNY"];
/// Where one sign holds another, the longer comes first.
const CURRENCY_SIGNS: [(&str, &str); 12] = [
    ("US$", "USD"),
    ("R$", "BRL"),
    ("$", "$"),
    ("€", "EUR"),
    ("£", "GBP"),
    ("¥", "¥"),
    ("₹", "INR"),
    ("₩", "KRW"),
    ("₽", "RUB"),
    ("kr.", "kr"),
    ("kr", "kr"),
    ("zł", "PLN"),
];
const SHARED_SIGNS: [(&str, &[&str]); 3] =
    [("$", &["USD", "CAD", "AUD"]), ("¥", &["JPY", "CNY"]), ("kr", &["SEK", "NOK", "DKK"])];

impl Unit {
    /// The power of ten by which it scales its number.
    pub(crate) fn shift(self) -> i32 {
        match self {
            Self::PerCent => -2,
            Self::PerMille => -3,
            Self::BasisPoints => -4,
            Self::Currency(_) => 0,
        }
    }

    /// The fraction that a header names: `PD (%)`, `pd_bp`, `LGDPct`, `Quote in Prozent`.
    pub fn named_in(header: &str) -> Option<Self> {
        words_of(header).iter().find_map(|word| Self::of_word(word))
    }

    /// As [`Self::named_in`], but a header that is only `percent` or `bp` is a name.
    pub fn beside_name(header: &str) -> Option<Self> {
        let words = words_of(header);
        words.iter().find_map(|word| Self::of_word(word)).filter(|_| words.len() > 1)
    }

    fn of_word(word: &str) -> Option<Self> {
        const PER_CENT: [&str; 14] = [
            "%",
            "pct",
            "pc",
            "perc",
            "percent",
            "percentage",
            "proz",
            "prozent",
            "procent",
            "pourcent",
            "pourcentage",
            "porcentaje",
            "percento",
            "percentuale",
        ];
        const BASIS_POINTS: [&str; 7] = ["‱", "bp", "bps", "pb", "basispoint", "basispoints", "basispunkte"];
        match word {
            "‰" | "permille" | "promille" => Some(Self::PerMille),
            _ if PER_CENT.contains(&word) => Some(Self::PerCent),
            _ => BASIS_POINTS.contains(&word).then_some(Self::BasisPoints),
        }
    }
}

/// In lower case. A sign is a word, and so is `per cent`. The `99%` of `VaR 99%` is a level, and no word.
fn words_of(header: &str) -> Vec<String> {
    let (mut spaced, mut previous) = (String::new(), ' ');
    for letter in header.chars() {
        match letter {
            '%' | '‰' | '‱' if !previous.is_numeric() => spaced.extend([' ', letter, ' ']),
            _ if !letter.is_alphanumeric() => spaced.push(' '),
            _ if letter.is_uppercase() && previous.is_lowercase() => spaced.extend([' ', letter]),
            _ => spaced.push(letter),
        }
        previous = letter;
    }
    let joined = [
        ("per cent", "percent"),
        ("pour cent", "pourcent"),
        ("por ciento", "percent"),
        ("per mille", "permille"),
        ("basis point", "basispoint"),
        ("points de base", "bp"),
        ("puntos básicos", "bp"),
        ("punti base", "bp"),
    ];
    let spaced = joined.iter().fold(spaced.to_lowercase(), |text, (apart, together)| text.replace(apart, together));
    // `PDPCT` and `lgdpercent` have no mark between their words.
    let split = |word: &str| {
        let suffix =
            ["pct", "percent", "bps"].iter().find(|suffix| word.len() > suffix.len() && word.ends_with(*suffix));
        let (stem, suffix) = word.split_at(word.len() - suffix.map_or(0, |suffix| suffix.len()));
        [stem.to_owned(), suffix.to_owned()]
    };
    spaced.split(' ').flat_map(split).filter(|word| !word.is_empty()).collect()
}

/// Whether a header's cell is a unit of measure.
pub(crate) fn is_unit(cell: &str) -> bool {
    const WORDS: [&str; 23] = [
        "date",
        "text",
        "unit",
        "count",
        "number",
        "no",
        "nr",
        "anzahl",
        "fraction",
        "decimal",
        "ratio",
        "years",
        "months",
        "days",
        "units",
        "m",
        "mn",
        "mio",
        "bn",
        "k",
        "000",
        "thousands",
        "millions",
    ];
    let is_unit_word = |word: &String| {
        WORDS.contains(&word.as_str())
            || Unit::of_word(word).is_some()
            || CURRENCY_CODES.iter().any(|code| word.to_uppercase().ends_with(code))
    };
    let is_bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
    is_bracketed || words_of(cell).iter().filter(|word| *word != "in").all(is_unit_word) && !cell.contains('?')
}

pub(crate) fn starts_with_currency(text: &str) -> bool {
    let is_code = |start: &[u8; 3]| CURRENCY_CODES.iter().any(|code| code.as_bytes().first_chunk() == Some(start));
    text.as_bytes().first_chunk().is_some_and(is_code)
        || matches!(text.as_bytes(), [b'U', b'S', b'$', ..] | [b'R', b'$', ..] | [b'k', b'r', ..])
        || text.starts_with("zł")
}

/// The text without the unit at one of its ends.
pub(crate) fn strip(text: &str) -> Option<(&str, Unit)> {
    let fraction = FRACTIONS.iter().find_map(|&(sign, unit)| Some((text.strip_suffix(sign)?, unit)));
    let currency = |(written, code): (&str, &'static str)| {
        Some((text.strip_prefix(written).or_else(|| text.strip_suffix(written))?, Unit::Currency(code)))
    };
    fraction.or_else(|| CURRENCY_CODES.into_iter().map(|code| (code, code)).chain(CURRENCY_SIGNS).find_map(currency))
}

/// `$` and `USD` may be.
pub fn may_be_one_currency(left: &str, right: &str) -> bool {
    let stands_for =
        |sign: &str, code: &str| SHARED_SIGNS.iter().any(|(shared, codes)| *shared == sign && codes.contains(&code));
    left == right || stands_for(left, right) || stands_for(right, left)
}
