// What the colours of an overlay mean.

import type { JSX } from "preact";
import type { Legend } from "./overlays";

export function LegendBar({ legend: { title, ramp, swatches, caveat } }: { legend: Legend }): JSX.Element {
  return (
    <div class="legend">
      {title && <span class="title">{title}</span>}
      {ramp && (
        <span class="row">
          {ramp.low}
          <span class="ramp" style={{ backgroundImage: `linear-gradient(to right, ${ramp.colours.join()})` }} />
          {ramp.high}
        </span>
      )}
      {swatches.map(([colour, label]) => (
        <span class="row" key={label}>
          <span class="swatch" style={{ backgroundImage: `linear-gradient(${colour}, ${colour})` }} />
          {label}
        </span>
      ))}
      {caveat && <strong class="caveat">{caveat}</strong>}
    </div>
  );
}
