//! One client's connection, which cannot be held by a client that is slow, deaf or gone.

use std::convert::Infallible;
use std::io;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use serde_json::Value;
use tokio::io::{AsyncRead, AsyncWrite, Interest, ReadBuf};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::{Sleep, sleep, timeout};

use super::reply::{JSON, Refusal};
use super::routes::Routes;

/// The most that is read ahead of a request, and so the longest that its head can be.
const BUFFER: usize = 32 << 10;

/// A client that sends nothing for so long after its reply is not in the middle of sending.
const QUIET: Duration = Duration::from_millis(500);

/// Answers requests until the client goes, or runs out of `patience`. Once `stopping` changes, it
/// ends after the request that is under way.
pub async fn converse(
    stream: TcpStream,
    routes: &Routes,
    patience: Duration,
    mut stopping: watch::Receiver<()>,
) {
    let _ = stream.set_nodelay(true);
    {
        let socket = TokioIo::new(Socket { stream: &stream, patience, deadline: None });
        let answer = |request| async { Ok::<_, Infallible>(routes.answer(request).await) };
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new()).header_read_timeout(patience).max_buf_size(BUFFER);
        let mut http = pin!(http.serve_connection(socket, service_fn(answer)));
        let (mut gone, mut is_stopping) = (pin!(gone(&stream)), false);
        // Dropping `http` drops the request that it is waiting on, which cancels the work.
        loop {
            tokio::select! {
                biased;
                _ = &mut http => break,
                () = &mut gone => return,
                _ = stopping.changed(), if !is_stopping => {
                    is_stopping = true;
                    http.as_mut().graceful_shutdown();
                }
            }
        }
    }
    close(stream, patience).await;
}

/// Says 503 without waiting for a request.
pub async fn turn_away(stream: TcpStream, patience: Duration) {
    let (status, error) = Refusal::Busy("has too many connections").explain();
    let body = Value::from(error.to_json()).to_string();
    let reply = format!(
        "HTTP/1.1 {status}\r\ncontent-type: {JSON}\r\ncontent-length: {}\r\nretry-after: 1\r\n\
         connection: close\r\n\r\n{body}",
        body.len()
    );
    // A new connection has room for it.
    let _ = stream.writable().await.and_then(|()| stream.try_write(reply.as_bytes()));
    close(stream, patience).await;
}

/// Closing with bytes unread resets the connection, and a client that is still sending would lose
/// its reply (RFC 9112, §9.6). So what comes is dropped, for a while.
async fn close(mut stream: TcpStream, patience: Duration) {
    let _ = std::future::poll_fn(|cx| Pin::new(&mut stream).poll_shutdown(cx)).await;
    let drain = async {
        let mut silence = QUIET;
        while let Ok(Ok(())) = timeout(silence, stream.readable()).await {
            match stream.try_read(&mut [0; BUFFER]) {
                // It is still sending, and a lost packet or a busy machine may make it pause.
                Ok(1..) => silence = patience,
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                Ok(0) | Err(_) => break,
            }
            tokio::task::yield_now().await;
        }
    };
    let _ = timeout(patience, drain).await;
}

/// hyper sees a client go only if it sent nothing after its request.
async fn gone(stream: &TcpStream) {
    while stream.ready(Interest::READABLE).await.is_ok_and(|ready| !ready.is_read_closed()) {
        sleep(QUIET).await;
    }
}

/// A stream that others can watch, and whose writes have a deadline.
struct Socket<'a> {
    stream: &'a TcpStream,
    patience: Duration,
    /// Runs from the first write that has to wait until all has been written, so a client gains
    /// nothing by taking a byte now and then.
    deadline: Option<Pin<Box<Sleep>>>,
}

impl AsyncRead for Socket<'_> {
    fn poll_read(self: Pin<&mut Self>, cx: &mut Context, to: &mut ReadBuf) -> Poll<io::Result<()>> {
        loop {
            ready!(self.stream.poll_read_ready(cx))?;
            match self.stream.try_read(to.initialize_unfilled()) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                read => return Poll::Ready(read.map(|read| to.advance(read))),
            }
        }
    }
}

impl AsyncWrite for Socket<'_> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        while self.stream.poll_write_ready(cx)?.is_ready() {
            match self.stream.try_write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                written => return Poll::Ready(written),
            }
        }
        let patience = self.patience;
        ready!(self.deadline.get_or_insert_with(|| Box::pin(sleep(patience))).as_mut().poll(cx));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn poll_flush(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        self.deadline = None;
        Poll::Ready(Ok(()))
    }

    /// That is left to [`close`].
    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
