//! Keeps `std` as it was loaded, with the items that have since been parsed, for the next program.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use super::ast::Ast;
use super::{Crate, Module, ModuleId, Program};
use crate::field::Curve;
use crate::source::File;

/// An editor or a service meets few shapes of program.
const MOST_KEPT: usize = 8;

/// The last to be used is last.
static KEPT: Mutex<Vec<(Key, Arc<Library>)>> = Mutex::new(Vec::new());

/// All that loading `std` depends on. Its files and its modules are numbered after the program's.
#[derive(Clone, Copy, PartialEq)]
struct Key {
    curve: Curve,
    /// Whether its larger modules were asked for.
    wants_all: bool,
    files: usize,
    modules: usize,
}

struct Library {
    ast: Arc<Ast>,
    files: Vec<Arc<File>>,
    paths: Vec<PathBuf>,
    modules: Vec<Module>,
    root: ModuleId,
    prelude: Option<ModuleId>,
}

/// What a program still lacks of `std`, once its own crates are loaded.
pub struct Vacancy {
    key: Key,
    own: Ast,
}

/// Adds `std` to the program if it has been kept. If not, the caller loads it and [keeps](keep) it.
pub fn add(program: &mut Program, wants_all: bool) -> Option<Vacancy> {
    let key = Key {
        curve: program.curve,
        wants_all,
        files: program.paths.len(),
        modules: program.modules.len(),
    };
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let Some(at) = kept.iter().position(|it| it.0 == key) else {
        return Some(Vacancy { key, own: std::mem::replace(&mut program.ast, Ast::for_library()) });
    };
    kept[at..].rotate_left(1);
    let library = kept[kept.len() - 1].1.clone();
    drop(kept);
    program.ast.library = Some(library.ast.clone());
    program.sources.extend(&library.files);
    program.paths.extend_from_slice(&library.paths);
    program.modules.extend_from_slice(&library.modules);
    program.crates.push(Crate { root: library.root, dependencies: Vec::new() });
    (program.std, program.prelude) = (Some(library.root), library.prelude);
    None
}

/// Gives the program its own tree back. A `std` with errors is loaded again, so that they are reported.
pub fn keep(program: &mut Program, Vacancy { key, own }: Vacancy, has_errors: bool) {
    let ast = Arc::new(std::mem::replace(&mut program.ast, own));
    program.ast.library = Some(ast.clone());
    let Some(root) = program.std.filter(|_| !has_errors) else { return };
    let library = Library {
        ast,
        files: program.sources.shared()[key.files..].to_vec(),
        paths: program.paths[key.files..].to_vec(),
        modules: program.modules[key.modules..].to_vec(),
        root,
        prelude: program.prelude,
    };
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    kept.retain(|it| it.0 != key);
    if kept.len() == MOST_KEPT {
        kept.remove(0);
    }
    kept.push((key, Arc::new(library)));
}
