// The mechanism of weights that follow power.

import type { JSX } from "preact";
import type { Sample } from "../../engine/types";
import { figure } from "../../format";
import { INCONCLUSIVE } from "../../viewer/colours";
import { Findings, type Marked, Values } from "../Brain";
import { foundBy, type MechanismProps } from "../course";
import { Graph } from "./Graph";

/** The z of a one-sided p of .05. */
const CRITICAL_Z = 1.645;
const [UNTESTED, FAVOURED] = ["#101010e0", "#3f8fe8a0"];

/** Page's (1977) approximation of the normal distribution function, which is good to 0.0002. */
const normalBelow = (z: number): number => 1 / (1 + Math.exp(-1.5976 * z - 0.070565992 * z ** 3));

const inconclusiveIn = ({ layers }: Sample): Marked => ({
  colour: INCONCLUSIVE,
  label: "inconclusive",
  holds: (site) => layers["wabh/inconclusive"]?.[site],
});

export function Weights({ sample }: MechanismProps): JSX.Element {
  const { overlap = [], standard_error: standardErrors = [], "wabh/weights": weights = [] } = sample.layers;
  const details = sample.summary.corrections.find(({ id }) => id === "wabh")?.details;
  const effect = details?.find(({ key }) => key === "eta")?.value ?? NaN;
  const pointOf = (site: number): [number, number] => [
    normalBelow(effect / (standardErrors[site] ?? NaN) - CRITICAL_Z),
    weights[site] ?? 0,
  ];
  // Voxels with the same number of lesioned patients have the same power, so one dot stands for them all.
  const byCount = new Map(Array.from(overlap, (lesioned, site) => [lesioned, pointOf(site)]));
  const most = Math.max(...[...byCount.values()].map(([, weight]) => weight));
  return (
    <>
      <Graph
        title="Weight against power"
        axes={["power: the chance of p < .05 for the assumed effect", "weight"]}
        series={[
          { mark: "dots", label: "WABH", points: [...byCount.values()] },
          { mark: "line", label: "BH", points: [0, 1].map((power) => [power, 1]) },
        ]}
        note={`With one patient the weight is ${(byCount.get(1)?.[1] ?? 0).toFixed(2)}; the largest is ${figure(most)}.`}
      />
      <Values sample={sample} title="The weights" values={weights} most={most} note="They average 1." />
      <Findings sample={sample} title="WABH" isFound={foundBy(sample, "wabh")} marked={[inconclusiveIn(sample)]} />
    </>
  );
}

/** Each method's findings, over the weights that it gave. */
export function Gains({ sample }: MechanismProps): JSX.Element {
  const { overlap = [], "wabh/weights": weights = [] } = sample.layers;
  const isRare = (site: number): boolean => (overlap[site] ?? 0) < 0.1 * sample.scores.length;
  const ofRule: Marked[] = [
    { colour: UNTESTED, label: "not tested", holds: isRare },
    { colour: FAVOURED, label: "weight above 1", holds: () => true },
  ];
  const ofWabh: Marked[] = [
    inconclusiveIn(sample),
    { colour: FAVOURED, label: "weight above 1", holds: (site) => (weights[site] ?? 0) > 1 },
  ];
  return (
    <>
      <Findings sample={sample} title="BH: every weight is 1" isFound={foundBy(sample, "bh")} />
      <Findings sample={sample} title="The 10% rule" isFound={foundBy(sample, "ten_percent_rule")} marked={ofRule} />
      <Findings sample={sample} title="WABH" isFound={foundBy(sample, "wabh")} marked={ofWabh} />
    </>
  );
}
