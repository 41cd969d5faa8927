//! Regions of a URL.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use super::{indexed, sorted_records};
use crate::support::{
    http::{content_range, lasting_response, response},
    server::{Reply, Server},
};

#[derive(Clone, Copy, PartialEq)]
enum Manner {
    Sound,
    WithoutRanges,
    /// Every third response breaks off after its first byte.
    BreakingOff,
}

#[test]
fn only_the_needed_ranges_are_fetched() {
    let sandbox = Arc::new(indexed(&sorted_records(330, 40_000, 1000)));
    for (name, manner, options) in [
        ("in.bam", Manner::Sound, ""),
        ("in.cram", Manner::Sound, ""),
        ("in.bam", Manner::Sound, "--connections 1"),
        ("in.bam", Manner::WithoutRanges, ""),
        ("in.cram", Manner::BreakingOff, ""),
    ] {
        let sent = Arc::new(AtomicUsize::new(0));
        let (files, counted) = (sandbox.clone(), sent.clone());
        let server = Server::answering(move |request| {
            let asked = &request.head.split(' ').nth(1).unwrap()[1..];
            let Ok(bytes) = std::fs::read(files.path(asked)) else {
                return Reply::Kept(lasting_response(404, "", b""));
            };
            let range = request.range(bytes.len()).filter(|_| manner != Manner::WithoutRanges);
            let (status, headers, body) = match range {
                Some(range) => {
                    (206, content_range(&range, bytes.len()) + "ETag: \"1\"\r\n", &bytes[range])
                }
                None => (200, String::new(), &bytes[..]),
            };
            counted.fetch_add(if asked == name { body.len() } else { 0 }, Relaxed);
            match manner == Manner::BreakingOff && asked == name && request.number % 3 == 0 {
                true => Reply::Bytes(response(status, &headers, body, 1)),
                false => Reply::Kept(lasting_response(status, &headers, body)),
            }
        });
        let count = |input: &str| {
            sandbox.output(&format!(
                "flagcount {options} --region chr1:1M-1.2M --region chrM:2M-2.2M {input}"
            ))
        };
        assert_eq!(count(&format!("http://{}/{name}", server.address)), count(&format!("<{name}")));
        let size = sandbox.path(name).metadata().unwrap().len() as usize;
        match manner {
            Manner::Sound => assert!(sent.load(Relaxed) < size / 3, "{name}: {sent:?} of {size}"),
            Manner::WithoutRanges => assert!(sent.load(Relaxed) >= size),
            Manner::BreakingOff => {}
        }
    }
}
