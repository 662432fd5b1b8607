//! The one-factor Hull-White model: calibration, prices and paths.

mod calibrate;
pub(crate) mod contracts;
pub(crate) mod instruments;
mod paths;
mod price;
mod sigmas;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![calibrate::method(), price::method(), paths::method()]
}

pub(crate) const MODEL_HELP: &str = "The short rate follows `dr = (θ(t) − a r) dt + σ dW`, with `θ` fitted to the \
    curve. With `B(t) = (1 − exp(−a t)) / a`, it has the mean `φ(t) = f(t) + σ² B(t)² / 2` and the variance `v(t) = σ² \
    (1 − exp(−2a t)) / 2a`, where `f` is the forward rate.";

pub(crate) const STEPS_HELP: &str = "Paths take exact steps: `x = r − φ` and its integral `I` are drawn from their \
    joint normal law, so no step is too long. A path's discount factor is `D(t) = Z(t) exp(−I − Var(I) / 2)`. Paths \
    are independent, with no variance reduction.";

const FORMULA_HELP: &str = "Caps, floors and swaptions are options on fixed flows `c`. With expiry `T`, strike `K`, `s \
    = B(t − T) √v(T)` for a flow at `t`, and `u` the root of `Σ c Z(t) exp(−s u − s² / 2) = K Z(T)`, Jamshidian's \
    price \
    is `w (Σ c Z(t) Φ(w (u + s)) − K Z(T) Φ(w u))`, where `w` is 1 for a call and −1 for a put.";

const ONE_FACTOR_LIMIT: &str = "One factor moves all rates together, and normal rates give no smile. One curve both \
    forecasts and discounts.";

const EULER_DEPARTURE: &str = "Cho et al. take Euler steps with `θ`. Those are biased, and `θ` is infinite where the \
    forward jumps, so we step exactly.";
