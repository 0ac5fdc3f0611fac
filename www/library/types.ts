// The library's public types. The build writes `dist/voxsift.d.ts` from this file and `index.ts`.

/** An analysis file, as an object. The manual's page on the analysis file has every key. */
export interface Analysis {
  format?: number;
  input: { kind: "lesions" | "images" | "profiles" | "map"; [key: string]: unknown };
  test?: { kind: string; [key: string]: unknown };
  corrections?: Correction[];
  permutations?: number;
  seed?: number;
  [key: string]: unknown;
}

/** An entry of an analysis file's `corrections`. */
export interface Correction {
  method: string;
  id?: string;
  level?: number;
  [setting: string]: unknown;
}

export type Content = Blob | ArrayBuffer | ArrayBufferView | string;
/** By the names that the analysis uses for them. */
export type Files = Record<string, Content> | Map<string, Content>;

export interface Progress {
  stage: string;
  done: number;
  /** 0 where it is not known. */
  total: number;
}

export interface Options {
  /** Aborting it ends the work, and the promise rejects with its reason. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface BrainMap {
  dimensions: [number, number, number];
  /** From voxel indices to mm, as four rows of four. */
  affine: number[][];
  /** With the first axis running fastest. */
  values: Float64Array;
}

/** The content of `summary.json`. */
export interface Summary {
  corrections: { id: string; title: string; significant?: number; answer?: string; [key: string]: unknown }[];
  warnings: string[];
  /** In an analysis of several scores: each with the folder of its own results. */
  scores?: { name: string; folder: string; error?: string; [key: string]: unknown }[];
  [key: string]: unknown;
}

export interface Results {
  summary: Summary;
  /** The methods paragraph, with its references. */
  methods: string;
  /** Every result file, by its path. */
  files(): Promise<Map<string, Uint8Array>>;
  /** A map by the name of its file without `.nii.gz`, such as `stat` or `bh/significant`. */
  map(name: string): Promise<BrainMap>;
}

export interface Corrected {
  significant: boolean[];
  /** The least level at which each would be significant, if the method has one. */
  adjustedP: number[] | null;
  warnings: string[];
}

/** The element `<voxsift-slices>`. */
export interface SlicesElement extends HTMLElement {
  /** Draws what one correction found; without its id, the first. So too for a `score` among several. Resolves once it is drawn. */
  show(results: Results, correction?: string, score?: string): Promise<void>;
}
