import type { JSX } from "preact";
import type { Guarantee } from "../engine/types";

export function Badge({ guarantee }: { guarantee: Guarantee }): JSX.Element {
  return <span class={`badge ${guarantee.split(" ")[0]}`}>{guarantee}</span>;
}
