//! Replays the fuzzers' seeds and findings, which are in `found`, a folder for each target.

mod targets;

#[test]
fn nothing_that_was_found_panics() {
    let found = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/found");
    let mut count = 0;
    for folder in found.read_dir().unwrap().map(Result::unwrap) {
        let target = targets::named(folder.file_name().to_str().unwrap());
        for file in folder.path().read_dir().unwrap().map(|file| file.unwrap().path()) {
            let data = std::fs::read(&file).unwrap();
            assert!(std::panic::catch_unwind(|| target(&data)).is_ok(), "{}", file.display());
            count += 1;
        }
    }
    assert!(count > 0);
}
