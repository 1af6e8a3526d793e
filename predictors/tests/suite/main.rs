//! Every predictor against closed forms, and `exact` against a plain implementation.

mod exact;
mod shared;
