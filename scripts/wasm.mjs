// Compiles the core to wasm and writes its bindings to www/wasm.

import { run } from "./shell.mjs";
import { nativeCargo, wasmTarget, wasmToolchain } from "./toolchain.mjs";

const toolchain = wasmToolchain();
const [args, env] = wasmTarget(toolchain);
run(toolchain.cargo, ["rustc", ...args, "--crate-type", "cdylib"], env);
const module = "target/wasm/wasm32-unknown-unknown/release/voxsift.wasm";
run(nativeCargo(), ["run", "--locked", "--quiet", "--package", "xtask", "--", module, "www/wasm"]);
