//! Lists the case scripts for `shocklet example`.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    // The link takes the scripts into a package; a checkout without links has only the original.
    let folder = Path::new(if Path::new("scripts").is_dir() { "scripts" } else { "../../scripts" })
        .canonicalize()?;
    println!("cargo::rerun-if-changed={}", folder.display());
    let mut scripts = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<Vec<PathBuf>>>()?;
    scripts.retain(|path| path.extension().is_some_and(|ending| ending == "rhai"));
    scripts.sort();
    let entry = |path: &PathBuf| {
        format!("({:?}, include_str!({path:?})),\n", path.file_stem().unwrap_or_default())
    };
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    fs::write(
        out.join("examples.rs"),
        format!("&[\n{}]", scripts.iter().map(entry).collect::<String>()),
    )
}
