//! A Bayesian grid filter for tracking, with classical and quantum-circuit predictors.
