//! Functions of bits as sums of parities: f(b) = Σ a_m·(−1)^|m ∧ b|.

/// A set of wires, one bit for each.
pub type Mask = u128;

/// The pairs (m, a_m).
pub type Series = Vec<(Mask, f64)>;

/// The Walsh–Hadamard transform, not normalised, over the bits of an index from `stride` up.
pub fn transform(values: &mut [f64], stride: usize) {
    let mut half = stride;
    while half < values.len() {
        for pair in values.chunks_exact_mut(2 * half) {
            let (low, high) = pair.split_at_mut(half);
            low.iter_mut().zip(high).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
        }
        half *= 2;
    }
}

/// The series of a table of angles, or of values near 1, whose index has its bit i on `wires[i]`.
pub fn series(mut table: Vec<f64>, wires: &[usize]) -> Series {
    let round_off = 1e-15 * table.iter().fold(1.0, |largest, value| value.abs().max(largest));
    let len = table.len() as f64;
    transform(&mut table, 1);
    let mask = |index: usize| ones(index as Mask).fold(0, |mask, bit| mask ^ (1 << wires[bit]));
    let kept = table.iter().enumerate().filter(|(_, sum)| sum.abs() > round_off * len);
    kept.map(|(index, sum)| (mask(index), sum / len)).collect()
}

/// The same function, with each mask once and in rising order.
pub fn merged(mut series: Series) -> Series {
    series.sort_by_key(|&(mask, _)| mask);
    series.chunk_by(|a, b| a.0 == b.0).map(|like| (like[0].0, like.iter().map(|term| term.1).sum())).collect()
}

/// The wires of a mask, from the lowest.
pub fn ones(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let wire = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(wire)
    })
}

/// Every wire that a series reads.
pub fn support(series: &[(Mask, f64)]) -> Mask {
    series.iter().fold(0, |all, (mask, _)| all | mask)
}
