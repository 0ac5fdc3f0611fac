// The first screen: what Voxsift makes, what it needs, and an example of each kind of study.

import type { JSX } from "preact";
import picture from "./assets/example.webp?inline";
import type { Kind } from "./engine/types";
import { save } from "./save";
import { addSynthetic } from "./state/files";
import { runAnalysis } from "./state/run";

type ExampleKind = Kind | "tracts";

const KINDS: [ExampleKind, name: string, needs: string][] = [
  ["lesions", "Lesion masks", "A NIfTI mask for each patient, all in one space, and a table of scores."],
  ["tracts", "Disconnection", "Lesion masks, and a tractogram such as the HCP1065 atlas from brain.labsolver.org."],
  ["images", "Continuous images", "A grey-matter or contrast image for each subject, and a table of groups or scores."],
  ["profiles", "Tract profiles", "One table, with a row for each subject and a column for each position."],
  ["map", "A ready-made map", "One map of p, z, t or F from another program, to be corrected."],
];
const TABLE = [
  ["id", "naming", "age", "sex"],
  ["sub-01", "42", "67", "F"],
  ["sub-02", "55", "58", "M"],
  ["sub-03", "17", "71", "M"],
];

function tryExample(kind: ExampleKind): void {
  void addSynthetic((api) => api.exampleFiles(kind));
  void runAnalysis();
}

function StartingTable(): JSX.Element {
  const [headings = [], ...rows] = TABLE;
  const csv = TABLE.map((row) => `${row.join()}\n`);
  return (
    <div class="stack">
      <table>
        <caption>A table to start from</caption>
        <thead>
          <tr>
            {headings.map((heading) => (
              <th key={heading}>{heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={row[0]}>
              {row.map((cell) => (
                <td key={cell}>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <small>
        Each identifier occurs in its image's name, as in <code>sub-01_lesion.nii.gz</code>. CSV and Excel both work.
      </small>
      <button class="link" onClick={() => save("scores.csv", new Blob(csv, { type: "text/csv" }))}>
        Save this table
      </button>
    </div>
  );
}

export function Welcome(): JSX.Element {
  return (
    <div class="welcome stack roomy">
      <h2>Find where in the brain damage or tissue relates to a score</h2>
      <p>
        Add images and a table, and have corrected maps, named clusters, a figure and a methods paragraph in seconds.
        Everything runs in this tab: your data never leave this computer.
      </p>
      <img
        src={picture}
        width={1000}
        height={420}
        alt="Three slices of a brain, with a significant area in the left parietal lobe"
      />
      <div class="wrap">
        <button class="primary" onClick={() => tryExample("lesions")}>
          Try an example
        </button>
        <a href="#learn">Take the short course</a>
        <a href="#manual">Read the manual</a>
      </div>
      <div class="halves">
        <div class="stack">
          <h3>What you need, with a synthetic example of each</h3>
          {KINDS.map(([kind, name, needs]) => (
            <div key={kind}>
              <button class="link" aria-label={`Example: ${name}`} onClick={() => tryExample(kind)}>
                {name}
              </button>
              <small>{needs}</small>
            </div>
          ))}
        </div>
        <StartingTable />
      </div>
    </div>
  );
}
