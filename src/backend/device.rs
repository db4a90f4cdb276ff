//! The choice of what proves.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// What proves `groth16` and `groth16-lookup`. Other schemes, and every setup, use the CPU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Device {
    /// zkc's choice, which in this release is the CPU. It never fails for want of a GPU.
    #[default]
    Auto,
    /// The processor's cores.
    Cpu,
    /// An NVIDIA GPU. If it cannot be used, the error is [`Code::DeviceFailed`](crate::Code).
    Cuda,
}

impl Device {
    /// Every choice, with the default first.
    pub const ALL: [Device; 3] = [Device::Auto, Device::Cpu, Device::Cuda];

    /// As `--device` and `ZKC_DEVICE` write it.
    pub fn name(self) -> &'static str {
        match self {
            Device::Auto => "auto",
            Device::Cpu => "cpu",
            Device::Cuda => "cuda",
        }
    }

    /// What `ZKC_DEVICE` says, if it is set and not empty.
    pub(super) fn selected() -> Result<Device> {
        match std::env::var_os("ZKC_DEVICE").filter(|name| !name.is_empty()) {
            Some(name) => name.to_string_lossy().parse().map_err(|e: Error| e.at("ZKC_DEVICE")),
            None => Ok(Device::default()),
        }
    }
}

impl FromStr for Device {
    type Err = Error;

    fn from_str(name: &str) -> Result<Device> {
        Device::ALL.into_iter().find(|device| device.name() == name).ok_or_else(|| {
            let name = name.escape_debug();
            Error::usage(format!("there is no device `{name}`, only auto, cpu and cuda"))
        })
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
