// Scores are dealt out afresh, and the v-th strongest voxel of each shuffle joins the null.

import type { JSX } from "preact";
import { call } from "../../engine/client";
import { figure } from "../../format";
import { useAsync } from "../../useAsync";
import { Values } from "../Brain";
import type { MechanismProps } from "../course";
import { bars, Graph, rule } from "./Graph";

const STRIP = 30;

/** The first patients' scores, each sliding to the patient who is dealt it. */
function Scores({ scores, dealt }: { scores: number[]; dealt: number[] }): JSX.Element {
  const [low, high] = [Math.min(...scores), Math.max(...scores)];
  const width = 300 / STRIP;
  return (
    <figure class="strip">
      <svg viewBox="0 0 300 24" role="img" aria-label="The scores that the first patients are dealt">
        {scores.map((score, owner) => {
          const height = 2 + (22 * (score - low)) / (high - low);
          const transform = `translateX(${width * dealt.indexOf(owner)}px)`;
          return (
            <rect key={owner} y={24 - height} width={width - 2} height={height} fill="#56b4e9" style={{ transform }} />
          );
        })}
      </svg>
      <figcaption>The scores of the first {STRIP} patients. Their lesions stay where they are.</figcaption>
    </figure>
  );
}

export function Shuffling({ sample, recipe, setting }: MechanismProps): JSX.Element | null {
  const [v, done] = [Number(recipe.settings.corrections?.[0]?.v), setting("shuffles")];
  const shuffled = useAsync(() => call((api) => api.shuffled(recipe, v, done)), [JSON.stringify(recipe), done]);
  if (!shuffled) return null;
  const { dealt = [...sample.scores.keys()], stat = sample.layers.stat ?? [], peaks } = shuffled;
  const site = Array.from(stat, (_, own) => own).sort((a, b) => (stat[a] ?? 0) - (stat[b] ?? 0))[v - 1] ?? 0;
  const threshold = peaks.toSorted((a, b) => b - a)[Math.floor(0.05 * (peaks.length + 1)) - 1];
  return (
    <>
      <Scores scores={sample.scores} dealt={dealt} />
      <Values
        sample={sample}
        title={peaks.length ? `Shuffle ${peaks.length}` : "The real scores"}
        values={stat}
        most={-5}
        ring={{ site, radiusMm: 5 }}
        note={`The ringed voxel, of rank ${v}, has t = ${figure(stat[site])}.`}
      />
      <Graph
        title="What chance alone gives"
        axes={[`strength (−t) of the voxel of rank ${v}`, "shuffles"]}
        y_ticks={peaks.length ? [] : [[1, "1"]]}
        series={[
          bars("shuffles", peaks, [-1, 6], 35),
          ...(threshold === undefined ? [] : [rule("threshold", threshold)]),
        ]}
        note={
          threshold === undefined
            ? "A threshold needs 19 shuffles, so that the real map is one in 20."
            : `5% of the shuffles pass ${figure(threshold)}.`
        }
      />
    </>
  );
}
