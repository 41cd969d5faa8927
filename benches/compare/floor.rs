//! The least that any checked reader of a BAM must do: read, inflate and checksum it.

use std::{fs::File, io::Read};

use libdeflater::{Decompressor, crc32};

pub fn inflate_and_checksum(path: &str) {
    let mut file = File::open(path).unwrap();
    let mut decompressor = Decompressor::new();
    let (mut buffer, mut data) = (vec![0; 256 << 10], vec![0; 1 << 16]);
    let mut held = 0;
    loop {
        let arrived = file.read(&mut buffer[held..]).unwrap();
        if arrived == 0 {
            return assert_eq!(held, 0);
        }
        let end = held + arrived;
        let mut rest = &buffer[..end];
        while let Some(&[.., low, high]) = rest.first_chunk::<18>()
            && let Some(block) = rest.split_off(..usize::from(u16::from_le_bytes([low, high])) + 1)
        {
            let (deflated, trailer) = block[18..].split_last_chunk::<8>().unwrap();
            let size = decompressor.deflate_decompress(deflated, &mut data).unwrap();
            assert_eq!(crc32(&data[..size]).to_le_bytes(), trailer[..4]);
        }
        held = rest.len();
        buffer.copy_within(end - held..end, 0);
    }
}
