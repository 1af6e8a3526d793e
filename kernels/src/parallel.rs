//! Work split into pieces that do not depend on the number of threads, so neither do results.

use rayon::prelude::*;

/// Whether an array of this many numbers repays the cost of waking other threads.
pub fn pays(len: usize) -> bool {
    len >= 1 << 17 && rayon::current_num_threads() > 1
}

/// `work` on each piece, with the results in order. `len` is the size of the whole job in numbers.
pub fn map<P: Send, T: Send>(
    len: usize,
    pieces: impl Iterator<Item = P>,
    work: impl Fn(P) -> T + Send + Sync,
) -> Vec<T> {
    if pays(len) {
        pieces.collect::<Vec<_>>().into_par_iter().map(work).collect()
    } else {
        pieces.map(work).collect()
    }
}

/// Replaces each value x with `change(x)`, on vectors and threads.
#[inline(always)]
pub fn update(values: &mut [f64], change: impl Fn(f64) -> f64 + Sync + Send + Copy) {
    map(values.len(), values.chunks_mut(1 << 14), |piece| {
        crate::vectorized(
            #[inline(always)]
            move || {
                for value in piece {
                    *value = change(*value);
                }
            },
        );
    });
}
