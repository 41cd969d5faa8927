//! The block codecs, against noodles' encoders and the specification's own streams.

use std::{env, fs, path::Path};

use flagcount::{
    internals::{decompress_cram_block, decompress_cram_block_with, decompress_cram_blocks},
    pospopcnt::Kernel,
};
use noodles::cram::{
    codecs::{Encoder, aac, rans_4x8, rans_nx16},
    container::compression_header::data_series_encodings::DataSeries::*,
};

use crate::stats::{
    cram::{OWN_CODECS, storable, unmapped},
    reads,
};
use crate::support::{
    counting::assert_counts,
    cram::{blocks_of, by_noodles, rans::Rans},
    dice::Dice,
    records::{self, Record},
    templates::templates,
};

fn encoders() -> Vec<Encoder> {
    let mut encoders = vec![
        Encoder::Gzip(Default::default()),
        Encoder::Bzip2(Default::default()),
        Encoder::Lzma(1),
        Encoder::Rans4x8(rans_4x8::Order::Zero),
        Encoder::Rans4x8(rans_4x8::Order::One),
    ];
    // Order 1, 32 states or bzip2, stripe, cat, run lengths and packing.
    for flags in [0, 1, 4, 5, 8, 32, 64, 65, 128, 129, 193] {
        // noodles does not interleave the states of order 1; samtools refuses such streams too.
        encoders.push(Encoder::RansNx16(rans_nx16::Flags::from_bits_retain(flags & !1)));
        encoders.push(Encoder::AdaptiveArithmeticCoding(aac::Flags::from_bits_retain(flags)));
    }
    encoders
}

/// noodles takes only read groups that the header has, links mates by its own rules, and cannot
/// arithmetic-code the byte 255.
fn plain_pairs(count: usize) -> Vec<Record> {
    let all = templates(16, count);
    let is_plain = |record: &&Record| {
        all.iter().filter(|other| other.name == record.name).count() <= 2 && !record.has(0x900)
    };
    all.iter()
        .filter(is_plain)
        .map(|record| Record { read_group: None, mapq: record.mapq.min(60), ..record.clone() })
        .collect()
}

fn write_with_noodles(records: &[Record], encoder: Encoder) -> Vec<u8> {
    let encoders = [BamFlags, CramFlags, MappingQualities].map(|series| (series, encoder.clone()));
    by_noodles::write(&records::sam(records), &records::fasta(), &encoders)
}

#[test]
fn every_method_as_noodles_writes_it() {
    let records = plain_pairs(400);
    for encoder in encoders() {
        println!("{encoder:?}");
        assert_counts(&write_with_noodles(&records, encoder), &records);
    }
}

/// A stream of each method, as its method, its size in 16 bits, and its bytes.
pub fn streams() -> Vec<Vec<u8>> {
    let records = plain_pairs(100);
    let cram_flags =
        |file: Vec<u8>| blocks_of(&file).into_iter().find(|(id, _)| *id == 2).unwrap().1;
    let general = encoders().into_iter().map(|it| cram_flags(write_with_noodles(&records, it)));
    let text = reads::sam(&unmapped(storable(4, 200, 1)));
    let file = by_noodles::write(&text, &reads::fasta(60), &OWN_CODECS);
    let special =
        Vec::from_iter(blocks_of(&file).into_iter().map(|it| it.1).filter(|it| it[0] > 6));
    assert_eq!(special.len(), 2);
    let mut dice = Dice::new(21);
    let kinds = (0..24).map(|round| (4 + round % 2, if round % 4 == 1 { 32 } else { 4 }));
    let own = kinds.map(|(method, states)| {
        let (data, plain) = random_block(&mut dice, method, states, &[2100]);
        [&[method][..], &(plain.len() as u16).to_le_bytes(), &data].concat()
    });
    general.chain(special).chain(own).collect()
}

#[test]
fn a_mangled_stream_gives_an_error_or_the_size_asked_for() {
    let mut dice = Dice::new(17);
    for stream in streams() {
        let (method, size, data) =
            (stream[0], usize::from(u16::from_le_bytes([stream[1], stream[2]])), &stream[3..]);
        assert!(decompress_cram_block(method, data, size).is_ok());
        assert!(decompress_cram_block(method, data, size - 1).is_err());
        assert!(decompress_cram_block(method, &data[..data.len() / 2], size).is_err());
        for _ in 0..200 {
            let mut data = data.to_vec();
            let place = dice.below(data.len());
            data[place] = dice.below(256) as u8;
            assert!(
                decompress_cram_block(method, &data, size).ok().is_none_or(|out| out.len() == size)
            );
        }
    }
}

/// Returns a rANS block of a random kind that has about one of `sizes` bytes, and those bytes.
fn random_block(dice: &mut Dice, method: u8, states: usize, sizes: &[usize]) -> (Vec<u8>, Vec<u8>) {
    let (is_order_1, symbols, size) =
        (dice.below(2) == 1, dice.pick(&[1, 2, 5, 15, 40, 255]), dice.pick(sizes));
    let bits = if is_order_1 && method == 5 { dice.pick(&[10, 12]) } else { 12 };
    let packs = method == 5 && symbols < 16 && dice.below(2) == 0;
    // Rare symbols take two bytes, and share their buckets.
    let symbol = |dice: &mut Dice| (0..3).fold(symbols, |bound, _| 1 + dice.below(bound)) as u8;
    let plain: Vec<_> = (0..size + dice.below(40)).map(|_| symbol(dice)).collect();
    (Rans { method, is_order_1, bits, states, packs }.encode(&plain), plain)
}

#[test]
fn rans_blocks_decode_from_32_states_alike_with_every_kernel() {
    let mut dice = Dice::new(19);
    for _ in flagcount::internals::rounds(0..150) {
        let (mut data, plain) = random_block(&mut dice, 5, 32, &[1, 60, 1000, 8170, 9000]);
        for is_damaged in [false, true, true] {
            let scalar = decompress_cram_block(5, &data, plain.len()).map_err(|it| it.to_string());
            assert!(is_damaged || scalar.as_ref() == Ok(&plain));
            for kernel in Kernel::available() {
                let decoded = decompress_cram_block_with(kernel, 5, &data, plain.len());
                assert!(decoded.map_err(|it| it.to_string()) == scalar, "{}", kernel.name());
            }
            let place = dice.below(data.len());
            data[place] ^= 1 << dice.below(8);
        }
    }
}

#[test]
fn large_rans_blocks_decode_together_and_alone() {
    let mut dice = Dice::new(20);
    for method in flagcount::internals::rounds([4, 5, 4, 5].into_iter()) {
        let sizes = [&[210_000][..], &[210_000], &[210_000], &[230_000], &[500, 120_000]];
        let mut blocks = sizes.map(|sizes| random_block(&mut dice, method, 4, sizes));
        for is_cut in [false, true] {
            let packets = blocks.each_ref().map(|(data, plain)| (&data[..], plain.len()));
            let alone = packets.map(|(data, size)| decompress_cram_block(method, data, size).ok());
            assert!(
                is_cut
                    || alone.iter().zip(&blocks).all(|(it, block)| it.as_ref() == Some(&block.1))
            );
            let outputs = decompress_cram_blocks(*Kernel::best(), method, &packets).unwrap();
            assert!(
                is_cut
                    || outputs.iter().flatten().count() >= 3
                    || Kernel::best().name() == "portable"
            );
            assert!(
                outputs
                    .iter()
                    .zip(&alone)
                    .all(|(output, alone)| output.is_none() || output == alone)
            );
            let longest = &mut blocks.iter_mut().max_by_key(|it| it.0.len()).unwrap().0;
            longest.truncate(longest.len() / 2);
        }
    }
}

#[test]
fn rans_blocks_decode_together_as_they_do_alone() {
    let mut dice = Dice::new(18);
    for round in flagcount::internals::rounds(0..60) {
        let method = 4 + round % 2;
        let mut blocks =
            Vec::from_iter((0..12).map(|_| random_block(&mut dice, method, 4, &[3, 200, 6000])));
        let together = |kernel, blocks: &[(Vec<u8>, Vec<u8>)]| {
            let blocks: Vec<_> =
                blocks.iter().map(|(data, plain)| (&data[..], plain.len())).collect();
            decompress_cram_blocks(kernel, method, &blocks).unwrap()
        };
        for kernel in Kernel::available() {
            let outputs = together(kernel, &blocks);
            let has_vectors = !["portable", "scalar"].contains(&kernel.name());
            assert_eq!(outputs.iter().flatten().count() >= 3, has_vectors, "{}", kernel.name());
            for (output, (data, plain)) in outputs.into_iter().zip(&blocks) {
                let alone = || decompress_cram_block(method, data, plain.len()).unwrap();
                assert!(output.unwrap_or_else(alone) == *plain, "{}", kernel.name());
            }
        }

        let damaged = &mut blocks[0].0;
        let place = damaged.len() - 1 - dice.below(16);
        damaged[place] ^= 0x10;
        let alone = decompress_cram_block(method, &blocks[0].0, blocks[0].1.len()).ok();
        let output = together(*Kernel::best(), &blocks).swap_remove(0);
        assert!(output.is_none() || output == alone);
    }
}

#[test]
#[ignore = "needs the hts-specs codec streams in CODEC_STREAMS"]
fn the_specifications_streams() {
    let root = env::var("CODEC_STREAMS").unwrap();
    for (method, directory) in (4..).zip(["rans4x8", "ransNx16", "range", "fqzcomp", "tok3"]) {
        let paths: Vec<_> = fs::read_dir(Path::new(&root).join(directory))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect();
        assert!(!paths.is_empty());
        for path in paths {
            let plain =
                fs::read(Path::new(&root).join("plain").join(path.file_stem().unwrap())).unwrap();
            let plain = Vec::from_iter(plain.into_iter().map(|byte| match (directory, byte) {
                ("fqzcomp", _) => byte - b'!',
                ("tok3", b'\n') => 0,
                _ => byte,
            }));
            let data = fs::read(&path).unwrap();
            for kernel in Kernel::available() {
                let decoded =
                    decompress_cram_block_with(kernel, method, &data, plain.len()).unwrap();
                let together =
                    decompress_cram_blocks(kernel, method, &[(&data[..], plain.len()); 3]).unwrap();
                let mut outputs = together.into_iter().flatten().chain([decoded]);
                assert!(outputs.all(|it| it == plain), "{} with {}", path.display(), kernel.name());
            }
        }
    }
}
