/** What the build puts into the library, so that it is one file. */
declare module "virtual:library-worker" {
  /** The worker's script. */
  export const source: string;
  /** Gzipped, in base 64. */
  export const wasm: string;
  export const atlas: string;
  export const whiteMatter: string;
}
