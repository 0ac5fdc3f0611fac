// Fills in the form from the files: from an analysis file if there is one, otherwise by guessing.

import { batch } from "@preact/signals";
import { call, callAndRepeat } from "../engine/client";
import type { Analysis, ColumnInfo, Kind, TableInfo } from "../engine/types";
import { baseName } from "../format";
import * as form from "./form";
import { report } from "./problem";

const UNNAMED = /^column\d+$/;
const COVARIATE =
  /^(age|sex|gender|education|visit|site|handed|years|months|weeks|days|prior|previous)|onset|post.?stroke|lesion.?(vol|size)/i;
const LIST_OF_NAMES = /atlas|label|names|dseg|lut\b|parcel|region|\brois?\b|\.nii\.|\.xml$|^(aal|brodmann)/i;
const NAME_COLUMN = /name|label|region|roi|structure|abbr/i;
const NOT_A_SUBJECT = /atlas|parcel|template|brain_?-?mask|^mask\.|^(aal|brodmann|ch2|mni|icbm)/i;

/** Whether the kind of study was chosen, so that later files no longer change it. */
let kindIsSettled = false;
let isFromResults = false;
/** The map and volume whose scale the form holds. A confirmation counts for no other. */
let described: string | undefined;
/** In its place: an analysis file has just given the scale of its map. */
const BY_FILE = "by file";

export function chooseKind(kind: Kind): void {
  kindIsSettled = true;
  switchKind(kind);
  describeTable(false).catch(report);
  if (kind === "map") void describeMap();
}

/** Forgets what was settled about the last study. */
export function forgetStudy(): void {
  kindIsSettled = false;
  described = undefined;
}

function switchKind(kind: Kind): void {
  if (kind === form.draft.value.input.kind) return;
  form.fromFile.value = false;
  form.editInput({ kind });
  form.editTest({ tail: kind === "lesions" ? undefined : "two_sided" });
}

function likelyVariable(columns: ColumnInfo[], kind: Kind): string | undefined {
  const free = columns.filter(
    (column) =>
      !(kind === "profiles" && /\d$/.test(column.name)) &&
      !column.starred &&
      column.distinct > 1 &&
      !column.identifier &&
      !UNNAMED.test(column.name),
  );
  const group = free.find((column) => column.distinct === 2 && !COVARIATE.test(column.name));
  const score = free.find((column) => column.numeric && !COVARIATE.test(column.name));
  return (
    (kind === "lesions" ? (score ?? group) : (group ?? score)) ??
    free.find((column) => column.numeric) ??
    (columns.length === 1 ? columns[0] : undefined)
  )?.name;
}

const infoOf = (table: string, sheet?: string, wanted?: string): Promise<TableInfo> =>
  call((api) => api.tableInfo(table, sheet, wanted));

/** In a long table, only the columns with one value for each subject can be scores. */
function traitsOnly(info: TableInfo): TableInfo {
  return { ...info, columns: info.columns.filter((column) => info.long?.traits.includes(column.name) ?? true) };
}

/** The choice if it is among the options, or else the only option. */
const keepOrOnly = (choice: string | undefined, options: string[] = []): string | undefined =>
  options.find((option) => option === choice || options.length === 1);

/** Reads the chosen tables' columns. With `adjust`, choices that they do not have are replaced. */
export async function describeTable(adjust: boolean): Promise<void> {
  const { input, test } = form.draft.value;
  form.tableInfo.value = undefined;
  form.profileInfo.value = undefined;
  if (!input.table) return;
  const isProfiles = input.kind === "profiles";
  const scores = isProfiles ? input.scores : undefined;
  const own = await infoOf(input.table, input.sheet, scores ? undefined : test.variable);
  const second = scores ? await infoOf(scores, input.scores_sheet, test.variable) : undefined;
  const info = second ?? (isProfiles ? traitsOnly(own) : own);
  batch(() => {
    form.tableInfo.value = info;
    form.profileInfo.value = isProfiles ? own : undefined;
    if (!adjust) return;
    const has = (name?: string): boolean => info.columns.some((column) => column.name === name);
    const starred = info.columns.filter((column) => column.starred).map((column) => column.name);
    form.editInput({
      id_column: has(input.id_column) ? input.id_column : undefined,
      tract: keepOrOnly(input.tract, own.long?.tracts),
      measure: keepOrOnly(input.measure, own.long?.measures),
    });
    form.editTest({ covariates: [...new Set([...(test.covariates ?? []), ...starred])] });
    const kept = (names?: string[]): string[] | undefined => names?.filter(has);
    form.editTest({
      joint: kept(test.joint),
      variables: test.variables?.filter((score) => has(form.columnOfScore(score))),
      interaction_with: has(test.interaction_with) ? test.interaction_with : undefined,
    });
    if (!has(test.variable)) form.chooseVariable(likelyVariable(info.columns, second ? "images" : input.kind));
  });
}

/** `isFresh` says that the file has just been added, perhaps in place of one with its name. */
export async function describeMap(isFresh: (name: string) => boolean = () => false): Promise<void> {
  const { image, volume } = form.draft.value.input;
  const name = image ?? form.subjectImages.value[0];
  const place = typeof volume === "number" ? volume - 1 : 0;
  const info = name === undefined ? undefined : await call((api) => api.imageInfo(name, place)).catch(() => undefined);
  form.imageInfo.value = info;
  if (name === undefined || !info) return;
  const key = JSON.stringify([name, volume]);
  const isSame = described === BY_FILE || (key === described && !isFresh(name));
  described = key;
  if (isSame) return;
  form.scaleConfirmed.value = false;
  form.editInput({ scale: info.scale, df: info.df ?? undefined });
}

/** Whether a table holds profiles, wide or long. */
function holdsProfiles(info: TableInfo): boolean {
  const numbered = info.columns.filter((column) => column.numeric && /\d$/.test(column.name));
  return Boolean(info.long) || numbered.length >= 10;
}

/** Without images, a table of profiles makes the study one of those, and another table has its scores. */
async function guessProfiles(): Promise<void> {
  const tables = form.namesOf("table").slice(0, 2);
  const infos = await Promise.all(tables.map((table) => infoOf(table).catch(() => undefined)));
  const [table, ...more] = tables.filter((_, place) => infos[place] && holdsProfiles(infos[place]));
  if (!table || more.length > 0) return;
  const scores = tables.find((other, place) => other !== table && infos[place]);
  if (form.draft.value.input.kind !== "profiles") form.editTest({ variable: undefined });
  switchKind("profiles");
  form.editInput({ table, scores });
  await describeTable(true);
}

export async function fillFromAnalysis(name: string): Promise<void> {
  adoptSettings(await callAndRepeat((api) => api.readAnalysis(name)), "analysis file");
}

/** Saved results name files as they were then. Those that have come since under other names take their places. */
async function matchSavedNames(): Promise<void> {
  const { images, image, table } = form.draft.value.input;
  const areThere = (paths: string[]): Promise<boolean> =>
    call(async (api) => (await Promise.all(paths.map((path) => api.resolve(path)))).some((names) => names.length > 0));
  const [onlyTable, ...others] = form.namesOf("table");
  const hasImages = form.namesOf("image").length > 0;
  if (hasImages && images && !(await areThere(images))) form.editInput({ images: undefined });
  if (hasImages && image && !(await areThere([image]))) form.editInput({ image: undefined });
  if (onlyTable && !others.length && table && !(await areThere([table]))) form.editInput({ table: onlyTable });
}

export function adoptSettings(read: Analysis, source: "analysis file" | "results"): void {
  isFromResults = source === "results";
  kindIsSettled = true;
  described = read.input.kind === "map" ? BY_FILE : undefined;
  batch(() => {
    const blank = form.blankDraft();
    form.startFrom({
      ...read,
      permutations: read.permutations ?? blank.permutations,
      test: read.test ?? blank.test,
      // A file that does not ask for the gate has none, although the form would suggest one.
      corrections: (read.corrections ?? []).map((correction) => ({ gate: false, ...correction })),
    });
    [form.fromFile.value, form.scaleConfirmed.value] = [true, true];
  });
}

/** Whether a table lists the names of regions, by its own name or by having no column but numbers and such names. */
async function listsNames(table: string): Promise<boolean> {
  const info = await infoOf(table).catch(() => undefined);
  const isNamedAsList = LIST_OF_NAMES.test(baseName(table));
  if (!info || info.anonymous) return isNamedAsList;
  const hasSubjects = info.columns.some(
    ({ name, identifier }) => identifier && !/^(roi|label|region)?.?id$/i.test(name),
  );
  const hasNames = info.columns.some(({ name, numeric }) => !numeric && NAME_COLUMN.test(name));
  const hasRegionNumbers = info.columns.some(({ name }) => /^(index|(roi|label|region).?id)$/i.test(name));
  return !hasSubjects && !info.long && (isNamedAsList || (hasNames && hasRegionNumbers));
}

/** The likeliest table of scores. FSL's contrasts belong to its design, whatever else is there. */
async function likelyTable(tables: string[]): Promise<string | undefined> {
  const areLists = await Promise.all(tables.map(listsNames));
  const candidates = tables.filter((_, place) => !areLists[place]);
  const design = form.namesOf("contrasts").length ? candidates.find((name) => /\.mat$/i.test(name)) : undefined;
  return design ?? candidates.find(isSheet) ?? candidates[0];
}

const isSheet = (name: string): boolean => /\.(csv|tsv|xlsx?|ods|val|mat)$/i.test(name);

/** `added` are the names of the files that have just come. */
export async function guessFrom(added: ReadonlySet<string>, wasFaulty: boolean): Promise<void> {
  const isNew = (name: string): boolean => added.has(name);
  if (form.fromFile.value) {
    if (isFromResults) await matchSavedNames();
    if (form.draft.value.input.kind === "map") await describeMap(isNew);
    return describeTable(false).catch(() => undefined);
  }
  const images = form.namesOf("image");
  const odd = images.filter((name) => NOT_A_SUBJECT.test(baseName(name)));
  if (odd.length <= 4 && odd.length < images.length)
    form.setAside.value = [...new Set([...form.setAside.value, ...odd.filter(isNew)])];

  const tables = form.namesOf("table").filter(isNew);
  const current = form.draft.value.input.table;
  const likeliest = await likelyTable(tables);
  const mayReplace = !current || (wasFaulty && isSheet(likeliest ?? ""));
  const table = tables.find((name) => name === current) ?? (mayReplace ? likeliest : undefined);
  const contrasts = form.namesOf("contrasts").find(isNew);
  if (table) form.editInput({ table, sheet: undefined, pair_by_order: undefined });
  if (contrasts) form.editInput({ contrasts });
  const fTests = form.namesOf("f_tests").find(isNew);
  if (fTests) form.editInput({ f_tests: fTests });
  if (fTests) form.editTest({ contrast: "all" });
  const blocks = form.namesOf("blocks").find(isNew);
  if (blocks) form.editTest({ blocks });

  await describeMap(isNew);
  if (!kindIsSettled && images.length > 0) {
    const subjectNames = new Set(form.subjectImages.value);
    const subjects = form.entries.value.filter((entry) => subjectNames.has(entry.name));
    const volumes = subjects.reduce((sum, entry) => sum + (entry.role === "image" ? entry.volumes : 1), 0);
    const isMask = form.imageInfo.value?.looks_like_mask ?? true;
    const isBucket = subjects.length === 1 && Boolean(form.imageInfo.value?.statistics.length);
    switchKind(isMask && !isBucket ? "lesions" : volumes <= 2 || isBucket ? "map" : "images");
  }
  if (table) await describeTable(true);
  if (contrasts) form.editTest({ tail: "greater" });
  const mayBeProfiles = !kindIsSettled || form.draft.value.input.kind === "profiles";
  if (mayBeProfiles && images.length === 0 && tables.length > 0) await guessProfiles();
}

/** Takes files that were removed out of the form. */
export async function forget(names: string[]): Promise<void> {
  const gone = Object.entries(form.draft.value.input).filter(([, value]) => names.includes(value as string));
  form.editInput(Object.fromEntries(gone.map(([key]) => [key, undefined])));
  if (names.includes(form.draft.value.test.blocks ?? "")) form.editTest({ blocks: undefined });
  const { tracts } = form.draft.value.input;
  if (tracts?.length) form.editInput({ tracts: tracts.filter((name) => !names.includes(name)) });
  if (names.includes(form.background.value ?? "")) form.background.value = undefined;
  if (form.draft.value.input.kind === "map") await describeMap();
  const isGone = (wanted: string): boolean => gone.some(([key]) => key === wanted);
  if (isGone("table"))
    form.editInput({ table: await likelyTable(form.namesOf("table")), sheet: undefined, scores: undefined });
  if (isGone("table") || isGone("scores")) await describeTable(true);
}
