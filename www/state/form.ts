// The form's state. `chosen` remembers the user's choices, `draft` adds our suggestions to them, and `analysis`
// holds only what applies to the study.

import { computed, signal } from "@preact/signals";
import { catalogue } from "../engine/client";
import type {
  Analysis,
  ColumnInfo,
  Condition,
  Correction,
  Entry,
  ImageInfo,
  Input,
  Method,
  Scale,
  Score,
  TableInfo,
  TestInfo,
  TestSettings,
} from "../engine/types";

export type Draft = Analysis & { test: TestSettings; corrections: Correction[] };

/** The name of the atlas that Voxsift ships, for `atlas` and `regions`. */
export const HARVARD_OXFORD = "harvard_oxford";

/** As `regions`, this tests each tract of the tractogram. */
export const TRACTS = "tracts";

export const blankDraft = (): Draft => ({
  format: 2,
  input: { kind: "lesions", min_subjects: "auto" },
  test: { kind: "regression", lesion_volume: "volume_and_log" },
  permutations: 10_000,
  seed: 1,
  corrections: [{ method: "permutation_fwer" }, { method: "bh" }],
});

export const chosen = signal(blankDraft());
/** The score for which the user picked the test. A test is suggested only for another score. */
const testPickedFor = signal<string>();
export const entries = signal<Entry[]>([]);
/** Of the table that has the scores. */
export const tableInfo = signal<TableInfo>();
/** Of the table that has the profiles, in a study of them. */
export const profileInfo = signal<TableInfo>();
export const imageInfo = signal<ImageInfo>();
export const scaleConfirmed = signal(false);
/** The user's own background image; the template is used without one. */
export const background = signal<string>();
/** Images that look like atlases or templates, and are no subject's. */
export const setAside = signal<string[]>([]);

export const edit = (change: Partial<Draft>): void => void (chosen.value = { ...chosen.value, ...change });
export const editInput = (change: Partial<Input>): void => edit({ input: { ...chosen.value.input, ...change } });
export const editTest = (change: Partial<TestSettings>): void => edit({ test: { ...chosen.value.test, ...change } });

/** Replaces every choice, as an analysis file does. */
export function startFrom(choices: Draft): void {
  chosen.value = choices;
  testPickedFor.value = choices.test.variable;
}

export function pickTest(kind: TestSettings["kind"]): void {
  testPickedFor.value = chosen.value.test.variable;
  editTest({ kind });
}

export const idOf = (correction: Correction): string => correction.id ?? correction.method;

/** Whether a correction's own settings make it exploratory, whatever the study. */
export const isExploratory = (correction: Correction): boolean =>
  (catalogue.value?.exploratory ?? []).some(
    ({ method, choice }) => method === correction.method && (!choice || correction[choice[0]] === choice[1]),
  );

/** An exploratory correction of a study with subjects is gated unless the user has said otherwise. */
function withGate({ gate, ...correction }: Correction): Correction {
  const isGated = chosen.value.input.kind !== "map" && (gate ?? isExploratory(correction));
  return isGated ? { ...correction, gate: true } : correction;
}

/** A column of three or more labels can only be tested by an F-test. */
function withSuggestedTest(test: TestSettings): TestSettings {
  const column = test.variables ? undefined : columnOf(test.variable);
  const isFactor = column && !column.numeric && column.distinct > 2;
  return isFactor && testPickedFor.value !== test.variable ? { ...test, kind: "f_test" } : test;
}

/** The z of an F has only an upper tail. An analysis file keeps its own default. */
function withSuggestedTail(input: Input): Input {
  const hasOneTail = input.kind === "map" && input.scale === "z" && imageInfo.value?.has_one_tail && !fromFile.value;
  return hasOneTail ? { ...input, tail: input.tail ?? "greater" } : input;
}

/** The ladder of v can double the time of permuting images, so it waits to be asked for. */
function suggestedLadder({ input, ladder }: Draft): boolean | undefined {
  return ladder ?? (input.kind === "images" && !fromFile.value ? false : undefined);
}

/** The suggestions are never stored, so each is made anew when its grounds change. */
export const draft = computed<Draft>(() => {
  const { input, test, corrections } = chosen.value;
  return {
    ...chosen.value,
    input: withSuggestedTail(input),
    test: withSuggestedTest(test),
    corrections: corrections.map(withGate),
    ladder: suggestedLadder(chosen.value),
  };
});

export const namesOf = (...roles: Entry["role"][]): string[] =>
  entries.value.filter((entry) => roles.includes(entry.role)).map((entry) => entry.name);

/** The keys of `input` that the kind of study reads. */
export const inputKeys = computed<string[]>(
  () => catalogue.value?.input_keys.find(([kind]) => kind === draft.value.input.kind)?.[1] ?? [],
);

export const hasFreedom = (scale?: Scale): boolean => scale === "t" || scale === "f" || scale === "chi_squared";

export const methodOf = (name: string): Method | undefined =>
  catalogue.value?.methods.find(([method]) => method.name === name)?.[0];

/** The tests that suit the kind of study. */
export const tests = computed<TestInfo[]>(() =>
  (catalogue.value?.tests ?? []).filter((test) =>
    draft.value.input.kind === "lesions" ? test.for_lesions : test.for_images,
  ),
);
export const testInfo = computed(
  () => tests.value.find((test) => test.kind === draft.value.test.kind) ?? tests.value[0],
);

/** Whether the form offers a method for this study. */
export function suits(method: Method): boolean {
  const { kind, regions } = draft.value.input;
  const unmet = {
    subjects: kind === "map",
    lesions: kind !== "lesions",
    auxiliary: kind === "lesions",
    neighbours: Boolean(regions) && kind !== "map" && kind !== "profiles",
  };
  return !method.needs.some((need) => unmet[need]);
}

/** Whether the corrections came from an analysis file, and so are run even where the form would not offer them. */
export const fromFile = signal(false);

export const subjectImages = computed(() => {
  const { input, corrections } = draft.value;
  const used = [
    input.mask,
    input.regions,
    input.atlas,
    background.value,
    ...setAside.value,
    ...corrections.flatMap((correction) => Object.values(correction)),
  ];
  // A refused image stays in, so that a run cannot go ahead without it unnoticed.
  return namesOf("image", "refused").filter((name) => !used.includes(name));
});

export const columnOf = (name?: string): ColumnInfo | undefined =>
  tableInfo.value?.columns.find((column) => column.name === name);
const inTable = (name: string): boolean => Boolean(columnOf(name));

/** Which way is worse, and whether the values stand for groups, are facts about one score and not about the next. */
export function chooseVariable(variable: string | undefined): void {
  const { input, test } = chosen.value;
  const isAnother = test.variable !== undefined && variable !== test.variable;
  editTest({ variable, reference: undefined, compare: undefined });
  if (isAnother && input.kind === "lesions") editTest({ tail: undefined });
  if (isAnother && test.kind === "f_test" && !test.joint?.length) editTest({ kind: "regression" });
}

/** Adds one of several scores. A direction that was given for the others stays theirs, and is asked again for it. */
export function addScore(column: string): void {
  const { input, test } = chosen.value;
  const { tail, variables = [] } = test;
  const isLesions = input.kind === "lesions";
  if (!tail || (tail === "two_sided" && !isLesions)) return editTest({ variables: [...variables, column] });
  const directed = variables.map((score) => (typeof score === "string" ? { variable: score, tail } : score));
  editTest({ variables: [...directed, column], tail: isLesions ? undefined : "two_sided" });
}

/** How the subjects are shuffled, and where the p-values come from. */
function shuffling({ input, test }: Draft): Partial<TestSettings> {
  const blocks = test.blocks === "lesion_volume" && input.kind !== "lesions" ? undefined : test.blocks;
  return { blocks, block_shuffle: hasOwnBlocks(blocks) ? test.block_shuffle : undefined, p_values: test.p_values };
}

export const hasOwnBlocks = (blocks?: string): boolean => ![undefined, "none", "lesion_volume"].includes(blocks);

export const columnOfScore = (score: Score): string => (typeof score === "string" ? score : score.variable);

function applicableTest(): TestSettings | undefined {
  const [{ input, test }, info] = [draft.value, testInfo.value];
  if (input.kind === "map" || !info) return undefined;
  const only = <Value>(applies: boolean, value: Value): Value | undefined => (applies ? value : undefined);
  const isF = info.kind === "f_test";
  if (input.contrasts)
    return {
      kind: isF ? "f_test" : "regression",
      tail: only(!isF, test.tail),
      contrast: test.contrast,
      across_scores: only(test.contrast === "all", test.across_scores),
      ...shuffling(draft.value),
      lesion_volume: input.kind === "lesions" ? test.lesion_volume : undefined,
    };
  const joint = only(isF && Boolean(test.joint?.length), test.joint);
  const variables = only(info.takes_variable && info.kind !== "paired" && !joint, test.variables);
  const variable = only(info.takes_variable && !joint && !variables, test.variable);
  const interaction_with = only((isF || info.kind === "regression") && !joint, test.interaction_with);
  const pairwise = only(isF && Boolean(variable) && !interaction_with, test.pairwise);
  const tested = [variable, ...(joint ?? []), ...(variables ?? []).map(columnOfScore)];
  return {
    kind: info.kind,
    variable,
    variables: isF ? variables?.map(columnOfScore) : variables,
    joint,
    pairwise,
    across_scores: only(Boolean(variables ?? pairwise), test.across_scores),
    compare: only(info.kind === "regression" && Boolean(variable), test.compare),
    interaction_with,
    reference: only(Boolean(variable ?? interaction_with) || fromFile.value, test.reference),
    transform: only(info.takes_variable && !isF, test.transform),
    covariates: info.takes_covariates
      ? test.covariates?.filter((name) => fromFile.value || (inTable(name) && !tested.includes(name)))
      : [],
    categorical: test.categorical?.filter((name) => fromFile.value || inTable(name)),
    lesion_volume: only(
      input.kind === "lesions" && info.lesion_volumes.includes(test.lesion_volume ?? "none"),
      test.lesion_volume,
    ),
    tail: only(!isF, test.tail),
    ...shuffling(draft.value),
    pair: only(info.kind === "paired", test.pair),
    seed_mm: only(info.kind === "seed_correlation", test.seed_mm),
    firth: only(info.kind === "logistic", test.firth),
    large_sample: only(info.kind === "welch" && input.kind !== "lesions", test.large_sample),
  };
}

/** Whether the study is one that the multivariate models take. */
export const takesModels = computed(() => {
  const { input, test } = draft.value;
  return input.kind === "lesions" && !input.regions && test.kind !== "f_test" && !test.interaction_with;
});

/** A saved model among the files. While there is one, the page predicts with it and analyses nothing. */
export const savedModel = computed(() => namesOf("model").at(-1));

/** The order in which files were added says nothing of the order of the rows. */
const inNaturalOrder = (names: string[]): string[] =>
  [...names].sort(new Intl.Collator("en", { numeric: true }).compare);

export const isAsking = ({ is, at_least, at_most }: Condition): boolean => (is ?? at_least ?? at_most) !== undefined;

/** Without the conditions that have only a column so far. */
function finished(conditions: Input["where"] = []): Input["where"] {
  const asking = conditions.filter(isAsking);
  return asking.length ? asking : undefined;
}

/** Added tractograms are used unless the user or an analysis file has said otherwise. */
function tractsInUse(): string[] | undefined {
  const tracts = draft.value.input.tracts ?? (fromFile.value ? [] : inNaturalOrder(namesOf("tractogram")));
  return tracts.length ? tracts : undefined;
}

export const analysis = computed<Analysis>(() => {
  const { input, corrections, models, error_check, planted } = draft.value;
  const keys = inputKeys.value;
  const whole: Input = {
    ...input,
    images: input.images ?? (input.pair_by_order ? inNaturalOrder(subjectImages.value) : subjectImages.value),
    where: finished(input.where),
    tracts: tractsInUse(),
    image: input.image ?? subjectImages.value[0],
    // The form hides these fields where they do not apply.
    df: hasFreedom(input.scale) || fromFile.value ? input.df : undefined,
    f_tests: input.contrasts ? input.f_tests : undefined,
    region_names: input.regions && input.regions !== TRACTS ? input.region_names : undefined,
  };
  const applies = (correction: Correction): boolean => {
    const method = methodOf(correction.method);
    return fromFile.value || !method || suits(method);
  };
  return {
    ...draft.value,
    input: { ...Object.fromEntries(Object.entries(whole).filter(([key]) => keys.includes(key))), kind: input.kind },
    test: applicableTest(),
    corrections: corrections.filter(applies),
    models: models?.length && (takesModels.value || fromFile.value) ? models : undefined,
    error_check: input.kind === "map" ? undefined : error_check,
    planted: input.kind === "lesions" ? planted : undefined,
  };
});

/** What the user must still provide before there is anything to preview. */
export const missing = computed<string | undefined>(() => {
  const { input, test } = analysis.value;
  if (input.kind === "map") return input.image ? undefined : "Add the map.";
  if (input.kind !== "profiles" && !input.images?.length)
    return entries.value.length ? "Add the images." : "Add images and a table of scores first.";
  if (!input.table && (input.kind !== "images" || testInfo.value?.takes_variable))
    return "Add a table with a row for each subject.";
  if (
    testInfo.value?.takes_variable &&
    !input.contrasts &&
    !(test?.variable ?? test?.variables?.length ?? test?.joint)
  ) {
    return `Choose the column with the score or group.${input.kind === "profiles" ? " If it is in another table, add that as the table of scores." : ""}`;
  }
  return undefined;
});

/** What the user must still answer before a run, although the preview need not wait for it. */
export const unanswered = computed<string | undefined>(() => {
  const { input, test } = draft.value;
  if (input.kind === "map" && !scaleConfirmed.value)
    return "Confirm the map's scale first: a wrong scale gives wrong results.";
  const scores = analysis.value.test?.variables;
  const eachHasOne = scores?.every((score) => typeof score !== "string");
  if (input.kind !== "lesions" || test.tail || eachHasOne || testInfo.value?.kind === "f_test") return undefined;
  const undirected = scores?.filter((score) => typeof score === "string").join(", ");
  return `Say which way ${undirected ?? "the score"} is worse. A test in the wrong direction finds nothing, or the wrong place.`;
});
