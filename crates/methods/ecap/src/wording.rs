//! Phrases that these methods share.

pub(crate) use plumbline_method::common::wording::{above_or_below, interval, short_amount};

pub(crate) const CHO: &str = "Cho, Cline, Shen, Vallance and Xia (2015), Quantitative testing of financial risk \
    models, the chapter on economic capital.";

pub(crate) const TAIL_MEASURES: &str = "Losses are positive. Of `n` equally likely losses at level `p`, with `t = n (1 − \
    p)`, the VaR is the `⌈n p⌉`-th smallest and the expected shortfall is `ES = VaR + Σ max(L − VaR, 0) / t`. Capital is \
    either of them less the mean loss.";

pub(crate) const SIMULATION_ERROR: &str = "The VaR's interval lies between the order statistics that the binomial \
    distribution gives, held to the sample's ends. The standard error of the ES is `sd(max(L − VaR, 0)) / ((1 − p) √n)`.";
