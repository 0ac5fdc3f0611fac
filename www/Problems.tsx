// Errors, in the form's own words.

import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { type Message, textOf } from "./engine/message";
import { inFormWords } from "./form/labels";
import { removeFiles } from "./state/files";
import { draft, editInput, entries, fromFile, namesOf } from "./state/form";
import { problems } from "./state/problem";

const relabel = (line: Message): string => (fromFile.value ? textOf(line) : inFormWords(line));

/** Messages that differ only in the file that they begin with become one. */
function grouped(lines: string[]): string[] {
  const groups = new Map<string, { line: string; names: string[] }>();
  for (const line of new Set(lines)) {
    const name = entries.value.find((entry) => line.startsWith(`${entry.name} `))?.name ?? "";
    const group = groups.get(line.slice(name.length));
    if (group) group.names.push(name);
    else groups.set(line.slice(name.length), { line, names: [] });
  }
  return [...groups.values()].map(({ line, names }) =>
    names.length ? `${line} The same holds for ${names.length} more: ${names.slice(0, 40).join(", ")}.` : line,
  );
}

export function Problems(): JSX.Element | null {
  const box = useRef<HTMLDivElement>(null);
  const refused = entries.value.flatMap((entry) => (entry.role === "refused" ? [entry.phrases] : []));
  const lines = grouped([...refused, ...problems.value].map(relabel));
  useEffect(() => void box.current?.scrollIntoView({ block: "nearest" }), [lines.join()]);
  if (lines.length === 0) return null;
  const isUnmatched = problems.value.flat().some(({ setting }) => setting === "skip_unmatched");
  return (
    <div class="error stack" role="alert" ref={box}>
      {lines.map((line) => (
        <p key={line}>{line}</p>
      ))}
      {isUnmatched && !draft.value.input.skip_unmatched && (
        <div>
          <button onClick={() => editInput({ skip_unmatched: true })}>Leave them out and go on</button>
        </div>
      )}
      {refused.length > 0 && (
        <div>
          <button onClick={() => void removeFiles(namesOf("refused"))}>Remove the refused files</button>
        </div>
      )}
    </div>
  );
}
