//! Provisions under IFRS 9 and CECL: lifetime PDs, staging and expected credit losses.

mod blanks;
mod ecl;
mod lifetime;

use plumbline_method::catalogue::Family;

const IFRS_9: &str = "IASB (2014), IFRS 9 Financial Instruments, section 5.5.";

pub fn families() -> Vec<Family> {
    vec![("Lifetime PDs and losses", lifetime::methods()), ("Expected credit losses", ecl::methods())]
}
