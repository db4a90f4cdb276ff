//! The applications in `examples/`: each is proved and verified, and its README is run.

use std::fs;
use std::path::Path;

use rayon::prelude::*;

use crate::cli::Folder;
use crate::docs::run_page_in;

fn check(name: &str) {
    let folder = Folder::new();
    folder.copy(format!("examples/{name}"), "page");
    let (input, readme) = (folder.json("page/main.json"), folder.read("page/README.md"));
    for command in [
        "zkc prove\n",
        "zkc verify --expect expect.json\n",
        "false.json  # exit 1\n",
        "cat > main.json",
    ] {
        assert!(readme.contains(command), "{name}'s README should run `{command}`");
    }
    folder.zkc("compile page/main.zk --deny-warnings").ok();

    // The README ends by making `main.json` again.
    run_page_in(Path::new(&format!("examples/{name}/README.md")), &folder).unwrap();
    let program =
        zkc::Program::from_path(folder.path("page/main.zk"), &Default::default()).unwrap();
    let signals = |input| program.interface().read_inputs(input, program.curve()).unwrap().to_vec();
    assert_eq!(signals(&folder.json("page/main.json")), signals(&input), "{name}");
}

#[test]
fn every_application_is_proved_and_its_false_input_refused() {
    let index = fs::read_to_string("examples/README.md").unwrap();
    let names = fs::read_dir("examples").unwrap().map(|entry| entry.unwrap().path());
    let names = names.filter(|path| path.join("expect.json").exists());
    let names: Vec<_> = names.map(|path| path.file_name().unwrap().display().to_string()).collect();
    assert!(names.len() >= 11 && names.iter().all(|name| index.contains(&format!("]({name})"))));
    names.par_iter().for_each(|name| check(name));
}
