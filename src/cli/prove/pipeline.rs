//! Works on the lines of a stream as they arrive, several at once, and gives the results in order.
//!
//! Neither a slow reader of the results nor a fast writer of the lines makes it hold more.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, mpsc};
use std::thread;

use crate::cli::lines::{Line, Stream};
use crate::error::{Error, Result};

/// How far the threads may run ahead of a slow line, in lines for each.
const LEAD: usize = 8;

enum Event<T> {
    Read(Result<Vec<Line>>),
    /// With how many lines came before it.
    Done(usize, Line, thread::Result<T>),
}

/// `first` has been read from `stream` already. It stops once `deliver` fails or gives false, and
/// then sets the flag that `work` is given.
pub fn run<T: Send + 'static>(
    (first, stream): (Vec<Line>, Stream),
    threads: usize,
    work: &(dyn Fn(&Line, &AtomicBool) -> T + Sync),
    deliver: &mut dyn FnMut(&Line, T) -> Result<bool>,
) -> Result<()> {
    let (report, events) = mpsc::channel();
    let (ask, asked) = mpsc::channel();
    let arrivals = report.clone();
    stream.read_ahead(move |lines| {
        asked.recv().is_ok() && arrivals.send(Event::Read(lines)).is_ok()
    })?;

    let (assign, assigned) = mpsc::channel::<(usize, Line)>();
    let (assigned, stop) = (Mutex::new(assigned), AtomicBool::new(false));
    let worker = || {
        let next = || assigned.lock().expect("receiving does not panic").recv().ok();
        while let Some((index, line)) = next().filter(|_| !stop.load(Ordering::Relaxed)) {
            let result = catch_unwind(AssertUnwindSafe(|| work(&line, &stop)));
            let _ = report.send(Event::Done(index, line, result));
        }
    };
    let lead = move || {
        let (mut waiting, mut begun) = (VecDeque::from(first), VecDeque::new());
        let (mut delivered, mut has_asked, mut end) = (0, false, None);
        loop {
            while begun.len() < LEAD * threads
                && let Some(line) = waiting.pop_front()
            {
                let _ = assign.send((delivered + begun.len(), line));
                begun.push_back(None);
            }
            if waiting.is_empty() && !has_asked {
                has_asked = ask.send(()).is_ok();
            }
            if let Some(end) = end.take_if(|_| begun.is_empty()) {
                return end;
            }
            match events.recv().expect("`report` is still held") {
                Event::Read(Ok(lines)) if !lines.is_empty() => {
                    (waiting, has_asked) = (lines.into(), false);
                }
                Event::Read(last) => end = Some(last.map(drop)),
                Event::Done(index, line, Ok(result)) => {
                    begun[index - delivered] = Some((line, result));
                }
                Event::Done(_, _, Err(panic)) => resume_unwind(panic),
            }
            while let Some((line, result)) = begun.front_mut().and_then(Option::take) {
                begun.pop_front();
                delivered += 1;
                if !deliver(&line, result)? {
                    return Ok(());
                }
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..threads {
            thread::Builder::new().spawn_scoped(scope, worker).map_err(Error::no_thread)?;
        }
        // The threads end when `lead` does, since it owns `assign`.
        let result = lead();
        stop.store(true, Ordering::Relaxed);
        result
    })
}
