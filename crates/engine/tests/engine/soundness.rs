//! Checks that an answer is readable, and that a property test does not pass by having every input refused.

use std::cell::RefCell;
use std::collections::BTreeMap;

use serde_json::Value;

thread_local! {
    /// For each method that the current test has run, whether it has given a result at least once.
    static ANSWERED: RefCell<BTreeMap<String, bool>> = const { RefCell::new(BTreeMap::new()) };
}

/// The analysis gave a result, in whose sentences every figure is a number.
#[track_caller]
pub(crate) fn assert_sound(result: &Value) {
    assert_eq!(result["status"], "ok", "{}", result["error"]);
    assert_readable(result);
}

/// As [`assert_sound`], but the input may be refused. Use it inside [`properties!`], which fails if all inputs are.
#[track_caller]
pub(crate) fn assert_sound_or_refused(result: &Value) {
    let faults_of_ours = ["internal_error", "no_convergence", "invalid_plan"];
    assert!(!faults_of_ours.iter().any(|code| result["error"]["code"] == *code), "{result}");
    assert_readable(result);
    let method = result["method"].as_str().unwrap().to_owned();
    ANSWERED.with_borrow_mut(|answered| *answered.entry(method).or_default() |= result["status"] == "ok");
}

#[track_caller]
fn assert_readable(result: &Value) {
    let warnings = result["warnings"].as_array().into_iter().flatten().map(|warning| &warning["message"]);
    for text in [&result["finding"], &result["headline"], &result["error"]["message"]].into_iter().chain(warnings) {
        let mut words = text.as_str().unwrap_or_default().split([' ', '\u{a0}']);
        assert!(
            !words.any(|word| ["NaN", "inf", "–"].contains(&word.trim_matches(['.', ',', ':', '(', ')', '%', '-']))),
            "{text}"
        );
    }
}

#[track_caller]
pub(crate) fn assert_every_method_answered() {
    let mut silent = ANSWERED.take();
    silent.retain(|_, has_answered| !*has_answered);
    assert!(silent.is_empty(), "Every input was refused by {:?}, so the test shows nothing.", silent.keys());
}

/// Seeded property tests, each of which also fails if one of its methods refused every input.
macro_rules! properties {
    (cases = $cases:literal; $(#[test] fn $name:ident($($inputs:tt)*) $body:block)*) => {$(
        #[test]
        fn $name() {
            proptest::proptest!($crate::support::seeded($cases), |($($inputs)*)| $body);
            $crate::soundness::assert_every_method_answered();
        }
    )*};
}

pub(crate) use properties;

#[test]
#[should_panic(expected = "Every input was refused")]
fn a_method_that_refuses_everything_is_noticed() {
    let refusal = serde_json::json!({"method": "pd.brier", "status": "error", "error": {"code": "invalid_data"}});
    assert_sound_or_refused(&refusal);
    assert_every_method_answered();
}
