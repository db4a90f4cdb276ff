//! circom's witness generators, which a build may leave out.

use std::path::Path;

use crate::abi::Document;
use crate::cli::Context;
use crate::error::Result;
use crate::interop::Witness;

#[cfg(feature = "circom")]
pub struct Generator(crate::interop::WitnessGenerator);

#[cfg(feature = "circom")]
pub fn open(path: &Path, cx: &Context) -> Result<Generator> {
    use crate::interop::{GeneratorOptions, WitnessGenerator};
    let options = GeneratorOptions { limits: cx.flags.limits(), ..GeneratorOptions::default() };
    let generator = WitnessGenerator::open(path, &options)?;
    if let Some(why) = generator.cache_refusal().map(crate::Error::message) {
        cx.warn(format_args!("{why}; so {} is compiled on every run", path.display()));
    }
    let scheme = cx.flags.scheme.unwrap_or_default();
    crate::cli::keys::check_flags(cx, path, scheme, generator.curve())?;
    Ok(Generator(generator))
}

#[cfg(feature = "circom")]
impl Generator {
    pub fn curve(&self) -> crate::Curve {
        self.0.curve()
    }

    pub fn witness(&self, input: &Document, log: &mut dyn FnMut(&str)) -> Result<Witness> {
        self.0.run(&self.0.read(input)?, log)
    }
}

#[cfg(not(feature = "circom"))]
pub enum Generator {}

#[cfg(not(feature = "circom"))]
pub fn open(path: &Path, _: &Context) -> Result<Generator> {
    let error = crate::Error::usage("this zkc was built without the feature `circom`");
    Err(error.in_file(path).help("install it with its default features to run a .wasm file"))
}

#[cfg(not(feature = "circom"))]
impl Generator {
    pub fn curve(&self) -> crate::Curve {
        match *self {}
    }

    pub fn witness(&self, _: &Document, _: &mut dyn FnMut(&str)) -> Result<Witness> {
        match *self {}
    }
}
