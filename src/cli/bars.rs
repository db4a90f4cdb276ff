//! Progress bars, drawn on standard error when it is a terminal and the work is slow.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::progress::Progress;

/// Work that ends sooner would only flicker.
const DELAY: Duration = Duration::from_millis(200);

pub struct Bars {
    /// `None` when nothing may be drawn.
    bar: Option<ProgressBar>,
    started: Instant,
    shown: AtomicBool,
}

impl Bars {
    pub fn new(enabled: bool) -> Bars {
        let bar = enabled.then(|| {
            let style =
                ProgressStyle::with_template("{msg:>22} [{bar:32}] {percent:>3}% {elapsed}")
                    .expect("the template is valid");
            ProgressBar::hidden().with_style(style.progress_chars("=> "))
        });
        Bars { bar, started: Instant::now(), shown: AtomicBool::new(false) }
    }

    /// Takes the bar off the screen. It comes back with the next report.
    pub fn clear(&self) {
        if let Some(bar) = &self.bar
            && self.shown.swap(false, Ordering::Relaxed)
        {
            let position = bar.position();
            bar.finish_and_clear();
            bar.set_draw_target(ProgressDrawTarget::hidden());
            bar.reset();
            bar.set_position(position);
        }
    }

    fn show(&self) -> Option<&ProgressBar> {
        let bar = self.bar.as_ref()?;
        if self.started.elapsed() > DELAY && !self.shown.swap(true, Ordering::Relaxed) {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        Some(bar)
    }
}

impl Progress for Bars {
    fn begin(&self, phase: &str, total: u64) {
        if let Some(bar) = &self.bar {
            bar.reset();
            bar.set_length(total.max(1));
            bar.set_message(phase.to_owned());
            self.show();
            bar.tick();
        }
    }

    fn advance(&self, units: u64) {
        if let Some(bar) = self.show() {
            bar.inc(units);
        }
    }
}
