// Compiles the core to wasm and writes its bindings to www/wasm.

import { run } from "./shell.mjs";
import { nativeCargo, wasmTarget, wasmToolchain } from "./toolchain.mjs";

const toolchain = wasmToolchain();
const [args, env] = wasmTarget(toolchain);
// Loop strength reduction keeps offsets out of wasm's load instructions, which costs an addition for each load.
run(toolchain.cargo, ["rustc", ...args, "--crate-type", "cdylib", "--", "-Cllvm-args=-disable-lsr"], env);
const module = "target/wasm/wasm32-unknown-unknown/release/voxsift.wasm";
run(nativeCargo(), ["run", "--locked", "--quiet", "--package", "xtask", "--", module, "www/wasm"]);
