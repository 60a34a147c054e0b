//! A block's streams: xoshiro256++ generators (Blackman and Vigna, 2021) that advance in step.
//!
//! Every draw takes a fixed number of outputs from each lane, so two runs on the same streams see
//! the same noise. A simulation that needs a random number of draws takes them from a [`Streams::fork`].

use std::f64::consts::FRAC_PI_2;

use rand::SeedableRng;

use super::elementary::{exp, ln, sin_cos};
use super::{LANES, Lanes, vectorised};

/// A single stream, for simulations that go one chain at a time.
pub(crate) type Generator = rand::rngs::Xoshiro256PlusPlus;

/// The single stream with this seed.
pub(crate) fn generator(seed: u64) -> Generator {
    Generator::seed_from_u64(seed)
}

/// What a stream is reserved for. Each purpose is independent of the others.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    Start,
    Noise,
    Value,
    Calibration,
    Pilot,
    Rival,
}

/// One random stream for each chain of a block.
#[derive(Clone, Debug)]
#[repr(align(32))]
pub(crate) struct Streams([[u64; LANES]; 4]);

/// Output number `index` of the SplitMix64 generator that starts from `seed`.
#[inline(always)]
fn split_mix(seed: u64, index: u64) -> u64 {
    let z = seed.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// The top 52 bits as a uniform number strictly between 0 and 1.
#[inline(always)]
fn unit(bits: u64) -> f64 {
    f64::from_bits(1.0_f64.to_bits() | bits >> 12) - (1.0 - f64::EPSILON / 2.0)
}

impl Streams {
    /// The streams of the chains numbered from `first_chain`. Each depends on its own number alone.
    pub(crate) fn new(seed: u64, purpose: Purpose, first_chain: usize) -> Self {
        let family = split_mix(seed, purpose as u64);
        Self::from_seeds(std::array::from_fn(|lane| split_mix(family, (first_chain + lane) as u64)))
    }

    /// In each lane, the stream of [`generator`] for that lane's seed.
    pub(crate) fn from_seeds(seeds: [u64; LANES]) -> Self {
        Self(std::array::from_fn(|word| seeds.map(|seed| split_mix(seed, word as u64))))
    }

    /// Fresh streams, at the price of one output from these.
    pub(crate) fn fork(&mut self) -> Self {
        Self::from_seeds(self.bits())
    }

    #[inline(always)]
    fn next(&mut self, lane: usize) -> u64 {
        let [a, b, c, d] = &mut self.0;
        let (s0, s1) = (a[lane], b[lane]);
        let output = s0.wrapping_add(d[lane]).rotate_left(23).wrapping_add(s0);
        let (s2, s3) = (c[lane] ^ s0, d[lane] ^ s1);
        (a[lane], b[lane], c[lane], d[lane]) = (s0 ^ s3, s1 ^ s2, s2 ^ s1 << 17, s3.rotate_left(45));
        output
    }

    /// 64 random bits a lane.
    pub(crate) fn bits(&mut self) -> [u64; LANES] {
        vectorised!({
            let mut bits = [0; LANES];
            for (lane, bits) in bits.iter_mut().enumerate() {
                *bits = self.next(lane);
            }
            bits
        })
    }

    /// Uniform on (0, 1).
    pub(crate) fn uniform(&mut self) -> Lanes {
        let bits = self.bits();
        vectorised!(Lanes::from_fn(|i| unit(bits[i])))
    }

    /// Exponential with mean 1, by inversion.
    pub(crate) fn exponential(&mut self) -> Lanes {
        let bits = self.bits();
        vectorised!(Lanes::from_fn(
            #[inline(always)]
            |i| -ln(unit(bits[i]))
        ))
    }

    /// Two independent standard normals (Box and Muller, 1958).
    pub(crate) fn normal_pair(&mut self) -> [Lanes; 2] {
        let half_square = self.exponential();
        self.polar(&half_square, |half_square| (2.0 * half_square).sqrt())
    }

    /// Student's t (Bailey, 1994): one coordinate of a point at radius √(ν(e^(2E/ν) − 1)).
    pub(crate) fn student(&mut self, freedom: f64) -> Lanes {
        let e = self.exponential();
        self.polar(&e, |e| (freedom * (exp(2.0 * e / freedom) - 1.0).abs()).sqrt())[0]
    }

    /// A point in a uniform direction: an angle within ±45°, and two spare bits for the quadrant.
    #[inline(always)]
    fn polar(&mut self, size: &Lanes, radius: impl Fn(f64) -> f64) -> [Lanes; 2] {
        let bits = self.bits();
        vectorised!({
            let [mut x, mut y] = [Lanes::ZERO; 2];
            for i in 0..LANES {
                let (sin, cos) = sin_cos((unit(bits[i]) - 0.5) * FRAC_PI_2);
                let signed = f64::from_bits(radius(size[i]).to_bits() | bits[i] << 63);
                let (along, across) = if bits[i] & 2 == 0 { (cos, sin) } else { (sin, cos) };
                (x[i], y[i]) = (signed * along, signed * across);
            }
            [x, y]
        })
    }
}

#[cfg(test)]
mod tests;
