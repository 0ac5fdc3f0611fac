// The codes for missing values that the user has declared.

import type { Declaration, Literal } from "../engine/types";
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
