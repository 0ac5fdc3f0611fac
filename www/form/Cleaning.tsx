// Codes for missing values, subjects to leave out, and conditions that subjects must meet.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Condition, Literal } from "../engine/types";
import { codesOf, setCodes, unlessEmpty } from "../state/cleaning";
import { columnOf, draft, editInput, profileInfo, tableInfo } from "../state/form";
import { Check, named, NumberField, Select, TextField } from "../widgets/fields";
import { LABELS } from "./labels";

export const spelt = (list?: Literal[]): string | undefined => list?.join(", ");
export const listIn = (text?: string): string[] => text?.split(/\s*[,;]\s*/).filter(Boolean) ?? [];
const columnNames = (): string[] => tableInfo.value?.columns.map((column) => column.name) ?? [];

export function MissingCodes(): JSX.Element {
  const [opened, setOpened] = useState<string>();
  const shown = new Set([...Object.keys(draft.value.input.missing ?? {}), ...(opened === undefined ? [] : [opened])]);
  const offered = new Set([...columnNames(), ...(profileInfo.value?.long?.measures ?? [])]);
  return (
    <fieldset class="stack">
      <legend>{LABELS.missing}</legend>
      {[...shown].map((column) => (
        <TextField
          key={column}
          label={`Codes in ${column}`}
          placeholder="such as 999, -1"
          value={spelt(codesOf(column))}
          onChange={(text) => setCodes(column, listIn(text))}
        />
      ))}
      <Select
        label="Declare codes in"
        help="advice/missing-values-and-exclusions"
        value={undefined}
        options={named([...offered].filter((column) => !shown.has(column)))}
        onChange={setOpened}
      />
    </fieldset>
  );
}

export function Excluded(): JSX.Element {
  return (
    <TextField
      label={LABELS.exclude}
      help="advice/missing-values-and-exclusions"
      placeholder="identifiers, with commas between"
      value={spelt(draft.value.input.exclude)}
      onChange={(text) => editInput({ exclude: unlessEmpty(listIn(text)) })}
    />
  );
}

interface ConditionProps {
  condition: Condition;
  onChange: (condition: Condition) => void;
}

function Levels({ condition, onChange }: ConditionProps): JSX.Element {
  const chosen = condition.is?.map((level) => String(level).toLowerCase()) ?? [];
  const levels = new Set([...(columnOf(condition.column)?.levels ?? []), ...chosen]);
  const choose = (is: string[]): void => onChange({ ...condition, is: unlessEmpty(is) });
  if (!columnOf(condition.column)?.levels.length) {
    const label = `${condition.column} is one of`;
    return <TextField label={label} value={spelt(condition.is)} onChange={(text) => choose(listIn(text))} />;
  }
  const toggle = (level: string, on: boolean): void =>
    choose(on ? [...chosen, level] : chosen.filter((other) => other !== level));
  return (
    <fieldset class="wrap">
      <legend>{condition.column} is</legend>
      {[...levels].map((level) => (
        <Check key={level} label={level} value={chosen.includes(level)} onChange={(on) => toggle(level, on)} />
      ))}
    </fieldset>
  );
}

export function OneCondition({ condition, onChange }: ConditionProps): JSX.Element {
  const { column, is, at_least, at_most } = condition;
  const info = columnOf(column);
  const hasLevels = is !== undefined || !info?.numeric || info.levels.length > 0;
  const hasBounds = (at_least ?? at_most) !== undefined || (info?.numeric === true && info.distinct > 2);
  return (
    <>
      {hasLevels && <Levels condition={condition} onChange={onChange} />}
      {hasBounds && (
        <>
          <NumberField
            label={`${column} is at least`}
            value={at_least}
            onChange={(least) => onChange({ ...condition, at_least: least })}
          />
          <NumberField
            label={`${column} is at most`}
            value={at_most}
            onChange={(most) => onChange({ ...condition, at_most: most })}
          />
        </>
      )}
    </>
  );
}

export function Conditions(): JSX.Element {
  const conditions = draft.value.input.where ?? [];
  const replace = (place: number, ...by: Condition[]): void =>
    editInput({ where: unlessEmpty([...conditions.slice(0, place), ...by, ...conditions.slice(place + 1)]) });
  return (
    <fieldset class="stack">
      <legend>{LABELS.where}</legend>
      {conditions.map((condition, place) => (
        <div class="stack" key={`${place} ${condition.column}`}>
          <OneCondition condition={condition} onChange={(changed) => replace(place, changed)} />
          <button class="link" onClick={() => replace(place)}>
            Remove the condition on {condition.column}
          </button>
        </div>
      ))}
      <Select
        label="Add a condition on"
        value={undefined}
        options={named(columnNames().filter((name) => !conditions.some(({ column }) => column === name)))}
        onChange={(column) => column !== undefined && replace(conditions.length, { column })}
      />
    </fieldset>
  );
}
