// Fills in the form from the files: from an analysis file if there is one, otherwise by guessing.

import { batch } from "@preact/signals";
import { call } from "../engine/client";
import type { ColumnInfo, Kind } from "../engine/types";
import { baseName } from "../format";
import * as form from "./form";

const IDENTIFIER = /^(.*[_ .-])?(id|participant|subject|patient|image(name)?|file(name)?|registrycode|column\d+)$/i;
const COVARIATE = /^(age|sex|gender|education|visit|site)/i;
const NOT_A_SUBJECT = /atlas|parcel|template|brain_?-?mask|^mask\.|^(aal|brodmann|ch2|mni|icbm)/i;

/** Whether the kind of study was chosen, so that later files no longer change it. */
let kindIsSettled = false;

export function chooseKind(kind: Kind): void {
  kindIsSettled = true;
  switchKind(kind);
}

export function forgetKind(): void {
  kindIsSettled = false;
}

function switchKind(kind: Kind): void {
  if (kind === form.draft.value.input.kind) return;
  form.fromFile.value = false;
  form.editInput({ kind });
  form.editTest({ tail: kind === "lesions" ? "less" : "two_sided" });
}

function likelyVariable(columns: ColumnInfo[], kind: Kind): string | undefined {
  const free = columns.filter(
    (column) =>
      !(kind === "profiles" && /\d$/.test(column.name)) &&
      !column.starred &&
      column.distinct > 1 &&
      !IDENTIFIER.test(column.name),
  );
  const group = free.find((column) => column.distinct === 2 && !COVARIATE.test(column.name));
  const score = free.find((column) => column.numeric && !COVARIATE.test(column.name));
  return (
    (kind === "lesions" ? (score ?? group) : (group ?? score)) ??
    free.find((column) => column.numeric) ??
    (columns.length === 1 ? columns[0] : undefined)
  )?.name;
}

/** Reads the chosen table's columns. With `adjust`, choices that it does not have are replaced. */
export async function describeTable(adjust: boolean): Promise<void> {
  const { input, test } = form.draft.value;
  const table = input.table;
  form.tableInfo.value = undefined;
  if (!table) return;
  const info = await call((api) => api.tableInfo(table, input.sheet, test.variable));
  batch(() => {
    form.tableInfo.value = info;
    if (!adjust) return;
    const has = (name?: string): boolean => info.columns.some((column) => column.name === name);
    const starred = info.columns.filter((column) => column.starred).map((column) => column.name);
    form.editInput({ sheet: info.sheet ?? undefined, id_column: has(input.id_column) ? input.id_column : undefined });
    form.editTest({ covariates: [...new Set([...(test.covariates ?? []), ...starred])] });
    if (!has(test.variable)) form.chooseVariable(likelyVariable(info.columns, input.kind));
  });
}

/** The map whose scale the form holds. A confirmation counts for no other. */
let described: string | undefined;

export async function describeMap(): Promise<void> {
  const name = form.draft.value.input.image ?? form.subjectImages.value[0];
  const info = name === undefined ? undefined : await call((api) => api.imageInfo(name)).catch(() => undefined);
  form.imageInfo.value = info;
  if (!info || (name === described && form.scaleConfirmed.value)) return;
  [described, form.scaleConfirmed.value] = [name, false];
  form.editInput({ scale: info.scale, df: info.df ?? undefined });
}

export async function fillFromAnalysis(name: string): Promise<void> {
  const read = await call((api) => api.readAnalysis(name));
  kindIsSettled = true;
  batch(() => {
    const blank = form.blankDraft();
    form.draft.value = {
      ...read,
      permutations: read.permutations ?? blank.permutations,
      test: read.test ?? blank.test,
      corrections: read.corrections ?? [],
    };
    [form.fromFile.value, form.scaleConfirmed.value] = [true, true];
  });
}

/** `added` are the names of the files that have just come. */
export async function guessFrom(added: string[], wasFaulty: boolean): Promise<void> {
  const isNew = (name: string): boolean => added.includes(name);
  if (form.fromFile.value) return describeTable(false).catch(() => undefined);
  const images = form.namesOf("image");
  const odd = images.filter((name) => NOT_A_SUBJECT.test(baseName(name)));
  if (odd.length <= 4 && odd.length < images.length)
    form.setAside.value = [...new Set([...form.setAside.value, ...odd.filter(isNew)])];

  const tables = form.namesOf("table").filter(isNew);
  const current = form.draft.value.input.table;
  const likeliest =
    tables.find((name) => /\.(csv|tsv|xlsx?|ods|val|mat)$/i.test(name)) ?? (current ? undefined : tables[0]);
  const table = tables.find((name) => name === current) ?? (!current || wasFaulty ? likeliest : undefined);
  const contrasts = form.namesOf("contrasts").find(isNew);
  if (table) form.editInput({ table, sheet: undefined, pair_by_order: undefined });
  if (contrasts) form.editInput({ contrasts });

  await describeMap();
  if (!kindIsSettled && images.length > 0) {
    const subjects = form.entries.value.filter((entry) => form.subjectImages.value.includes(entry.name));
    const volumes = subjects.reduce((sum, entry) => sum + (entry.role === "image" ? entry.volumes : 1), 0);
    const isMask = form.imageInfo.value?.looks_like_mask ?? true;
    switchKind(isMask ? "lesions" : volumes <= 2 ? "map" : "images");
  }
  if (contrasts) form.editTest({ tail: "greater" });
  if (table) await describeTable(true);
  const numbered = form.tableInfo.value?.columns.filter((column) => column.numeric && /\d$/.test(column.name)) ?? [];
  if (!kindIsSettled && images.length === 0 && numbered.length >= 10) {
    switchKind("profiles");
    form.editTest({ variable: undefined });
    await describeTable(true);
  }
}

/** Takes files that were removed out of the form. */
export async function forget(names: string[]): Promise<void> {
  const gone = Object.entries(form.draft.value.input).filter(([, value]) => names.includes(value as string));
  form.editInput(Object.fromEntries(gone.map(([key]) => [key, undefined])));
  if (names.includes(form.background.value ?? "")) form.background.value = undefined;
  if (form.draft.value.input.kind === "map") await describeMap();
  if (gone.some(([key]) => key === "table")) {
    form.editInput({ table: form.namesOf("table")[0], sheet: undefined });
    await describeTable(true);
  }
}
