//! Just enough of an HTTP server for a stand-in: one request at a time, on the loopback address.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

const REQUEST_BYTES: u64 = 1 << 20;
const PATIENCE: Duration = Duration::from_secs(5);

/// Answers until it is dropped. It serves this workspace's own stand-ins, and is no part of the API.
pub struct Loopback {
    address: SocketAddr,
    is_stopped: Arc<AtomicBool>,
}

impl Loopback {
    /// `answer` turns a path and a body into the body of a reply. None is a 404.
    pub fn start(
        mut answer: impl FnMut(&str, &str) -> Option<Vec<u8>> + Send + 'static,
    ) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let server = Self { address: listener.local_addr()?, is_stopped: Arc::default() };
        let is_stopped = server.is_stopped.clone();
        thread::spawn(move || {
            for stream in listener.incoming().take_while(|_| !is_stopped.load(Ordering::SeqCst)) {
                // The client reports an exchange that failed.
                let _ = stream.and_then(|stream| serve(&stream, &mut answer));
            }
        });
        Ok(server)
    }

    /// Where it listens.
    #[must_use]
    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }
}

impl Drop for Loopback {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::SeqCst);
        // Wakes the thread, which then ends.
        let _ = TcpStream::connect(self.address);
    }
}

fn serve(
    mut stream: &TcpStream,
    answer: &mut impl FnMut(&str, &str) -> Option<Vec<u8>>,
) -> io::Result<()> {
    stream.set_read_timeout(Some(PATIENCE))?;
    let mut request = BufReader::new(stream.take(REQUEST_BYTES));
    let lines = request.by_ref().lines().take_while(|line| !matches!(line.as_deref(), Ok("")));
    let head: Vec<String> = lines.collect::<io::Result<_>>()?;
    let length = head.iter().find_map(|line| {
        line.to_ascii_lowercase().strip_prefix("content-length:")?.trim().parse::<u64>().ok()
    });
    let body = io::read_to_string(request.take(length.unwrap_or(0)))?;
    let path = head.first().and_then(|line| line.split(' ').nth(1));
    let (status, body): (u16, Vec<u8>) =
        path.and_then(|path| answer(path, &body)).map_or((404, Vec::new()), |body| (200, body));
    let head = format!(
        "HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {}\r\n\r\n",
        body.len()
    );
    stream.write_all(&[head.as_bytes(), &body].concat())
}
