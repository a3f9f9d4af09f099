//! A minimal HTTP server on the loopback address, to stand in front of a real program.

use std::fs;
use std::io::{self, BufRead as _, BufReader, Read as _, Write as _};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use crate::wait_until;

/// Answers one request at a time, until it is dropped.
#[derive(Debug)]
pub struct HttpFront {
    address: SocketAddr,
    stopped: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl HttpFront {
    /// Starts a server whose `answer` maps a request's path and body to a status and a body.
    pub fn start(answer: impl FnMut(&str, &[u8]) -> (u16, Vec<u8>) + Send + 'static) -> Self {
        Self::on(TcpListener::bind("127.0.0.1:0").expect("loopback has a free port"), answer)
    }

    /// Serves the files under `folder`, and does nothing else. Port 0 stands for any that is free.
    #[must_use]
    pub fn files(folder: PathBuf, port: u16) -> Self {
        let mut listener = None;
        wait_until("the port is free", || {
            listener = TcpListener::bind(("127.0.0.1", port)).ok();
            listener.is_some()
        });
        Self::on(listener.expect("it was just bound"), move |path, _| {
            let index = if path.ends_with('/') { "index.html" } else { "" };
            let file = fs::read(folder.join(format!("{}{index}", path.trim_start_matches('/'))));
            file.map_or((404, Vec::new()), |content| (200, content))
        })
    }

    fn on(
        listener: TcpListener,
        answer: impl FnMut(&str, &[u8]) -> (u16, Vec<u8>) + Send + 'static,
    ) -> Self {
        let answer = Arc::new(Mutex::new(answer));
        let address = listener.local_addr().expect("a bound socket has an address");
        let stopped: Arc<AtomicBool> = Arc::default();
        let is_stopped = stopped.clone();
        let thread = thread::spawn(move || {
            let streams = listener.incoming().flatten();
            for stream in streams.take_while(|_| !is_stopped.load(Ordering::SeqCst)) {
                // A browser opens connections that it never uses. One that hangs up is the test's business.
                let answer = answer.clone();
                thread::spawn(move || serve(&stream, &answer));
            }
        });
        Self { address, stopped, thread: Some(thread) }
    }

    /// Its address, without a final slash.
    #[must_use]
    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }
}

fn serve(
    mut stream: &TcpStream,
    answer: &Mutex<impl FnMut(&str, &[u8]) -> (u16, Vec<u8>)>,
) -> io::Result<()> {
    let mut reader = BufReader::new(stream);
    let lines = reader.by_ref().lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let path = head.first().and_then(|line| line.split(' ').nth(1));
    let length = head.iter().find_map(|line| {
        line.to_ascii_lowercase().strip_prefix("content-length:")?.trim().parse().ok()
    });
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body)?;
    let path = path.ok_or(io::ErrorKind::InvalidData)?;
    let (status, body) = answer.lock().expect("no earlier answer has panicked")(path, &body);
    let length = body.len();
    let head = format!(
        "HTTP/1.1 {status} -\r\nContent-Length: {length}\r\nAccess-Control-Allow-Origin: *\r\nConnection: close\r\n\r\n"
    );
    stream.write_all(&[head.as_bytes(), &body].concat())
}

impl Drop for HttpFront {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::SeqCst);
        // Wakes the thread. Both fail only if it has panicked, which it has reported itself.
        let _ = TcpStream::connect(self.address);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
