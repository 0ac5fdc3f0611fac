// The whole tables of clusters or ranges, with their controls.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Point } from "../engine/types";
import { Folded, NumberField } from "../widgets/fields";
import { leastClusterSize, cursor } from "../viewer/view";
import { Clusters, type ClusterSet, isLarge, Peaks, Ranges, Shares, type Tester } from "./clusterTables";
import { Copyable } from "./Copyable";
import { RegionBounds } from "./tables";

const AT_FIRST = 10;
const DETAILED = 5;

function goTo(mm: Point): void {
  cursor.value = mm;
  // The table lies over the viewer.
  document.querySelector<HTMLDialogElement>("dialog[open]")?.close();
}

export function Where(props: { display: ClusterSet; correction: Tester }): JSX.Element | null {
  const [most, setMost] = useState(AT_FIRST);
  const { display } = props;
  const least = leastClusterSize.value;
  if (display.clusters.length === 0) return <RegionBounds display={display} />;
  if (display.clusters[0]?.range)
    return (
      <Copyable name="table of ranges">
        <Ranges {...props} most={Infinity} />
      </Copyable>
    );
  const listed = display.clusters.filter(({ voxels }) => voxels >= least);
  return (
    <>
      <Copyable name="cluster table">
        <Clusters {...props} most={most} least={least} onGo={goTo} />
      </Copyable>
      <div class="toolbar">
        <NumberField
          label="Minimum size (voxels)"
          value={least}
          onChange={(size) => (leastClusterSize.value = size ?? 1)}
        />
        {listed.length > most && <button onClick={() => setMost(Infinity)}>List {listed.length} clusters</button>}
      </div>
      {listed.slice(0, DETAILED).map(
        (cluster, index) =>
          isLarge(cluster) && (
            <Folded key={index} title={`Peaks and regions of cluster ${index + 1}`}>
              <div class="halves">
                <Copyable name={`peaks of cluster ${index + 1}`}>
                  <Peaks cluster={cluster} number={index + 1} onGo={goTo} />
                </Copyable>
                {cluster.regions && (
                  <Copyable name={`regions of cluster ${index + 1}`}>
                    <Shares cluster={cluster} number={index + 1} />
                  </Copyable>
                )}
              </div>
            </Folded>
          ),
      )}
      <RegionBounds display={display} />
    </>
  );
}
