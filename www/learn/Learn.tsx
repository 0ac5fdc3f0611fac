// The tutorials: the real engine on synthetic data whose truth is known.

import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { call } from "../engine/client";
import type { Lesson, Panel } from "../engine/types";
import { Slider } from "../form/fields";
import { count, messageOf } from "../format";
import { template } from "../state/backdrop";
import { addSynthetic, synthetic } from "../state/files";
import { entries } from "../state/form";
import { runAnalysis } from "../state/run";
import { valueAt } from "../viewer/geometry";
import { LegendBar } from "../viewer/Viewer";
import { LESSONS, type LessonText } from "./lessons";

const KEY = [
  ["T", "#f0e442", "true discovery"],
  ["F", "#e4572e", "false discovery (outside the planted region)"],
  ["m", "#2b8cc4", "missed"],
  ["?", "#3f8f6a", "inconclusive"],
] as const;

function Picture({ lesson, panel }: { lesson: Lesson; panel: Panel }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [{ width, height, origin, voxel_mm }, brain] = [lesson, template.value];
  useLayoutEffect(() => {
    const context = canvas.current?.getContext("2d");
    [...panel.cells].forEach((cell, index) => {
      const [i, j] = [index % width, Math.floor(index / width)];
      const shade =
        (brain ? valueAt(brain, [origin[0] + i * voxel_mm, origin[1] + j * voxel_mm, origin[2]]) || 0 : 0) *
        (cell === "." ? 1 : 1.7);
      if (context) context.fillStyle = KEY.find(([code]) => code === cell)?.[1] ?? `rgb(${shade} ${shade} ${shade})`;
      context?.fillRect(i, height - 1 - j, 1, 1);
    });
  }, [panel, brain]);
  const found = panel.true_found + panel.false_found;
  return (
    <figure>
      <canvas
        ref={canvas}
        width={width}
        height={height}
        role="img"
        aria-label={`Discoveries by ${panel.title}; left is on the left`}
      />
      <figcaption>
        <b>{panel.title}</b>
        <output>
          {panel.error ??
            `${count(panel.true_found)} true, ${count(panel.false_found)} false${found ? ` (${Math.round((100 * panel.false_found) / found)}%)` : ""}, ${count(panel.missed)} missed`}
        </output>
      </figcaption>
    </figure>
  );
}

function LessonPage({ text }: { text: LessonText }): JSX.Element {
  const [values, setValues] = useState<[number, number]>([text.controls[0].start, text.controls[1].start]);
  const [outcome, setOutcome] = useState<Lesson | string>();
  const latest = useRef(values);
  useEffect(() => {
    latest.current = values;
    // While a slider moves, only its newest position is worth computing.
    call(async (api) => latest.current === values && setOutcome(await api.lesson(text.name, values))).catch(
      (error: unknown) => setOutcome(messageOf(error)),
    );
  }, [values]);
  const open = (): void => {
    if (entries.value.length > 0 && !synthetic.value && !confirm("Replace your files and settings with this example?"))
      return;
    location.hash = "";
    void addSynthetic(text.name, values);
    void runAnalysis();
  };
  return (
    <article class="stack roomy">
      <h2>{text.title}</h2>
      <p>{text.introduction}</p>
      <div class="toolbar">
        {text.controls.map((control, which) => (
          <Slider
            key={control.label}
            label={control.label}
            min={0}
            max={control.values.length - 1}
            step={1}
            value={control.values.indexOf(values[which] ?? 0)}
            shown={String(values[which])}
            onChange={(index) => setValues(values.with(which, control.values[index] ?? 0) as [number, number])}
          />
        ))}
      </div>
      {typeof outcome === "string" ? (
        <p class="error" role="alert">
          {outcome}
        </p>
      ) : (
        <div class={`viewer ${outcome ? "" : "waiting"}`}>
          <div class="lesson">
            {outcome?.panels.map((panel) => (
              <Picture key={panel.title.split(",")[0]} lesson={outcome} panel={panel} />
            ))}
          </div>
          <LegendBar
            legend={{
              title: "Synthetic data; left is on the left.",
              swatches: KEY.filter(([code]) => code !== "?" || text.name === "power").map(([, colour, label]) => [
                colour,
                label,
              ]),
            }}
          />
        </div>
      )}
      <p>
        <b>Try this.</b> {text.experiment}
      </p>
      <p>{text.moral}</p>
      <div>
        <button class="primary" onClick={open}>
          Open this example in the main tool
        </button>
      </div>
    </article>
  );
}

export function Learn({ name }: { name?: string }): JSX.Element {
  const text = LESSONS.find((lesson) => lesson.name === name) ?? LESSONS[0];
  return (
    <div class="columns">
      <nav class="side lessons" aria-label="Lessons">
        <ol>
          {LESSONS.map((lesson) => (
            <li key={lesson.name}>
              <a href={`#learn/${lesson.name}`} aria-current={lesson === text && "page"}>
                {lesson.title}
              </a>
            </li>
          ))}
        </ol>
      </nav>
      <div class="content reading">{text && <LessonPage key={text.name} text={text} />}</div>
    </div>
  );
}
