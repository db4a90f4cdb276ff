//! Evaluating any function of a program, on that program's curve and with its constants.
//!
//! A function is checked once for each choice of its generics. What is kept of a call is the shape
//! of its arguments, never their values, and no result depends on which calls came before.

use std::collections::VecDeque;
use std::sync::Mutex;

use serde::Serialize;
use serde_json::Value;
use zeroize::Zeroizing;

use super::Program;
use crate::abi::{self, HostValue, Sketch};
use crate::error::{Code, Error, Result};
use crate::field::Fe;
use crate::interp::Operands;
use crate::types::Entry;

/// A caller who hashes messages of every length must not fill the memory with instances.
const MOST_INSTANCES: usize = 64;

/// The functions that were called, the latest first.
#[derive(Default)]
pub(super) struct Instances(Mutex<VecDeque<Instance>>);

struct Instance {
    path: String,
    arguments: Option<Sketch>,
    function: Program,
}

impl Instances {
    fn find(&self, path: &str, arguments: &Sketch) -> Option<Program> {
        let mut all = self.0.lock().expect("nothing panics under this lock");
        let fits = |it: &Instance| {
            let is_like = |first| arguments.is_like(first, it.function.interface());
            it.path == path && it.arguments.as_ref().is_none_or(is_like)
        };
        let at = all.iter().position(fits)?;
        let found = all.remove(at)?;
        all.push_front(found);
        Some(all[0].function.clone())
    }

    fn add(&self, instance: Instance) {
        let mut all = self.0.lock().expect("nothing panics under this lock");
        all.push_front(instance);
        all.truncate(MOST_INSTANCES);
    }
}

impl Program {
    /// Evaluates any function of the program, of its modules or packages, or of `std`, and gives its
    /// result, or `null` if it has none.
    ///
    /// `arguments` serialises as an array of them, or as an object keyed by the parameters' names.
    /// They decide any generics that the path does not give. As with [`Program::run`], a failure
    /// shows its operands.
    ///
    /// ```
    /// let source = "fn square(x: u8) -> u16 { x as u16 * x as u16 } fn main() {}";
    /// let program = zkc::Program::from_source(source, &Default::default())?;
    /// assert_eq!(program.call("square", &[12])?, "144");
    /// assert_eq!(program.call("std::cmp::max::<u8>", &(3, 7))?, "7");
    /// # Ok::<(), zkc::Error>(())
    /// ```
    pub fn call(&self, function: &str, arguments: &impl Serialize) -> Result<Value> {
        self.call_host(function, &abi::to_value(arguments)?)
    }
}

#[doc(hidden)]
impl Program {
    pub fn call_host(&self, path: &str, arguments: &dyn HostValue) -> Result<Value> {
        let function = self.function(path, &Sketch::of(arguments)?)?;
        function.evaluate(function.read_arguments(path, arguments)?)
    }

    /// The same program, with the function at `path` in the place of `main`.
    pub fn function(&self, path: &str, arguments: &Sketch) -> Result<Program> {
        if let Some(function) = self.instances().find(path, arguments) {
            return Ok(function);
        }
        let entry = Entry::Function { path: path.to_owned(), input: Some(arguments.to_value()) };
        let function = self.with_entry(entry).map_err(with_shape)?;
        let arguments = function.follows_input().then(|| arguments.clone());
        let instance = Instance { path: path.to_owned(), arguments, function: function.clone() };
        self.instances().add(instance);
        Ok(function)
    }

    /// `path` is what messages call the function.
    pub fn read_arguments(&self, path: &str, values: &dyn HostValue) -> Result<Zeroizing<Vec<Fe>>> {
        self.interface().read_arguments(path, values, self.curve()).map_err(with_shape)
    }

    /// The result for the signals that [`Program::read_arguments`] gave.
    pub fn evaluate(&self, arguments: Zeroizing<Vec<Fe>>) -> Result<Value> {
        let execution = self.interpret(arguments, Operands::Shown, None)?;
        Ok(self.result(&execution).unwrap_or_default())
    }
}

/// `[1, 2]` for `[[1, 2]]` is the usual slip.
fn with_shape(error: Error) -> Error {
    let is_miscounted = error.code() == Code::WrongInput && error.fields().input_path.is_none();
    match is_miscounted || error.code() == Code::UndecidedGeneric {
        true => error.help(
            "the arguments are an array with an item for each, or an object keyed by the \
             parameters' names: one argument that is an array is written [[1, 2]]",
        ),
        false => error,
    }
}
