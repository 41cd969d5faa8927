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
    let short = |value: f64| format!("{value:.0$}", decimals_for(value, 3));
    let scaled = |steps: &[(f64, &str)]| {
        // A value such as 999.6 Mb would be rounded to 1000 Mb, so it is shown as 1.00 Gb.
        let (size, name) = steps.iter().find(|(size, _)| value >= size * 0.9995)?;
        Some(format!("{} {name}", short((value / size).max(1.0))))
    };
    let whole = with_commas(value.round() as u64);
    match unit {
        Unit::Count => scaled(&[(1e9, "G"), (1e6, "M")]).unwrap_or(whole),
        Unit::Bases => {
            scaled(&[(1e12, "Tb"), (1e9, "Gb"), (1e6, "Mb"), (1e3, "kb")]).unwrap_or(whole + " bp")
        }
        Unit::Depth if value.fract() == 0.0 || value >= 100.0 => whole + "x",
        Unit::Depth => short(value) + "x",
        Unit::Percent if value > 0.0 && value < 0.95 => {
            format!("{value:.0$}%", decimals_for(value, 2).min(4))
        }
        Unit::Percent => format!("{value:.1}%"),
        Unit::Fraction | Unit::Ratio => short(value),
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
            (1234.5, Unit::Depth, "1,235x"),
            (0.018_5, Unit::Percent, "0.018%"),
            (98.76, Unit::Percent, "98.8%"),
            (0.003_456, Unit::Fraction, "0.00346"),
        ] {
            assert_eq!(rounded(value, unit), text);
        }
    }
}
