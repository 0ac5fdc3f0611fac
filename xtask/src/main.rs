//! Writes the JavaScript bindings of the wasm build: `xtask <module.wasm> <folder>`.
//!
//! Calling the library, not its command line, lets the lock file keep it at `wasm-bindgen`'s version.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [module, folder] = arguments.as_slice() else { return Err("usage: xtask <module.wasm> <folder>".into()) };
    wasm_bindgen_cli_support::Bindgen::new()
        .input_path(module)
        .web(true)?
        .typescript(true)
        .omit_default_module_path(true)
        .remove_name_section(std::env::var_os("VOXSIFT_PROFILE").is_none())
        .generate(folder)?;
    // The thread pool's workers import the folder itself.
    std::fs::write(format!("{folder}/package.json"), r#"{ "type": "module", "main": "voxsift.js" }"#)?;
    Ok(())
}
