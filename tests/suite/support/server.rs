//! An HTTP server on loopback that misbehaves to order.

#![cfg(feature = "remote")]

use std::{
    io::{self, BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    ops::Range,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

/// What to do about one request.
#[derive(Clone)]
pub enum Reply {
    /// Sends these, and closes the connection.
    Bytes(Vec<u8>),
    /// Sends these, and takes the next request.
    Kept(Vec<u8>),
    /// Sends these at 3 MB/s, and closes the connection.
    Trickle(Vec<u8>),
    /// Sends these, then waits for the client to hang up.
    Stall(Vec<u8>),
}

pub struct Request {
    pub head: String,
    /// From 0, over all connections.
    pub number: usize,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    /// What is asked for of an object of `size` bytes.
    pub fn range(&self, size: usize) -> Option<Range<usize>> {
        let (first, last) = self.header("range")?.strip_prefix("bytes=")?.split_once('-')?;
        Some(first.parse().unwrap()..last.parse().map_or(size, |last: usize| size.min(last + 1)))
    }
}

pub struct Server {
    pub address: String,
    log: Arc<Log>,
}

#[derive(Default)]
struct Log {
    requests: Mutex<Vec<String>>,
    connections: AtomicUsize,
}

impl Server {
    /// Gives the replies in turn, and then hangs up on any request.
    pub fn start(replies: Vec<Reply>) -> Self {
        Self::answering(move |request| {
            replies.get(request.number).cloned().unwrap_or(Reply::Bytes(Vec::new()))
        })
    }

    pub fn answering(answer: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server =
            Self { address: listener.local_addr().unwrap().to_string(), log: Arc::default() };
        let (log, answer) = (server.log.clone(), Arc::new(answer));
        thread::spawn(move || {
            for stream in listener.incoming() {
                let (log, answer) = (log.clone(), answer.clone());
                log.connections.fetch_add(1, Relaxed);
                // The client may rightly hang up first.
                thread::spawn(move || serve(stream?, &log, &*answer));
            }
        });
        server
    }

    /// The head of each request so far.
    pub fn requests(&self) -> Vec<String> {
        self.log.requests.lock().unwrap().clone()
    }

    pub fn connections(&self) -> usize {
        self.log.connections.load(Relaxed)
    }
}

fn serve(mut stream: TcpStream, log: &Log, answer: &dyn Fn(&Request) -> Reply) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut lines = BufReader::new(stream.try_clone()?).lines().map_while(Result::ok);
    loop {
        let head: Vec<_> = lines.by_ref().take_while(|line| !line.is_empty()).collect();
        if head.is_empty() {
            return Ok(());
        }
        let mut requests = log.requests.lock().unwrap();
        let request = Request { head: head.join("\n"), number: requests.len() };
        requests.push(request.head.clone());
        drop(requests);
        match answer(&request) {
            Reply::Bytes(bytes) => return stream.write_all(&bytes),
            Reply::Kept(bytes) => stream.write_all(&bytes)?,
            Reply::Trickle(bytes) => {
                return bytes.chunks(60_000).try_for_each(|piece| {
                    thread::sleep(Duration::from_millis(20));
                    stream.write_all(piece)
                });
            }
            Reply::Stall(bytes) => return stream.write_all(&bytes).map(|()| _ = lines.next()),
        }
    }
}
