// A row of tabs, which the arrow keys move through.

import type { JSX } from "preact";
import type { Options } from "./fields";

interface Props<Value> {
  label: string;
  value: Value;
  options: Options<Value>;
  onChange: (value: Value) => void;
  isDisabled?: (value: Value) => boolean;
  /** Whether they divide one tab of the workspace, and so are drawn smaller. */
  isMinor?: boolean;
}

const STEPS: Record<string, number | undefined> = { ArrowLeft: -1, ArrowRight: 1 };

function moveFocus(event: KeyboardEvent): void {
  const step = STEPS[event.key];
  if (!step) return;
  const tabs = [...(event.currentTarget as HTMLElement).querySelectorAll<HTMLButtonElement>("button:enabled")];
  const next = tabs.at((tabs.indexOf(event.target as HTMLButtonElement) + step) % tabs.length);
  next?.focus();
  next?.click();
}

export function Tabs<Value extends string>(props: Props<Value>): JSX.Element {
  const { label, value, options, onChange, isDisabled, isMinor } = props;
  return (
    <div class={isMinor ? "tabs minor" : "tabs"} role="tablist" aria-label={label} onKeyDown={moveFocus}>
      {options.map(([option, text]) => (
        <button
          key={option}
          role="tab"
          aria-selected={option === value}
          tabIndex={option === value ? 0 : -1}
          disabled={isDisabled?.(option)}
          onClick={() => onChange(option)}
        >
          {text}
        </button>
      ))}
    </div>
  );
}
