//! Gain rules that let each chain choose its own a (Botev and Lloyd, 2015, Section 2.2).

use super::{Estimation, Estimator, GainRule, Recursion, Start};
use crate::random::Lanes;
use crate::text::rounded;

/// A confidence limit: the θ at which a tail probability equals `tail`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TailLimit {
    pub(crate) tail: f64,
    /// The estimate t, from which the limit is measured.
    pub(crate) estimate: f64,
    /// Its standard error: the scale on which the tail probability changes.
    pub(crate) scale: f64,
    /// z·φ(z), for the normal quantile z of the tail.
    pub(crate) normal_slope: f64,
}

impl TailLimit {
    /// Garthwaite and Buckland's constant (14): twice what would be best for a normal estimate.
    #[inline(always)]
    pub(crate) fn garthwaite(&self, theta: f64) -> f64 {
        2.0 / self.normal_slope * (theta - self.estimate).abs()
    }

    /// The paper's recipe from `start`: Garthwaite's gain without importance sampling, and the adaptive one with it.
    pub(crate) fn recursion(&self, estimation: Estimation, start: f64) -> Recursion {
        let gain_rule =
            if estimation.estimator == Estimator::Plain { GainRule::Garthwaite } else { GainRule::Adaptive };
        Recursion {
            a: rounded(self.garthwaite(start) / 2.0, 2),
            gain_rule,
            start: Start::Point(vec![start]),
            estimation,
            ..Recursion::default()
        }
    }
}

/// The adaptive rule's state after its burn-in of w steps.
#[derive(Clone, Debug)]
pub(super) struct Adaptive {
    /// c_w, the gain at the end of the burn-in.
    pub(super) robust: Lanes,
    /// m′_n, the latest estimate of the Jacobian.
    pub(super) jacobian: Lanes,
}

impl Adaptive {
    /// The blend (13): c_{n+1} = (w·c_w + (n + 1 − w)/m′_n) / (n + 1).
    #[inline(always)]
    pub(super) fn gain(&self, n: u64, w: u64) -> Lanes {
        let (n, w) = (n as f64, w as f64);
        let floor = 0.1 * n.powf(-0.4);
        Lanes::from_fn(|i| {
            let robust = self.robust[i];
            (w * robust + (n + 1.0 - w) / clipped(self.jacobian[i], robust, floor)) / (n + 1.0)
        })
    }
}

/// The clipping (18), with ε = 0.1, c₂ = 0.1/c_w and c₁ = 10⁴/c_w. The paper keeps a wrong sign; here a
/// Jacobian that is not positive says nothing, and the robust gain stays.
#[inline(always)]
fn clipped(jacobian: f64, robust: f64, floor: f64) -> f64 {
    if jacobian > 0.0 { (jacobian * robust).max(floor).min(1e4) / robust } else { 1.0 / robust }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_blend_moves_from_the_robust_gain_to_the_clipped_inverse_jacobian() {
        let gain =
            |jacobian, n| Adaptive { robust: Lanes::all(6.0), jacobian: Lanes::all(jacobian) }.gain(n, 50)[0];
        assert_close(gain(0.25, 99), 5.0, 1e-12);
        assert_close(gain(-1.0, 99), 6.0, 1e-12);
        assert_close(gain(1e-9, 1024), (300.0 + 975.0 * 960.0) / 1025.0, 1e-12);
        assert_close(gain(1e9, 99), 3.0003, 1e-12);
    }
}
