// Fetches the table's cells, and keeps what is known of each subject while the preview is made anew.

import { useMemo } from "preact/hooks";
import { call, restarts } from "../engine/client";
import type { Pairing, SheetCells, SheetColumn } from "../engine/types";
import { edition } from "../state/editions";
import { adding } from "../state/files";
import { analysis, profileInfo, tableInfo } from "../state/form";
import { preview } from "../state/preview";
import { useAsync } from "../useAsync";
import { cutTracts, rowsOf, type SubjectRow, type Tract } from "./rows";

export interface Sheet {
  rows: SubjectRow[];
  /** The table's columns, less that of the identifiers. */
  columns: SheetColumn[];
  omitted: number;
  /** The tracts that some lesion cuts, each with its place among a subject's shares. */
  tracts: Tract[];
}

export function useSheet(): Sheet {
  const { input, test } = analysis.value;
  // A long table of profiles has a row for each position, so its rows are not subjects.
  const isLong = Boolean(profileInfo.value?.long) && !input.scores;
  const [table, sheet] = input.scores
    ? [input.scores, input.scores_sheet]
    : [isLong ? undefined : input.table, input.sheet];
  const source = JSON.stringify([table, sheet, edition.value]);
  const reading = { kind: input.kind, decimal: input.decimal, missing: input.missing };
  // A table that cannot be read is reported by the preview.
  const read = (name: string): Promise<[string, SheetCells] | undefined> =>
    call((api) => api.sheetCells(name, sheet ?? tableInfo.peek()?.sheet ?? undefined, test?.variable, reading)).then(
      (cells) => [source, cells],
      () => undefined,
    );
  const [readFrom, lastCells] =
    useAsync(
      () => (table && !adding.value ? read(table) : undefined),
      [source, JSON.stringify(reading), test?.variable, adding.value, restarts.value],
    ) ?? [];
  const cells = readFrom === source ? lastCells : undefined;

  const pairedBy = [source, input.id_column, input.pair_by_order];
  const known = useMemo(() => ({ pairings: new Map<number, Pairing>(), idName: input.id_column }), pairedBy);
  const current = preview.value;
  current?.pairings.forEach((pairing) => known.pairings.set(pairing.row, pairing));
  known.idName = current?.id_column ?? known.idName;
  const idName = known.idName ?? tableInfo.value?.columns.find(({ identifier }) => identifier)?.name;
  return useMemo(() => {
    const idColumn = cells?.columns.find(({ name }) => name === idName);
    const rows = rowsOf({ cells, idColumn, preview: current, pairings: known.pairings });
    return {
      rows,
      columns: cells?.columns.filter((column) => column !== idColumn) ?? [],
      omitted: cells?.omitted ?? 0,
      tracts: cutTracts(current),
    };
  }, [cells, current, known, idName]);
}
