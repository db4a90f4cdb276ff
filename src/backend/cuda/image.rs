//! The compiled kernels, which `tests/gpu/images.py` writes, and which of them a card takes.

use super::Fault;
use crate::field::Curve;

/// A cubin of any CUDA 12 loads under the driver of any other.
pub const CUBIN_DRIVER: i32 = 12_000;
/// PTX needs a driver as new as its compiler.
const PTX_DRIVER: i32 = 12_080;

#[derive(Clone, Copy)]
pub struct Image {
    /// For BLS12-381 and for BN254, compressed.
    curves: [&'static [u8]; 2],
    /// Whether the driver must compile it, which it does once and then caches.
    pub is_ptx: bool,
}

macro_rules! of_each_curve {
    ($target:literal) => {
        [
            &include_bytes!(concat!("images/bls12-381.", $target, ".zlib"))[..],
            &include_bytes!(concat!("images/bn254.", $target, ".zlib"))[..],
        ]
    };
}

impl Image {
    /// For a card's compute capability. A cubin serves the later minor versions of its own.
    /// `ZKC_CUDA_IMAGE=ptx` passes over the cubins.
    pub fn choose((major, minor): (i32, i32), driver: i32) -> Result<Image, Fault> {
        let wants_ptx = std::env::var_os("ZKC_CUDA_IMAGE").is_some_and(|kind| kind == "ptx");
        let (curves, is_ptx) = match major {
            // 8.7 is Jetson's, which takes no other card's cubin.
            8 if !wants_ptx && minor != 7 => (of_each_curve!("sm_80"), false),
            9 if !wants_ptx => (of_each_curve!("sm_90"), false),
            12 if !wants_ptx => (of_each_curve!("sm_120"), false),
            _ if (major, minor) < (7, 5) => return Err(Fault::OldCard(major, minor)),
            _ if driver < PTX_DRIVER => {
                return Err(Fault::OldDriver { found: driver, needed: PTX_DRIVER });
            }
            _ => (of_each_curve!("compute_75"), true),
        };
        Ok(Image { curves, is_ptx })
    }

    /// An ELF file, or text that ends in a NUL.
    pub fn bytes(self, curve: Curve) -> Vec<u8> {
        let compressed = match curve {
            Curve::Bls12_381 => self.curves[0],
            Curve::Bn254 => self.curves[1],
        };
        miniz_oxide::inflate::decompress_to_vec_zlib(compressed).expect("zlib wrote it")
    }
}
