// The user's codes for missing values, exclusions and conditions.

import type { Condition, Declaration, Literal } from "../engine/types";
import { draft, editInput } from "./form";

/** An empty list of codes takes the column out. */
export function setCodes(column: string, codes: Literal[]): void {
  const others = Object.entries(draft.value.input.missing ?? {}).filter(([name]) => name !== column);
  const all = codes.length ? [...others, [column, codes] as const] : others;
  editInput({ missing: all.length ? Object.fromEntries(all) : undefined });
}

export function codesOf(column: string): Literal[] {
  const declared = draft.value.input.missing ?? {};
  return Object.hasOwn(declared, column) ? (declared[column] ?? []) : [];
}

export function declareMissing({ columns, codes }: Declaration): void {
  for (const column of columns) setCodes(column, [...new Set([...codesOf(column).map(String), ...codes])]);
}

export const isDeclared = ({ columns, codes }: Declaration): boolean =>
  columns.every((column) => codes.every((code) => codesOf(column).map(String).includes(code)));

export const unlessEmpty = <Item>(list: Item[]): Item[] | undefined => (list.length ? list : undefined);

export function setExcluded(id: string, isExcluded: boolean): void {
  const others = (draft.value.input.exclude ?? []).filter((entry) => String(entry) !== id);
  editInput({ exclude: unlessEmpty(isExcluded ? [...others, id] : others) });
}

export const conditionOn = (column: string): Condition | undefined =>
  draft.value.input.where?.find((condition) => condition.column === column);

/** Puts `by` in the place of the column's condition. Without `by`, the column is no longer filtered. */
export function setCondition(column: string, by?: Condition): void {
  const conditions = draft.value.input.where ?? [];
  const found = conditions.findIndex((condition) => condition.column === column);
  const place = found < 0 ? conditions.length : found;
  editInput({ where: unlessEmpty(conditions.toSpliced(place, 1, ...(by ? [by] : []))) });
}
