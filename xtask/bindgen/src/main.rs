//! `bindgen MODULE FOLDER` writes `module_bg.wasm` into `FOLDER`, the same gzipped as `module.wasm.gz`,
//! and `module.js`, which loads it in a classic worker.

use std::error::Error;
use std::io::Write;
use std::path::PathBuf;
use std::{env, fs};

use flate2::Compression;
use flate2::write::GzEncoder;
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let paths = Vec::from_iter(env::args_os().skip(1).map(PathBuf::from));
    let [module, folder] = &paths[..] else { return Err("usage: bindgen MODULE FOLDER".into()) };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).out_name("module").no_modules(true)?.typescript(false);
    bindgen.remove_name_section(true).remove_producers_section(true).generate(folder)?;

    let mut packed = GzEncoder::new(Vec::new(), Compression::best());
    packed.write_all(&fs::read(folder.join("module_bg.wasm"))?)?;
    Ok(fs::write(folder.join("module.wasm.gz"), packed.finish()?)?)
}
