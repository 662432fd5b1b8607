//! The collateral that an agreement calls for, and the balance that it leaves.

use std::collections::VecDeque;

use crate::valuation::path_block::{Block, ZEROS};

#[derive(Clone, Copy)]
pub struct Agreement {
    pub threshold: f64,
    /// Infinite if we never post.
    pub own_threshold: f64,
    pub minimum_transfer: f64,
    /// Held by us.
    pub independent_amount: f64,
    pub margin_period_days: i32,
}

impl Agreement {
    fn due(&self, value: f64) -> f64 {
        (value - self.threshold).max(0.0) - (-value - self.own_threshold).max(0.0)
    }
}

/// One netting set's collateral, on a block of paths.
#[derive(Default)]
pub(super) struct Account {
    /// The values on which collateral has been called for dates that are still to come.
    calls: VecDeque<Block>,
    balance: Option<Box<Block>>,
}

impl Account {
    pub(super) fn call(&mut self, values: Block) {
        self.calls.push_back(values);
    }

    /// Settles the earliest call, and takes all that is then held off `values`.
    pub(super) fn settle(&mut self, agreement: &Agreement, values: &mut Block) {
        let called = self.calls.pop_front().unwrap_or(ZEROS);
        let least_move = if self.balance.is_some() { agreement.minimum_transfer } else { 0.0 };
        let balances = self.balance.get_or_insert_with(|| Box::new(ZEROS)).as_flattened_mut();
        for ((value, balance), &called) in values.as_flattened_mut().iter_mut().zip(balances).zip(called.as_flattened())
        {
            let due = agreement.due(called);
            if (due - *balance).abs() >= least_move {
                *balance = due;
            }
            *value -= *balance + agreement.independent_amount;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_balance_starts_at_what_is_due_and_then_moves_only_by_the_minimum_or_more() {
        let agreement = Agreement {
            threshold: 10.0,
            own_threshold: 20.0,
            minimum_transfer: 5.0,
            independent_amount: 1.0,
            margin_period_days: 14,
        };
        let mut account = Account::default();
        let held = [12.0, 16.0, 17.0, -30.0].map(|value| {
            let mut values = ZEROS;
            account.call(ZEROS.map(|lanes| lanes.map(|_| value)));
            account.settle(&agreement, &mut values);
            -values[0][0]
        });
        assert_eq!(held, [3.0, 3.0, 8.0, -9.0]);
    }
}
