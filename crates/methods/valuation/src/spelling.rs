//! The ways in which trading systems spell the same thing.

/// Each name of ours, with the other keys that mean it.
const ALIASES: &[(&str, &[&str])] = &[
    ("swap", &["irs", "interestrateswap", "irswap", "vanillaswap", "fixedfloat", "fixedfloatswap", "parswap"]),
    ("ois", &["oisswap", "overnightswap", "overnightindexswap", "overnightindexedswap"]),
    ("fixed_bond", &["bond", "fixedratebond", "fixedratenote", "fixedcouponbond"]),
    ("floating_note", &["frn", "floater", "floatingratenote", "floatingratebond"]),
    ("cross_currency_swap", &["ccs", "ccirs", "xccy", "xccyswap", "currencyswap", "crosscurrency"]),
    ("fx_forward", &["fxfwd", "fxoutright", "currencyforward"]),
    ("deposit", &["depo", "cash", "moneymarket"]),
    ("fra", &["forwardrateagreement"]),
    ("future", &["fut", "futures"]),
    ("basis", &["basisswap"]),
    ("pay", &["p", "payer", "payfixed", "payfix"]),
    ("receive", &["r", "rec", "rcv", "receiver", "receivefixed", "recfixed", "recfix"]),
    ("ACT/360", &["a360", "actual360"]),
    ("ACT/365F", &["act365", "a365", "a365f", "actual365", "actual365f", "act365fixed", "actual365fixed"]),
    ("30/360", &["bondbasis", "30360bondbasis", "30360isda"]),
    ("30E/360", &["30360e", "eurobondbasis", "30e360eurobondbasis", "30360icma", "30360isma"]),
    ("ACT/ACT", &["actactisda", "actualactual", "actualactualisda"]),
    ("ACT/ACT ICMA", &["actactisma", "actualactualicma", "actualactualisma"]),
    ("modified_following", &["mf", "modfol", "modfollowing"]),
    ("following", &["f", "fol"]),
    ("preceding", &["previous"]),
    ("none", &["unadjusted"]),
    ("overnight", &["ois", "rfr", "compounded"]),
    ("term", &["ibor"]),
    ("discount", &["ois", "discounting"]),
    ("projection", &["forecast", "forward"]),
    ("target", &["target2", "tgt", "euta"]),
    ("uk", &["london", "gblo"]),
];

/// The payments a year, with their spellings.
const FREQUENCIES: [(i32, &[&str]); 4] = [
    (1, &["a", "annual", "annually", "yearly", "1y", "12m"]),
    (2, &["s", "sa", "semi", "semiannual", "semiannually", "halfyearly", "6m"]),
    (4, &["q", "quarterly", "3m"]),
    (12, &["m", "monthly", "1m"]),
];

/// What is left of a name without letter case, spaces and punctuation.
pub(crate) fn key(name: &str) -> String {
    let letters = name.chars().map(|letter| if letter == '€' { 'e' } else { letter });
    letters.filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The choice that a label names.
pub(crate) fn choose<T: Copy>(label: &str, choices: &[(&str, &str, T)]) -> Option<T> {
    if let Some(exact) = choices.iter().find(|choice| choice.0 == label) {
        return Some(exact.2);
    }
    let wanted = key(label);
    let is_alias_of = |name: &str| ALIASES.iter().any(|(ours, others)| *ours == name && others.contains(&&*wanted));
    let found = choices.iter().find(|choice| key(choice.0) == wanted || is_alias_of(choice.0));
    found.map(|choice| choice.2)
}

/// The months in a period, from its payments a year or its name.
pub(crate) fn period_months(label: &str) -> Option<i32> {
    let found = match label.replace(',', ".").parse::<f64>() {
        Ok(number) => FREQUENCIES.iter().find(|(payments, _)| f64::from(*payments) == number),
        Err(_) => FREQUENCIES.iter().find(|(_, names)| names.contains(&&*key(label))),
    };
    found.map(|(payments, _)| 12 / payments)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::FIXED_DAY_COUNTS;

    #[test]
    fn day_counts_that_differ_by_a_letter_stay_apart() {
        let name = |label| FIXED_DAY_COUNTS.iter().find(|choice| Some(choice.2) == choose(label, FIXED_DAY_COUNTS));
        let found = ["30e/360", "30 / 360", "Actual/365 (Fixed)", "act/act (ICMA)", "Act/Act", "30E/360 ISDA"];
        assert_eq!(
            found.map(|label| name(label).map(|choice| choice.0)),
            [Some("30E/360"), Some("30/360"), Some("ACT/365F"), Some("ACT/ACT ICMA"), Some("ACT/ACT"), None]
        );
    }

    #[test]
    fn a_frequency_is_a_number_of_payments_or_a_name_and_never_a_bare_number_of_months() {
        assert_eq!(["2", "2.0", "Semi-Annual", "6M", "S"].map(period_months), [Some(6); 5]);
        assert_eq!(["6", "3", "0.5", "weekly"].map(period_months), [None; 4]);
    }
}
