// Where the crosshair is, what that place is called, and what the map holds there.

import type { JSX } from "preact";
import { figure } from "../format";
import { atlas, atlasNames } from "../state/backdrop";
import { valueAt } from "../viewer/geometry";
import type { Overlay } from "../viewer/overlays";
import { cursor } from "../viewer/view";
import { PlaceField } from "../widgets/fields";

function regionName(nearest = "no label in the atlas"): string | undefined {
  const label = atlas.value && Math.round(valueAt(atlas.value, cursor.value));
  return label ? (atlasNames.value?.get(label) ?? `label ${label}`) : atlas.value && nearest;
}

/** A readout for a map that has nothing more to say than its value. */
export const valueOf = (overlay?: Overlay): string | undefined =>
  overlay && `value ${figure(valueAt(overlay.volume, cursor.value))}`;

/** `nearest` stands in for the name of a place that the atlas does not label. */
export function Crosshair({ readout, nearest }: { readout?: string; nearest?: string }): JSX.Element {
  return (
    <div class="crosshair">
      <PlaceField label="Crosshair (mm)" value={cursor.value} onChange={(mm) => mm && (cursor.value = mm)} />
      <output class="readout" aria-label="Under the crosshair">
        <b>{regionName(nearest)}</b> <span>{readout}</span>
      </output>
    </div>
  );
}
