// The planted region, over how often each voxel was found.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call } from "../engine/client";
import type { MapInfo, Shown } from "../engine/types";
import { Select } from "../widgets/fields";
import { useAsync } from "../useAsync";
import { outlined, type Overlay, positive } from "../viewer/overlays";
import { Viewer } from "./Viewer";
import { methodsOf, nameOf } from "./tables";

/** These maps change as the runs accumulate, so they are not kept. */
async function overlayOf({ path, title }: MapInfo): Promise<Overlay> {
  const found = await call((api) => api.map(path));
  const truth = await call((api) => api.map("planted_truth.nii.gz"));
  return outlined(positive(found, title), truth, "edge of the planted region");
}

export function PlantedMap({ shown: { summary, display, analysis } }: { shown: Shown }): JSX.Element | null {
  const [chosen, setChosen] = useState<string>();
  const methods = methodsOf(summary);
  const id = chosen ?? methods[0]?.id;
  const map = display.maps.find(({ path }) => path === `${id}/planted_found.nii.gz`);
  const overlay = useAsync(() => map && overlayOf(map), [id, JSON.stringify(analysis.planted)]);
  // Results of the first release have no such map.
  if (!map) return null;
  return (
    <Viewer overlay={overlay}>
      <Select
        label="Found by"
        value={id}
        options={methods.map((method) => [method.id, nameOf(method, summary)])}
        onChange={setChosen}
      />
    </Viewer>
  );
}
