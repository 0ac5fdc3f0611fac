// Compiles the core to wasm and writes its bindings to www/wasm.

import { run } from "./shell.mjs";
import { nativeCargo, WASM_FOLDER, wasmTarget, wasmToolchain } from "./toolchain.mjs";

const toolchain = wasmToolchain();
const [args, env] = wasmTarget(toolchain);
// Loop strength reduction keeps offsets out of wasm's load instructions, which costs an addition for each load.
// Unrolling and split code generation add to the download, and the browser unrolls loops itself.
// Scheduling in source order stops the screens' loops from running out of registers.
const flags = [
  "-Cllvm-args=-pre-RA-sched=source",
  "-Cllvm-args=-disable-lsr",
  "-Cllvm-args=-unroll-runtime=false",
  "-Cllvm-args=-unroll-allow-partial=false",
  "-Ccodegen-units=1",
];
run(toolchain.cargo, ["rustc", ...args, "--crate-type", "cdylib", "--", ...flags], env);
const module = `${WASM_FOLDER}/wasm32-unknown-unknown/release/voxsift.wasm`;
run(nativeCargo(), ["run", "--locked", "--quiet", "--package", "xtask", "--", module, "www/wasm"]);
