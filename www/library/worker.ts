// The library's engine, and each thread of its pool. It runs as a worker of a browser or of Node.

import { type Endpoint, expose, transfer } from "comlink";
import { reserveMemory } from "../engine/memory";
import { type Spawn, spawnWith } from "../engine/pool";
import init, * as core from "../wasm/voxsift";

/** Node's workers are given their port under this name. */
declare const voxsiftPort: Endpoint | undefined;
const port = typeof voxsiftPort === "undefined" ? (self as Endpoint) : voxsiftPort;

type Listener = (done: number, stage?: string, total?: number) => void;
let hasAtlas = false;

async function begin(module: WebAssembly.Module, memory: WebAssembly.Memory): Promise<void> {
  await init({ module_or_path: module, memory });
  core.on_panic((panic: string) => port.postMessage({ panic }));
}

/** Node cannot read a blob without waiting, so there it is read whole first. */
async function hold(handle: number, blob: Blob): Promise<void> {
  const isRead = typeof FileReaderSync === "undefined" || blob.size < 256 << 10;
  core.set_blob(handle, blob, isRead ? new Uint8Array(await blob.arrayBuffer()) : undefined);
}

const api = {
  async start(module: WebAssembly.Module, threads: number, spawn: Spawn, listener: Listener) {
    await begin(module, reserveMemory());
    spawnWith(spawn);
    if (threads > 0) await core.initThreadPool(threads);
    core.listen((done: number, stage?: string, total?: number) => void listener(done, stage, total));
  },

  async joinPool(module: WebAssembly.Module, shared: WebAssembly.Memory, receiver: number) {
    await begin(module, shared);
    // This never returns, so it must wait until the answer has gone out.
    setTimeout(() => core.wbg_rayon_start_worker(receiver));
  },

  async analyse(analysis: string, files: [string, Blob][], atlas: ArrayBuffer, whiteMatter: ArrayBuffer) {
    if (!hasAtlas) core.Engine.provide_anatomy(new Uint8Array(atlas), new Uint8Array(whiteMatter));
    hasAtlas = true;
    const engine = new core.Engine();
    try {
      await Promise.all(files.map(([, blob], handle) => hold(handle, blob)));
      const sizes = Float64Array.from(files, ([, blob]) => blob.size);
      engine.add(
        files.map(([name]) => name),
        sizes,
        0,
      );
      const parts = engine.analyse(analysis) as unknown[];
      const results = new Map(
        parts.flatMap((name, i) => (typeof name === "string" ? [[name, parts[i + 1] as Uint8Array]] : [])),
      );
      return transfer(
        results,
        [...results.values()].map(({ buffer }) => buffer as ArrayBuffer),
      );
    } finally {
      files.forEach((_, handle) => core.set_blob(handle));
      engine.free();
    }
  },

  correct: (p: Float64Array, correction: string) => core.correct(p, correction),

  readMap(bytes: Uint8Array) {
    const numbers = core.read_map(bytes);
    return transfer(numbers, [numbers.buffer as ArrayBuffer]);
  },
};

export type Api = typeof api;

expose(api, port);
