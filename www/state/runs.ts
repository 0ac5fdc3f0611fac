// The runs of this visit. Each is kept as its zip, outside the engine, so it outlasts a cancelled run or a restart.

import { computed, signal } from "@preact/signals";
import { call } from "../engine/client";
import type { Shown } from "../engine/types";

/** The oldest runs go once their zips take more than this, or are more than so many. */
const MOST_BYTES = 200e6;
const MOST_RUNS = 20;

/** What a run was made from. */
export interface Request {
  /** The analysis that the form sent, as text. */
  analysis: string;
  /** The edition of the files when it was sent. */
  edition: number;
}

export interface Run {
  number: number;
  /** As it was first shown. */
  shown: Shown;
  /** Results that were opened have none. */
  request?: Request;
  /** Made when the run is about to give way, and forgotten when a check adds to it. */
  zip?: Blob;
  isDownloaded?: boolean;
}

export const runs = signal<Run[]>([]);
export const numberOnShow = signal<number>();
export const runOnShow = computed(() => runs.value.find(({ number }) => number === numberOnShow.value));

export function amend(number: number | undefined, change: Partial<Run>): void {
  runs.value = runs.value.map((run) => (run.number === number ? { ...run, ...change } : run));
}

export function record(shown: Shown, request?: Request): void {
  const number = (runs.value.at(-1)?.number ?? 0) + 1;
  const kept = runs.value.filter((run) => run.zip).slice(1 - MOST_RUNS);
  const bytes = (): number => kept.reduce((sum, run) => sum + (run.zip?.size ?? 0), 0);
  while (kept.length > 1 && bytes() > MOST_BYTES) kept.shift();
  runs.value = [...kept, { number, shown, request }];
  numberOnShow.value = number;
}

/** The zip of the run on show. */
export const zipOnShow = (): Promise<Blob | undefined> =>
  call(async (api) => {
    const run = runOnShow.peek();
    if (!run || run.zip) return run?.zip;
    const zip = await api.zip();
    amend(run.number, { zip });
    return zip;
  });
