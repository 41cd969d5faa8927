//! Formats the value of a metric, either for programs or for people, and reads it back from a gate.

use crate::reports::{flagstat::write::with_commas, metric::Unit};

/// Returns the number of decimals that shows `digits` significant digits of `value`.
pub(super) fn decimals_for(value: f64, digits: i32) -> usize {
    if value == 0.0 {
        0
    } else {
        (digits - 1 - value.abs().log10().floor() as i32).clamp(0, 20) as usize
    }
}

/// Returns a whole number in full, and any other with six significant digits and no exponent.
pub(super) fn exact(value: f64) -> String {
    let decimals = if value.fract() == 0.0 { 0 } else { decimals_for(value, 6) };
    format!("{value:.decimals$}")
}

/// Returns `value` with about three digits and its unit, such as `1.23 Gb` or `98.7%`.
pub(super) fn rounded(value: f64, unit: Unit) -> String {
    Scale::of(value, unit).rounded(value, |_| true)
}

/// A unit, or a multiple of it such as Gb.
pub(super) struct Scale {
    unit: Unit,
    size: f64,
    suffix: &'static str,
}

impl Scale {
    /// Returns the scale that suits `value`.
    pub(super) fn of(value: f64, unit: Unit) -> Self {
        let (plain, multiples): (_, &[_]) = match unit {
            Unit::Count => ("", &[(1e9, " G"), (1e6, " M")]),
            Unit::Bases => (" bp", &[(1e12, " Tb"), (1e9, " Gb"), (1e6, " Mb"), (1e3, " kb")]),
            Unit::Depth => ("x", &[]),
            Unit::Percent => ("%", &[]),
            Unit::Fraction | Unit::Ratio => ("", &[]),
        };
        // A value such as 999.6 Mb would be rounded to 1000 Mb, so it is shown as 1.00 Gb.
        let (size, suffix) =
            *multiples.iter().find(|(size, _)| value >= size * 0.9995).unwrap_or(&(1.0, plain));
        Self { unit, size, suffix }
    }

    /// Returns `value` with about three digits, or with as many more as it takes for `is_true_enough` to hold
    /// for the number that the text stands for.
    pub(super) fn rounded(&self, value: f64, is_true_enough: impl Fn(f64) -> bool) -> String {
        let number = value / self.size;
        let usual = match self.unit {
            Unit::Count | Unit::Bases if self.size == 1.0 => 0,
            Unit::Count | Unit::Bases => decimals_for(number.max(1.0), 3),
            Unit::Depth if number.fract() == 0.0 => 0,
            Unit::Percent if number > 0.0 && number < 0.95 => decimals_for(number, 2).min(4),
            Unit::Percent => 1,
            Unit::Depth | Unit::Fraction | Unit::Ratio => decimals_for(number, 3),
        };
        let holds = |text: &String| {
            parse(&format!("{text}{}", self.suffix), self.unit).is_some_and(&is_true_enough)
        };
        let mut texts = (usual..18).map(|decimals| format!("{number:.decimals$}"));
        texts.find(holds).map_or_else(|| self.in_full(value), |text| self.with_suffix(&text))
    }

    /// Returns `value` with all its digits, and no more.
    pub(super) fn in_full(&self, value: f64) -> String {
        self.with_suffix(&(value / self.size).to_string())
    }

    fn with_suffix(&self, number: &str) -> String {
        number.parse().map_or_else(|_| number.into(), with_commas) + self.suffix
    }
}

/// Reads a value of this `unit` that is not negative. It may be written in any way that [`rounded`] writes.
pub(super) fn parse(text: &str, unit: Unit) -> Option<f64> {
    // Each suffix has the power of ten that it stands for.
    let suffixes: &[(&str, i32)] = match unit {
        Unit::Count => &[("k", 3), ("m", 6), ("g", 9)],
        Unit::Bases => &[
            ("bp", 0),
            ("kbp", 3),
            ("mbp", 6),
            ("gbp", 9),
            ("kb", 3),
            ("mb", 6),
            ("gb", 9),
            ("tb", 12),
            ("k", 3),
            ("m", 6),
            ("g", 9),
        ],
        Unit::Depth => &[("x", 0)],
        Unit::Percent => &[("%", 0)],
        Unit::Fraction => &[("%", -2)],
        Unit::Ratio => &[],
    };
    let text = text.to_lowercase();
    let (number, suffix) = text.split_at(text.rfind(|c: char| c.is_ascii_digit() || c == '.')? + 1);
    let (_, power) = suffixes.iter().chain(&[("", 0)]).find(|it| it.0 == suffix.trim_start())?;
    // In much of Europe 1,500 means one and a half, so commas are taken only where fractions make no sense.
    let ungrouped = number.replace(',', "");
    let is_grouped = matches!(unit, Unit::Count | Unit::Bases)
        && *power == 0
        && ungrouped.parse().is_ok_and(|whole| with_commas(whole) == number);
    let number = if is_grouped { &ungrouped } else { number };
    // Multiplying would round a second time, and 0.7% would no longer equal 0.007.
    let (digits, exponent) = number.split_once('e').unwrap_or((number, "0"));
    let scaled = format!("{digits}e{}", exponent.parse::<i32>().ok()?.checked_add(*power)?);
    scaled.parse().ok().filter(|value: &f64| value.is_finite() && value.is_sign_positive())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_keeps_its_significant_digits_however_small_it_is() {
        let printed = [0.0, 7.0, 12.5, 1234567.89, 0.000_012_345_678].map(exact);
        assert_eq!(printed, ["0", "7", "12.5000", "1234568", "0.0000123457"]);
    }

    #[test]
    fn a_threshold_is_exactly_the_number_that_its_unit_makes_it() {
        for (text, unit, value) in [
            ("0.7%", Unit::Fraction, Some(0.007)),
            ("7e-1 %", Unit::Fraction, Some(0.007)),
            ("85Gb", Unit::Bases, Some(85e9)),
            ("1.1 kb", Unit::Bases, Some(1100.0)),
            ("151 bp", Unit::Bases, Some(151.0)),
            ("20M", Unit::Count, Some(2e7)),
            ("1,034", Unit::Count, Some(1034.0)),
            ("30X", Unit::Depth, Some(30.0)),
            ("1,500 Gb", Unit::Bases, None),
            ("1,5", Unit::Count, None),
            ("0,700", Unit::Fraction, None),
            ("20Mb", Unit::Count, None),
            ("-1", Unit::Count, None),
            ("1e999", Unit::Count, None),
        ] {
            assert_eq!(parse(text, unit), value, "{text}");
        }
    }

    #[test]
    fn a_number_is_not_rounded_to_the_other_side_of_a_threshold() {
        for (value, unit, threshold, text) in [
            (99.4996, Unit::Percent, 99.5, "99.4996%"),
            (99.2, Unit::Percent, 99.5, "99.2%"),
            (29.96, Unit::Depth, 30.0, "29.96x"),
            (249.6, Unit::Bases, 250.0, "249.6 bp"),
            (999_999_999.0, Unit::Bases, 1e9, "0.999999999 Gb"),
            (19_996_000.0, Unit::Count, 2e7, "19.996 M"),
        ] {
            assert_eq!(Scale::of(value, unit).rounded(value, |shown| shown < threshold), text);
        }
    }

    #[test]
    fn people_get_round_units() {
        for (value, unit, text) in [
            (123_456.0, Unit::Count, "123,456"),
            (999_600.0, Unit::Count, "1.00 M"),
            (812_345_678.0, Unit::Count, "812 M"),
            (150.6, Unit::Bases, "151 bp"),
            (15_234.0, Unit::Bases, "15.2 kb"),
            (9.3e10, Unit::Bases, "93.0 Gb"),
            (30.0, Unit::Depth, "30x"),
            (0.012_34, Unit::Depth, "0.0123x"),
            (1234.6, Unit::Depth, "1,235x"),
            (0.018_5, Unit::Percent, "0.018%"),
            (98.76, Unit::Percent, "98.8%"),
            (0.003_456, Unit::Fraction, "0.00346"),
        ] {
            assert_eq!(rounded(value, unit), text);
        }
    }
}
