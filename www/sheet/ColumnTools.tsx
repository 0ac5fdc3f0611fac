// What can be done with one column of the sheet: sorting, codes for missing values, and a filter.

import type { JSX } from "preact";
import type { SheetColumn } from "../engine/types";
import { listIn, OneCondition, spelt } from "../form/Cleaning";
import { codesOf, conditionOn, setCodes, setCondition } from "../state/cleaning";
import { TextField } from "../widgets/fields";

interface Props {
  column: SheetColumn;
  onSort: () => void;
  onClose: () => void;
}

export function ColumnTools({ column: { name }, onSort, onClose }: Props): JSX.Element {
  const condition = conditionOn(name);
  return (
    <section class="card stack" aria-label={`Column ${name}`}>
      <div class="row spread">
        <h3>Keep only the subjects whose…</h3>
        <div class="row">
          {condition && (
            <button class="link" onClick={() => setCondition(name)}>
              Remove the filter
            </button>
          )}
          <button onClick={onSort}>Sort</button>
          <button onClick={onClose}>Done</button>
        </div>
      </div>
      <div class="toolbar">
        <OneCondition condition={condition ?? { column: name }} onChange={(changed) => setCondition(name, changed)} />
        <div class="last">
          <TextField
            label="Codes that mean missing"
            placeholder="such as 999, -1"
            value={spelt(codesOf(name))}
            onChange={(text) => setCodes(name, listIn(text))}
          />
        </div>
      </div>
    </section>
  );
}
