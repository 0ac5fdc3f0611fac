// Where the findings lie: clusters, their peaks and regions, or the ranges of a profile.

import type { JSX } from "preact";
import type { Cluster, CorrectionDisplay, CorrectionSummary, ModelDisplay, Point, RegionShare } from "../engine/types";
import { count, figure, pCell, place } from "../format";
import { atLeast, Table } from "./tables";

type Go = (mm: Point) => void;

/** The clusters of a correction or of a model. */
export type ClusterSet = Pick<CorrectionDisplay, "clusters" | "cluster_count" | "regions">;
/** What a table needs to know of the correction or the model that found them. */
export type Tester = Pick<CorrectionSummary, "method" | "p_floor">;

/** A share below this of both the cluster and the region is not listed. */
const LEAST_SHARE = 0.01;

/** The core gives the least adjusted p in a cluster, which is the cluster's own only for a cluster test. */
export function headingOfP({ method }: Tester, site: string): string {
  if (["cluster_size", "cluster_mass", "ridge", "svr"].includes(method)) return "Cluster p (corrected)";
  return `Smallest ${site} p (${method === "uncorrected" ? "uncorrected" : "corrected"})`;
}

const whole = (share: number): string => (share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);

function Place({ mm, onGo }: { mm: Point; onGo?: Go }): JSX.Element {
  if (!onGo) return <span class="place">{place(mm)}</span>;
  return (
    <button class="link place" onClick={() => onGo(mm)}>
      {place(mm)}
    </button>
  );
}

interface Listing {
  display: ClusterSet;
  correction: Tester;
  most: number;
  /** In voxels. */
  least?: number;
  onGo?: Go;
}

function captionOf({ display, least = 1 }: Listing, listed: number, noun: string): string {
  const size = least > 1 ? `, each of at least ${count(least)} voxels` : "";
  return listed < display.cluster_count
    ? `The ${listed} largest of ${count(display.cluster_count)} ${noun}${size}`
    : `Significant ${noun}${size}`;
}

export function Ranges(listing: Listing): JSX.Element {
  const ranges = listing.display.clusters.slice(0, listing.most);
  const columns = ["From", "To", "Positions", "Peak statistic", headingOfP(listing.correction, "position")];
  return (
    <Table caption={captionOf(listing, ranges.length, "ranges")} columns={columns}>
      {ranges.map(({ range, voxels, peak, corrected_p }, index) => (
        <tr key={index}>
          <th scope="row">{range?.[0]}</th>
          <td>{range?.[1]}</td>
          <td>{count(voxels)}</td>
          <td>{figure(peak)}</td>
          <td>{pCell(corrected_p, listing.correction.p_floor)}</td>
        </tr>
      ))}
    </Table>
  );
}

export function Clusters(listing: Listing): JSX.Element {
  const { display, correction, most, least = 1, onGo } = listing;
  const clusters = display.clusters.filter(({ voxels }) => voxels >= least).slice(0, most);
  const hasP = clusters.some((cluster) => typeof cluster.corrected_p === "number");
  const isNamed = clusters.some((cluster) => cluster.regions);
  const isBounded = clusters.some((cluster) => typeof cluster.true_share === "number");
  const columns = ["Cluster", "Voxels", "mm³", "Peak at (mm)", "Peak statistic", "Centre (mm)"];
  return (
    <Table
      caption={captionOf(listing, clusters.length, "clusters")}
      columns={[...columns, hasP && headingOfP(correction, "voxel"), isBounded && "Real", isNamed && "Largest regions"]}
    >
      {clusters.map((cluster, index) => (
        <tr key={index} class={onGo && "clickable"} onClick={onGo && (() => onGo(cluster.peak_mm))}>
          <th scope="row">{index + 1}</th>
          <td>{count(cluster.voxels)}</td>
          <td>{figure(cluster.volume_mm3)}</td>
          <td>
            <Place mm={cluster.peak_mm} onGo={onGo} />
            {cluster.peaks?.[0]?.region && <small>{cluster.peaks[0].region}</small>}
          </td>
          <td>{figure(cluster.peak)}</td>
          <td class="place">{place(cluster.centre_mm.map(Math.round))}</td>
          {hasP && <td>{pCell(cluster.corrected_p, correction.p_floor)}</td>}
          {isBounded && <td>{atLeast(cluster.true_share ?? 0)}</td>}
          {isNamed && <td class="sentence">{cluster.regions || "no label"}</td>}
        </tr>
      ))}
    </Table>
  );
}

/** Whether a row of the cluster table says too little of it. */
export const isLarge = ({ peaks = [], shares = [] }: Cluster): boolean => peaks.length > 1 || shares.length > 5;

export function Peaks({ cluster, number, onGo }: { cluster: Cluster; number: number; onGo?: Go }): JSX.Element {
  const isNamed = Boolean(cluster.regions);
  return (
    <Table
      caption={`Local peaks of cluster ${number}, 8 mm or more apart`}
      columns={["At (mm)", "Statistic", isNamed && "Region"]}
    >
      {cluster.peaks?.map(({ mm, stat, region }, index) => (
        <tr key={index}>
          <th scope="row">
            <Place mm={mm} onGo={onGo} />
          </th>
          <td>{figure(stat)}</td>
          {isNamed && <td class="words">{region || "no label"}</td>}
        </tr>
      ))}
    </Table>
  );
}

export function Shares({ cluster, number }: { cluster: Cluster; number: number }): JSX.Element | null {
  const shares = cluster.shares?.filter((share) => Math.max(share.of_cluster, share.of_region) >= LEAST_SHARE) ?? [];
  if (shares.length === 0) return null;
  const total = (some: RegionShare[] = []): number => some.reduce((sum, share) => sum + share.of_cluster, 0);
  const rest: [string, number][] = [
    ["Other regions", total(cluster.shares) - total(shares)],
    ["Unlabelled", 1 - total(cluster.shares)],
  ];
  return (
    <Table caption={`Regions of cluster ${number}`} columns={["Region", "Share of the cluster", "Share of the region"]}>
      {shares.map(({ region, of_cluster, of_region }) => (
        <tr key={region}>
          <th scope="row" class="words">
            {region}
          </th>
          <td>{whole(of_cluster)}</td>
          <td>{whole(of_region)}</td>
        </tr>
      ))}
      {rest.map(
        ([name, share]) =>
          share > 1e-9 && (
            <tr key={name}>
              <th scope="row" class="words">
                {name}
              </th>
              <td>{whole(share)}</td>
              <td>–</td>
            </tr>
          ),
      )}
    </Table>
  );
}

/** Earlier results have no clusters for their models. */
export const clustersOfModel = (display?: ModelDisplay): ClusterSet => ({
  clusters: display?.clusters ?? [],
  cluster_count: display?.cluster_count ?? 0,
});
