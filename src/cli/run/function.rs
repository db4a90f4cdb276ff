//! The function that `--fn` names, and its arguments.

use std::path::Path;

use serde_json::Value;

use crate::cli::project::{self, Input, Project};
use crate::cli::{Context, plural};
use crate::driver::Program;
use crate::error::{Code, Error, Result};
use crate::syntax;
use crate::types::Entry;

/// `values` are the function's arguments, which decide its generics.
pub fn load(
    function: &str,
    values: Option<Value>,
    path: Option<&Path>,
    cx: &Context,
) -> Result<Program> {
    let entry = Entry::Function { path: function.to_owned(), input: values };
    match Project::find(path) {
        // The standard library needs no program.
        Err(_) if path.is_none() && function.starts_with("std::") => {
            let files: syntax::Memory = [("main.zk", "")].into_iter().collect();
            let options = project::options(cx, cx.flags.curve);
            Program::load(Path::new("main.zk"), &files, &options, entry).map_err(with_shape)
        }
        project => {
            let project = project?;
            Program::load(&project.path, &syntax::Disk, &project.options(cx)?, entry)
                .map_err(with_shape)
        }
    }
}

/// If the input's `values` are an array of arguments, keys them by the parameters' names.
pub fn by_name(input: &mut Input, values: Value, function: &str, program: &Program) -> Result<()> {
    let parameters = &program.interface().parameters;
    if let Value::Array(arguments) = values {
        if arguments.len() != parameters.len() {
            let (wanted, found) = (plural(parameters.len(), "argument"), arguments.len());
            let message = format!("`{function}` takes {wanted}, but the array has {found}");
            return Err(Error::new(crate::ErrorKind::Input, message).at(&input.name));
        }
        let names = parameters.iter().map(|parameter| parameter.name.clone());
        input.value = (&names.zip(arguments).collect::<Value>()).into();
    }
    Ok(())
}

/// A generic cannot be read from an input of the wrong shape, and `[1, 2]` for `[[1, 2]]` is the
/// usual slip.
fn with_shape(error: Error) -> Error {
    match error.code() == Code::UndecidedGeneric {
        true => error.help(
            "--input is an object keyed by the parameters' names, or an array with an item for \
             each: one argument that is an array is written [[1, 2]]",
        ),
        false => error,
    }
}
