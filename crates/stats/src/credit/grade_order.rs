//! The order of rating grades, best first, where nobody has given one.

use crate::data::sorting::Arrange;

const AGENCY_SCALES: [&str; 2] = [
    "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CCC/C CC C SD RD D",
    "Aaa Aa1 Aa2 Aa Aa3 A1 A2 A A3 Baa1 Baa2 Baa Baa3 Ba1 Ba2 Ba Ba3 B1 B2 B B3 Caa1 Caa2 Caa Caa3 Ca C",
];

/// The positions of `labels` from best to worst, if all are on one agency's scale.
pub fn by_agency(labels: &[&str]) -> Option<Vec<usize>> {
    AGENCY_SCALES.iter().find_map(|scale| {
        let order: Vec<usize> =
            scale.split(' ').filter_map(|grade| labels.iter().position(|label| *label == grade)).collect();
        (order.len() == labels.len()).then_some(order)
    })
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

    #[test]
    fn one_label_off_the_scale_rules_an_agency_out() {
        assert_eq!(by_agency(&["B", "AAA", "BBB-"]), Some(vec![1, 2, 0]));
        assert_eq!(by_agency(&["B", "AAA", "Baa1"]), None);
    }

    #[test]
    fn pds_that_differ_by_rounding_are_tied() {
        assert_eq!(by_pd(&[0.1 + 0.2, 0.3, 0.0]), [2, 0, 1]);
    }
}
