//! Exchange rates on a block of paths. They are lognormal, and independent of the short rate.

use super::Portfolio;
use crate::blocks::combine;
use crate::numerics::exponential::exponentiate;
use crate::numerics::random::Stream;
use crate::valuation::path_block::{BLOCK, Paths};

pub(super) struct ExchangeRates {
    time: f64,
    /// Each currency's Brownian motion.
    motions: Vec<[f64; BLOCK]>,
    /// For each currency, what a foreign flow is worth now over what it is worth today.
    pub(super) growths: Vec<[f64; BLOCK]>,
}

impl ExchangeRates {
    pub(super) fn new(currencies: usize) -> Self {
        Self { time: 0.0, motions: vec![[0.0; BLOCK]; currencies], growths: vec![[0.0; BLOCK]; currencies] }
    }

    /// To the time at which the paths of the short rate stand.
    pub(super) fn advance(&mut self, portfolio: &Portfolio, time: f64, paths: &Paths, stream: &mut Stream) {
        if self.motions.is_empty() {
            return;
        }
        let length = time - std::mem::replace(&mut self.time, time);
        let common_sd = (portfolio.fx_correlation * length).sqrt();
        let own_sd = ((1.0 - portfolio.fx_correlation) * length).sqrt();
        let (common, own) = (&mut [0.0; BLOCK][..paths.count], &mut [0.0; BLOCK][..paths.count]);
        let discounts = &paths.discount.as_flattened()[..paths.count];
        stream.fill_with_normals(common);
        for ((motion, growth), &volatility) in
            self.motions.iter_mut().zip(&mut self.growths).zip(&portfolio.volatilities)
        {
            let (motion, growth) = (&mut motion[..paths.count], &mut growth[..paths.count]);
            stream.fill_with_normals(own);
            combine(motion, common, own, |motion, common, own| motion + common_sd * common + own_sd * own);
            combine(growth, motion, motion, |_, motion, _| volatility * (motion - volatility * time / 2.0));
            exponentiate(growth);
            combine(growth, discounts, discounts, |growth, discount, _| growth / discount);
        }
    }
}
