//! The working directory as a distant object store, on loopback.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    os::unix::fs::FileExt,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use crate::link::{Link, sleep_until};

const PACKET_BYTES: u64 = 128 << 10;
/// TCP's and TLS's handshakes.
const ROUND_TRIPS_TO_CONNECT: u32 = 2;
/// What a sender may catch up on after it has overslept.
const SOCKET_BUFFER_TIME: Duration = Duration::from_millis(4);

/// Returns the store's URL.
pub fn serve(link: Arc<Link>, connection_bytes_per_second: f64) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for stream in listener.incoming() {
            let link = link.clone();
            thread::spawn(move || converse(stream?, &link, connection_bytes_per_second));
        }
    });
    url
}

fn converse(mut stream: TcpStream, link: &Link, bytes_per_second: f64) -> io::Result<()> {
    stream.set_nodelay(true)?;
    thread::sleep(ROUND_TRIPS_TO_CONNECT * link.latency);
    let mut lines = BufReader::new(stream.try_clone()?).lines().map_while(Result::ok);
    let mut packet = vec![0; PACKET_BYTES as usize];
    while let Some(request) = lines.next() {
        let headers: Vec<_> = lines.by_ref().take_while(|line| !line.is_empty()).collect();
        thread::sleep(link.latency);
        let Ok(file) = File::open(format!(".{}", request.split(' ').nth(1).unwrap_or_default()))
        else {
            stream.write_all(b"HTTP/1.1 404 Missing\r\nContent-Length: 0\r\n\r\n")?;
            continue;
        };
        let size = file.metadata()?.len();
        let range = headers.iter().find_map(|header| asked_range(header, size));
        let (start, end) = range.unwrap_or((0, size));
        let status = match range {
            Some(_) => format!("206 Part\r\nContent-Range: bytes {start}-{}/{size}", end - 1),
            None => "200 Whole".into(),
        };
        let length = end - start;
        let head = format!("HTTP/1.1 {status}\r\nETag: \"0\"\r\nContent-Length: {length}\r\n\r\n");
        stream.write_all(head.as_bytes())?;

        let mut sent = Instant::now();
        for offset in (start..end).step_by(PACKET_BYTES as usize) {
            let packet = &mut packet[..PACKET_BYTES.min(end - offset) as usize];
            file.read_exact_at(packet, offset)?;
            let ready = sent.max(Instant::now() - SOCKET_BUFFER_TIME);
            let alone = ready + Duration::from_secs_f64(packet.len() as f64 / bytes_per_second);
            sent = alone.max(link.book(ready, packet.len()));
            sleep_until(sent);
            stream.write_all(packet)?;
        }
    }
    Ok(())
}

fn asked_range(header: &str, size: u64) -> Option<(u64, u64)> {
    let header = header.to_lowercase();
    let (first, last) = header.strip_prefix("range: bytes=")?.split_once('-')?;
    Some((first.parse().ok()?, last.parse().map_or(size, |last: u64| size.min(last + 1))))
}
