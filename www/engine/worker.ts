// Runs the core off the main thread. The same script serves as the engine and as each thread of its pool.

import { expose, transfer, transferHandlers } from "comlink";
import init, * as core from "../wasm/voxsift";
import { copiesOf } from "./copies";
import { filesOfLesson, sample, shuffled } from "./course";
import { reserveMemory } from "./memory";
import { type Spawn, spawnWith } from "./pool";
import type * as T from "./types";

interface Source {
  name: string;
  blob: Blob;
}

/** By handle. */
const sources: (Source | undefined)[] = [];
let engine: core.Engine;
let memory: WebAssembly.Memory;

const parse = <Value>(json: string): Value => JSON.parse(json) as Value;
const json = JSON.stringify;

/** A copy is kept until its file is removed or replaced; a result may still read the blob after that. */
function dropCopies(names: string[]): void {
  const gone = new Set(names);
  sources.forEach((source, handle) => source && gone.has(source.name) && core.set_blob(handle, source.blob));
}

function volumeOf(picture: core.Picture): T.Volume {
  const [geometry, values] = [picture.geometry(), picture.values()];
  const [nx = 0, ny = 0, nz = 0] = geometry;
  const volume: T.Volume = {
    dims: [nx, ny, nz],
    affine: geometry.slice(3, 15),
    inverse: geometry.slice(15),
    standard: picture.standard,
    values,
  };
  picture.free();
  return transfer(volume, [values.buffer]);
}

/** From names and contents by turns. */
const filesOf = (parts: unknown[]): T.NamedFile[] =>
  parts.flatMap((name, i) => (typeof name === "string" ? [{ name, blob: new Blob([parts[i + 1] as BlobPart]) }] : []));

const bytesOf = async (blob: Blob): Promise<Uint8Array> => new Uint8Array(await blob.arrayBuffer());

/** A panic ends in a bare trap, perhaps on a thread that nobody awaits, so the page is told of it directly. */
function reportPanics(): void {
  core.on_panic((panic: string) => postMessage({ panic } satisfies T.Panic));
}

const api = {
  /** Returns the memory, if it can be shared, and the address of the progress and cancel signals in it. */
  async start(
    module: WebAssembly.Module,
    threads: number,
    spawn: Spawn,
    listener: (done: number, stage?: T.Stage) => void,
  ) {
    memory = reserveMemory();
    await init({ module_or_path: module, memory });
    reportPanics();
    spawnWith(spawn);
    if (threads > 0) await core.initThreadPool(threads);
    const address = core.listen((done: number, name?: string, total = 0) => {
      listener(
        done,
        name === undefined ? undefined : { name, total, began: performance.timeOrigin + performance.now() },
      );
    });
    engine = new core.Engine();
    return {
      memory: crossOriginIsolated ? memory : undefined,
      address,
      catalogue: parse<T.Catalogue>(core.catalogue()),
    };
  },

  async joinPool(module: WebAssembly.Module, shared: WebAssembly.Memory, receiver: number) {
    await init({ module_or_path: module, memory: shared });
    reportPanics();
    // This never returns, so it must wait until the answer has gone out.
    setTimeout(() => core.wbg_rayon_start_worker(receiver));
  },

  async add(files: T.NamedFile[]) {
    const copies = await copiesOf(files.map((file) => file.blob));
    const names = files.map((file) => file.name);
    const sizes = Float64Array.from(files, (file) => file.blob.size);
    const first = sources.length;
    dropCopies(names);
    files.forEach((file, index) => {
      sources.push(file);
      core.set_blob(first + index, file.blob, copies[index]);
    });
    return parse<T.Added>(engine.add(names, sizes, first));
  },

  exampleFiles: (kind: T.Kind | "tracts") => filesOf(core.synthetic_files(kind, 0, 0)),
  lessonFiles: (recipe: T.Recipe) => filesOf(filesOfLesson(recipe)),
  sample,
  shuffled,

  clear() {
    engine.free();
    engine = new core.Engine();
    // Handles are not reused, so that nothing cached can be taken for a later file's.
    sources.forEach((source, handle) => source && core.set_blob(handle));
    sources.fill(undefined);
  },

  remove(names: string[]) {
    dropCopies(names);
    engine.remove(names);
  },

  resolve: (pattern: string) => engine.resolve(pattern),
  readAnalysis: (name: string) => parse<T.Analysis>(engine.read_analysis(name)),
  tableInfo: (name: string, sheet?: string, wanted?: string) =>
    parse<T.TableInfo>(engine.table_info(name, sheet, wanted)),
  sheetCells: (name: string, sheet: string | undefined, wanted: string | undefined, input: T.Input) =>
    parse<T.SheetCells>(engine.sheet_cells(name, sheet, wanted, json(input))),
  imageInfo: (name: string, volume: number) => engine.volume_info(name, volume),
  image: (name: string, orientation?: string) => volumeOf(engine.image(name, orientation)),
  decode: (bytes: ArrayBuffer) => volumeOf(core.Engine.decode(new Uint8Array(bytes))),
  atlasNames: (input: T.Input) => engine.atlas_names(input),
  assurances: (analysis: T.Analysis) => engine.assurances(analysis),
  preview: (analysis: T.Analysis) => parse<T.Preview>(engine.preview(json(analysis))),
  previewPicture: (subject?: number) => volumeOf(engine.preview_picture(subject)),
  previewTracts: (tract?: string) => volumeOf(engine.preview_tracts(tract)),
  previewMask: () => volumeOf(engine.preview_mask()),
  workAhead: (analysis: T.Analysis) => engine.work_ahead(json(analysis)),
  run: (analysis: T.Analysis) => parse<T.Shown>(engine.run(json(analysis))),
  checkErrors: (more: number) => parse<T.Shown>(engine.check_errors(more)),
  plant: (settings: T.Planted, more: number, afresh: boolean) =>
    parse<T.Shown>(engine.plant(json(settings), more, afresh)),
  map: (path: string) => volumeOf(engine.map(path)),
  overviewMap: (path: string) => volumeOf(engine.overview_map(path)),
  show: async (zip?: Blob) => engine.show(zip && (await bytesOf(zip))),
  holdsLastRun: () => engine.holds_last_run(),
  mapIn: async (zip: Blob, path: string) => volumeOf(core.Engine.map_in(await bytesOf(zip), path)),
  provideAtlas: (atlas: ArrayBuffer, whiteMatter: ArrayBuffer) =>
    core.Engine.provide_anatomy(new Uint8Array(atlas), new Uint8Array(whiteMatter)),
  chooseScore: (place: number) => engine.choose_score(place),
  behind: (mm: T.Point) => parse<T.Chart | null>(engine.behind(...mm)),
  zip: () => new Blob([engine.zip() as BlobPart], { type: "application/zip" }),
  savedModel: (id: string) => new Blob([engine.saved_model(id) as BlobPart], { type: "application/zip" }),
  predict: (model: string, input: T.Input) => engine.predict(model, input),
  modelWeights: (model: string) => volumeOf(engine.model_weights(model)),
  predictedLesion: (place: number) => volumeOf(engine.predicted_lesion(place)),
  memoryBytes: () => memory.buffer.byteLength,
};

/** Comlink passes on only an error's message, name and stack, so its phrases are added to those. */
function passOnPhrases(): void {
  const standard = transferHandlers.get("throw");
  if (!standard) return;
  const serialize = (thrown: { value?: { phrases?: T.Phrase[] } }): [unknown, Transferable[]] => {
    const [sent, transferred] = standard.serialize(thrown) as [{ isError: boolean; value: object }, Transferable[]];
    return [sent.isError ? { ...sent, value: { ...sent.value, phrases: thrown.value?.phrases } } : sent, transferred];
  };
  transferHandlers.set("throw", { ...standard, serialize });
}

export type Api = typeof api;

passOnPhrases();
expose(api);
