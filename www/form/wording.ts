// The words of the design step.

import type { Kind, LesionVolume, Tail, Transform } from "../engine/types";
import type { Options } from "../widgets/fields";

export const VOLUME: Options<LesionVolume> = [
  ["none", "No correction"],
  ["volume_and_log", "Covariates: volume and its log"],
  ["covariate", "Volume alone as a covariate"],
  ["score", "Regressed out of the score"],
  ["dtlvc", "Direct total control (dTLVC)"],
];
export const VOLUME_HINTS: Record<LesionVolume, string> = {
  none: "Large lesions usually mean worse scores, so any place that they reach may be reported.",
  volume_and_log: "A voxel is then reported only if damage there matters beyond the size of the lesion.",
  covariate: "This adjusts for a linear effect of size only, which is too little when lesions differ widely in size.",
  score: "What size explains is taken out of the score, but not out of the lesions.",
  dtlvc: "Large lesions count for less. This only partly allows for size.",
};
export const TRANSFORMS: Options<Transform> = [
  ["none", "None"],
  ["log", "Logarithm"],
  ["logit", "Logit"],
  ["rank", "Ranks"],
];
const BETTER: Options<Tail> = [
  ["less", "Yes: look for damage that lowers it"],
  ["greater", "No: look for damage that raises it"],
  ["two_sided", "Look in both directions"],
];
export const DIRECTIONS: Options<Tail> = [
  ["two_sided", "Both"],
  ["greater", "Positive"],
  ["less", "Negative"],
];

/** The question that sets the tail. `groups` are the earlier and the later value of a column that has two. */
export function direction(kind: Kind, groups?: [string, string] | null): { label: string; options: Options<Tail> } {
  if (!groups && kind === "lesions") return { label: "Is a higher score better?", options: BETTER };
  if (!groups) return { label: "Direction", options: DIRECTIONS };
  const [earlier, later] = groups;
  if (kind === "lesions") {
    const options: Options<Tail> = [
      ["greater", later],
      ["less", earlier],
      ["two_sided", "Look in both directions"],
    ];
    return { label: "Which value is the deficit?", options };
  }
  const options: Options<Tail> = [
    ["two_sided", "Both"],
    ["greater", `Higher in ${later}`],
    ["less", `Higher in ${earlier}`],
  ];
  return { label: "Direction", options };
}

/** With the reference first. */
export const inOrder = (groups?: [string, string] | null, reference?: string): [string, string] | undefined =>
  groups && groups[1] === reference?.toLowerCase() ? [groups[1], groups[0]] : (groups ?? undefined);

export function directionOfInteraction(groups?: [string, string]): { label: string; options: Options<Tail> } {
  const both: Options<Tail> = [["two_sided", "Look in both directions"]];
  const each: Options<Tail> = groups
    ? [
        ["greater", `More positive in ${groups[1]}`],
        ["less", `More negative in ${groups[1]}`],
      ]
    : [];
  return { label: "How may the association differ?", options: [...both, ...each] };
}

export const DIRECTIONS_OF_SCORES: Options<Tail> = [
  ["less", "Higher is better: damage lowers it"],
  ["greater", "Higher is worse: damage raises it"],
  ["two_sided", "Look in both directions"],
];
