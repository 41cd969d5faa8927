//! Counts SAM flags.

pub mod pospopcnt;
mod simd;
