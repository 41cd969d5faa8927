//! The byte shuffles with which `rans_lanes` feeds input to its states.

/// The tables for refilling (renormalising) a lane's four states at once. In an index, the low four
/// bits say which states need a refill, and the high four bits say which of those need a second
/// unit of input.
pub(super) struct Refills {
    /// Two byte shuffles whose results are combined. The first shifts the states up to make room,
    /// and the second moves input bytes into that room. A place of 0x80 gives a zero byte.
    pub(super) places: [[[u8; 16]; 2]; 256],
    /// The number of input bytes that the refill consumes.
    pub(super) used: [usize; 256],
}

/// Builds the refill tables for a format that reads `unit` bytes at a time.
pub(super) const fn refills(unit: usize) -> Refills {
    let mut tables = Refills { places: [[[0x80; 16]; 2]; _], used: [0; _] };
    let mut index = 0;
    while index < 256 * 16 {
        let (needs, place) = (index / 16, index % 16);
        let (state, byte, earlier) = (place / 4, place % 4, tables.used[needs]);
        let taken = unit * (needs >> state & 0x11_usize).count_ones() as usize;
        if byte >= taken {
            tables.places[needs][0][place] = (place - taken) as u8;
        } else {
            // When rANS 4x8 reads two bytes, the first becomes the more significant. A 16-bit word
            // of rANS Nx16 is little-endian.
            tables.places[needs][1][place] =
                (earlier + if unit == 1 { taken - 1 - byte } else { byte }) as u8;
        }
        tables.used[needs] += if byte == 3 { taken } else { 0 };
        index += 1;
    }
    tables
}
