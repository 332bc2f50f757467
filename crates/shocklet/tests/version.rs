//! Besides what it asserts, this test has Cargo build the command for the end-to-end tests.

#[test]
fn the_command_tells_its_version() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_shocklet"))
        .arg("--version")
        .output()
        .unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout).trim(),
        concat!("shocklet ", env!("CARGO_PKG_VERSION"))
    );
}
