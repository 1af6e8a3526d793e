//! `exact` against the same differences, taken cell by cell and summed as a Taylor series.

use phasetrack_filter::{Frame, Motion, Predictor, Transport};
use phasetrack_predictors::Exact;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The array's neighbours one cell up and one cell down along `dim`, combined.
fn neighbours(p: &[f64], shape: &[usize], dim: usize, combine: impl Fn(f64, f64, f64) -> f64) -> Vec<f64> {
    let (stride, size) = (shape[..dim].iter().product::<usize>(), shape[dim]);
    let moved =
        |cell: usize, by: usize| cell - cell / stride % size * stride + (cell / stride + by) % size * stride;
    (0..p.len()).map(|cell| combine(p[moved(cell, size - 1)], p[cell], p[moved(cell, 1)])).collect()
}

/// L p.
fn generator(p: &[f64], transport: &Transport) -> Vec<f64> {
    let (shape, mut sum) = (transport.shape(), vec![0.0; p.len()]);
    let first = |p: &[f64], dim| neighbours(p, shape, dim, |down, _, up| (up - down) / 2.0);
    let mut add = |term: &[f64], weight: &dyn Fn(usize) -> f64| {
        (0..p.len()).for_each(|cell| sum[cell] += weight(cell) * term[cell]);
    };
    let place = |cell: usize, dim: usize| {
        (cell / shape[..dim].iter().product::<usize>() % shape[dim]) as f64 - (shape[dim] - 1) as f64 / 2.0
    };
    for d in 0..shape.len() {
        let slope = first(p, d);
        if d % 2 == 0 {
            let sheared =
                |cell| (0..transport.axes()).map(move |j| transport.shear(d / 2, j) * place(cell, 2 * j + 1));
            add(&slope, &|cell| -transport.shift(d / 2) - sheared(cell).sum::<f64>());
        }
        add(&neighbours(p, shape, d, |down, here, up| down - 2.0 * here + up), &|_| {
            transport.diffusion(d, d) / 2.0
        });
        (0..d).for_each(|e| add(&first(&slope, e), &|_| transport.diffusion(d, e)));
    }
    sum
}

fn taylor(mut p: Vec<f64>, transport: &Transport, parts: u32) -> Vec<f64> {
    for _ in 0..parts {
        let mut term = p.clone();
        for order in 1.. {
            term = generator(&term, transport).iter().map(|x| x / f64::from(order * parts)).collect();
            p.iter_mut().zip(&term).for_each(|(p, x)| *p += x);
            if term.iter().all(|x| x.abs() < 1e-19) {
                break;
            }
        }
    }
    p
}

fn noise(rng: &mut ChaCha8Rng, cells: usize) -> Vec<f64> {
    (0..cells).map(|_| 2.0 * rng.random::<f64>() / cells as f64).collect()
}

fn predicted(mut masses: Vec<f64>, transport: &Transport) -> Vec<f64> {
    Exact::default().predict(&mut masses, transport).unwrap();
    masses
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}

#[test]
fn it_is_the_exponential_on_tilted_frames_of_any_shape() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for axes in [1, 2, 3].repeat(6) {
        let dims = 2 * axes;
        let shape: Vec<usize> = (0..dims).map(|_| rng.random_range(2..=[20, 6, 3][axes - 1])).collect();
        let rank = |d: usize| (d.is_multiple_of(2), dims - d);
        let entry = |n: usize| match rank(n / dims).cmp(&rank(n % dims)) {
            std::cmp::Ordering::Less => 0.0,
            std::cmp::Ordering::Equal => rng.random_range(0.7..1.5),
            std::cmp::Ordering::Greater => rng.random_range(-0.7..0.7),
        };
        let basis: Vec<f64> = (0..dims * dims).map(entry).collect();
        let frame = Frame::following(&shape, &vec![1.3; dims], &basis).unwrap();
        let [q, r] = [(); 2].map(|()| rng.random_range(-0.3..1.0_f64).max(0.0));
        let transport =
            Transport::new(&frame, &Motion::new(axes, q).unwrap().with_position_noise(r).unwrap(), 0.9);
        let masses = noise(&mut rng, frame.cells());
        let error = distance(&predicted(masses.clone(), &transport), &taylor(masses, &transport, 10));
        assert!(error < 1e-13, "{error:e} on {shape:?} with q = {q}, r = {r}");
    }
}

#[test]
fn it_stays_exact_over_long_steps_of_drift_or_diffusion() {
    let frame = Frame::fixed(&[12, 16], &[[0.0, 11.0], [-3.0, 4.5]]).unwrap();
    let masses = noise(&mut ChaCha8Rng::seed_from_u64(2), frame.cells());
    for (q, dt) in [(1e-4, 150.0), (0.02, 60.0), (100.0, 0.7)] {
        let transport = Transport::new(&frame, &Motion::new(1, q).unwrap(), dt);
        let error =
            distance(&predicted(masses.clone(), &transport), &taylor(masses.clone(), &transport, 250));
        assert!(error < 1e-12, "{error:e} with q = {q}, dt = {dt}");
    }
}

#[test]
fn an_endless_step_ends_at_the_steady_state_or_in_an_error() {
    // With an odd number of position cells every mode drifts, so the steady state is flat.
    let frame = Frame::fixed(&[15, 16], &[[0.0, 14.0], [-3.0, 3.0]]).unwrap();
    let masses = noise(&mut ChaCha8Rng::seed_from_u64(3), frame.cells());
    let flat = vec![masses.iter().sum::<f64>() / masses.len() as f64; masses.len()];
    let step = |q, dt| Transport::new(&frame, &Motion::new(1, q).unwrap(), dt);
    for dt in [3e7, 1e15, 1e90] {
        assert!(distance(&predicted(masses.clone(), &step(0.5, dt)), &flat) < 1e-13);
    }
    let energy = |masses: &[f64]| masses.iter().map(|mass| mass * mass).sum::<f64>();
    assert!((energy(&predicted(masses.clone(), &step(0.0, 3e7))) / energy(&masses) - 1.0).abs() < 1e-12);
    for (q, dt) in [(1e-12, 1e12), (0.5, 1e300)] {
        let mut kept = masses.clone();
        let message = Exact::default().predict(&mut kept, &step(q, dt)).unwrap_err().to_string();
        assert!(message.contains("fft") && kept == masses, "{message}");
    }
}
