//! An HTTP server on loopback that misbehaves to order.

#![cfg(feature = "remote")]

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    sync::{Arc, Mutex},
    thread,
};

/// What to do with one connection. It is closed afterwards.
#[derive(Clone)]
pub enum Reply {
    Bytes(Vec<u8>),
    /// Sends these, then waits for the client to hang up.
    Stall(Vec<u8>),
}

pub struct Server {
    pub address: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Server {
    /// Gives the replies in turn, one a connection, and then stops.
    pub fn start(replies: Vec<Reply>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server =
            Self { address: listener.local_addr().unwrap().to_string(), requests: Arc::default() };
        let requests = server.requests.clone();
        thread::spawn(move || {
            for reply in replies {
                let mut stream = BufReader::new(listener.accept().unwrap().0);
                let head: Vec<_> = (&mut stream)
                    .lines()
                    .map(Result::unwrap)
                    .take_while(|line| !line.is_empty())
                    .collect();
                requests.lock().unwrap().push(head.join("\n"));
                let (Reply::Bytes(bytes) | Reply::Stall(bytes)) = &reply;
                // The client may rightly hang up first.
                let _ = stream.get_mut().write_all(bytes);
                if let Reply::Stall(_) = reply {
                    let _ = stream.fill_buf();
                }
            }
        });
        server
    }

    /// The head of each request so far.
    pub fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }
}

/// A response that announces all of `body` but sends at most `sent` bytes of it.
pub fn response(status: u16, headers: &str, body: &[u8], sent: usize) -> Vec<u8> {
    let head = format!(
        "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {}\r\n{headers}\r\n",
        body.len()
    );
    [head.as_bytes(), &body[..sent.min(body.len())]].concat()
}
