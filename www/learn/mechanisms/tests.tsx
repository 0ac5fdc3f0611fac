// The mechanisms of methods that look at each voxel's own p.

import type { JSX } from "preact";
import { count, figure } from "../../format";
import { Findings, Values } from "../Brain";
import { foundBy, type MechanismProps } from "../course";
import { bars, Graph, rule } from "./Graph";

export function Threshold({ sample, setting }: MechanismProps): JSX.Element {
  const z = sample.layers.stat ?? [];
  const cut = setting("cut");
  return (
    <>
      <Graph
        title="Every voxel's z"
        axes={["z", "voxels"]}
        series={[bars("voxels", z, [-5, 8], 52), rule("threshold", cut)]}
      />
      <Findings sample={sample} title={`Voxels with z above ${cut}`} isFound={(site) => (z[site] ?? 0) > cut} />
    </>
  );
}

export function SortedP({ sample, setting }: MechanismProps): JSX.Element {
  const p = Array.from(sample.layers.p ?? []);
  const order = [...p.keys()].sort((a, b) => (p[a] ?? 0) - (p[b] ?? 0));
  const rank = setting("rank");
  const site = order[rank - 1] ?? 0;
  const line = (at: number): number => (0.05 * at) / p.length;
  const points = order.slice(0, 400).map((own, index): [number, number] => [index + 1, p[own] ?? 0]);
  const taken = new Set(order.slice(0, rank));
  const verdict = (p[site] ?? 0) <= line(rank) ? "under" : "over";
  return (
    <>
      <Graph
        title="The smallest p-values, in order"
        axes={["rank k", "p"]}
        series={[
          { mark: "dots", label: "voxels", points: points.filter(([, own]) => own < 2.5 * line(400)) },
          { mark: "line", label: "BH line", points: [0, 400].map((at) => [at, line(at)]) },
          rule("your k", rank),
        ]}
        note={`p = ${figure(p[site])} is ${verdict} the line (${figure(line(rank))}). BH stops at k = ${sample.summary.corrections[0]?.significant}.`}
      />
      <Findings
        sample={sample}
        title={`The first ${rank}, the last of them ringed`}
        isFound={(own) => taken.has(own)}
        ring={{ site, radiusMm: 5 }}
      />
    </>
  );
}

export function Mixture({ sample }: MechanismProps): JSX.Element {
  const chart = sample.display.corrections[1]?.charts[0];
  const zeros = Array.from(sample.layers.p ?? []).filter((p) => p < 1e-12).length;
  return (
    <>
      {chart && (
        <Graph
          {...chart}
          title="The fitted mixture"
          axes={["z", "density"]}
          note={`${count(zeros)} p-values are stored as 0, and are not drawn.`}
        />
      )}
      <Findings sample={sample} title="BH" isFound={foundBy(sample, "bh")} />
      <Findings sample={sample} title="Binned empirical Bayes" isFound={foundBy(sample, "binned_eb")} />
    </>
  );
}

export function ScoreAndVolume({ sample }: MechanismProps): JSX.Element {
  const points = sample.scores.map((score, subject): [number, number] => [sample.volumes[subject] ?? 0, score]);
  return (
    <>
      <Graph
        title="The patients"
        axes={["lesion size (voxels)", "score"]}
        series={[{ mark: "dots", label: "patients", points }]}
      />
      <Findings sample={sample} title="Permutation FWER" isFound={foundBy(sample, "permutation_fwer")} />
    </>
  );
}

export function Inclusion({ sample }: MechanismProps): JSX.Element {
  const values = sample.layers["places/inclusion"] ?? [];
  return (
    <>
      <Findings sample={sample} title="Permutation FWER" isFound={foundBy(sample, "permutation_fwer")} />
      <Values
        sample={sample}
        title="Inclusion"
        values={values}
        most={1}
        note="weight of the spheres that hold a voxel"
      />
      <Findings sample={sample} title="Place model" isFound={foundBy(sample, "places")} />
    </>
  );
}
