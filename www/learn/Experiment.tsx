// One step's controls and pictures, on the real engine.

import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { call } from "../engine/client";
import type { Recipe, Sample } from "../engine/types";
import { Slider } from "../widgets/fields";
import { messageOf } from "../format";
import type { Address } from "./address";
import { Findings, IsPredicting } from "./Brain";
import { type Control, foundBy, type Step } from "./course";
import { Repeats } from "./Repeats";

const FRAME_MS = 350;
const FASTEST_FRAME_MS = 40;

export const settingOf =
  ({ controls }: Step, { get }: Address) =>
  (key: string): number => {
    const control = controls.find((own) => own.key === key);
    return control?.values.find((value) => value === get(key)) ?? control?.start ?? NaN;
  };

export const recipeOf = (step: Step, address: Address): Recipe => ({
  ...step.study(settingOf(step, address)),
  seed: address.seed,
});

function Knob({
  control,
  value,
  onChange,
}: {
  control: Control;
  value: number;
  onChange: (value: number) => void;
}): JSX.Element {
  const { label, values, names, plays } = control;
  const place = values.indexOf(value);
  const [isPlaying, setPlaying] = useState(false);
  useEffect(() => {
    const next = values[place + 1];
    if (!isPlaying || next === undefined) return setPlaying(false);
    const timer = setTimeout(onChange, Math.max(FASTEST_FRAME_MS, FRAME_MS - 10 * place), next);
    return () => clearTimeout(timer);
  }, [isPlaying, place]);
  const play = (): void => {
    if (place === values.length - 1) onChange(values[0] ?? 0);
    setPlaying(!isPlaying);
  };
  const shown = names?.[place] ?? String(value);
  return (
    <>
      <Slider
        label={label}
        min={0}
        max={values.length - 1}
        step={1}
        value={place}
        shown={shown}
        onChange={(to) => onChange(values[to] ?? 0)}
      />
      {plays && <button onClick={play}>{isPlaying ? "Pause" : "Play"}</button>}
    </>
  );
}

/** The sample of the newest recipe that has been worked out. While a slider moves, those between are skipped. */
function useSample(recipe: Recipe, paths: string[]): { made?: [Sample, Recipe]; failure?: string } {
  const [state, setState] = useState<{ made?: [Sample, Recipe]; failure?: string }>({});
  const newest = useRef("");
  const wanted = (newest.current = JSON.stringify(recipe));
  useEffect(() => {
    call(
      async (api) => newest.current === wanted && setState({ made: [await api.sample(recipe, paths), recipe] }),
    ).catch((error: unknown) => setState({ failure: messageOf(error) }));
  }, [wanted]);
  return state;
}

export function Experiment({
  step,
  address,
  isPredicting,
}: {
  step: Step;
  address: Address;
  isPredicting: boolean;
}): JSX.Element {
  const setting = settingOf(step, address);
  const recipe = recipeOf(step, address);
  const panels = step.panels(setting);
  const { View, layers = [] } = step.mechanism ?? {};
  const { made, failure } = useSample(recipe, [...layers, ...panels.map(({ id }) => `${id}/significant`)]);
  const [repeated, setRepeated] = useState<string>();
  const wanted = JSON.stringify(recipe);
  const pictures = ([sample, own]: [Sample, Recipe]): JSX.Element | JSX.Element[] =>
    View ? (
      <View sample={sample} recipe={own} setting={setting} />
    ) : (
      panels.map(({ id, title }) => <Findings key={id} sample={sample} title={title} isFound={foundBy(sample, id)} />)
    );
  const knob = (control: Control): JSX.Element => (
    <Knob
      key={control.key}
      control={control}
      value={setting(control.key)}
      onChange={(value) => address.set(control.key, value)}
    />
  );
  return (
    <div class="experiment stack">
      {failure && (
        <p class="error" role="alert">
          {failure}
        </p>
      )}
      <div class="viewer">
        <div class="lesson" aria-busy={JSON.stringify(made?.[1]) !== wanted}>
          <IsPredicting.Provider value={isPredicting}>{made && pictures(made)}</IsPredicting.Provider>
        </div>
        <div class="legend">
          Synthetic data; left is on the left.{" "}
          {isPredicting && "The findings appear once you have made your prediction."}
        </div>
      </div>
      {!isPredicting && (
        <>
          <div class="toolbar knobs">{step.controls.map(knob)}</div>
          <p>
            <b>Try this.</b> {step.tryThis}
          </p>
          <div class="toolbar">
            <button onClick={() => address.set("seed", address.seed + 1)}>New sample</button>
            <button disabled={repeated === wanted} onClick={() => setRepeated(wanted)}>
              Repeat 200 times
            </button>
          </div>
          {repeated === wanted && <Repeats recipe={recipe} panels={panels} />}
        </>
      )}
    </div>
  );
}
