// The course: the real engine on synthetic data whose truth is known.

import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { isEmbedded } from "../hosting/isolation";
import { addSynthetic, synthetic } from "../state/files";
import { entries } from "../state/form";
import { runAnalysis } from "../state/run";
import { type Address, currentAddress } from "./address";
import type { Lesson, Step } from "./course";
import { Experiment, recipeOf } from "./Experiment";
import { BH_LESSON, WHY } from "./lessons/chance";
import { CAUSE, FALSE_VOXELS, FIRST_MAP, POWER, VOLUME } from "./lessons/lesions";
import { BLOCKS, CLUSTERS, NEIGHBOURS, ROUNDED } from "./lessons/maps";
import { CONNECTION } from "./lessons/tracts";

const LESSONS = [
  WHY,
  BH_LESSON,
  FIRST_MAP,
  FALSE_VOXELS,
  VOLUME,
  POWER,
  NEIGHBOURS,
  BLOCKS,
  CLUSTERS,
  ROUNDED,
  CAUSE,
  CONNECTION,
];

/** The guess of a reader who goes on without making one. */
const NO_GUESS = -1;

function Prediction({ lesson: { prediction }, address }: { lesson: Lesson; address: Address }): JSX.Element {
  const { question, options, right, because } = prediction;
  const guess = address.get("guess");
  return (
    <div class="note stack" role="group" aria-label="Prediction">
      <p>
        <b>Predict first.</b> {question}
      </p>
      <div class="toolbar">
        {options.map((option, place) => (
          <button key={option} aria-pressed={place === guess} onClick={() => address.set("guess", place)}>
            {option}
          </button>
        ))}
      </div>
      <p aria-live="polite">
        {guess !== undefined && `${guess === right ? "Yes." : `The answer is: ${options[right]}.`} ${because}`}
      </p>
    </div>
  );
}

function Ending({ lesson, step, address }: { lesson: Lesson; step: Step; address: Address }): JSX.Element {
  const open = (): void => {
    if (entries.value.length > 0 && !synthetic.value && !confirm("Replace your files and settings with this example?"))
      return;
    const recipe = recipeOf(step, address);
    location.hash = "";
    void addSynthetic((api) => api.lessonFiles(recipe));
    void runAnalysis();
  };
  return (
    <>
      <p>
        <b>Where it fails.</b> {lesson.fails}
      </p>
      {lesson.source && <small>{lesson.source}</small>}
      {isEmbedded ? (
        <a href={location.pathname + location.hash} target="_blank">
          Open this lesson in Voxsift, to go on in the main tool
        </a>
      ) : (
        <div>
          <button onClick={open}>Open this example in the main tool</button>
        </div>
      )}
    </>
  );
}

function LessonPage({ lesson }: { lesson: Lesson }): JSX.Element | null {
  const address = currentAddress(lesson.name);
  const { steps, name } = lesson;
  const place = Math.max(
    0,
    steps.findIndex((_, index) => index + 1 === address.get("step")),
  );
  const heading = useRef<HTMLHeadingElement>(null);
  // A frame must not scroll the notes that it stands in.
  useLayoutEffect(() => void (isEmbedded || heading.current?.focus()), [place]);
  const step = steps[place];
  if (!step) return null;
  const isLast = place === steps.length - 1;
  const next = isEmbedded ? undefined : LESSONS[LESSONS.indexOf(lesson) + 1];
  const toStep = (index: number): string => `#learn/${name}?step=${index + 1}`;
  const isPredicting = place === 0 && address.get("guess") === undefined;
  return (
    <article class="lesson-page">
      <div class="stack roomy">
        <div>
          <h2 ref={heading} tabIndex={-1} class="headline">
            {lesson.title}
          </h2>
          <small>
            Step {place + 1} of {steps.length}: {step.title}
          </small>
        </div>
        {step.text.map((paragraph) => (
          <p key={paragraph}>{paragraph}</p>
        ))}
        {place === 0 && <Prediction lesson={lesson} address={address} />}
      </div>
      <Experiment key={place} step={step} address={address} isPredicting={isPredicting} />
      <div class="stack roomy">
        {isLast && !isPredicting && <Ending lesson={lesson} step={step} address={address} />}
        <div class="toolbar onwards">
          {place > 0 && <a href={toStep(place - 1)}>Back</a>}
          {isPredicting && <button onClick={() => address.set("guess", NO_GUESS)}>Next: the experiment</button>}
          {!isPredicting && !isLast && (
            <a class="button primary" href={toStep(place + 1)}>
              Next: {steps[place + 1]?.title}
            </a>
          )}
          {!isPredicting && isLast && !isEmbedded && (
            <a class="button primary" href={next ? `#learn/${next.name}` : "#"}>
              Next: {next?.title ?? "your own data"}
            </a>
          )}
        </div>
      </div>
    </article>
  );
}

export function Learn({ name }: { name?: string }): JSX.Element {
  const lesson = LESSONS.find((known) => known.name === name) ?? WHY;
  return (
    <div class="columns">
      {!isEmbedded && (
        <nav class="side contents" aria-label="Lessons">
          <ol>
            {LESSONS.map((known) => (
              <li key={known.name}>
                <a href={`#learn/${known.name}`} aria-current={known === lesson && "page"}>
                  {known.title}
                </a>
              </li>
            ))}
          </ol>
        </nav>
      )}
      <div class="content reading">
        <LessonPage key={lesson.name} lesson={lesson} />
      </div>
    </div>
  );
}
