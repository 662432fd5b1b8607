//! What a defaulted facility's cash flows are worth.

/// A flow's worth on the day of default, at a yearly `rate` and with years of 365 days. A `cost` of NaN is a blank, and
/// counts as 0.
pub fn present_value(amount: f64, cost: f64, rate: f64, days_since_default: f64) -> f64 {
    let net = if cost.is_nan() { amount } else { amount - cost };
    net / (1.0 + rate).powf(days_since_default / 365.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_flow_is_net_of_its_cost_and_a_blank_cost_is_none() {
        assert_close(present_value(130.0, 9.0, 0.1, 730.0), 100.0, 1e-14);
        assert_close(present_value(110.0, f64::NAN, 0.1, 365.0), 100.0, 1e-14);
    }
}
