// The mechanisms of methods that look at a voxel's neighbours.

import type { JSX } from "preact";
import type { Sample } from "../../engine/types";
import { figure, percent } from "../../format";
import { Brain, Findings, Values } from "../Brain";
import { foundBy, type MechanismProps, upTo } from "../course";
import { Graph, rule } from "./Graph";

const [MARKED, FAINTLY_MARKED] = ["#ffffff", "#9fc4d8"];

/** The tested voxel nearest to a place on the line from front to back through the larger patch. */
function siteAt({ voxels, width, origin, voxel_mm }: Sample, y: number): number {
  const distance = (voxel: number): number =>
    Math.hypot(origin[0] + (voxel % width) * voxel_mm + 34, origin[1] + Math.floor(voxel / width) * voxel_mm - y);
  return voxels.reduce((best, voxel, site) => (distance(voxel) < distance(voxels[best] ?? 0) ? site : best), 0);
}

export function SignalShare({ sample, setting }: MechanismProps): JSX.Element {
  const { p = [], "laws/prior": prior = [], "laws/weights": weights = [] } = sample.layers;
  const ring = { site: siteAt(sample, setting("place")), radiusMm: 2 * setting("bandwidth") };
  const note = `In the ring ${percent(prior[ring.site] ?? 0)} seem to have an effect, so its middle has the weight ${figure(weights[ring.site])}.`;
  return (
    <>
      <Brain
        sample={sample}
        title="Voxels with p below 0.5"
        colourOf={(site) => ((p[site] ?? 1) < 0.5 ? FAINTLY_MARKED : undefined)}
        ring={ring}
        legend={{ swatches: [[FAINTLY_MARKED, "p below 0.5"]] }}
        note="Noise alone lights half of them."
      />
      <Values sample={sample} title="Estimated share with an effect" values={prior} most={1} ring={ring} note={note} />
      <Findings sample={sample} title="LAWS" isFound={foundBy(sample, "laws")} />
    </>
  );
}

export function Trimming({ sample, setting }: MechanismProps): JSX.Element {
  const { stat = [], "cluster_fdr/partition": blocks = [], "cluster_fdr/untrimmed": rejected = [] } = sample.layers;
  const totals = new Map<number, [sum: number, size: number]>();
  Array.from(blocks).forEach((block, site) => {
    const [sum, size] = totals.get(block) ?? [0, 0];
    totals.set(block, [sum + (stat[site] ?? 0), size + 1]);
  });
  const means = Array.from(blocks, (block) => (totals.get(block) ?? [0, 1]).reduce((sum, size) => sum / size));
  const stages = [
    <Values key="z" sample={sample} title="Each voxel's z" values={stat} most={4} note="brighter is larger" />,
    <Values
      key="means"
      sample={sample}
      title="Each block's mean z"
      values={means}
      most={2.5}
      note={`${totals.size} tests`}
    />,
    <Findings
      key="rejected"
      sample={sample}
      title="The blocks that pass"
      isFound={(site) => Boolean(rejected[site])}
    />,
    <Findings key="trimmed" sample={sample} title="After trimming" isFound={foundBy(sample, "cluster_fdr")} />,
  ];
  return (
    <>
      {stages[setting("stage")]}
      <Findings sample={sample} title="BH" isFound={foundBy(sample, "bh")} />
    </>
  );
}

/** The voxels above `height` that are joined to `start`, by sides or corners. */
function clusterOf({ voxels, width, layers }: Sample, start: number, height: number): Set<number> {
  const above = new Map(
    voxels.flatMap((voxel, site) => ((layers.stat?.[site] ?? 0) > height ? [[voxel, site] as const] : [])),
  );
  const cluster = new Set(above.has(voxels[start] ?? -1) ? [start] : []);
  for (const site of cluster) {
    for (const step of [-1, 0, 1].flatMap((row) => [-1, 0, 1].map((column) => row * width + column))) {
      const neighbour = above.get((voxels[site] ?? 0) + step);
      if (neighbour !== undefined) cluster.add(neighbour);
    }
  }
  return cluster;
}

export const TFCE_STEP = 0.25;
export const TFCE_HEIGHTS = upTo(6, TFCE_STEP);

export function RisingThreshold({ sample, setting }: MechanismProps): JSX.Element {
  const { stat = [], "tfce/enhanced": enhanced = [] } = sample.layers;
  const height = setting("height");
  const strongestOf = (kind: string): number =>
    sample.truth.reduce(
      (best, own, site) => (own === kind && !((stat[best] ?? NaN) >= (stat[site] ?? 0)) ? site : best),
      -1,
    );
  const site = strongestOf(setting("voxel") ? "unrelated" : "cause");
  const support = (at: number): number => Math.sqrt(clusterOf(sample, site, at).size) * at ** 2;
  const points = TFCE_HEIGHTS.map((at): [number, number] => [at, support(at)]);
  const cluster = clusterOf(sample, site, height);
  return (
    <>
      <Brain
        sample={sample}
        title={`Voxels with t above ${height}`}
        colourOf={(other) => (cluster.has(other) ? MARKED : (stat[other] ?? 0) > height ? FAINTLY_MARKED : undefined)}
        ring={{ site, radiusMm: 6 }}
        legend={{
          swatches: [
            [MARKED, "the ringed voxel's cluster"],
            [FAINTLY_MARKED, "other clusters"],
          ],
        }}
        note={`The ringed voxel's cluster has ${cluster.size}.`}
      />
      <Graph
        title="Its support at each height"
        axes={["height h", "√size × h²"]}
        series={[
          { mark: "bars", label: "added so far", points: points.map(([at, own]) => [at, at <= height ? own : 0]) },
          { mark: "line", label: "support", points },
          rule("threshold", height),
        ]}
        note={`It has t = ${figure(stat[site])}, and the whole area, its TFCE, is ${figure(enhanced[site])}.`}
      />
    </>
  );
}
