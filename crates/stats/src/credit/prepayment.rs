//! Actual and predicted prepayment speeds.

use super::obligors::Obligors;
use crate::data::moments::{Mean, Sum, ratio};

#[derive(Clone, Copy, Debug)]
pub struct Speed {
    pub loans: f64,
    pub prepayments: f64,
    pub expected_prepayments: f64,
    /// Single monthly mortality: the share that prepaid in one step.
    pub smm: f64,
    pub predicted_smm: f64,
    /// Of the actual speed, were the model right and the loans independent.
    pub standard_error: f64,
    /// How many standard deviations the actual speed lies above the predicted one.
    pub z: f64,
}

/// The conditional prepayment rate: the share that prepays in a year at this speed.
pub fn annualised(smm: f64, steps_per_year: f64) -> f64 {
    0.0 - (steps_per_year * (-smm).ln_1p()).exp_m1()
}

/// The speed of each of `groups` groups. The loans' defaults and PDs stand for prepayments and their probabilities,
/// and `balance` is each row's total.
pub fn speeds_by(
    loans: &Obligors,
    balance: Option<&[f64]>,
    groups: usize,
    group_of: impl Fn(usize) -> usize,
) -> Vec<Speed> {
    let rows = || (0..loans.rows).filter(|&row| loans.count(row) > 0.0 && group_of(row) < groups);
    // Balances are taken relative to their group's largest, so that their squares neither overflow nor vanish.
    let mut largest = vec![0.0_f64; groups];
    if let Some(balance) = balance {
        rows().for_each(|row| largest[group_of(row)] = largest[group_of(row)].max(balance[row]));
    }

    let mut sums = vec![(Sum::default(), Sum::default(), Mean::default(), Sum::default()); groups];
    for row in rows() {
        let (count, probability) = (loans.count(row), loans.pd.map_or(f64::NAN, |probability| probability[row]));
        let weight = balance.map_or(1.0, |balance| balance[row] / largest[group_of(row)] / count);
        let (at_risk, prepaid, predicted, variance) = &mut sums[group_of(row)];
        at_risk.add(weight * count);
        prepaid.add(weight * loans.defaults(row));
        predicted.add(probability, weight * count);
        variance.add(weight * weight * count * probability * (1.0 - probability));
    }

    let totals = loans.totals_by(groups, &group_of);
    let speeds = sums.into_iter().zip(totals).map(|((at_risk, prepaid, predicted, variance), totals)| {
        let (smm, predicted_smm) = (prepaid.value() / at_risk.value(), predicted.value());
        Speed {
            loans: totals.obligors,
            prepayments: totals.defaults,
            expected_prepayments: totals.expected_defaults(),
            smm,
            predicted_smm,
            standard_error: variance.value().sqrt() / at_risk.value(),
            z: ratio((smm - predicted_smm) * at_risk.value(), variance.value().sqrt()),
        }
    });
    speeds.collect()
}
