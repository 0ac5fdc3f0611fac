// The map that the user has sent from a viewer to the paper's figure.

import { signal } from "@preact/signals";
import { resultNumber } from "../state/result";
import { chosenTab } from "../state/tabs";
import type { Overlay } from "../viewer/overlays";

/** Without one, the figure is of what the chosen correction found. */
export const figureMap = signal<Overlay>();
resultNumber.subscribe(() => (figureMap.value = undefined));

export function makeFigure(overlay: Overlay): void {
  figureMap.value = overlay;
  chosenTab.value = "paper";
}
