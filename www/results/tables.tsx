// The tables of a result. The page and the report draw the same ones; only the page passes handlers.

import type { ComponentChildren, JSX } from "preact";
import type { Message } from "../engine/message";
import type { CorrectionDisplay, CorrectionSummary, ModelSummary, Shown, Summary, Verdict } from "../engine/types";
import { Badge } from "../form/Badge";
import { inFormWords } from "../form/labels";
import { count, figure, percent, place } from "../format";

const VERDICTS: Record<Verdict, string> = {
  holds: "holds its level",
  too_liberal: "too liberal here",
  undecided: "needs more shuffles",
};

export function Table({
  caption,
  columns,
  kind,
  children,
}: {
  caption: string;
  /** Its class. */
  kind?: string;
  columns: (string | false)[];
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="table" tabIndex={0}>
      <table class={kind}>
        <caption>{caption}</caption>
        <thead>
          <tr>
            {columns.map(
              (column) =>
                column && (
                  <th key={column} scope="col">
                    {column}
                  </th>
                ),
            )}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

/** The corrections, and then the models. */
export const methodsOf = ({ corrections, models = [] }: Summary): (CorrectionSummary | ModelSummary)[] => [
  ...corrections,
  ...models,
];

/** The title. Where two share one, their ids tell them apart, less the method's key. */
export function nameOf(method: CorrectionSummary | ModelSummary, summary: Summary): string {
  const isShared = methodsOf(summary).some((other) => other.id !== method.id && other.title === method.title);
  return isShared
    ? `${method.title}: ${method.id.replace(`${method.method}_`, "").replace(method.method, "1")}`
    : method.title;
}

export function FalseAlarms({
  correction: { error_check: check, false_alarm_rate: rate },
}: {
  correction: Pick<CorrectionSummary, "error_check" | "false_alarm_rate">;
}): JSX.Element {
  if (!check || rate === undefined) return <td>–</td>;
  return (
    <td>
      {percent(rate)} <span class={`badge ${check.verdict}`}>{VERDICTS[check.verdict]}</span>
      <small>
        {check.interval.map(percent).join(" to ")}, {count(check.shuffles)} shuffles
      </small>
    </td>
  );
}

export function Comparison({
  summary,
  chosen,
  onChoose,
}: {
  summary: Summary;
  chosen?: string;
  onChoose?: (id: string) => void;
}): JSX.Element {
  const checked = summary.corrections.some((correction) => correction.error_check);
  return (
    <Table
      caption="Corrections compared"
      columns={[
        "Correction",
        "Level",
        `Significant ${summary.unit}`,
        "Threshold",
        "Guarantee",
        checked && "False alarms",
      ]}
    >
      {summary.corrections.map((correction) => (
        <tr key={correction.id} class={correction.id === chosen ? "chosen" : undefined}>
          <th scope="row">
            {onChoose && !correction.error ? (
              <button class="link" aria-pressed={correction.id === chosen} onClick={() => onChoose(correction.id)}>
                {nameOf(correction, summary)}
              </button>
            ) : (
              nameOf(correction, summary)
            )}
          </th>
          <td>{correction.level}</td>
          <td>{correction.significant === undefined ? "no result" : count(correction.significant)}</td>
          <td>{correction.criterion ?? correction.rule ?? "–"}</td>
          <td>
            <Badge guarantee={correction.guarantee} />
          </td>
          {checked && <FalseAlarms correction={correction} />}
        </tr>
      ))}
    </Table>
  );
}

export function Ladder({ summary: { ladder, unit } }: { summary: Summary }): JSX.Element | null {
  if (ladder.length === 0) return null;
  return (
    <Table
      caption={`If you accept fewer than v false ${unit} (Mirman et al. 2018; thresholds without their sign)`}
      columns={["v", "Threshold", `Significant ${unit}`, "Effective q", "BH threshold at that q"]}
    >
      {ladder.map((rung) => (
        <tr key={rung.v}>
          <th scope="row">{count(rung.v)}</th>
          <td>{figure(rung.threshold)}</td>
          <td>{count(rung.significant)}</td>
          <td>{figure(rung.effective_q)}</td>
          <td>{figure(rung.bh_threshold)}</td>
        </tr>
      ))}
    </Table>
  );
}

/** A guaranteed share is rounded down. */
export const atLeast = (share: number): string => `at least ${Math.floor(100 * share + 1e-9)}%`;

export function RegionBounds({
  display: { regions },
}: {
  display: Pick<CorrectionDisplay, "regions">;
}): JSX.Element | null {
  if (!regions?.length) return null;
  return (
    <Table caption="Atlas regions with a bound above 0" columns={["Region", "Voxels tested", "Real voxels", "Real"]}>
      {regions.map(({ region, voxels, true_at_least }, index) => (
        <tr key={index}>
          <th scope="row">{region}</th>
          <td>{count(voxels)}</td>
          <td>at least {count(true_at_least)}</td>
          <td>{atLeast(true_at_least / voxels)}</td>
        </tr>
      ))}
    </Table>
  );
}

export function Recoveries({ shown: { summary, analysis } }: { shown: Shown }): JSX.Element | null {
  if (summary.planted.length === 0 || !analysis.planted) return null;
  const { centre_mm, radius_mm, label, tract, noise } = analysis.planted;
  const named = tract ? `the tract ${tract}` : `atlas label ${label}`;
  const region = centre_mm ? `a sphere of ${radius_mm} mm at ${place(centre_mm)}` : named;
  const share = (measure: [number, number] | null): string => (measure ? `${Math.round(100 * measure[0])}%` : "–");
  const withError = (measure: [number, number] | null): string =>
    measure ? figure(measure[0]) + (measure[1] ? ` ± ${Number(measure[1].toPrecision(1))}` : "") : "–";
  return (
    <Table
      caption={`Simulated scores, not the real ones: damage to ${region}, with noise ${noise} (mean ± standard error)`}
      columns={["Method", "Subjects", "Runs", "Found", "Overlap (Dice)", "Spill-over", "Displacement (mm)"]}
    >
      {summary.planted.map((row) => (
        <tr key={`${row.id} ${row.subjects}`}>
          <th scope="row">
            {methodsOf(summary)
              .filter(({ id }) => id === row.id)
              .map((correction) => nameOf(correction, summary))}
          </th>
          <td>{row.subjects}</td>
          <td>{row.replicates}</td>
          <td>{share(row.found)}</td>
          <td>{withError(row.overlap)}</td>
          <td>{share(row.spill_over)}</td>
          <td>{withError(row.displacement_mm)}</td>
        </tr>
      ))}
    </Table>
  );
}

export function Explanation({ correction }: { correction: CorrectionSummary }): JSX.Element {
  const details = correction.details.filter((detail) => detail.key !== "strongest");
  return (
    <>
      {correction.true_at_least !== undefined && (
        <p>Of all that were tested, at least {count(correction.true_at_least)} are real.</p>
      )}
      {correction.notes.map((note) => (
        <p class="note" key={note}>
          {note}
        </p>
      ))}
      <small>
        <b>{correction.title}</b> is {correction.guarantee}. {correction.meaning} {correction.basis}
      </small>
      {details.length > 0 && (
        <dl>
          {details.map(({ key, label, value }) => (
            <div key={key}>
              <dt>{label}</dt>
              <dd>{key.includes("share") ? percent(value) : figure(value)}</dd>
            </div>
          ))}
        </dl>
      )}
    </>
  );
}

/** With their phrases, unless they were saved without them. */
export const warningsOf = ({ summary, display }: Shown): Message[] => display.warnings ?? summary.warnings;

interface WarningsProps {
  warnings: Message[];
  open?: boolean;
  /** What follows each warning, such as a button that acts on it. */
  remedy?: (warning: Message) => JSX.Element;
}

export function Warnings({ warnings, open, remedy }: WarningsProps): JSX.Element | null {
  const list = (some: Message[]): JSX.Element => (
    <ul>
      {some.map((warning, index) => (
        <li key={index}>
          {inFormWords(warning)}
          {remedy?.(warning)}
        </li>
      ))}
    </ul>
  );
  if (warnings.length === 0) return null;
  return (
    <div class="warning">
      {list(warnings.slice(0, 6))}
      {warnings.length > 6 && (
        <details open={open}>
          <summary>{warnings.length - 6} more</summary>
          {list(warnings.slice(6))}
        </details>
      )}
    </div>
  );
}

/** Results of the first release have no answer in words. */
export const answerOf = ({ answer, title, significant = 0 }: CorrectionSummary, { unit }: Summary): string =>
  answer ?? `${title} finds ${count(significant)} significant ${unit}. That shows association, not cause.`;

/** Results of the first release have no symbol of their own; it began their description. */
export const symbolOf = ({ symbol, statistic }: Summary): string => symbol ?? statistic.charAt(0);

export function Sample({ rows = [] }: { rows?: [string, string][] }): JSX.Element | null {
  if (rows.length === 0) return null;
  return (
    <Table caption="The sample" columns={["Measure", "Description"]}>
      {rows.map(([measure, description], index) => (
        <tr key={index}>
          <th scope="row">{measure}</th>
          <td>{description}</td>
        </tr>
      ))}
    </Table>
  );
}

export function sizeOfStudy({
  subjects,
  voxels_tested,
  unit,
  permutations,
  enumerated,
  noise_fwhm_mm,
}: Summary): string {
  const parts = [
    subjects > 0 && `${count(subjects)} subjects`,
    `${count(voxels_tested)} ${unit} tested`,
    permutations !== undefined &&
      (enumerated ? `all ${count(permutations + 1)} permutations` : `${count(permutations)} permutations`),
    noise_fwhm_mm !== undefined && unit === "voxels" && `noise FWHM ${figure(noise_fwhm_mm)} mm`,
  ];
  return parts.filter(Boolean).join(" · ");
}
