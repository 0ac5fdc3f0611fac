// Adding files, and what has been added.

import type { JSX } from "preact";
import { baseName, plural } from "../format";
import { addFiles, clearFiles, removeFiles, replaced, synthetic } from "../state/files";
import { entries, namesOf, setAside } from "../state/form";
import { runs } from "../state/runs";
import { unusedFiles } from "../state/unused";

const LISTED = 300;
const NAMED = 8;

function picked(input: HTMLInputElement): void {
  const files = [...(input.files ?? [])].map((blob) => ({ name: blob.webkitRelativePath || blob.name, blob }));
  // Emptied, so that choosing a corrected file of the same name counts as a change.
  input.value = "";
  if (files.length) void addFiles(files);
}

function Added(): JSX.Element {
  const [images, tables, tractograms] = [namesOf("image"), namesOf("table"), namesOf("tractogram")];
  const parts = [
    ...(images.length ? [plural(images.length, "image")] : []),
    ...(tables.length ? [plural(tables.length, "table")] : []),
    ...(tractograms.length ? [`${plural(tractograms.length, "file")} of tracts`] : []),
    ...(namesOf("analysis").length ? ["an analysis file"] : []),
    ...(namesOf("model").length ? ["a saved model"] : []),
  ];
  const aside = setAside.value.filter((name) => images.includes(name));
  const unused = unusedFiles.value;
  const more = unused.length > NAMED ? ` and ${unused.length - NAMED} more` : "";
  return (
    <>
      <details>
        <summary>{parts.join(", ") || plural(entries.value.length, "file")}</summary>
        <ul class="files">
          {entries.value.slice(-LISTED).map(({ name }) => (
            <li key={name}>
              <span>
                {name}
                {unused.includes(name) && " (not used)"}
              </span>
              <button class="link" aria-label={`Remove ${name}`} onClick={() => void removeFiles([name])}>
                Remove
              </button>
            </li>
          ))}
        </ul>
      </details>
      {aside.length > 0 && (
        <small>
          Not taken as subjects: {aside.map(baseName).join(", ")}.{" "}
          <button class="link" onClick={() => (setAside.value = [])}>
            They are subjects
          </button>
        </small>
      )}
      {replaced.value.length > 0 && (
        <p class="note">
          Replaced an earlier file of the same name: {replaced.value.slice(0, 8).join(", ")}. To keep both, add their
          folder.
        </p>
      )}
      {unused.length > 0 && (
        <small class="unused">
          Not used in this analysis: {unused.slice(0, NAMED).map(baseName).join(", ")}
          {more}.
        </small>
      )}
    </>
  );
}

export function Files(): JSX.Element {
  const isEmpty = entries.value.length + runs.value.length === 0;
  return (
    <>
      <div class={isEmpty ? "drop" : undefined}>
        <div class="wrap">
          <label class="button">
            Add files
            <input class="hidden" type="file" multiple onChange={(event) => picked(event.currentTarget)} />
          </label>
          <label class="button">
            Add a folder
            <input
              class="hidden"
              type="file"
              ref={(input) => input?.setAttribute("webkitdirectory", "")}
              onChange={(event) => picked(event.currentTarget)}
            />
          </label>
          {!isEmpty && (
            <button class="link" onClick={() => void clearFiles()}>
              Start over
            </button>
          )}
        </div>
        {isEmpty && (
          <small>
            Or drop them anywhere: NIfTI images, a table of scores, a tractogram, a zip, saved results or a saved model.
          </small>
        )}
      </div>
      {synthetic.value && (
        <small>These data are synthetic: they were generated, with a planted effect, and show no real person.</small>
      )}
      {entries.value.length > 0 && <Added />}
    </>
  );
}
