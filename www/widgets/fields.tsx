// Labelled form controls.

import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import type { Point } from "../engine/types";
import { baseName, numbersIn, place } from "../format";
import { Help } from "../manual/Help";

interface FieldProps<Value> {
  label: string;
  value: Value | undefined;
  onChange: (value: Value | undefined) => void;
  hint?: string;
  /** Its section of the manual. */
  help?: string;
}

function Field({
  label,
  hint,
  help,
  control,
}: {
  label: string;
  hint?: string;
  help?: string;
  control: (id: string) => ComponentChildren;
}): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {help && <Help about={label.toLowerCase()} at={help} />}
      {control(id)}
      {hint && <small>{hint}</small>}
    </div>
  );
}

export type Options<Value> = readonly (readonly [Value, string])[];

/** `none` adds an option for no value. A value that is not among the options is shown all the same. */
export function Select<Value extends string>(
  props: FieldProps<Value> & { options: Options<Value>; none?: string },
): JSX.Element {
  const { value, options, none } = props;
  const stray: Options<Value> =
    value === undefined || options.some(([known]) => known === value) ? [] : [[value, baseName(value)]];
  const control = (id: string): JSX.Element => (
    <select
      id={id}
      value={value ?? ""}
      onChange={(event) => props.onChange((event.currentTarget.value || undefined) as Value | undefined)}
    >
      {(none !== undefined || value === undefined) && <option value="">{none ?? "Choose…"}</option>}
      {[...stray, ...options].map(([option, text]) => (
        <option key={option} value={option}>
          {text}
        </option>
      ))}
    </select>
  );
  return <Field {...props} control={control} />;
}

export const named = (names: string[]): Options<string> => names.map((name) => [name, name]);

/** Reports a value once it is entered, and leaves alone what is being typed until then. */
export function TextField(props: FieldProps<string> & { placeholder?: string; numeric?: boolean }): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (input.current) input.current.value = props.value ?? "";
  }, [props.value]);
  const entered = (): void => props.onChange(input.current?.value.trim() || undefined);
  const control = (id: string): JSX.Element =>
    props.numeric ? (
      <input id={id} ref={input} type="number" step="any" placeholder={props.placeholder} onChange={entered} />
    ) : (
      <input id={id} ref={input} type="text" placeholder={props.placeholder} onChange={entered} />
    );
  return <Field {...props} control={control} />;
}

export function NumberField({ value, onChange, ...rest }: FieldProps<number> & { placeholder?: string }): JSX.Element {
  return (
    <TextField
      {...rest}
      numeric
      value={value?.toString()}
      onChange={(text) => onChange(text === undefined ? undefined : Number(text))}
    />
  );
}

/** Three coordinates in mm. */
export function PlaceField({ value, onChange, ...rest }: FieldProps<Point>): JSX.Element {
  const entered = (text?: string): void => {
    const [x = NaN, y = NaN, z = NaN] = numbersIn(text);
    onChange(Number.isNaN(x + y + z) ? undefined : [x, y, z]);
  };
  return <TextField {...rest} placeholder="x, y, z" value={value && place(value)} onChange={entered} />;
}

export function Slider(props: {
  label: string;
  value: number;
  min: number;
  max: number;
  step: number;
  onChange: (value: number) => void;
  shown?: string;
}): JSX.Element {
  const { label, shown, onChange, ...range } = props;
  const control = (id: string): JSX.Element => (
    <input
      id={id}
      type="range"
      {...range}
      aria-valuetext={shown}
      onInput={(event) => onChange(event.currentTarget.valueAsNumber)}
    />
  );
  return <Field label={label} hint={shown} control={control} />;
}

export function Check({
  label,
  value,
  onChange,
}: {
  label: string;
  value: boolean | undefined;
  onChange: (value: boolean) => void;
}): JSX.Element {
  return (
    <label class="check">
      <input type="checkbox" checked={value ?? false} onChange={(event) => onChange(event.currentTarget.checked)} />
      <span>{label}</span>
    </label>
  );
}

export function Radios<Value extends string>(props: {
  label: string;
  value: Value | undefined;
  options: Options<Value>;
  onChange: (value: Value) => void;
  help?: string;
}): JSX.Element {
  const name = useId();
  return (
    <fieldset aria-label={props.label}>
      <legend>
        {props.label} {props.help && <Help about={props.label.toLowerCase()} at={props.help} />}
      </legend>
      {props.options.map(([option, text]) => (
        <label class="check" key={option}>
          <input type="radio" name={name} checked={option === props.value} onChange={() => props.onChange(option)} />
          <span>{text}</span>
        </label>
      ))}
    </fieldset>
  );
}

export function Folded({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <details>
      <summary>{title}</summary>
      <div class="stack">{children}</div>
    </details>
  );
}

export const whole = (value: number | undefined): number | undefined => value && Math.round(Math.abs(value));
