//! Elementary functions without branches or tables, so that a loop over lanes vectorises.
//!
//! Each polynomial interpolates its series at Chebyshev nodes. Relative errors are below 1e-13.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

const MANTISSA: u64 = (1 << 52) - 1;
/// Whole numbers added to 2^52 sit in the low bits of the sum.
const TWO_52: f64 = (1_u64 << 52) as f64;

/// c₀ + c₁z + … + c₅z⁵, in pairs so that the multiplications overlap.
#[inline(always)]
fn quintic(z: f64, c: [f64; 6]) -> f64 {
    let square = z * z;
    (c[0] + c[1] * z) + square * ((c[2] + c[3] * z) + square * (c[4] + c[5] * z))
}

/// ln x for a positive normal x = 2^e·m, with √½ ≤ m < √2: e ln 2 + 2 atanh((m−1)/(m+1)).
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    const ATANH: [f64; 6] = [
        1.9999999999999472,
        0.6666666667957926,
        0.3999999489183238,
        0.28572166145875727,
        0.2217424991007749,
        0.19608095639753048,
    ];
    let shifted = x.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let e = f64::from_bits(shifted >> 52 | TWO_52.to_bits()) - (TWO_52 + 1023.0);
    let m = f64::from_bits((shifted & MANTISSA) + FRAC_1_SQRT_2.to_bits());
    let s = (m - 1.0) / (m + 1.0);
    e * LN_2 + s * quintic(s * s, ATANH)
}

/// e^x = 2^k·e^r with |r| ≤ ½ ln 2. Saturates near 1e±307.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    const LOW: [f64; 6] = [1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0];
    const HIGH: [f64; 6] =
        [1.0 / 720.0, 1.0 / 5040.0, 1.0 / 40320.0, 1.0 / 362880.0, 1.0 / 3628800.0, 1.0 / 39916800.0];
    let x = x.clamp(-707.0, 707.0);
    let biased = x * LOG2_E + (TWO_52 + 1023.0);
    let r = x - (biased - (TWO_52 + 1023.0)) * LN_2;
    let cube = r * r * r;
    (quintic(r, LOW) + cube * cube * quintic(r, HIGH)) * f64::from_bits(biased.to_bits() << 52)
}

/// The sine and cosine of an angle within ±π/4.
#[inline(always)]
pub(crate) fn sin_cos(angle: f64) -> (f64, f64) {
    const SIN: [f64; 6] = [
        0.9999999999999957,
        -0.16666666666616686,
        0.00833333332387815,
        -0.0001984126329839051,
        2.7555271893389817e-06,
        -2.475655877198039e-08,
    ];
    const COS: [f64; 6] = [
        0.9999999999999444,
        -0.49999999999351113,
        0.04166666654391119,
        -0.0013888880393776424,
        2.4798928755323667e-05,
        -2.7173429841022826e-07,
    ];
    (angle * quintic(angle * angle, SIN), quintic(angle * angle, COS))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_function_matches_the_standard_library() {
        let close = |ours: f64, standard: f64| (ours - standard).abs() <= 1e-13 * standard.abs();
        for k in -100_000..=100_000 {
            let t = f64::from(k) / 100_000.0;
            for x in [(700.0 * t).exp(), 1.0 + 0.5 * t, 1.0 + 1e-9 * t] {
                assert!(close(ln(x), x.ln()), "ln {x}");
            }
            assert!(close(exp(300.0 * t), (300.0 * t).exp()), "exp {}", 300.0 * t);
            let angle = t * std::f64::consts::FRAC_PI_4;
            let (sin, cos) = sin_cos(angle);
            assert!(close(sin, angle.sin()) && close(cos, angle.cos()), "angle {angle}");
        }
    }
}
