//! Finds methods by the names that people know them by. Internal to the page.

use crate::method::MethodDescription;

/// Each term with its other spellings and acronyms. Case, hyphens, apostrophes and plurals need no entry.
const SPELLINGS: &[(&str, &[&str])] = &[
    ("adf", &["augmented dickey fuller", "dickey fuller"]),
    ("auc", &["auroc", "roc auc", "area under the roc curve", "area under the curve", "c statistic"]),
    ("autocorrelation", &["auto correlation", "serial correlation"]),
    ("backtest", &["backtesting", "back testing", "back test", "backtested"]),
    ("benchmark", &["benchmarking"]),
    ("bootstrap", &["bootstrapping"]),
    ("calibration", &["calibrate", "calibrating"]),
    ("ccf", &["credit conversion factor", "conversion factor"]),
    ("chisquare", &["chi square", "chi squared", "chisquared", "chi2", "chi 2", "chi²", "chisq", "χ2", "χ²"]),
    ("cointegration", &["co integration"]),
    ("crossvalidation", &["cross validation", "cross validate", "cross validated"]),
    ("csi", &["characteristic stability index", "characteristic stability"]),
    ("cutoff", &["cut off"]),
    ("cva", &["credit valuation adjustment", "credit value adjustment"]),
    ("discrimination", &["discriminatory power", "discriminative power", "discriminatory", "rank ordering"]),
    ("ead", &["exposure at default"]),
    ("ecl", &["expected credit loss", "expected credit losses"]),
    ("elbe", &["expected loss best estimate", "best estimate of expected loss"]),
    ("es", &["expected shortfall", "cvar"]),
    ("hhi", &["herfindahl hirschman", "herfindahl"]),
    ("hosmerlemeshow", &["hosmer lemeshow", "hl"]),
    ("ifrs9", &["ifrs 9"]),
    ("iv", &["information value"]),
    ("ks", &["kolmogorov smirnov", "k s"]),
    ("ldp", &["low default portfolio"]),
    ("lgd", &["loss given default"]),
    ("logit", &["logistic"]),
    ("moc", &["margin of conservatism"]),
    ("ols", &["ordinary least squares", "least squares"]),
    ("pd", &["probability of default"]),
    ("pnl", &["p l", "p and l", "profit and loss"]),
    ("psi", &["population stability index", "population stability"]),
    ("rwa", &["risk weighted assets", "risk weight"]),
    ("sicr", &["significant increase in credit risk"]),
    ("ttest", &["t test", "student t test"]),
    ("var", &["value at risk"]),
    ("vif", &["variance inflation factor", "variance inflation"]),
    ("woe", &["weight of evidence"]),
];

/// The method that a term means when it is searched for by itself, where several mention it.
const USUAL_METHODS: &[(&str, &str)] = &[
    ("auc", "pd.discrimination"),
    ("calibration", "pd.jeffreys"),
    ("csi", "scorecard.drift"),
    ("cva", "cva.calculate"),
    ("iv", "scorecard.woe"),
    ("ks", "sample.kolmogorov_smirnov"),
    ("logit", "glm.fit"),
    ("moc", "moc.standard_error"),
    ("normality", "sample.normality"),
    ("overfitting", "scorecard.cross_validation"),
    ("psi", "pd.stability"),
    ("rwa", "ecap.irb"),
    ("var", "var.backtest"),
    ("woe", "scorecard.woe"),
];

fn words(text: &str) -> Vec<String> {
    // With an s for every z, British and American spellings meet.
    let plain = text.to_lowercase().replace(['\'', '’'], "").replace("iz", "is");
    let singular = |word: &str| word.strip_suffix('s').filter(|stem| stem.len() > 2).unwrap_or(word).to_owned();
    plain.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).map(singular).collect()
}

/// [`SPELLINGS`] as words, the longest first.
struct Spellings(Vec<(Vec<String>, &'static str)>);

impl Spellings {
    fn new() -> Self {
        let pairs = SPELLINGS.iter().flat_map(|(term, others)| others.iter().map(|other| (words(other), *term)));
        let mut pairs: Vec<_> = pairs.collect();
        pairs.sort_by_key(|(spelling, _)| std::cmp::Reverse(spelling.len()));
        Self(pairs)
    }

    /// The words, with each known spelling replaced by its term.
    fn terms(&self, mut words: &[String]) -> Vec<String> {
        let mut terms = Vec::new();
        while let Some(first) = words.first() {
            let known = self.0.iter().find(|(spelling, _)| words.starts_with(spelling));
            terms.push(known.map_or_else(|| first.clone(), |(_, term)| (*term).to_owned()));
            words = &words[known.map_or(1, |(spelling, _)| spelling.len())..];
        }
        terms
    }
}

struct Entry {
    id: String,
    /// The words and terms of its name, of its keywords, and of its question. The first count most.
    places: [Vec<String>; 3],
}

pub struct Index {
    spellings: Spellings,
    entries: Vec<Entry>,
}

impl Index {
    pub fn new<'a>(methods: impl IntoIterator<Item = &'a MethodDescription>) -> Self {
        let spellings = Spellings::new();
        let place = |texts: Vec<&String>| {
            texts
                .into_iter()
                .map(|text| words(text))
                .flat_map(|words| [spellings.terms(&words), words])
                .flatten()
                .collect()
        };
        let entry = |method: &MethodDescription| Entry {
            id: method.id.clone(),
            places: [
                place(vec![&method.title, &method.id]),
                place(method.keywords.iter().collect()),
                place(vec![&method.family, &method.question]),
            ],
        };
        Self { entries: methods.into_iter().map(entry).collect(), spellings }
    }

    /// The positions of the methods that match, the likeliest first.
    ///
    /// Words match whole. Only if that finds nothing is the last word taken for one that is still being typed.
    pub fn find(&self, search: &str) -> Vec<usize> {
        let mut typed = words(search);
        let mut terms = self.spellings.terms(&typed);
        // "KS test" means what "KS" does, whether or not the method calls itself a test.
        if terms.len() > 1 && terms.last().is_some_and(|last| last == "test") {
            terms.pop();
            typed.pop();
        }
        let attempts = [(&terms, false), (&typed, false), (&terms, true), (&typed, true)];
        let mut found = attempts.into_iter().map(|(words, is_unfinished)| self.ranked(words, is_unfinished));
        found.find(|positions| !positions.is_empty()).unwrap_or_default()
    }

    fn ranked(&self, wanted: &[String], is_unfinished: bool) -> Vec<usize> {
        let usual = USUAL_METHODS.iter().find(|(term, _)| wanted == [*term]).map(|(_, id)| *id);
        let distance = |entry: &Entry| -> Option<usize> {
            let place_of = |(position, word): (usize, &String)| {
                let is_start = is_unfinished && position + 1 == wanted.len();
                let matches = |other: &String| if is_start { other.starts_with(word) } else { other == word };
                entry.places.iter().position(|place| place.iter().any(matches))
            };
            wanted.iter().enumerate().map(place_of).sum()
        };
        let rank = |(position, entry): (usize, &Entry)| Some((usual != Some(&entry.id), distance(entry)?, position));
        let mut ranks: Vec<_> = self.entries.iter().enumerate().filter_map(rank).collect();
        ranks.sort_unstable();
        ranks.into_iter().map(|(_, _, position)| position).collect()
    }
}
