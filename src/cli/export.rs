//! `--export DIR`: every circuit of a run.
