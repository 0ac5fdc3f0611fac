// Says when the result on show is not that of the form. It stays in view, so that the two cannot be mistaken.

import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { activity } from "../state/activity";
import { hasChangedSince } from "../state/editions";
import { analysis, entries, subjectImages } from "../state/form";
import { report } from "../state/problem";
import { type Request, type Run, runOnShow, zipOnShow } from "../state/runs";

/** Whether a file that the run read has been replaced or removed, or an image has come that it might have read. */
function haveFilesChanged({ edition }: Request, read: string[]): boolean {
  return [...read, ...subjectImages.value].some((name) => hasChangedSince(edition, name));
}

function noticeFor({ request, shown }: Run): string | undefined {
  if (!request) return "This result was opened from a file, and may not be that of the form.";
  if (request.analysis !== JSON.stringify(analysis.value))
    return "The form has changed since this result. Its figures and methods paragraph are those of the earlier settings.";
  if (haveFilesChanged(request, shown.files))
    return "The files have changed since this result. Its figures and methods paragraph are those of the earlier files.";
  return undefined;
}

export function Staleness(): JSX.Element | null {
  const run = runOnShow.value;
  const notice = run && entries.value.length > 0 ? noticeFor(run) : undefined;
  const isStale = notice !== undefined;
  // Another run is likely to follow, so this one is put away while the user is still choosing.
  useEffect(() => void (isStale && !activity.peek() && zipOnShow().catch(report)), [isStale]);
  if (!isStale) return null;
  return (
    <p class="warning stale" role="status">
      {notice}
    </p>
  );
}
