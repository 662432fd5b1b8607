//! Adaptive integration by the 7-point Gauss rule and its 15-point Kronrod extension.

use crate::{NoConvergence, Result};

const MAX_PIECES: usize = 2000;

/// Node, Kronrod weight and Gauss weight, for the nodes at and right of the centre.
const RULE: [(f64, f64, f64); 8] = [
    (0.0, 0.209_482_141_084_727_83, 0.417_959_183_673_469_4),
    (0.207_784_955_007_898_47, 0.204_432_940_075_298_9, 0.0),
    (0.405_845_151_377_397_2, 0.190_350_578_064_785_4, 0.381_830_050_505_118_9),
    (0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0),
    (0.741_531_185_599_394_4, 0.140_653_259_715_525_92, 0.279_705_391_489_276_7),
    (0.864_864_423_359_769_1, 0.104_790_010_322_250_18, 0.0),
    (0.949_107_912_342_758_5, 0.063_092_092_629_978_55, 0.129_484_966_168_869_7),
    (0.991_455_371_120_812_6, 0.022_935_322_010_529_225, 0.0),
];

struct Piece {
    from: f64,
    to: f64,
    value: f64,
    error: f64,
}

/// The integral from `from` to `to`, to a `relative` error.
///
/// No rule sees a feature that lies between its nodes, so `splits` should mark where the integrand peaks or steps.
/// They may be in any order; those outside the range are ignored.
pub fn integrate(
    function: impl Fn(f64) -> f64,
    from: f64,
    to: f64,
    splits: impl IntoIterator<Item = f64>,
    relative: f64,
) -> Result<f64> {
    let mut edges: Vec<f64> =
        splits.into_iter().filter(|&split| from < split && split < to).chain([from, to]).collect();
    crate::data::quantile::sort(&mut edges);
    let mut pieces: Vec<Piece> = edges.windows(2).map(|ends| piece(&function, ends[0], ends[1])).collect();

    while pieces.len() < MAX_PIECES {
        let (value, error) =
            pieces.iter().fold((0.0, 0.0), |(value, error), piece| (value + piece.value, error + piece.error));
        if error <= relative * f64::abs(value) + 1e-300 {
            return Ok(value);
        }
        let worst = (0..pieces.len()).max_by(|&left, &right| pieces[left].error.total_cmp(&pieces[right].error));
        let Some(Piece { from, to, .. }) = worst.filter(|_| error.is_finite()).map(|worst| pieces.swap_remove(worst))
        else {
            break;
        };
        let middle = (from + to) / 2.0;
        pieces.extend([piece(&function, from, middle), piece(&function, middle, to)]);
    }
    Err(NoConvergence("an integral"))
}

fn piece(function: &impl Fn(f64) -> f64, from: f64, to: f64) -> Piece {
    let (centre, half) = ((from + to) / 2.0, (to - from) / 2.0);
    let (mut kronrod, mut gauss) = (0.0, 0.0);
    for (node, kronrod_weight, gauss_weight) in RULE {
        let heights = if node == 0.0 {
            function(centre)
        } else {
            function(centre - half * node) + function(centre + half * node)
        };
        kronrod += kronrod_weight * heights;
        gauss += gauss_weight * heights;
    }
    Piece { from, to, value: half * kronrod, error: (half * (kronrod - gauss)).abs() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn one_piece_is_exact_for_high_powers() {
        assert_close(piece(&|x| x.powi(22), -1.0, 1.0).value, 2.0 / 23.0, 1e-14);
        assert!(piece(&|x| x.powi(12), -1.0, 1.0).error < 1e-15);
    }

    #[test]
    fn a_root_singularity_is_resolved() {
        assert_close(integrate(f64::sqrt, 0.0, 1.0, [], 1e-12).unwrap(), 2.0 / 3.0, 1e-12);
    }

    #[test]
    fn a_divergent_integral_is_an_error() {
        assert!(integrate(|x| 1.0 / x, 0.0, 1.0, [], 1e-9).is_err());
    }
}
