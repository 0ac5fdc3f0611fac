// Stands in for wasm-bindgen-rayon's helper, which would start the pool's threads where the page cannot watch them.

export type Spawn = (memory: WebAssembly.Memory, receiver: number, threads: number) => Promise<void>;

interface PoolBuilder {
  numThreads(): number;
  receiver(): number;
  build(): void;
}

let spawn: Spawn | undefined;

export function spawnWith(callback: Spawn): void {
  spawn = callback;
}

export async function startWorkers(
  _: WebAssembly.Module,
  memory: WebAssembly.Memory,
  builder: PoolBuilder,
): Promise<void> {
  await spawn?.(memory, builder.receiver(), builder.numThreads());
  builder.build();
}
