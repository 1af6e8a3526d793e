//! What is measured after noise registers have shifted the state, found without their qubits.
//!
//! An unmeasured register averages |ψ(u − s)|² over its shifts s, and trying every combination of shifts
//! would cost as much as holding the qubits. But |ψ|² has only twice the band of ψ, so its values at the
//! cells and half-way between them fix it everywhere, and on those the average is exactly a product with
//! the registers' characteristic function χ in the Fourier domain.
//!
//! That serves for the registers that leave the last dimension alone, as their χ is a small table. The
//! shifts of the others, of which a triangular set of directions has one, are tried in turn.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use phasetrack_kernels::math::sin_cos;
use phasetrack_kernels::vectorized;

use super::array::{Aligned, Array, stored};
use super::fourier::reversed;
use crate::{Noise, Symbol, walsh};

/// Both buffers hold every second slab along the last dimension, which halves their size.
#[derive(Debug, Default)]
pub struct Scratch {
    branch: Array,
    masses: Aligned,
}

/// Writes the probability of each cell, from the state in modes.
pub(super) fn measure(modes: &Array, noise: &[Noise], scratch: &mut Scratch, probabilities: &mut [f64]) {
    let last = modes.shape.len() - 1;
    let slab_shape = &modes.shape[..last];
    let slab: usize = slab_shape.iter().product();
    let (tried, filtered): (Vec<&Noise>, Vec<&Noise>) = noise.iter().partition(|n| n.direction[last] != 0.0);
    let doubled: Vec<usize> = (0..last).filter(|&d| filtered.iter().any(|n| n.direction[d] != 0.0)).collect();
    let (branches, waves) = (branches(&tried, last + 1), tables(&modes.shape, |n| stored(Symbol::Wave, n)));

    let Scratch { branch, masses } = scratch;
    branch.reshape(&[slab_shape, &[modes.shape[last] / 2]].concat());
    masses.resize(branch.re.len());
    probabilities.fill(0.0);
    for (lattice, gains) in gains(&filtered, slab_shape, &doubled).chunks_exact(slab).enumerate() {
        let mut offset = vec![0.0; last + 1];
        walsh::ones(lattice as u128).for_each(|bit| offset[doubled[bit]] = 0.5);
        let back: Vec<f64> = offset.iter().map(|cells| -cells).collect();
        let mut filter = phasors(&tables(slab_shape, |n| rising_waves(n, 0.0)), &back);
        filter
            .re
            .iter_mut()
            .chain(&mut *filter.im)
            .zip(gains.iter().cycle())
            .for_each(|(f, gain)| *f *= gain);

        for parity in 0..2 {
            offset[last] = parity as f64;
            masses.fill(0.0);
            for (shift, weight) in &branches {
                let from: Vec<f64> = offset.iter().zip(shift).map(|(offset, shift)| offset - shift).collect();
                sample(modes, &waves, &from, branch);
                add_power(masses, branch, weight / 2.0);
            }
            branch.re.copy_from_slice(masses);
            branch.im.fill(0.0);
            doubled.iter().for_each(|&dim| branch.fourier(dim, true));
            multiply_slabs(branch, &filter);
            doubled.iter().for_each(|&dim| branch.fourier(dim, false));
            let slabs = probabilities.chunks_exact_mut(slab).skip(parity).step_by(2);
            for (sums, values) in slabs.zip(branch.re.chunks_exact(slab)) {
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            }
        }
    }
    // The filter's round-off has either sign.
    probabilities.iter_mut().for_each(|probability| *probability = probability.max(0.0));
}

/// Every combination of these registers' shifts, in cells, with its probability.
fn branches(noise: &[&Noise], dims: usize) -> Vec<(Vec<f64>, f64)> {
    noise.iter().fold(vec![(vec![0.0; dims], 1.0)], |earlier, noise| {
        let mut all = Vec::new();
        for (size, weight) in noise.branches() {
            for (shift, probability) in &earlier {
                let sum = shift.iter().zip(&noise.direction).map(|(shift, unit)| shift + size * unit);
                all.push((sum.collect(), probability * weight));
            }
        }
        all
    })
}

/// The real gain of each mode, for each lattice of half-cell offsets in turn.
///
/// Mode k of a lattice holds the wave numbers θ and θ − 2π along each doubled dimension. A half-cell offset
/// gives them opposite signs, so the gains are the Walsh transform of χ over those aliases.
fn gains(noise: &[&Noise], shape: &[usize], doubled: &[usize]) -> Vec<f64> {
    let (slab, aliases) = (shape.iter().product(), 1 << doubled.len());
    let mut gains = vec![1.0 / aliases as f64; slab * aliases];
    for (alias, gains) in gains.chunks_exact_mut(slab).enumerate() {
        let mut waves = tables(shape, |n| rising_waves(n, 0.0));
        for dim in walsh::ones(alias as u128).map(|bit| doubled[bit]) {
            waves[dim] = rising_waves(shape[dim], -TAU);
        }
        for noise in noise {
            let (angles, branches) = (angles(&waves, &noise.direction), noise.branches());
            let mut characteristic = vec![0.0; slab];
            vectorized(
                #[inline(always)]
                || {
                    for (size, weight) in &branches[..branches.len() / 2] {
                        for (sum, angle) in characteristic.iter_mut().zip(&angles) {
                            *sum += 2.0 * weight * sin_cos(size * angle).1;
                        }
                    }
                },
            );
            gains.iter_mut().zip(characteristic).for_each(|(gain, factor)| *gain *= factor);
        }
    }
    walsh::transform(&mut gains, slab);
    gains
}

/// √2·ψ at `offset` cells from each cell of the even slabs. Those slabs are the transform of the spectrum's
/// two halves added together, and modes k and k + N/2 lie side by side.
fn sample(modes: &Array, waves: &[Vec<f64>], offset: &[f64], out: &mut Array) {
    let last = waves.len() - 1;
    let (within, across) = (phasors(&waves[..last], offset), phasors(&waves[last..], &offset[last..]));
    let (slab, upper) = (within.re.len(), Complex64::cis(-PI * offset[last]));
    vectorized(
        #[inline(always)]
        || {
            for (k, (re, im)) in out.re.chunks_exact_mut(slab).zip(out.im.chunks_exact_mut(slab)).enumerate()
            {
                let turn = Complex64::new(across.re[2 * k], across.im[2 * k]);
                let pairs = modes.values(2 * k * slab, slab).zip(modes.values((2 * k + 1) * slab, slab));
                for ((re, im), ((low, high), ramp)) in
                    re.iter_mut().zip(im).zip(pairs.zip(within.values(0, slab)))
                {
                    let value = (low + high * upper) * (ramp * turn);
                    (*re, *im) = (value.re, value.im);
                }
            }
        },
    );
    (0..=last).for_each(|dim| out.fourier(dim, false));
}

fn add_power(sums: &mut [f64], amplitudes: &Array, weight: f64) {
    vectorized(
        #[inline(always)]
        || {
            for (sum, value) in sums.iter_mut().zip(amplitudes.values(0, amplitudes.re.len())) {
                *sum += weight * value.norm_sqr();
            }
        },
    );
}

fn multiply_slabs(array: &mut Array, factors: &Array) {
    let slab = factors.re.len();
    for (re, im) in array.re.chunks_exact_mut(slab).zip(array.im.chunks_exact_mut(slab)) {
        for ((re, im), factor) in re.iter_mut().zip(im).zip(factors.values(0, slab)) {
            let value = Complex64::new(*re, *im) * factor;
            (*re, *im) = (value.re, value.im);
        }
    }
}

fn tables(shape: &[usize], table: impl Fn(usize) -> Vec<f64>) -> Vec<Vec<f64>> {
    shape.iter().map(|&cells| table(cells)).collect()
}

/// The wave numbers of a register taken from `first` up through one whole turn, in their stored order.
fn rising_waves(cells: usize, first: f64) -> Vec<f64> {
    (0..cells).map(|place| first + TAU * reversed(place, cells) as f64 / cells as f64).collect()
}

/// θ·`shift` over an array whose dimensions have these wave numbers.
fn angles(waves: &[Vec<f64>], shift: &[f64]) -> Vec<f64> {
    waves.iter().zip(shift).fold(vec![0.0], |low, (waves, shift)| {
        let mut table = Vec::with_capacity(low.len() * waves.len());
        waves.iter().for_each(|wave| table.extend(low.iter().map(|low| low + wave * shift)));
        table
    })
}

/// exp(i θ·`shift`) over such an array.
fn phasors(waves: &[Vec<f64>], shift: &[f64]) -> Array {
    let mut table = Array::zeros(&waves.iter().map(Vec::len).collect::<Vec<_>>());
    let angles = angles(waves, shift);
    vectorized(
        #[inline(always)]
        || {
            for ((re, im), &angle) in table.re.iter_mut().zip(&mut *table.im).zip(&angles) {
                (*im, *re) = sin_cos(angle);
            }
        },
    );
    table
}
