// Whether the tractogram among the files is used, and what for.

import type { JSX } from "preact";
import { Help } from "../manual/Help";
import { analysis, draft, editInput, namesOf, TRACTS } from "../state/form";
import { Check } from "../widgets/fields";

export function Tractogram(): JSX.Element | null {
  const { kind, regions } = draft.value.input;
  const files = namesOf("tractogram");
  const isUsed = Boolean(analysis.value.input.tracts);
  if (kind !== "lesions" || (!isUsed && files.length === 0)) return null;
  const use = (isWanted: boolean): void =>
    editInput({ tracts: isWanted ? files : [], regions: regions === TRACTS ? undefined : regions });
  return (
    <div class="stack">
      <div class="row">
        <Check label="Use the tractogram" value={isUsed} onChange={use} />
        <Help about="tracts" at="advice/tracts" />
      </div>
      {isUsed && (
        <>
          <Check
            label="Test each tract instead of each voxel"
            value={regions === TRACTS}
            onChange={(isWanted) => editInput({ regions: isWanted ? TRACTS : undefined })}
          />
          <small>
            To tell a connection from a place, test voxels and choose the place model below. Please cite the atlas that
            you use.
          </small>
        </>
      )}
    </div>
  );
}
