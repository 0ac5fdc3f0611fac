// The main thread's side of the engine: one call at a time, cancellation, and a fresh start if a worker dies.

import { signal } from "@preact/signals";
import { proxy, type Remote, wrap } from "comlink";
import atlasUrl from "../../src/study/harvard_oxford/harvard-oxford.nii.gz?url";
import whiteMatterUrl from "../../src/study/harvard_oxford/white-matter.nii.gz?url";
import wasmUrl from "../wasm/voxsift_bg.wasm?url";
import type { Catalogue, Panic, Stage } from "./types";
import type { Api } from "./worker";
// Inline, because a worker made from a blob inherits the page's content security policy.
import EngineWorker from "./worker?worker&inline";

const POLL_MS = 100;
/** How long a cancelled call may take to stop before its workers are ended. */
const GRACE_MS = 500;
const DIED =
  "The analysis stopped unexpectedly: its worker ran out of memory or crashed. Your files and settings are kept, so you can run again. " +
  "For a very large study, use a smaller mask or the voxsift command line.";

const faultReport = (panic: string): string =>
  "Voxsift stopped on a fault of its own. Your files and settings are kept. " +
  `Please report this to its developers: version ${catalogue.peek()?.version ?? "unknown"} ${panic}`;

type Task<Value> = (api: Remote<Api>) => Promise<Value>;

export class Cancelled extends Error {}

export const catalogue = signal<Catalogue>();
export const progress = signal<{ stage: Stage; done: number }>();
/** Goes up whenever the engine starts afresh, and so has forgotten its results. */
export const restarts = signal(0);

let module: Promise<WebAssembly.Module> | undefined;
let instance: Promise<Remote<Api>> | undefined;
let workers: Worker[] = [];
let signals: Int32Array | undefined;
let queue: Promise<unknown> = Promise.resolve();
/** Ends the call in hand. */
let abandon: ((reason: Error) => void) | undefined;
/** The last call that was made before the user asked for it. */
let speculation: { abort: AbortController; isAwaited: boolean } | undefined;
/** The calls that gave the engine its files, in order. */
let history: Task<unknown>[] = [];

const bytesAt = (url: string): Promise<ArrayBuffer> => fetch(url).then((response) => response.arrayBuffer());

let atlasFiles: Promise<[ArrayBuffer, ArrayBuffer]> | undefined;
const haveAtlas = new WeakSet<object>();

/** Gives the engine the atlas that Voxsift ships, which is fetched when it is first wanted. */
export async function supplyAtlas(api: Remote<Api>): Promise<void> {
  if (haveAtlas.has(api)) return;
  try {
    atlasFiles ??= Promise.all([bytesAt(atlasUrl), bytesAt(whiteMatterUrl)]);
    await api.provideAtlas(...(await atlasFiles));
    haveAtlas.add(api);
  } catch {
    // The core says so if the atlas turns out to be needed, and the next call tries again.
    atlasFiles = undefined;
  }
}

function restart(reason: Error): void {
  workers.forEach((worker) => worker.terminate());
  [workers, instance, signals] = [[], undefined, undefined];
  abandon?.(reason);
  restarts.value += 1;
}

function spawn(): Remote<Api> {
  const worker = new EngineWorker();
  worker.addEventListener("error", () => workers.includes(worker) && restart(new Error(DIED)));
  worker.addEventListener("message", ({ data }: MessageEvent<Panic>) => {
    if (data.panic && workers.includes(worker)) restart(new Error(faultReport(data.panic)));
  });
  workers.push(worker);
  return wrap<Api>(worker);
}

function hear(done: number, stage?: Stage): void {
  // The benchmarks time each stage by these marks.
  if (stage) performance.mark(stage.name, { startTime: Math.max(0, stage.began - performance.timeOrigin) });
  const current = stage ?? progress.value?.stage;
  if (current && abandon) progress.value = { stage: current, done };
}

function threadCount(): number {
  const asked = Number(new URLSearchParams(location.search).get("threads"));
  return crossOriginIsolated ? Math.min(asked >= 1 ? Math.floor(asked) : navigator.hardwareConcurrency, 16) : 0;
}

async function start(): Promise<Remote<Api>> {
  const compiled = await (module ??= fetch(wasmUrl).then(async (response) =>
    WebAssembly.compile(await response.arrayBuffer()),
  ));
  const startPool = async (memory: WebAssembly.Memory, receiver: number, threads: number): Promise<void> => {
    await Promise.all(Array.from({ length: threads }, () => spawn().joinPool(compiled, memory, receiver)));
  };
  const api = spawn();
  const started = await api.start(compiled, threadCount(), proxy(startPool), proxy(hear));
  signals = started.memory && new Int32Array(started.memory.buffer, started.address, 2);
  catalogue.value = started.catalogue;
  // A call that was refused the first time is refused again, and leaves the engine as it did then.
  for (const task of history) await task(api).catch(() => undefined);
  return api;
}

async function perform<Value>(
  task: Task<Value>,
  abort: AbortSignal | undefined,
  isPatient: () => boolean,
): Promise<Value> {
  const abandoned = new Promise<never>((_, reject) => (abandon = reject));
  let grace: ReturnType<typeof setTimeout> | undefined;
  const askToStop = (): void => void (signals && Atomics.store(signals, 1, 1));
  abort?.addEventListener("abort", askToStop);
  const poll = setInterval(() => {
    if (signals && progress.value) progress.value = { ...progress.value, done: Atomics.load(signals, 0) };
    // The core lowers the flag as a call begins, so it is raised again.
    if (abort?.aborted) askToStop();
    if (abort?.aborted && !isPatient()) grace ??= setTimeout(restart, signals ? GRACE_MS : 0, new Cancelled());
  }, POLL_MS);
  try {
    const api = await Promise.race([(instance ??= start()), abandoned]);
    if (abort?.aborted) throw new Cancelled();
    return await Promise.race([task(api), abandoned]);
  } catch (error) {
    // The core reports bad input as a plain Error; anything else leaves it in an unknown state.
    if (error instanceof Error && ["RuntimeError", "RangeError"].includes(error.name)) {
      abandon = undefined;
      restart(error);
      throw new Error(DIED, { cause: error });
    }
    throw abort?.aborted ? new Cancelled() : error;
  } finally {
    abort?.removeEventListener("abort", askToStop);
    clearInterval(poll);
    clearTimeout(grace);
    [abandon, progress.value] = [undefined, undefined];
  }
}

function enqueue<Value>(task: Task<Value>, abort: AbortSignal | undefined, isPatient: () => boolean): Promise<Value> {
  if (!speculation?.isAwaited) speculation?.abort.abort();
  const result = queue.then(() => perform(task, abort, isPatient));
  queue = result.catch(() => undefined);
  return result;
}

/** Runs `task` once earlier calls are done. A `patient` call waits for the core to stop, so that its results are kept. */
export function call<Value>(task: Task<Value>, abort?: AbortSignal, patient = false): Promise<Value> {
  return enqueue(task, abort, () => patient);
}

/** A patient call that gives way to any other: the next one cancels it through `abort`. */
export function speculate(task: Task<void>, abort: AbortController): Promise<void> {
  const own = { abort, isAwaited: false };
  const result = enqueue(task, abort.signal, () => !own.isAwaited);
  speculation = own;
  return result;
}

/** The user now waits for the speculative call in hand, so it no longer gives way, and stops as promptly as any other. */
export function commitToSpeculation(): void {
  if (speculation && !speculation.abort.signal.aborted) speculation.isAwaited = true;
}

/** A call that changes the engine's files. An engine that starts afresh repeats all of these, and so has the same files. */
export function callAndRepeat<Value>(task: Task<Value>): Promise<Value> {
  return call(async (api) => {
    const value = task(api);
    // A call that kills the engine never settles, or is no plain refusal, and must not kill the next one too.
    const isSafe = await value.then(
      () => true,
      (error: unknown) => error instanceof Error && error.name === "Error",
    );
    if (isSafe) history.push(task);
    return value;
  });
}

/** Empties the engine, for good. */
export const clearEngine = (): Promise<void> =>
  call((api) => {
    history = [];
    return api.clear();
  });
