//! Judges whether a column's name means what a role asks for.
//!
//! The name must hold one of the role's names. Each further word then changes the meaning (`VaR limit`), leaves it
//! alone (`VaR 1d EUR`), or is not known and leaves a doubt (`VaR B`).

use plumbline_method::declare::role::Content;

/// With one of these a column holds something else, unless the word is part of the role's own names.
const CHANGING: &str = "limit stressed breach floor cap previous next lifetime cumulative change delta usage threshold \
    minimum maximum budget target challenger benchmark shadow marginal incremental component contribution \
    reason type source system version method comment description error deviation volatility ratio share rank log multiplier \
    buffer addon add bound headroom non good ever cure cured age days months years since history worst best";
/// Currencies, units and the like, which leave any meaning alone.
const HARMLESS: &str = "final current eur euro euros usd gbp chf jpy cad aud sek nok dkk pln czk cny hkd sgd teur keur meur \
    k m mn mm mio bn thousands millions percent bp bps d l";
/// Alone these may mean anything, so as a role's later names they are a last resort.
const VAGUE: &str = "band pool class probability event target amount";

/// What a common subject's name may carry, and other names for it. A role has each subject that its names mention.
struct Subject {
    word: &'static str,
    /// Names that will do if there is no better one.
    vague_names: &'static str,
    harmless: &'static str,
    /// With one of these the column is a near relative, which will do if there is no other.
    second_best: &'static str,
    changing: &'static str,
}

impl Subject {
    const BARE: Self = Self { word: "", vague_names: "", harmless: "", second_best: "", changing: "" };
}

const SUBJECTS: &[Subject] = &[
    Subject {
        word: "pd",
        harmless: "predicted model mean annual assigned calibrated regulatory irb basel internal grade class pool scale \
            obligor customer borrower loan start value rate bad default",
        second_best: "downturn origination",
        changing: "observed weight lgd ead loss",
        ..Subject::BARE
    },
    Subject {
        word: "default",
        vague_names: "npl events",
        harmless: "observed actual status new total within next annual year obligor obligors customer customers borrowers \
            accounts loans n yn",
        changing: "predicted expected start pd lgd ead exposure loss grade score",
        ..Subject::BARE
    },
    Subject {
        word: "grade",
        vague_names: "class",
        harmless: "internal credit risk assigned approved obligor customer customers borrower counterparty loan \
            scale level code pd score irb",
        second_best: "external agency origination",
        changing: "outlook analyst override",
    },
    Subject {
        word: "score",
        harmless: "credit risk model total internal application behavioural value",
        ..Subject::BARE
    },
    Subject {
        word: "count",
        vague_names: "number total observations population size volume cases frequency bestand",
        harmless: "total start obligor customer borrower account loan contract observed observations population cases \
            rated performing names all sample",
        ..Subject::BARE
    },
    Subject {
        word: "obligor",
        vague_names: "customer borrower counterparty account loan contract facility",
        harmless: "customers obligors name code reference",
        changing: "grade segment group country sector",
        ..Subject::BARE
    },
    Subject {
        word: "lgd",
        harmless: "predicted model mean assigned regulatory irb value rate",
        changing: "observed actual",
        ..Subject::BARE
    },
    Subject { word: "ead", harmless: "total value credit regulatory irb", changing: "weighted", ..Subject::BARE },
    Subject { word: "rwa", harmless: "total reported bank production irb", changing: "density", ..Subject::BARE },
    Subject {
        word: "var",
        harmless: "daily day total model predicted reported regulatory historical hs portfolio desk value",
        second_best: "previous undiversified",
        changing: "es mean level confidence horizon capital pnl",
        ..Subject::BARE
    },
    Subject {
        word: "es",
        harmless: "daily day total model predicted reported regulatory portfolio desk value",
        changing: "mean level confidence horizon",
        ..Subject::BARE
    },
    Subject {
        word: "pnl",
        vague_names: "result profit hpl",
        harmless: "daily day total net actual observed hypothetical clean trade portfolio desk value",
        changing: "theoretical predicted expected unexplained explained simulated mean annual year month percentile var",
        ..Subject::BARE
    },
    Subject {
        word: "date",
        harmless: "business cob trade value valuation reporting reference asof observation snapshot position calendar \
            fiscal pnl var",
        changing: "birth",
        ..Subject::BARE
    },
    Subject { word: "desk", harmless: "trade name code", changing: "pnl var es", ..Subject::BARE },
];

type AgreesWith = fn(Content) -> bool;

/// Words that say what sort of thing a column holds, with the contents that agree with them.
const SORTS: &[(&str, AgreesWith)] = &[
    ("date time timestamp", |content| matches!(content, Content::Period { .. } | Content::Term { .. })),
    ("amount balance volume", |content| matches!(content, Content::Number(_))),
    ("flag", |content| content == Content::Outcome),
    ("count", |content| matches!(content, Content::Count | Content::Outcome)),
    ("number", |content| matches!(content, Content::Count | Content::Outcome | Content::Label { .. })),
    ("id", |content| matches!(content, Content::Label { .. } | Content::Period { .. })),
    ("class band", |content| matches!(content, Content::Label { .. })),
    ("rate", |content| matches!(content, Content::Probability | Content::Number(_))),
];

fn lists(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// The English words that compounds may be made of, besides those that have translations.
pub(super) fn known_words() -> impl Iterator<Item = &'static str> {
    let of_subjects =
        SUBJECTS.iter().flat_map(|it| [it.word, it.vague_names, it.harmless, it.second_best, it.changing]);
    let lists = [CHANGING, HARMLESS].into_iter().chain(of_subjects).chain(SORTS.iter().map(|(words, _)| *words));
    lists.flat_map(str::split_whitespace)
}

/// How well a column fits a role, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Quality {
    Plain,
    /// The name has a word that is not known, or an unusual horizon or level.
    Doubtful,
    /// The name is vague, or that of a near relative.
    Vague,
    /// The name is plain, but the content is unusual for the role.
    Suspect,
}

/// A header in English, with its horizon and level taken out.
pub(super) struct Header {
    pub(super) words: Vec<String>,
    /// Neither a day nor a year.
    has_unusual_horizon: bool,
    pub(super) level: Option<f64>,
}

impl Header {
    pub(super) fn new(name: &str, mut words: Vec<String>) -> Self {
        let mut has_unusual_horizon = false;
        while let Some((start, is_usual)) = horizon_in(&words) {
            has_unusual_horizon |= !is_usual;
            words.drain(start..start + 2);
        }
        let level = plumbline_schema::review::level_in(name);
        if level.is_some() {
            words.retain(|word| word.parse::<u32>().is_err());
        }
        Self { words, has_unusual_horizon, level }
    }

    pub(super) fn has(&self, word: &str) -> bool {
        self.words.iter().any(|other| other == word)
    }
}

/// Where a number and a unit of time stand together, and whether they make one day or one year.
fn horizon_in(words: &[String]) -> Option<(usize, bool)> {
    let is_usual = |number: &str, unit: &str| match number.parse::<u32>().ok()? {
        number if lists("m mo month months", unit) => Some(number == 12),
        number if lists("d t g j day days y a year years", unit) => Some(number == 1 || number == 365),
        _ => None,
    };
    let pairs = || words.windows(2).enumerate();
    let number_first = pairs().find_map(|(start, pair)| Some((start, is_usual(&pair[0], &pair[1])?)));
    // As in `PD_Y1`. `T-1` is a day earlier, and no horizon.
    let mut unit_first = pairs().filter(|(_, pair)| lists("m y year", &pair[0]));
    number_first.or_else(|| unit_first.find_map(|(start, pair)| Some((start, is_usual(&pair[1], &pair[0])?))))
}

/// One of the names under which people keep a role's column.
pub(super) struct Hint {
    pub(super) words: Vec<String>,
    /// It counts only if every other word of the header is harmless.
    pub(super) is_strict: bool,
}

/// How a header answers to a role's names. The better fit is the lesser.
#[derive(Clone, Debug)]
pub(super) struct NameFit {
    pub(super) quality: Quality,
    /// The position among the role's names of the one that fits.
    pub(super) rank: usize,
    /// The words that are not known, such as a desk's name.
    pub(super) unknown: Vec<String>,
}

/// What a role's column may be called.
pub(super) struct Meaning {
    hints: Vec<Hint>,
    /// How many of the hints are the role's own. The rest are its subjects' vague names.
    own_hints: usize,
    subjects: Vec<&'static Subject>,
    content: Content,
    usual_level: f64,
}

impl Meaning {
    pub(super) fn new(mut hints: Vec<Hint>, content: Content, usual_level: f64) -> Self {
        let is_mentioned = |subject: &&Subject| hints.iter().flat_map(|hint| &hint.words).any(|it| it == subject.word);
        let subjects: Vec<&Subject> = SUBJECTS.iter().filter(is_mentioned).collect();
        let own_hints = hints.len();
        let main_subject = subjects.iter().find(|subject| hints[0].words == [subject.word]);
        let vague_names = main_subject.into_iter().flat_map(|subject| subject.vague_names.split_whitespace());
        hints.extend(vague_names.map(|word| Hint { words: vec![word.to_owned()], is_strict: true }));
        Self { hints, own_hints, subjects, content, usual_level }
    }

    pub(super) fn fit(&self, header: &Header) -> Option<NameFit> {
        let present = |hint: &Hint| !hint.words.is_empty() && hint.words.iter().all(|word| header.has(word));
        let fits = self.hints.iter().enumerate().filter(|(_, hint)| present(hint));
        fits.filter_map(|(rank, hint)| self.fit_to(header, rank, hint)).min_by_key(|fit| (fit.quality, fit.rank))
    }

    fn fit_to(&self, header: &Header, rank: usize, hint: &Hint) -> Option<NameFit> {
        let (mut unknown, mut is_second_best) = (Vec::new(), false);
        for word in header.words.iter().filter(|word| !hint.words.contains(word)) {
            match self.effect_of(word) {
                Effect::Harmless => {}
                Effect::SecondBest => is_second_best = true,
                Effect::Unknown => unknown.push(word.clone()),
                Effect::Changing => return None,
            }
        }
        let is_vague = rank >= self.own_hints || (rank > 0 && matches!(&hint.words[..], [word] if lists(VAGUE, word)));
        // A wrong count would silently weight every row.
        let is_strict = hint.is_strict || is_vague || self.content == Content::Count;
        let is_unusual = header.has_unusual_horizon || header.level.is_some_and(|level| level != self.usual_level);
        let quality = match unknown.is_empty() {
            false if is_strict => return None,
            _ if is_vague || is_second_best => Quality::Vague,
            true if !is_unusual => Quality::Plain,
            _ => Quality::Doubtful,
        };
        Some(NameFit { quality, rank, unknown })
    }

    fn effect_of(&self, word: &str) -> Effect {
        let is_own = self.hints[..self.own_hints].iter().flat_map(|hint| &hint.words).any(|own| own == word);
        if is_own || lists(HARMLESS, word) || self.subjects.iter().any(|subject| lists(subject.harmless, word)) {
            return Effect::Harmless;
        }
        if self.subjects.iter().any(|subject| lists(subject.second_best, word)) {
            return Effect::SecondBest;
        }
        if lists(CHANGING, word) || self.subjects.iter().any(|subject| lists(subject.changing, word)) {
            return Effect::Changing;
        }
        match SORTS.iter().find(|(words, _)| lists(words, word)) {
            Some((_, agrees)) if agrees(self.content) => Effect::Harmless,
            Some(_) => Effect::Changing,
            None => Effect::Unknown,
        }
    }
}

enum Effect {
    Harmless,
    Unknown,
    SecondBest,
    Changing,
}
