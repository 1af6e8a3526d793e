//! Vectorised arithmetic and Fourier passes over arrays of any dimension.
