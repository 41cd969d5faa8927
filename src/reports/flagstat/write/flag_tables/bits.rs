//! Writes and reads back the table of `--bits`, which gives the number of records with each FLAG
//! bit. On a terminal, each line also has a bar that shows its percentage.

use std::io::{self, Write};

use super::{TableEntry, TableForm, TextLine, TextWidths, is_percent};
use crate::{
    error::{Error, Result, ensure},
    records::flag,
    reports::flagstat::write::percent::Percent,
};

/// The width of the column that describes each bit.
const MEANING_WIDTH: usize = 26;
/// The width of a line without its meaning, its count and its bar.
const BITS_WIDTH: usize = 37;
/// The allowed lengths of a bar for 100%, in terminal cells. With less room, no bars are drawn.
const BAR_CELLS: std::ops::RangeInclusive<usize> = 3..=10;

pub(crate) struct BitsForm;

impl TableForm for BitsForm {
    fn name(&self) -> &'static str {
        "bits"
    }

    fn word(&self) -> &'static str {
        "bit"
    }

    fn key_name(&self, bit: u16) -> String {
        flag::BITS[usize::from(bit)].0.into()
    }

    fn parse_key(&self, name: &str) -> Result<u16> {
        let bit = flag::bit_named(name).map(|bit| bit as u16);
        bit.ok_or_else(|| Error::not_a("the name of a FLAG bit", name))
    }

    fn write_text(
        &self,
        out: &mut dyn Write,
        entries: &[TableEntry],
        layout: TextWidths,
    ) -> io::Result<()> {
        let TextWidths { whole, count_width, width } = layout;
        // `room` is the width left for the meanings and the bars. The meanings are dropped if they
        // do not fit, and the bars get what remains. Without a terminal, `room` is `None`, and the
        // table has meanings but no bars.
        let room = width.map(|width| width.saturating_sub(BITS_WIDTH + count_width));
        let beside_meaning = room.map(|room| room.checked_sub(MEANING_WIDTH + 2));
        let column = |text: &str| match beside_meaning {
            Some(None) => String::new(),
            _ => format!("{text:MEANING_WIDTH$}  "),
        };
        let cells =
            beside_meaning.flatten().or(room).unwrap_or(0).saturating_sub(1).min(*BAR_CELLS.end());

        writeln!(
            out,
            "\nbit  value   name           {}{:>count_width$}  percent",
            column("meaning"),
            "count"
        )?;
        for &(bit, count) in entries {
            let ((name, meaning), percent) =
                (flag::BITS[usize::from(bit)], Percent { part: count, whole });
            let (value, meaning, shown) = (1 << bit, column(meaning), percent.with_sign());
            let exact = percent.exact().filter(|_| count > 0 && BAR_CELLS.contains(&cells));
            let bar = exact.map_or(String::new(), |percent| bar(percent, cells));
            writeln!(
                out,
                "{bit:3}  {value:<#6x}  {name:13}  {meaning}{count:count_width$}  {shown:>7}{bar}"
            )?;
        }
        Ok(())
    }

    fn read_text<'a>(&self, words: &[&'a str], _: bool) -> Option<TextLine<'a>> {
        match *words {
            ["bit", "value", ..] => Some(TextLine::Frame),
            // The meaning may be absent or have several words, and a bar may follow the percentage.
            [_, value, key, .., count, percent] | [_, value, key, .., count, percent, _]
                if value.starts_with("0x") && is_percent(percent) =>
            {
                Some(TextLine::Entry { key, count })
            }
            _ => None,
        }
    }

    fn check(&self, entries: &[TableEntry], records: u64) -> Result<()> {
        let defined = entries.iter().filter(|&&(bit, _)| usize::from(bit) < flag::DEFINED_BITS);
        ensure!(defined.count() == flag::DEFINED_BITS, "the table of bits is cut short");
        ensure!(
            entries.iter().all(|&(_, count)| count <= records),
            "a bit's count exceeds the total"
        );
        Ok(())
    }
}

/// Returns a bar for `percent`, where 100% fills `cells` terminal cells. The bar is drawn in
/// eighths of a cell and is at least one eighth long, so that even a rare bit is visible.
fn bar(percent: f64, cells: usize) -> String {
    let eighths = ((percent / 100.0 * cells as f64 * 8.0).round() as usize).max(1);
    let partial = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
    format!(" {}{partial}", "█".repeat(eighths / 8))
}
