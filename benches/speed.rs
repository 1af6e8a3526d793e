//! Criterion benchmarks of a filter step and of each predictor, on one thread.
//!
//! Run them with `cargo bench --no-default-features --bench speed`.

mod work;

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use phasetrack_filter::Result;

fn main() -> Result<()> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .expect("the first pool");
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    steps(&mut criterion)?;
    predictions(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}

/// The mean time of a whole step: regridding, prediction, update and moments.
fn steps(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("step");
    group.sampling_mode(SamplingMode::Flat);
    for (name, cells) in [("line", 64), ("line", 256), ("radar", 16), ("radar", 32)] {
        let scenario = work::scenario(name, cells)?;
        let (scans, dims) = (scenario.simulate(1)?.scans, 2 * scenario.axes() as u32);
        group.throughput(Throughput::Elements(cells.pow(dims) as u64));
        group.bench_function(format!("{cells}^{dims}"), |bencher| {
            bencher.iter_custom(|runs| {
                let mut total = Duration::ZERO;
                for _ in 0..runs {
                    work::track(&scenario, &scans, |time, _| total += time).expect("a run");
                }
                total / scans.len() as u32
            });
        });
    }
    Ok(())
}

fn predictions(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("predict");
    group.sampling_mode(SamplingMode::Flat);
    for (predictor, name, cells) in [
        ("fft", "fixed-1", 256),
        ("fft", "fixed-2", 32),
        ("exact", "paper-1", 64),
        ("exact", "paper-1", 256),
        ("exact", "fixed-2", 16),
        ("quantum", "paper-1", 64),
        ("quantum-wick", "paper-1", 64),
        ("quantum-matched", "fixed-1", 1024),
    ] {
        let mut prediction = work::Prediction::new(&work::scenario(name, cells)?, predictor)?;
        group.throughput(Throughput::Elements(prediction.after.len() as u64));
        group.bench_function(
            format!("{predictor}/{cells}^{}", prediction.before.frame().dims()),
            |bencher| {
                bencher.iter_custom(|runs| (0..runs).map(|_| prediction.run().expect("a prediction")).sum());
            },
        );
    }
    Ok(())
}
