// Which part of the workspace is in view.

import { batch, signal } from "@preact/signals";

export type Tab = "data" | "map" | "models" | "checks" | "paper";

export const chosenTab = signal<Tab>("data");
/** The form gives way to its summary when a result arrives. */
export const isFormFolded = signal(false);
/** Whether the Map tab shows all of several scores, and not one of them. */
export const showsOverview = signal(false);
/** The identifier of the subject who is picked out in the Data tab. */
export const chosenSubject = signal<string>();

export function showSubject(id: string): void {
  batch(() => {
    chosenSubject.value = id;
    chosenTab.value = "data";
  });
}

/** Turns back to the files and the form. */
export function returnToData(): void {
  batch(() => {
    chosenSubject.value = undefined;
    chosenTab.value = "data";
    isFormFolded.value = false;
  });
}
