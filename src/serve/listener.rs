//! Accepts connections, up to a number, until a signal says to stop.

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpSocket;
use tokio::signal;
use tokio::sync::watch;
use tokio::task::{JoinHandle, JoinSet};

use super::routes::Routes;
use super::{Bounds, Event, connection};
use crate::error::{Code, Error, Result};

/// Connections that the system holds until they are accepted.
const BACKLOG: u32 = 1024;

/// Connections past the limit that are kept open until their clients have read the 503.
const MOST_TURNED_AWAY: usize = 128;

/// An address that has been claimed. Until the service is ready, connections to it are refused.
pub struct Port(TcpSocket, SocketAddr);

impl Port {
    pub fn bind(address: SocketAddr) -> Result<Port> {
        let bind = || {
            let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            // For a quick restart. On Windows, it would let another program take the port.
            socket.set_reuseaddr(cfg!(unix))?;
            socket.bind(address)?;
            socket.local_addr().map(|address| Port(socket, address))
        };
        bind().map_err(|error| cannot_listen(address, error))
    }
}

fn cannot_listen(address: SocketAddr, error: io::Error) -> Error {
    Error::io("listen on", Path::new(&address.to_string()), error)
}

pub fn run(port: Port, routes: &Arc<Routes>, bounds: &Bounds, log: &dyn Fn(Event)) -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime
        .map_err(|error| cannot_listen(port.1, error))?
        .block_on(accept(port, routes, bounds, log))
}

async fn accept(
    Port(socket, address): Port,
    routes: &Arc<Routes>,
    &Bounds { connections: most, patience, .. }: &Bounds,
    log: &dyn Fn(Event),
) -> Result<()> {
    let mut signals = Signals::new().map_err(|error| cannot_listen(address, error))?;
    let listener = socket.listen(BACKLOG).map_err(|error| cannot_listen(address, error))?;
    log(Event::Listening(address));

    let (stop, stopping) = watch::channel(());
    let (mut open, mut turned_away) = (JoinSet::new(), VecDeque::<JoinHandle<()>>::new());
    let mut is_failing = false;
    loop {
        routes.metrics.counts().connections = open.len();
        let accepted = tokio::select! {
            biased;
            () = signals.next() => break,
            Some(_) = open.join_next() => continue,
            accepted = listener.accept() => accepted,
        };
        let was_failing = std::mem::replace(&mut is_failing, accepted.is_err());
        match accepted {
            Ok((stream, _)) if open.len() < most => {
                let (routes, stopping) = (routes.clone(), stopping.clone());
                open.spawn(async move {
                    connection::converse(stream, &routes, patience, stopping).await
                });
            }
            Ok((stream, _)) => {
                routes.metrics.counts().turned_away += 1;
                turned_away.retain(|task| !task.is_finished());
                turned_away.push_back(tokio::spawn(connection::turn_away(stream, patience)));
                if turned_away.len() > MOST_TURNED_AWAY {
                    turned_away.pop_front().inspect(JoinHandle::abort);
                }
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            // Most likely the process is out of descriptors, until a connection ends.
            Err(error) => {
                if !was_failing {
                    let place = address.to_string();
                    log(Event::Fault(&Error::io(
                        "accept a connection on",
                        Path::new(&place),
                        error,
                    )));
                }
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        }
        // A flood of connections must not starve those that are open.
        tokio::task::yield_now().await;
    }

    drop(listener);
    stop.send_replace(());
    log(Event::Stopping);
    let finished = async {
        while open.join_next().await.is_some() {}
        // A witness may outlast its client, and only here is a second signal heard.
        while routes.queues().any(|(_, queue)| queue.load().running > 0) {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    tokio::select! {
        () = finished => Ok(()),
        () = signals.next() => {
            let error = Error::usage("a second signal stopped the requests under way");
            let error = error.with_code(Code::Cancelled);
            log(Event::Interrupted(&error));
            Err(error)
        }
    }
}

/// SIGTERM and Ctrl-C.
struct Signals {
    #[cfg(unix)]
    both: (signal::unix::Signal, signal::unix::Signal),
    #[cfg(windows)]
    both: (signal::windows::CtrlC, signal::windows::CtrlShutdown),
}

impl Signals {
    #[cfg(unix)]
    fn new() -> io::Result<Signals> {
        use signal::unix::{SignalKind, signal};
        Ok(Signals { both: (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?) })
    }

    #[cfg(windows)]
    fn new() -> io::Result<Signals> {
        Ok(Signals { both: (signal::windows::ctrl_c()?, signal::windows::ctrl_shutdown()?) })
    }

    async fn next(&mut self) {
        let (interrupt, terminate) = &mut self.both;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}
