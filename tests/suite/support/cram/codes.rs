//! The writing side of CRAM's integers and bit codes.

pub fn itf8(value: i32) -> Vec<u8> {
    let value = value as u32;
    match (0..4).find(|more| value >> (7 * (more + 1)) == 0) {
        Some(more) => {
            (value | u32::from(!(0xffu8 >> more)) << (8 * more)).to_be_bytes()[3 - more..].to_vec()
        }
        None => [&(0xf000_0000 | value >> 4).to_be_bytes()[..], &[value as u8 & 0xf]].concat(),
    }
}

pub fn itf8s(values: impl IntoIterator<Item = i32>) -> Vec<u8> {
    values.into_iter().flat_map(itf8).collect()
}

pub fn sized(bytes: &[u8]) -> Vec<u8> {
    [&itf8(bytes.len() as i32), bytes].concat()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    External(i32),
    Huffman,
    Beta,
    Gamma,
    Subexponential,
    Golomb,
    GolombRice,
}

/// A method, fitted to the values that it will write.
pub struct Code {
    pub method: Method,
    /// Distinct and sorted.
    values: Vec<i32>,
}

const GOLOMB_DIVISOR: u32 = 100;
const RICE_BITS: u32 = 6;
const SUBEXPONENTIAL_ORDER: u32 = 2;

impl Code {
    pub fn new(method: Method, mut values: Vec<i32>) -> Self {
        values.sort_unstable();
        values.dedup();
        Self { method, values }
    }

    /// As it stands in the compression header.
    pub fn describe(&self) -> Vec<u8> {
        let (count, offset) = (self.values.len() as i32, self.offset());
        let (id, parameters) = match self.method {
            Method::External(block) => (1, vec![block]),
            Method::Huffman => {
                let lengths =
                    (0..count).map(|index| truncated(index as u32, count as u32).1 as i32);
                (
                    3,
                    [count]
                        .into_iter()
                        .chain(self.values.clone())
                        .chain([count])
                        .chain(lengths)
                        .collect(),
                )
            }
            Method::Beta => (6, vec![offset, self.beta_bits() as i32]),
            Method::Gamma => (9, vec![offset]),
            Method::Subexponential => (7, vec![offset, SUBEXPONENTIAL_ORDER as i32]),
            Method::Golomb => (2, vec![offset, GOLOMB_DIVISOR as i32]),
            Method::GolombRice => (8, vec![offset, RICE_BITS as i32]),
        };
        [itf8(id), sized(&itf8s(parameters))].concat()
    }

    pub fn write_bits(&self, value: i32, out: &mut Vec<bool>) {
        let stored = (value + self.offset()) as u32;
        let width = stored.checked_ilog2().unwrap_or(0);
        // A run of ones that a zero ends, if any, and then a number of so many bits.
        let (ones, (number, bits)) = match self.method {
            Method::External(_) => unreachable!(),
            Method::Huffman => (
                None,
                truncated(
                    self.values.binary_search(&value).unwrap() as u32,
                    self.values.len() as u32,
                ),
            ),
            Method::Beta => (None, (stored, self.beta_bits())),
            Method::Gamma => (None, (stored, 2 * width + 1)),
            Method::Subexponential if width < SUBEXPONENTIAL_ORDER => {
                (Some(0), (stored, SUBEXPONENTIAL_ORDER))
            }
            Method::Subexponential => (Some(width - SUBEXPONENTIAL_ORDER + 1), (stored, width)),
            Method::Golomb => {
                (Some(stored / GOLOMB_DIVISOR), truncated(stored % GOLOMB_DIVISOR, GOLOMB_DIVISOR))
            }
            Method::GolombRice => (Some(stored >> RICE_BITS), (stored, RICE_BITS)),
        };
        out.extend(ones.into_iter().flat_map(|ones| (0..=ones).map(move |index| index < ones)));
        out.extend((0..bits).rev().map(|bit| u64::from(number) >> bit & 1 != 0));
    }

    fn offset(&self) -> i32 {
        i32::from(self.method == Method::Gamma) - self.values[0]
    }

    fn beta_bits(&self) -> u32 {
        (self.values[self.values.len() - 1] - self.values[0]).max(1).ilog2() + 1
    }
}

/// The truncated binary code of `value` below `bound`, which is also a canonical Huffman code.
fn truncated(value: u32, bound: u32) -> (u32, u32) {
    let (bits, short) = (bound.next_power_of_two().ilog2(), bound.next_power_of_two() - bound);
    if value < short { (value, bits - 1) } else { (value + short, bits) }
}
