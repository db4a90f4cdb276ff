//! Which device proves with a key, and what follows when the GPU fails.
//!
//! A proof from the GPU counts only once the CPU has verified it. If it gives none, the CPU proves,
//! and so tells a false witness or a damaged key from a faulty card: their errors are the same on
//! every device.

pub mod auto;
mod keys;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use self::auto::{Load, Policy};
use crate::backend::cuda::{self, Fault, Resident};
use crate::error::{Error, Result};
use crate::{Device, ProvingContext, Scheme};

pub use keys::prove_with_file;

const COMPILING: &str = "NVIDIA's driver must compile the kernels for this GPU, which can take \
    half a minute unless it has them cached";

/// A key, as the choice of a device sees it.
pub trait Movable: Sync {
    fn scheme(&self) -> Scheme;
    /// The size of its work.
    fn rows(&self) -> usize;
    /// Called only for a scheme that the GPU can prove.
    fn upload(&self) -> Result<Resident, Fault>;
}

/// A key's place on the GPU, which it keeps until this is dropped. Each key has its own.
#[derive(Default)]
pub struct Residence {
    /// Held while the key is uploaded, so that one thread does it.
    uploading: Mutex<()>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    resident: Option<Arc<Resident>>,
    /// Whether `auto` has found no GPU, or has given up on it.
    has_left: bool,
    proofs_on_cpu: u64,
    is_on_gpu: bool,
    warning: Option<String>,
    has_warned: bool,
}

impl Residence {
    /// Where the latest proof was made, or where the first will be. Never `Auto`.
    pub fn device(&self) -> Device {
        if self.state().is_on_gpu { Device::Cuda } else { Device::Cpu }
    }

    /// Why the key proves on the CPU after all. A key gives one warning at most.
    pub fn take_warning(&self) -> Option<String> {
        self.state().warning.take()
    }

    /// Uploads the key if its next proof is for the GPU.
    pub fn prepare(&self, key: &dyn Movable, context: &ProvingContext) -> Result<Device> {
        let is_on_gpu = self.settle(key, context)?.is_some();
        self.state().is_on_gpu = is_on_gpu;
        Ok(self.device())
    }

    /// Does `work`, which computes a witness, while the GPU starts.
    pub fn while_preparing<T>(
        &self,
        key: &dyn Movable,
        context: &ProvingContext,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let device = context.device()?;
        let is_due = self.state().resident.is_none() && self.wants(key, device, auto::START);
        if !is_due || !cfg!(feature = "cuda") {
            return work();
        }
        std::thread::scope(|scope| {
            let start = || self.start(key, context);
            let starting = std::thread::Builder::new().spawn_scoped(scope, start);
            let result = work();
            // If no thread could be had, proving starts the GPU.
            starting.map_or(Ok(None), joined).and(result)
        })
    }

    /// What `on_gpu` gives if the GPU is chosen, or else what `on_cpu` does. The first gives `None`
    /// for an answer that is not valid.
    pub fn prove<T>(
        &self,
        key: &dyn Movable,
        context: &ProvingContext,
        on_gpu: impl FnOnce(&Resident) -> Result<Option<T>, Fault>,
        on_cpu: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let mut is_suspect = false;
        if let Some(resident) = self.settle(key, context)? {
            context.check()?;
            context.progress().begin("proving", 1);
            match on_gpu(&resident) {
                Ok(Some(proof)) => {
                    context.progress().advance(1);
                    let mut state = self.state();
                    // Another proof may have given up on the GPU since.
                    state.is_on_gpu = state.resident.is_some();
                    return Ok(proof);
                }
                Ok(None) => is_suspect = true,
                Err(fault) => self.leave(fault, context)?,
            }
        }
        let proof = on_cpu()?;
        if is_suspect {
            self.leave(Fault::Wrong, context)?;
        }
        let mut state = self.state();
        (state.proofs_on_cpu, state.is_on_gpu) = (state.proofs_on_cpu + 1, false);
        Ok(proof)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the key belongs on a GPU that needs `start` seconds to start.
    fn wants(&self, key: &dyn Movable, device: Device, start: f64) -> bool {
        let (state, policy) = (self.state(), Policy::current());
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let load = || Load { rows: key.rows(), proofs: state.proofs_on_cpu, cores: cores() };
        is_able(key.scheme())
            && match device {
                Device::Cpu => false,
                Device::Cuda => true,
                Device::Auto if state.has_left || policy == Policy::Never => false,
                Device::Auto => state.resident.is_some() || policy.takes(load(), start),
            }
    }

    /// The resident key, if the next proof is for the GPU.
    fn settle(&self, key: &dyn Movable, context: &ProvingContext) -> Result<Option<Arc<Resident>>> {
        let (device, scheme) = (context.device()?, key.scheme());
        if device == Device::Cuda && !is_able(scheme) {
            self.warn(format!("{scheme} has no prover for a GPU, so the CPU proves"));
        }
        match self.wants(key, device, auto::START) {
            true => self.start(key, context),
            false => Ok(None),
        }
    }

    fn start(&self, key: &dyn Movable, context: &ProvingContext) -> Result<Option<Arc<Resident>>> {
        let device = context.device()?;
        let _uploading = self.uploading.lock().unwrap_or_else(PoisonError::into_inner);
        let wants = |start| self.wants(key, device, start);
        // The thread that this one waited for may have succeeded, or given up.
        if !wants(auto::START) {
            return Ok(None);
        }
        if let Some(resident) = &self.state().resident {
            return Ok(Some(resident.clone()));
        }
        context.check()?;
        let uploaded = match cuda::must_compile() {
            Ok(true) if !wants(auto::START_WITH_COMPILING) => return Ok(None),
            Ok(must_compile) => {
                if must_compile {
                    context.progress().remark(COMPILING);
                }
                context.progress().begin("starting the GPU", 1);
                apart(|| key.upload())?
            }
            Err(fault) => Err(fault),
        };
        match uploaded {
            Ok(resident) => Ok(Some(self.state().resident.insert(Arc::new(resident)).clone())),
            Err(fault) => self.leave(fault, context).map(|()| None),
        }
    }

    /// Under `cuda` a fault is an error. Under `auto` the key goes to the CPU for good.
    fn leave(&self, fault: Fault, context: &ProvingContext) -> Result<()> {
        if context.device()? == Device::Cuda {
            return Err(fault.into());
        }
        if !fault.is_absence() {
            self.warn(format!("the CPU proves, since {fault}"));
        }
        let mut state = self.state();
        (state.resident, state.has_left) = (None, true);
        Ok(())
    }

    fn warn(&self, message: String) {
        let mut state = self.state();
        if !std::mem::replace(&mut state.has_warned, true) {
            state.warning = Some(message);
        }
    }
}

fn is_able(scheme: Scheme) -> bool {
    matches!(scheme, Scheme::Groth16 | Scheme::Groth16Lookup)
}

/// Does `work` on a pool of its own, while this thread sleeps. A thread of rayon's that waits for a
/// pool takes other tasks, and one of those could ask for a lock that it holds.
fn apart<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    let run = || ProvingContext::default().with_threads(1)?.run(|| Ok(work()));
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, run);
        joined(thread.map_err(|e| Error::usage(format!("cannot start a thread: {e}")))?)
    })
}

fn joined<T>(thread: std::thread::ScopedJoinHandle<'_, T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
