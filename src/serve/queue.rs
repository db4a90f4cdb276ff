//! Requests that wait for a thread, up to a fixed number, and leave when their clients do.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};

use tokio::sync::oneshot;

use super::body::Body;
use super::reply::Reply;

pub struct Queue {
    /// How many may be waiting and running, together.
    room: usize,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<Job>,
    running: usize,
    abandoned: u64,
    is_closed: bool,
}

struct Job {
    body: Body,
    is_gone: Arc<AtomicBool>,
    reply: oneshot::Sender<Reply>,
}

/// What a queue holds now, and how many requests have left it unanswered.
pub struct Load {
    pub waiting: usize,
    pub running: usize,
    pub abandoned: u64,
}

/// Withdraws a job when the future that waits for it is dropped.
struct Ticket<'a> {
    queue: &'a Queue,
    is_gone: Arc<AtomicBool>,
}

impl Queue {
    pub fn new(room: usize) -> Queue {
        Queue { room, state: Mutex::default(), changed: Condvar::new() }
    }

    /// `None`, at once, if there is no room.
    pub async fn ask(&self, body: Body) -> Option<Reply> {
        let ((reply, replied), is_gone) = (oneshot::channel(), Arc::<AtomicBool>::default());
        {
            let mut state = self.state();
            if state.waiting.len() + state.running >= self.room {
                return None;
            }
            state.waiting.push_back(Job { body, is_gone: is_gone.clone(), reply });
        }
        self.changed.notify_one();
        let ticket = Ticket { queue: self, is_gone };
        let reply = replied.await.ok();
        ticket.is_gone.store(true, Ordering::Relaxed);
        reply
    }

    /// Answers requests until the queue is closed. The flag is set if the client goes.
    pub fn work(&self, answer: &dyn Fn(&[u8], &AtomicBool) -> Reply) {
        while let Some(Job { body, is_gone, reply }) = self.next() {
            let answer = answer(body.bytes(), &is_gone);
            // A client that sends its next request on hearing of this one must find its place free.
            drop(body);
            self.state().running -= 1;
            let _ = reply.send(answer);
        }
    }

    fn next(&self) -> Option<Job> {
        let is_idle = |state: &mut State| state.waiting.is_empty() && !state.is_closed;
        let mut state = self.changed.wait_while(self.state(), is_idle).ok()?;
        state.waiting.pop_front().inspect(|_| state.running += 1)
    }

    pub fn close(&self) {
        self.state().is_closed = true;
        self.changed.notify_all();
    }

    pub fn load(&self) -> Load {
        let state = self.state();
        Load { waiting: state.waiting.len(), running: state.running, abandoned: state.abandoned }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("no work is done under the lock")
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        if !self.is_gone.swap(true, Ordering::Relaxed) {
            let mut state = self.queue.state();
            state.waiting.retain(|job| !Arc::ptr_eq(&job.is_gone, &self.is_gone));
            state.abandoned += 1;
        }
    }
}
