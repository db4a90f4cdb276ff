//! Where setup and proving do their work, who hears of it, and how it is stopped.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use super::arith::{
    Engine, Group, Kernel, KeyList, MsmResults, Packed, Precomputed, Terms, msm_each_unless,
    msm_many_unless,
};
use super::device::Device;
use crate::error::{Code, Error, Result};
use crate::field::Fe;
use crate::progress::{Progress, Silent};

/// Why work ended through no fault of its key or its witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stopped {
    #[error("the work was cancelled")]
    Cancelled,
}

impl From<Stopped> for Error {
    fn from(stopped: Stopped) -> Error {
        match stopped {
            Stopped::Cancelled => Error::usage(stopped).with_code(Code::Cancelled),
        }
    }
}

/// Multiples of one key's points, with which the processor proves sooner. It is cheap to clone.
///
/// They take about eight times the memory of those points, and the time of five proofs to make.
#[derive(Clone)]
pub struct Tables(Arc<Precomputed>);

impl Tables {
    /// The memory that they take.
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Tables({} bytes)", self.bytes())
    }
}

/// How to make a key or a proof: on which threads, reporting to whom, and until when.
///
/// By default the work is spread over the current rayon pool, in silence, to its end. A context is
/// cheap to clone, and clones share their threads.
#[derive(Clone)]
pub struct ProvingContext<'a> {
    pool: Option<Arc<ThreadPool>>,
    /// `None` leaves it to `ZKC_KERNEL` and the processor.
    kernel: Option<Kernel>,
    /// `None` leaves it to `ZKC_DEVICE`.
    device: Option<Device>,
    tables: Option<Tables>,
    progress: &'a dyn Progress,
    cancelled: Option<&'a AtomicBool>,
}

impl Default for ProvingContext<'_> {
    fn default() -> Self {
        ProvingContext {
            pool: None,
            kernel: None,
            device: None,
            tables: None,
            progress: &Silent,
            cancelled: None,
        }
    }
}

impl<'a> ProvingContext<'a> {
    /// Starts `count` threads of its own.
    pub fn with_threads(self, count: usize) -> Result<Self> {
        let kernel = self.kernel;
        let spawn = |thread: ThreadBuilder| {
            let work = move || match kernel {
                Some(kernel) => kernel.force(|| thread.run()).expect("`with_kernel` has tried it"),
                None => thread.run(),
            };
            std::thread::Builder::new().spawn(work).map(drop)
        };
        let pool = ThreadPoolBuilder::new().num_threads(count).spawn_handler(spawn).build();
        let pool = pool.map_err(|e| Error::usage(format!("cannot start {count} threads: {e}")))?;
        Ok(ProvingContext { pool: Some(Arc::new(pool)), ..self })
    }

    /// Chooses what proves. By default the variable `ZKC_DEVICE` does, and then [`Device::Auto`].
    pub fn with_device(self, device: Device) -> Self {
        ProvingContext { device: Some(device), ..self }
    }

    /// Uses `tables` for the key that they were made of, and its clones. Other keys do without.
    pub fn with_tables(self, tables: Tables) -> Self {
        ProvingContext { tables: Some(tables), ..self }
    }

    /// Tells `progress` of each phase, possibly from many threads.
    pub fn with_progress(self, progress: &'a dyn Progress) -> Self {
        ProvingContext { progress, ..self }
    }

    /// Once `flag` is set, work soon fails with [`Code::Cancelled`].
    pub fn cancelled_by(self, flag: &'a AtomicBool) -> Self {
        ProvingContext { cancelled: Some(flag), ..self }
    }
}

#[doc(hidden)]
impl ProvingContext<'_> {
    /// A kernel belongs to a thread, so this starts threads of its own.
    pub fn with_kernel(self, kernel: Kernel) -> Result<Self> {
        kernel.force(|| ()).map_err(Error::usage)?;
        let threads = self.pool.as_deref().map_or(0, ThreadPool::current_num_threads);
        ProvingContext { kernel: Some(kernel), ..self }.with_threads(threads)
    }

    /// Fails if `ZKC_KERNEL` names one that cannot be used.
    pub fn kernel(&self) -> Result<Kernel> {
        self.kernel.map_or_else(|| Kernel::selected().map_err(Error::usage), Ok)
    }

    /// Fails if `ZKC_DEVICE` names none.
    pub fn device(&self) -> Result<Device> {
        self.device.map_or_else(Device::selected, Ok)
    }

    pub fn progress(&self) -> &dyn Progress {
        self.progress
    }

    /// Does `work` on this context's threads, with its kernel.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.kernel()?;
        self.check()?;
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// To be asked between the steps of long work.
    pub fn check(&self) -> Result<(), Stopped> {
        let cancelled = self.cancelled.is_some_and(|flag| flag.load(Ordering::Relaxed));
        if cancelled { Err(Stopped::Cancelled) } else { Ok(()) }
    }

    /// Makes the tables for a key's lists.
    pub fn tables(&self, lists: Vec<KeyList>) -> Result<Tables> {
        self.run(|| {
            let tables = Precomputed::new(lists, self.progress, &|| self.check().is_err());
            Ok(Tables(Arc::new(tables.ok_or(Stopped::Cancelled)?)))
        })
    }

    /// Several MSMs in each group, as one job. Advances the progress by the number of points.
    pub fn msm<E: Engine>(
        &self,
        g1: &[Terms<E::C1>],
        g2: &[Terms<E::C2>],
    ) -> Result<MsmResults<E>, Stopped> {
        let tables = self.tables.as_ref().map(|tables| &*tables.0);
        msm_many_unless::<E>(g1, g2, tables, self.progress, &|| self.check().is_err())
            .ok_or(Stopped::Cancelled)
    }

    /// The MSM of each list with the first of `points`. Advances the progress by their lengths.
    pub fn msm_each<G: Group>(
        &self,
        points: &[Packed<G>],
        lists: &[&[Fe]],
    ) -> Result<Vec<Packed<G>>, Stopped> {
        msm_each_unless(points, lists, self.progress, &|| self.check().is_err())
            .ok_or(Stopped::Cancelled)
    }
}

impl fmt::Debug for ProvingContext<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let threads = self.pool.as_deref().map(ThreadPool::current_num_threads);
        write!(f, "ProvingContext(device: {:?}, threads: {threads:?})", self.device)
    }
}
