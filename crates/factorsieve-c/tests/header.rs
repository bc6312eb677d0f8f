//! The committed header is what cbindgen makes of the source.

use std::path::Path;

#[test]
fn the_header_is_up_to_date() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let mut generated = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(root.join("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);
    let path = root.join("include/factorsieve.h");
    if std::env::var_os("UPDATE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    assert!(
        std::fs::read(path).unwrap() == generated,
        "run: UPDATE_HEADER=1 cargo test -p factorsieve-c"
    );
}

/// A kind is a label: NAG's `c_int64_t` is 4, where GNU's is 8.
#[test]
fn the_fortran_module_takes_no_kind_for_a_number() {
    let code = include_str!("../include/factorsieve.f90").lines();
    for line in code.filter_map(|line| line.split('!').next()) {
        for kind in ["c_int", "c_size_t", "c_double", "c_char"] {
            for (at, _) in line.match_indices(kind) {
                let uses = ["integer(", "real(", "kind=", "0_"];
                assert!(uses.iter().any(|before| line[..at].ends_with(before)), "{line}");
            }
        }
    }
}
