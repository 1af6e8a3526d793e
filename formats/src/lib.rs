//! Measurement files in; estimates and densities out.
