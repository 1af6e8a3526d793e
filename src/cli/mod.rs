//! What the commands share.

pub mod console;
pub mod export;
pub mod options;
pub mod reading;
