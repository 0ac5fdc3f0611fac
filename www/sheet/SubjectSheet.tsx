// The sheet of subjects. Only the rows in view are in the document, so it scrolls as smoothly with 20,000 as with 20.

import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { SheetColumn } from "../engine/types";
import { baseName, count, figure } from "../format";
import { conditionOn, setExcluded } from "../state/cleaning";
import { columnOf, draft, isAsking } from "../state/form";
import { chosenSubject } from "../state/tabs";
import { usePixelSize } from "../viewer/usePixelSize";
import { ColumnTools } from "./ColumnTools";
import { sorted, type Sorting, type SortKey, type SubjectRow, type Tract } from "./rows";
import type { Sheet } from "./useSheet";

/** The style sheet gives every row this height, in pixels. */
const ROW = 28;
const SPARE_ROWS = 6;
const [NARROWEST, WIDEST] = [9, 26];

function typeOf({ name }: SheetColumn): string {
  const info = columnOf(name);
  if (!info) return "position";
  if (info.identifier) return "identifier";
  if (info.distinct === 2) return "two values";
  if (info.numeric && !draft.value.test.categorical?.includes(name)) return "number";
  return info.levels.length ? "category" : "text";
}

/** A width in characters for some texts. It is fixed, so that the columns do not jump as other rows come into view. */
function widthOf(texts: (string | undefined)[]): string {
  const longest = texts.reduce((most, text) => Math.max(most, text?.length ?? 0), 0);
  return `${Math.min(WIDEST, Math.max(NARROWEST, longest)) + 3}ch`;
}

function Heading({
  column,
  isOpen,
  onOpen,
}: {
  column: SheetColumn;
  isOpen: boolean;
  onOpen: () => void;
}): JSX.Element {
  const condition = conditionOn(column.name);
  return (
    <button class="plain" aria-expanded={isOpen} title="Filter, sort or declare missing values" onClick={onOpen}>
      {column.name} <span aria-hidden="true">▾</span>
      <small>{condition && isAsking(condition) ? <mark>filtered</mark> : typeOf(column)}</small>
      <small>{count(column.missing.length)} missing</small>
    </button>
  );
}

interface RowProps {
  row: SubjectRow;
  number: number;
  columns: SheetColumn[];
  missing: Set<number>[];
  tracts: Tract[];
  isExcluded: boolean;
  hasVolumes: boolean;
  hasImages: boolean;
}

function Row({ row, number, columns, missing, tracts, isExcluded, hasVolumes, hasImages }: RowProps): JSX.Element {
  const { tableRow = -1, id, pairing, reason } = row;
  const classes = [id !== undefined && id === chosenSubject.value && "chosen", reason && "left-out"];
  const threshold = typeof pairing?.threshold === "number" ? `lesioned above ${figure(pairing.threshold)}` : "";
  return (
    <tr aria-rowindex={number + 2} class={classes.filter(Boolean).join(" ")} onClick={() => (chosenSubject.value = id)}>
      <td>
        {id && (
          <input
            type="checkbox"
            aria-label={`Include ${id}`}
            checked={!isExcluded}
            onClick={(event) => event.stopPropagation()}
            onChange={(event) => setExcluded(id, !event.currentTarget.checked)}
          />
        )}
      </td>
      <th scope="row">
        <button class="plain">{id || `row ${tableRow + 1}`}</button>
      </th>
      {hasVolumes && <td title={reason}>{reason && !pairing ? "left out" : figure(pairing?.lesion_ml)}</td>}
      {columns.map(({ name, cells }, place) => (
        <td key={name} class={missing[place]?.has(tableRow) ? "missing" : undefined}>
          {cells[tableRow] || (tableRow < 0 ? "" : "–")}
        </td>
      ))}
      {tracts.map(({ name, place }) => (
        <td key={name}>{reason ? "" : pairing?.shares[place]?.toFixed(2)}</td>
      ))}
      <td>{reason ? `Left out: ${reason}` : hasImages && pairing && `${baseName(pairing.image)} ${threshold}`}</td>
    </tr>
  );
}

export function SubjectSheet({ sheet: { rows, columns, omitted, tracts } }: { sheet: Sheet }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const inView = Math.ceil(usePixelSize(frame)[1] / devicePixelRatio / ROW);
  const [top, setTop] = useState(0);
  const [sorting, setSorting] = useState<Sorting>();
  const [openName, setOpenName] = useState<string>();
  const open = columns.find(({ name }) => name === openName);
  const ordered = useMemo(() => sorted(rows, sorting), [rows, sorting]);
  const missing = useMemo(() => columns.map((column) => new Set(column.missing)), [columns]);
  const widths = useMemo(() => columns.map(({ name, cells }) => widthOf([`${name} ▾`, ...cells])), [columns]);
  const idWidth = useMemo(
    () => widthOf(rows.map(({ id, tableRow, pairing }) => ((tableRow ?? pairing) === undefined ? "" : id))),
    [rows],
  );
  const { kind, exclude } = draft.value.input;
  const excluded = new Set(exclude?.map(String));
  const [hasVolumes, hasImages] = [kind === "lesions", kind !== "profiles"];
  const first = Math.max(0, Math.min(top, ordered.length - inView) - SPARE_ROWS);
  const last = Math.min(ordered.length, top + inView + SPARE_ROWS);
  const sortBy = (by: SortKey): void => setSorting({ by, isFalling: sorting?.by === by && !sorting.isFalling });

  // A subject who is chosen in a plot is brought into view.
  const chosenPlace = useMemo(
    () => ordered.findIndex(({ id }) => id === chosenSubject.value),
    [ordered, chosenSubject.value],
  );
  useLayoutEffect(() => {
    const isOutOfView = chosenPlace < top || chosenPlace > top + inView - 4;
    if (chosenSubject.value && chosenPlace >= 0 && isOutOfView)
      frame.current?.scrollTo({ top: ROW * (chosenPlace - 3) });
  }, [chosenSubject.value, chosenPlace >= 0]);

  return (
    <div class="sheet">
      {open && (
        <ColumnTools key={open.name} column={open} onSort={() => sortBy(open)} onClose={() => setOpenName(undefined)} />
      )}
      <div
        ref={frame}
        class="frame"
        role="region"
        aria-label="Sheet of subjects"
        tabIndex={0}
        onScroll={(event) => setTop(Math.floor(event.currentTarget.scrollTop / ROW))}
      >
        <table aria-rowcount={ordered.length + 1}>
          <thead>
            <tr>
              <th scope="col" class="include">
                Use
              </th>
              <th scope="col" style={{ width: idWidth }}>
                <button class="plain" onClick={() => sortBy("subject")}>
                  Subject
                </button>
              </th>
              {hasVolumes && (
                <th scope="col" class="volume">
                  <button class="plain" onClick={() => sortBy("volume")}>
                    Lesion <small>ml</small>
                  </button>
                </th>
              )}
              {columns.map((column, place) => (
                <th key={column.name} scope="col" style={{ width: widths[place] }}>
                  <Heading
                    column={column}
                    isOpen={column === open}
                    onOpen={() => setOpenName(column === open ? undefined : column.name)}
                  />
                </th>
              ))}
              {tracts.map((tract) => (
                <th key={tract.name} scope="col" style={{ width: `${Math.max(NARROWEST, tract.name.length) + 3}ch` }}>
                  <button class="plain" onClick={() => sortBy(tract)}>
                    {tract.name} <small>share cut</small>
                  </button>
                </th>
              ))}
              <th scope="col" class="remark">
                {hasImages ? "Image" : "Note"}
              </th>
            </tr>
          </thead>
          <tbody>
            <tr aria-hidden="true" style={{ height: `${first * ROW}px` }} />
            {ordered.slice(first, last).map((row, offset) => (
              <Row
                key={first + offset}
                {...{ row, columns, missing, tracts, hasVolumes, hasImages }}
                number={first + offset}
                isExcluded={excluded.has(row.id ?? "")}
              />
            ))}
            <tr aria-hidden="true" style={{ height: `${(ordered.length - last) * ROW}px` }} />
          </tbody>
        </table>
      </div>
      <small>
        Click a column's name to filter it or to declare its missing values. Your file is never changed.
        {omitted > 0 && ` ${count(omitted)} further columns are not shown.`}
      </small>
    </div>
  );
}
