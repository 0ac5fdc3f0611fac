// The rows of the sheet of subjects: the table's own, joined with what the preview knows of each.

import type { Pairing, Preview, SheetCells, SheetColumn } from "../engine/types";

export interface SubjectRow {
  /** Its row of the table. A subject with an image alone has none. */
  tableRow?: number;
  id?: string;
  /** As it was when the subject was last in the analysis. */
  pairing?: Pairing;
  /** Why the subject is not analysed. */
  reason?: string;
}

export interface Tract {
  name: string;
  place: number;
}

export const cutTracts = (preview?: Preview): Tract[] =>
  (preview?.tracts ?? [])
    .map((name, place) => ({ name, place }))
    .filter(({ place }) => preview?.pairings.some(({ shares }) => shares[place]));

/** What the rows are sorted by: a column of the table, or one of our own. */
export type SortKey = SheetColumn | Tract | "subject" | "volume";

export interface Sorting {
  by: SortKey;
  isFalling: boolean;
}

interface Sources {
  cells?: SheetCells;
  idColumn?: SheetColumn;
  preview?: Preview;
  /** By row. It outlasts the preview, so that a subject who is left out keeps a volume and an image. */
  pairings: ReadonlyMap<number, Pairing>;
}

export function rowsOf({ cells, idColumn, preview, pairings }: Sources): SubjectRow[] {
  const reasons = new Map(preview?.dropped.map(({ id, reason }) => [id, reason]));
  const analysed = new Set(preview?.pairings.map(({ row }) => row));
  const numbers = cells?.columns[0]?.cells.keys() ?? pairings.keys();
  const rows = [...numbers].map((row): SubjectRow => {
    const pairing = pairings.get(row);
    const id = pairing?.id ?? idColumn?.cells[row];
    const reason = !preview || analysed.has(row) ? undefined : (reasons.get(id ?? "") ?? "left out");
    return { tableRow: cells && row, id, pairing, reason };
  });
  const listed = new Set(rows.map(({ id }) => id));
  const unlisted = [...reasons].filter(([id]) => !listed.has(id));
  return [...rows, ...unlisted.map(([id, reason]) => ({ id, reason }))];
}

const inNaturalOrder = new Intl.Collator("en", { numeric: true }).compare;

/** Rows without a value come last in either direction. */
export function sorted(rows: SubjectRow[], sorting?: Sorting): SubjectRow[] {
  if (!sorting) return rows;
  const { by, isFalling } = sorting;
  const missing = new Set(typeof by === "string" || "place" in by ? [] : by.missing);
  const valueOf = ({ tableRow, id, pairing }: SubjectRow): string | number | undefined => {
    if (typeof by === "string") return by === "subject" ? id : (pairing?.lesion_ml ?? undefined);
    if ("place" in by) return pairing?.shares[by.place];
    return tableRow === undefined || missing.has(tableRow) ? undefined : (by.numbers[tableRow] ?? by.cells[tableRow]);
  };
  const compare = (a?: string | number, b?: string | number): number => {
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    const rising = typeof a === "number" && typeof b === "number" ? a - b : inNaturalOrder(String(a), String(b));
    return isFalling ? -rising : rising;
  };
  const keyed = rows.map((row) => ({ row, value: valueOf(row) }));
  return keyed.sort((a, b) => compare(a.value, b.value)).map(({ row }) => row);
}
