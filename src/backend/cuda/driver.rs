//! Every call of NVIDIA's driver, which is loaded when it is first needed.
//!
//! No call outlasts the borrow of the host's memory that it is given. Each makes the card's context
//! current and then restores the thread's own, so any thread may call, beside any other user of CUDA.

use std::collections::HashMap;
use std::ffi::{CStr, CString, c_void};
use std::ptr::{null, null_mut};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use cudarc::driver::sys::{self, CUdevice_attribute as Attribute, CUresult};
use zeroize::Zeroizing;

use super::Fault;
use super::image::{CUBIN_DRIVER, Image};
use crate::field::Curve;

/// The threads in a block of [`Stream::each`]. No kernel's launch bound is lower.
pub const THREADS: usize = 128;

const KERNELS: &str = "digits scan_up scan_down scatter \
    g1_accumulate g1_merge g1_gather g1_fold g1_planes \
    g2_accumulate g2_merge g2_gather g2_fold g2_planes \
    reversed_powers ntt_spread ntt_collect \
    to_montgomery evaluate_rows check_rows product_slopes product_excess";

/// Calls a function of the driver, in a card's context if one is given.
///
/// SAFETY: every use follows [`Card::open`]'s check that the driver is there and has the functions
/// of CUDA 12. Each says why its own arguments are valid.
macro_rules! call {
    ($name:ident($($argument:expr),*)) => {
        checked(stringify!($name), unsafe { sys::$name($($argument),*) })
    };
    ($card:expr, $name:ident($($argument:expr),*)) => {
        $card.within(|| call!($name($($argument),*)))
    };
}

fn checked(call: &'static str, result: CUresult) -> Result<(), Fault> {
    Err(match result {
        CUresult::CUDA_SUCCESS => return Ok(()),
        // The toolkit's library to link against, which does nothing.
        CUresult::CUDA_ERROR_STUB_LIBRARY => Fault::NoDriver,
        CUresult::CUDA_ERROR_NO_DEVICE => Fault::NoCard,
        CUresult::CUDA_ERROR_OUT_OF_MEMORY => Fault::DriverMemory(call),
        _ => {
            let mut name = null();
            // SAFETY: the driver has answered. It leaves `name` null, or points it to a static string.
            let name = unsafe {
                sys::cuGetErrorName(result, &mut name);
                (!name.is_null()).then(|| CStr::from_ptr(name).to_string_lossy().into_owned())
            };
            Fault::Driver { call, name: name.unwrap_or_else(|| format!("error {}", result as u32)) }
        }
    })
}

/// An object of the driver's.
struct Handle<T>(*mut T);

// SAFETY: only the driver reads through the pointer, and any thread may call the driver.
unsafe impl<T> Send for Handle<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Handle<T> {}

/// The first GPU that the driver lists, with its primary context. It lasts as long as the process.
pub struct Card {
    context: Handle<sys::CUctx_st>,
    pub image: Image,
    pub multiprocessors: usize,
}

/// Fails in the child of a process that has asked this before.
fn demand_same_process() -> Result<(), Fault> {
    static PROCESS: OnceLock<u32> = OnceLock::new();
    let is_same = *PROCESS.get_or_init(std::process::id) == std::process::id();
    if is_same { Ok(()) } else { Err(Fault::Forked) }
}

impl Card {
    /// A failure is not remembered, since its cause may pass.
    pub fn get() -> Result<&'static Card, Fault> {
        static CARD: Mutex<Option<&Card>> = Mutex::new(None);
        let mut card = CARD.lock().unwrap_or_else(PoisonError::into_inner);
        match *card {
            Some(card) => Ok(card),
            None => Ok(*card.insert(Box::leak(Box::new(Card::open()?)))),
        }
    }

    fn open() -> Result<Card, Fault> {
        // cudarc panics if the library or a function is missing.
        // SAFETY: loads NVIDIA's library, and looks up a name without calling it.
        let is_there = unsafe {
            sys::is_culib_present() && sys::culib().get::<*const ()>(b"cuDriverGetVersion").is_ok()
        };
        if !is_there {
            return Err(Fault::NoDriver);
        }
        // SAFETY: each pointer is to a local of the type that the function writes.
        let (mut version, mut device, mut context) = (0, 0, null_mut());
        call!(cuDriverGetVersion(&mut version))?;
        match call!(cuInit(0)) {
            Err(fault) if fault.is_absence() => return Err(fault),
            _ if version < CUBIN_DRIVER => {
                return Err(Fault::OldDriver { found: version, needed: CUBIN_DRIVER });
            }
            started => demand_same_process().and(started)?,
        }
        call!(cuDeviceGet(&mut device, 0))?;
        let attribute = |which| {
            let mut value = 0;
            call!(cuDeviceGetAttribute(&mut value, which, device)).map(|()| value)
        };
        let major = attribute(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR)?;
        let minor = attribute(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR)?;
        let multiprocessors = attribute(Attribute::CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT)?;
        let image = Image::choose((major, minor), version)?;
        call!(cuDevicePrimaryCtxRetain(&mut context, device))?;
        Ok(Card { context: Handle(context), image, multiprocessors: multiprocessors as usize })
    }

    fn within(&self, work: impl FnOnce() -> Result<(), Fault>) -> Result<(), Fault> {
        demand_same_process()?;
        // SAFETY: the context is never released, and `popped` is a local.
        call!(cuCtxPushCurrent_v2(self.context.0))?;
        let (result, mut popped) = (work(), null_mut());
        result.and(call!(cuCtxPopCurrent_v2(&mut popped)))
    }

    pub fn free_bytes(&self) -> Result<usize, Fault> {
        let (mut free, mut total) = (0, 0);
        // SAFETY: both are locals.
        call!(self, cuMemGetInfo_v2(&mut free, &mut total)).map(|()| free)
    }
}

/// Some of the card's memory. The default is none, and is a kernel's null pointer.
#[derive(Clone, Copy, Default)]
pub struct Span {
    address: sys::CUdeviceptr,
    bytes: usize,
}

impl Span {
    /// Panics unless the part lies within it.
    pub fn part(self, offset: usize, bytes: usize) -> Span {
        assert!(offset + bytes <= self.bytes, "a part lies within its span");
        Span { address: self.address + offset as u64, bytes }
    }
}

/// Plain memory, which the driver never moves to the host's. It is freed when dropped.
pub struct Allocation {
    card: &'static Card,
    pub span: Span,
}

impl Allocation {
    /// The driver refuses to allocate no bytes.
    pub fn new(card: &'static Card, bytes: usize) -> Result<Allocation, Fault> {
        let mut address = 0;
        // SAFETY: `address` is a local.
        call!(card, cuMemAlloc_v2(&mut address, bytes))?;
        Ok(Allocation { card, span: Span { address, bytes } })
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: it was allocated in this context, and is freed once.
        _ = call!(self.card, cuMemFree_v2(self.span.address));
    }
}

/// The kernels of one curve.
pub struct Module {
    pub card: &'static Card,
    module: Handle<sys::CUmod_st>,
    kernels: HashMap<&'static str, Handle<sys::CUfunc_st>>,
}

impl Module {
    pub fn load(card: &'static Card, curve: Curve) -> Result<Module, Fault> {
        let bytes = card.image.bytes(curve);
        // Words, since an ELF file is read in place.
        let image: Vec<u64> = bytemuck::pod_collect_to_vec(&bytes);
        let mut module = null_mut();
        // SAFETY: the image is a whole cubin, or PTX with its NUL, and the driver copies it.
        call!(card, cuModuleLoadData(&mut module, image.as_ptr().cast()))?;
        let mut loaded = Module { card, module: Handle(module), kernels: HashMap::new() };
        for name in KERNELS.split_whitespace() {
            let (text, mut kernel) = (CString::new(name).expect("it has no NUL"), null_mut());
            // SAFETY: the module is loaded, and the name outlives the call.
            call!(card, cuModuleGetFunction(&mut kernel, module, text.as_ptr()))?;
            loaded.kernels.insert(name, Handle(kernel));
        }
        Ok(loaded)
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        // SAFETY: it is unloaded once, and each stream that could launch from it holds it.
        _ = call!(self.card, cuModuleUnload(self.module.0));
    }
}

/// A queue of work, done in order. Nothing orders two streams, except the host's waiting for one.
pub struct Stream {
    module: Arc<Module>,
    stream: Handle<sys::CUstream_st>,
    /// Null only while the stream is being made.
    event: Handle<sys::CUevent_st>,
}

impl Stream {
    pub fn new(module: Arc<Module>) -> Result<Stream, Fault> {
        use sys::CUevent_flags::{CU_EVENT_BLOCKING_SYNC, CU_EVENT_DISABLE_TIMING};
        let (card, mut stream, mut event) = (module.card, null_mut(), null_mut());
        let independent = sys::CUstream_flags::CU_STREAM_NON_BLOCKING as u32;
        // SAFETY: both pointers are to locals.
        call!(card, cuStreamCreate(&mut stream, independent))?;
        let mut made = Stream { module, stream: Handle(stream), event: Handle(event) };
        // A thread that waits for this event sleeps, which leaves its core to a witness.
        let sleeps = CU_EVENT_BLOCKING_SYNC as u32 | CU_EVENT_DISABLE_TIMING as u32;
        call!(card, cuEventCreate(&mut event, sleeps))?;
        made.event = Handle(event);
        Ok(made)
    }

    /// Waits for all that has been queued. A kernel's failure shows here.
    pub fn wait(&self) -> Result<(), Fault> {
        // SAFETY: both handles live as long as `self`.
        call!(self.module.card, cuEventRecord(self.event.0, self.stream.0))?;
        call!(self.module.card, cuEventSynchronize(self.event.0))
    }

    /// Copies to the start of `to`, and waits.
    pub fn upload(&self, to: Span, from: &[u8]) -> Result<(), Fault> {
        let Span { address, bytes } = to.part(0, from.len());
        if bytes > 0 {
            let (from, stream) = (from.as_ptr().cast(), self.stream.0);
            // SAFETY: both have `bytes` bytes. Pageable memory is staged before the call returns.
            call!(self.module.card, cuMemcpyHtoDAsync_v2(address, from, bytes, stream))?;
        }
        self.wait()
    }

    /// Waits, and copies all of `from`, which is not empty.
    pub fn download(&self, from: Span) -> Result<Zeroizing<Vec<u8>>, Fault> {
        let mut bytes = Zeroizing::new(vec![0u8; from.bytes]);
        let (to, stream) = (bytes.as_mut_ptr().cast(), self.stream.0);
        // The copy would wait too, but by spinning.
        self.wait()?;
        // SAFETY: both have the same length. A copy to pageable memory ends before the call returns.
        call!(self.module.card, cuMemcpyDtoHAsync_v2(to, from.address, from.bytes, stream))?;
        self.wait().map(|()| bytes)
    }

    /// Copies to the start of `to`. `from` is not empty.
    pub fn copy(&self, to: Span, from: Span) -> Result<(), Fault> {
        let (Span { address, bytes }, stream) = (to.part(0, from.bytes), self.stream.0);
        // SAFETY: it touches only the card's memory.
        call!(self.module.card, cuMemcpyDtoDAsync_v2(address, from.address, bytes, stream))
    }

    pub fn fill(&self, span: Span, byte: u8) -> Result<(), Fault> {
        if span.bytes == 0 {
            return Ok(());
        }
        // SAFETY: it touches only the card's memory.
        call!(self.module.card, cuMemsetD8Async(span.address, byte, span.bytes, self.stream.0))
    }

    /// Launches a thread for each of `count` items.
    pub fn each(
        &self,
        kernel: &str,
        count: usize,
        arrays: &[Span],
        numbers: &[usize],
    ) -> Result<(), Fault> {
        self.launch(kernel, [count.div_ceil(THREADS).max(1), THREADS], arrays, numbers)
    }

    /// Every kernel takes its arrays, and then its numbers.
    pub fn launch(
        &self,
        kernel: &str,
        shape: [usize; 2],
        arrays: &[Span],
        numbers: &[usize],
    ) -> Result<(), Fault> {
        let word = |number: usize| u32::try_from(number).expect("a resident key's sizes fit");
        let ([blocks, threads], kernel) = (shape.map(word), self.module.kernels[kernel].0);
        // The driver reads a number from the low half of its slot, which comes first.
        let numbers = numbers.iter().map(|&number| u64::from(word(number)).to_le());
        let mut slots: Vec<u64> = arrays.iter().map(|span| span.address).chain(numbers).collect();
        let pointers = slots.iter_mut().map(|slot| (slot as *mut u64).cast::<c_void>());
        // The null lets the tests' driver count them.
        let mut pointers: Vec<_> = pointers.chain([null_mut()]).collect();
        let (arguments, stream) = (pointers.as_mut_ptr(), self.stream.0);
        // SAFETY: callers give each kernel its own arguments, as the tests' driver checks of every
        // launch. They are copied before the call returns, and name only the card's memory.
        call!(
            self.module.card,
            cuLaunchKernel(kernel, blocks, 1, 1, threads, 1, 1, 0, stream, arguments, null_mut())
        )
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // SAFETY: each is destroyed once. The driver lets queued work end first.
        if !self.event.0.is_null() {
            _ = call!(self.module.card, cuEventDestroy_v2(self.event.0));
        }
        _ = call!(self.module.card, cuStreamDestroy_v2(self.stream.0));
    }
}
