//! A stated sex, and the words that people write for it.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// The sex that is stated for a sample, for [`QcOptions::sex`](crate::QcOptions::sex).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sex {
    /// The sample should have no Y chromosome.
    Female,
    /// The sample should have a Y chromosome.
    Male,
}

impl FromStr for Sex {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match &*text.trim().to_lowercase() {
            "male" | "m" | "man" | "xy" | "1" | "1.0" => Ok(Self::Male),
            "female" | "f" | "woman" | "xx" | "2" | "2.0" => Ok(Self::Female),
            _ => Err("expected male, M, XY or 1, or female, F, XX or 2"),
        }
    }
}

impl fmt::Display for Sex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Male { "male" } else { "female" })
    }
}
