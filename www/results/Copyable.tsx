// Copies a table as HTML, which a word processor takes as a table, and as tabbed text.

import type { ComponentChildren, JSX } from "preact";
import { render } from "preact-render-to-string";
import { useRef, useState } from "preact/hooks";
import { copy } from "../clipboard";
import { report } from "../state/problem";

/** A spreadsheet would run text that begins like a formula. */
const asText = (cell: string): string => (/^[=+@]|^-[^\d.]/.test(cell) ? `'${cell}` : cell);

function copyTable(table: HTMLTableElement): Promise<void> {
  const cellsOf = (row: HTMLTableRowElement): string[] =>
    [...row.cells].map((cell) => asText(cell.innerText.replace(/\s+/g, " ").trim()));
  const rows = [...table.rows].map(cellsOf);
  const html = render(
    <table style="border-collapse: collapse">
      <caption>{table.caption?.innerText}</caption>
      {rows.map((cells, row) => (
        <tr key={row}>
          {cells.map((cell, column) => (row ? <td key={column}>{cell}</td> : <th key={column}>{cell}</th>))}
        </tr>
      ))}
    </table>,
  );
  const text = rows.map((cells) => cells.join("\t")).join("\n");
  return copy({ "text/html": `<meta charset="utf-8">${html}`, "text/plain": text });
}

/** `name` says what the table among the `children` holds. */
export function Copyable({ name, children }: { name: string; children: ComponentChildren }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const [isCopied, setCopied] = useState(false);
  const copyOwn = async (): Promise<void> => {
    const table = box.current?.querySelector("table");
    if (table) await copyTable(table);
    setCopied(true);
    setTimeout(setCopied, 2000, false);
  };
  return (
    <div class="copyable" ref={box}>
      {children}
      <button class="link" onClick={() => void copyOwn().catch(report)}>
        {isCopied ? "Copied" : `Copy the ${name}`}
      </button>
    </div>
  );
}
