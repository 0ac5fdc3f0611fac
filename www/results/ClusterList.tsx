// The clusters in few columns, with the specks folded into one row: beside the viewer, and for a paper.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Cluster } from "../engine/types";
import { count, figure, pCell, place } from "../format";
import { cursor } from "../viewer/view";
import type { ClusterSet } from "./clusterTables";
import { Table } from "./tables";

/** A cluster smaller than this is a speck, unless it is the largest. */
const SPECK_MM3 = 100;
const MOST_ROWS = 10;

const millilitres = (mm3: number): string => (mm3 < 10 ? "< 0.01" : (mm3 / 1000).toFixed(mm3 < 1000 ? 2 : 1));
const typeset = (numbers: string): string => numbers.replaceAll("-", "−");
const regionOf = ({ peaks }: Cluster): string => peaks?.[0]?.region ?? "";

/** The clusters that get a row each, and a phrase for the others. A row for one alone would save nothing. */
function folded({ clusters, cluster_count }: ClusterSet): [Cluster[], string | undefined] {
  const large = clusters.filter(({ volume_mm3 }, index) => index === 0 || volume_mm3 >= SPECK_MM3).slice(0, MOST_ROWS);
  const next = clusters[large.length];
  if (!next || cluster_count === large.length + 1) return [clusters, undefined];
  const voxels = next.voxels === 1 ? "one voxel" : `at most ${count(next.voxels)} voxels`;
  return [large, `${count(cluster_count - large.length)} smaller clusters, each of ${voxels}`];
}

/** `symbol` names the peaks' values. */
export function ClusterList({ set, symbol }: { set: ClusterSet; symbol: string }): JSX.Element {
  const [isUnfolded, setUnfolded] = useState(false);
  const [listed, rest] = isUnfolded ? [set.clusters, undefined] : folded(set);
  const isChosen = ({ peak_mm }: Cluster): boolean => place(peak_mm) === place(cursor.value);
  const row = (cluster: Cluster, index: number): JSX.Element => (
    <tr
      key={index}
      class={`clickable ${isChosen(cluster) ? "chosen" : ""}`}
      onClick={() => (cursor.value = cluster.peak_mm)}
    >
      <th scope="row">
        <button class="plain">
          {regionOf(cluster) || `Cluster ${index + 1}`}
          <small class="place">{place(cluster.peak_mm)}</small>
        </button>
        {isChosen(cluster) && cluster.regions && <small>{cluster.regions}</small>}
      </th>
      <td class="number">{millilitres(cluster.volume_mm3)}</td>
      <td class="number">{figure(cluster.peak)}</td>
    </tr>
  );
  return (
    <Table caption={`Significant clusters (${count(set.cluster_count)})`} columns={["Peak", "ml", symbol]} kind="brief">
      {listed.map(row)}
      {rest && (
        <tr>
          <td colSpan={3}>
            <button class="link" onClick={() => setUnfolded(true)}>
              {rest}
            </button>
          </td>
        </tr>
      )}
    </Table>
  );
}

interface PaperProps {
  set: ClusterSet;
  symbol: string;
  caption: string;
  headingOfP: string;
  pFloor?: number;
}

export function PaperTable({ set, symbol, caption, headingOfP, pFloor }: PaperProps): JSX.Element {
  const [listed, rest] = folded(set);
  const hasP = listed.some(({ corrected_p }) => typeof corrected_p === "number");
  const isNamed = listed.some(regionOf);
  const columns = [
    "Cluster",
    "Volume (ml)",
    "Peak (mm)",
    `Peak ${symbol}`,
    hasP && headingOfP,
    isNamed && "Region of the peak",
  ];
  return (
    <Table caption={caption} columns={columns}>
      {listed.map((cluster, index) => (
        <tr key={index}>
          <th scope="row">{index + 1}</th>
          <td>{millilitres(cluster.volume_mm3)}</td>
          <td class="place">{typeset(place(cluster.peak_mm))}</td>
          <td>{typeset(figure(cluster.peak))}</td>
          {hasP && <td class="place">{pCell(cluster.corrected_p, pFloor)}</td>}
          {isNamed && <td>{regionOf(cluster)}</td>}
        </tr>
      ))}
      {rest && (
        <tr>
          <td colSpan={columns.filter(Boolean).length}>Not listed: {rest}.</td>
        </tr>
      )}
    </Table>
  );
}
