//! Encodes rANS, from the specification. noodles does not interleave order 1.

use std::collections::{BTreeMap, BTreeSet};

use super::codes::itf8;

#[derive(Clone, Copy, Debug)]
pub struct Rans {
    /// CRAM's number for it: 4 for 4x8, and 5 for Nx16.
    pub method: u8,
    pub is_order_1: bool,
    pub bits: u32,
    /// 4, or for Nx16 also 32.
    pub states: usize,
    /// Whether two symbols go into a byte, which needs Nx16 and symbols below 16.
    pub packs: bool,
}

/// By context and symbol: the first slot and the frequency.
type Tables = BTreeMap<u8, BTreeMap<u8, (u32, u32)>>;

impl Rans {
    pub fn encode(self, data: &[u8]) -> Vec<u8> {
        let flags = u8::from(self.is_order_1)
            | u8::from(self.states == 32) << 2
            | u8::from(self.packs) << 7;
        if self.method == 4 {
            let body = self.body(data);
            let sizes = [body.len(), data.len()].map(|size| (size as u32).to_le_bytes());
            return [&[flags], sizes.as_flattened(), &body].concat();
        }
        let head = [vec![flags], uint7(data.len() as u32)].concat();
        if !self.packs {
            return [head, self.body(data)].concat();
        }
        // The list of symbols is reversed, so that a symbol differs from its index.
        let pair =
            |pair: &[u8]| pair.iter().rev().fold(0, |byte, symbol| byte << 4 | (15 - symbol));
        let packed = Vec::from_iter(data.chunks(2).map(pair));
        [head, (0..=16).rev().collect(), uint7(packed.len() as u32), self.body(&packed)].concat()
    }

    /// The frequency tables, the states and the coded bytes.
    fn body(self, data: &[u8]) -> Vec<u8> {
        let (steps, bound) =
            (self.steps(data), if self.method == 4 { 1_u32 << 23 } else { 1 << 15 });
        let (tables, unit) = (self.tables(&steps), if self.method == 4 { 1 } else { 2 });
        let (mut states, mut reversed) = (vec![bound; self.states], Vec::new());
        for (state, context, symbol) in steps.into_iter().rev() {
            let (state, (start, frequency)) = (&mut states[state], tables[&context][&symbol]);
            while *state >= (bound >> self.bits << (8 * unit)) * frequency {
                reversed.extend(state.to_le_bytes()[..unit].iter().rev());
                *state >>= 8 * unit;
            }
            *state = ((*state / frequency) << self.bits) + *state % frequency + start;
        }
        reversed.reverse();
        [self.describe(&tables), states.iter().flat_map(|it| it.to_le_bytes()).collect(), reversed]
            .concat()
    }

    /// The state, context and symbol of each step, in the order of decoding.
    fn steps(self, data: &[u8]) -> Vec<(usize, u8, u8)> {
        if !self.is_order_1 {
            return data
                .iter()
                .enumerate()
                .map(|(index, &symbol)| (index % self.states, 0, symbol))
                .collect();
        }
        let part = data.len() / self.states;
        let rounds = (0..part)
            .flat_map(|round| (0..self.states).map(move |state| (state, state * part + round)));
        let before = |state, index: usize| if index == state * part { 0 } else { data[index - 1] };
        let places =
            rounds.chain((self.states * part..data.len()).map(|index| (self.states - 1, index)));
        places.map(|(state, index)| (state, before(state, index), data[index])).collect()
    }

    fn tables(self, steps: &[(usize, u8, u8)]) -> Tables {
        let mut tables = Tables::new();
        for &(_, context, symbol) in steps {
            tables.entry(context).or_default().entry(symbol).or_default().1 += 1;
        }
        for table in tables.values_mut() {
            let spare = (1 << self.bits) - table.len() as u32;
            let (total, mut start) = (table.values().map(|share| share.1).sum::<u32>(), 0);
            for share in table.values_mut() {
                *share =
                    (start, 1 + (u64::from(share.1) * u64::from(spare) / u64::from(total)) as u32);
                start += share.1;
            }
            table.last_entry().unwrap().get_mut().1 += (1 << self.bits) - start;
        }
        tables
    }

    fn describe(self, tables: &Tables) -> Vec<u8> {
        if self.method == 4 {
            let table =
                |context| list(tables[&context].keys(), |it| itf8(tables[&context][&it].1 as i32));
            return if self.is_order_1 { list(tables.keys(), table) } else { table(0) };
        }
        let symbols = tables.values().flat_map(BTreeMap::keys);
        let alphabet: BTreeSet<_> = symbols.chain(self.is_order_1.then_some(&0)).copied().collect();
        let mut out = Vec::from_iter(self.is_order_1.then_some((self.bits << 4) as u8));
        out.extend(list(alphabet.iter(), |_| Vec::new()));
        for context in if self.is_order_1 { alphabet.clone() } else { [0].into() } {
            for symbol in &alphabet {
                let share = tables.get(&context).and_then(|table| table.get(symbol));
                out.extend(share.map_or(vec![0, 0], |share| uint7(share.1)));
            }
        }
        out
    }
}

/// Symbols with what `describe` says of each. Every run has the length zero.
fn list<'a>(symbols: impl Iterator<Item = &'a u8>, describe: impl Fn(u8) -> Vec<u8>) -> Vec<u8> {
    let (mut out, mut successor) = (Vec::new(), None);
    for &symbol in symbols {
        out.push(symbol);
        out.extend((successor == Some(symbol)).then_some(0));
        out.extend(describe(symbol));
        successor = symbol.checked_add(1);
    }
    [out, vec![0]].concat()
}

fn uint7(value: u32) -> Vec<u8> {
    let groups = (0..=value.max(1).ilog2() / 7).rev();
    groups.map(|group| (value >> (7 * group)) as u8 & 0x7f | u8::from(group > 0) << 7).collect()
}
