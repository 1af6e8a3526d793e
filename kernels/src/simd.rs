//! The choice of instruction set, and sixteen lanes as one value.

use std::ops::{Add, Mul, Sub};

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};

use crate::math;

pub const LANES: usize = 16;

#[cfg(test)]
thread_local!(pub static PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

/// The widest instruction set that this processor has.
#[inline]
pub fn level() -> Level {
    #[cfg(test)]
    if PORTABLE.get() {
        return Level::baseline();
    }
    Level::new()
}

/// Runs `work` compiled for this processor's widest vectors. Mark the closure `#[inline(always)]`,
/// and `move` the numbers that it reads, or the compiler must assume that its writes can change them.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    dispatch!(level(), _ => work())
}

/// One number from each of sixteen lines, in memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Row(pub [f64; LANES]);

/// A [`Row`] in registers.
#[derive(Clone, Copy)]
pub struct Wide<S: Simd>(pub [f64x8<S>; 2]);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self([f64x8::splat(simd, value); 2])
    }

    #[inline(always)]
    pub fn read(simd: S, values: &[f64]) -> Self {
        Self([f64x8::from_slice(simd, &values[..8]), f64x8::from_slice(simd, &values[8..LANES])])
    }

    #[inline(always)]
    pub fn load(simd: S, row: &Row) -> Self {
        Self::read(simd, &row.0)
    }

    #[inline(always)]
    pub fn store(self, row: &mut Row) {
        self.0[0].store_slice(&mut row.0[..8]);
        self.0[1].store_slice(&mut row.0[8..]);
    }

    /// self·factor + term.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self([self.0[0].mul_add(factor.0[0], term.0[0]), self.0[1].mul_add(factor.0[1], term.0[1])])
    }

    /// Zero in the lanes where |place| > limit.
    #[inline(always)]
    pub fn within(self, simd: S, place: Self, limit: f64) -> Self {
        let zero = f64x8::splat(simd, 0.0);
        let low = place.0[0].abs().simd_le(limit).select(self.0[0], zero);
        Self([low, place.0[1].abs().simd_le(limit).select(self.0[1], zero)])
    }
}

/// A complex number, as (re, im).
pub type Factor = [f64; 2];

/// As eight complex numbers: their real parts, and then their imaginary parts.
impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn complex(simd: S, [re, im]: Factor) -> Self {
        Self([f64x8::splat(simd, re), f64x8::splat(simd, im)])
    }

    /// The first or second `half` of sixteen complex numbers.
    #[inline(always)]
    pub fn load_halves(simd: S, re: &Row, im: &Row, half: usize) -> Self {
        Self([
            f64x8::from_slice(simd, &re.0[8 * half..][..8]),
            f64x8::from_slice(simd, &im.0[8 * half..][..8]),
        ])
    }

    #[inline(always)]
    pub fn store_halves(self, re: &mut Row, im: &mut Row, half: usize) {
        self.0[0].store_slice(&mut re.0[8 * half..][..8]);
        self.0[1].store_slice(&mut im.0[8 * half..][..8]);
    }

    #[inline(always)]
    pub fn times(self, [cos, sin]: Factor) -> Self {
        let [re, im] = self.0;
        Self([re.mul_sub(cos, im * sin), im.mul_add(cos, re * sin)])
    }

    #[inline(always)]
    pub fn times_i(self) -> Self {
        Self([-self.0[1], self.0[0]])
    }
}

macro_rules! lane_by_lane {
    ($($name:ident $method:ident),*) => {$(
        impl<S: Simd> $name for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self([self.0[0].$method(other.0[0]), self.0[1].$method(other.0[1])])
            }
        }

        impl<S: Simd> $name<f64> for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self([self.0[0].$method(other), self.0[1].$method(other)])
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul);

/// A complex number in each lane.
#[derive(Clone, Copy)]
pub struct Phasor<S: Simd> {
    pub re: Wide<S>,
    pub im: Wide<S>,
}

impl<S: Simd> Phasor<S> {
    /// exp(i·angle).
    #[inline(always)]
    pub fn of(simd: S, angle: Wide<S>) -> Self {
        let (mut sin, mut cos) = (Row::default(), Row::default());
        angle.store(&mut sin);
        for lane in 0..LANES {
            (sin.0[lane], cos.0[lane]) = math::sin_cos(sin.0[lane]);
        }
        Self { re: Wide::load(simd, &cos), im: Wide::load(simd, &sin) }
    }

    /// exp(i·slope·m) at the first m ≥ 0 of `count` centred indices, and the factor from one m to the next.
    #[inline(always)]
    pub fn ramp(simd: S, slope: Wide<S>, count: usize) -> (Self, Self) {
        let half = Self::of(simd, slope * 0.5);
        let one = Self { re: Wide::splat(simd, 1.0), im: Wide::splat(simd, 0.0) };
        (if count % 2 == 1 { one } else { half }, half * half)
    }

    #[inline(always)]
    pub fn load(simd: S, re: &Row, im: &Row) -> Self {
        Self { re: Wide::load(simd, re), im: Wide::load(simd, im) }
    }

    #[inline(always)]
    pub fn store(self, re: &mut Row, im: &mut Row) {
        self.re.store(re);
        self.im.store(im);
    }

    #[inline(always)]
    pub fn times_conjugate(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, self.im * other.im),
            im: self.im * other.re - self.re * other.im,
        }
    }
}

impl<S: Simd> Mul for Phasor<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re * other.re - self.im * other.im,
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }
}
