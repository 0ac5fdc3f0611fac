// Numbers and names as people read them.

export const count = (value: number): string => value.toLocaleString("en");

/** Three significant digits, or a dash for no value. */
export function figure(value: number | null | undefined): string {
  if (value === null || value === undefined || Number.isNaN(value)) return "–";
  if (Math.abs(value) >= 1e7 || (value !== 0 && Math.abs(value) < 1e-3)) return value.toExponential(1);
  return Math.abs(value) >= 100 ? count(Math.round(value)) : String(Number(value.toPrecision(3)));
}

/**
 * Such as `p = .023` or `p < .001`, as the core writes it. `floor` is the least p that the permutations could give:
 * a p at the floor is only an upper bound.
 */
export function pStatement(p: number, floor?: number): string {
  const threeDecimals = (value: number): string => value.toFixed(3).replace(/^0/, "");
  if (p < 0.001) return "p < .001";
  // Maps reach the page in single precision, so the floor is met only to about six digits.
  if (floor && p <= floor * (1 + 1e-5)) return `p ≤ ${threeDecimals(Math.ceil(1000 * floor - 1e-3) / 1000)}`;
  return p > 0.999 ? "p > .999" : `p = ${threeDecimals(p)}`;
}

/** The same under a heading that says what it is: `.023` or `< .001`, or a dash for no value. */
export const pCell = (p: number | null | undefined, floor?: number): string =>
  typeof p === "number" ? pStatement(p, floor).replace(/^p (= )?/, "") : "–";

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export const place = (mm: readonly number[]): string => mm.map((value) => Math.round(value * 10) / 10 + 0).join(", ");

/** The numbers in a text, whatever stands between them. */
export const numbersIn = (text?: string): number[] =>
  (text?.replaceAll("−", "-").match(/-?[\d.]+/g) ?? []).map(Number).filter(Number.isFinite);

export const baseName = (path: string): string => path.replace(/^.*[/\\]/, "");

export const plural = (amount: number, noun: string): string => `${count(amount)} ${noun}${amount === 1 ? "" : "s"}`;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
