//! Scenarios, sensors, simulated targets, baselines and Monte Carlo comparison.
