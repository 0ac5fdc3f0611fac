// The tables of clusters or ranges, with their controls.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { CorrectionDisplay, CorrectionSummary, Point } from "../engine/types";
import { Folded, NumberField } from "../widgets/fields";
import { leastClusterSize, cursor } from "../viewer/view";
import { Clusters, isLarge, Peaks, Ranges, Shares } from "./clusterTables";
import { Copyable } from "./Copyable";
import { RegionBounds } from "./tables";

const AT_FIRST = 10;
const DETAILED = 5;

function goTo(mm: Point): void {
  cursor.value = mm;
  document.querySelector("#answer ~ * .viewer")?.scrollIntoView({ block: "nearest", behavior: "smooth" });
}

export function Where(props: { display: CorrectionDisplay; correction: CorrectionSummary }): JSX.Element | null {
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
