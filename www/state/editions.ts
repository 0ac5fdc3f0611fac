// When each file was last added or removed, so that a result can tell whether its files are still the same.

import { computed, signal } from "@preact/signals";

const changedIn = signal<ReadonlyMap<string, number>>(new Map());

/** Goes up whenever files are added or removed. */
export const edition = computed(() => [...changedIn.value.values()].reduce((a, b) => Math.max(a, b), 0));

export function noteChanged(names: string[]): void {
  const next = edition.value + 1;
  changedIn.value = new Map([...changedIn.value, ...names.map((name) => [name, next] as const)]);
}

export const hasChangedSince = (earlier: number, name: string): boolean => (changedIn.value.get(name) ?? 0) > earlier;
