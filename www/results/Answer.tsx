// The top of a tab: one sentence and a line of figures, with the warnings and the caveats a click away.

import type { ComponentChildren, JSX } from "preact";
import type { Message } from "../engine/message";
import { plural } from "../format";
import { Popover } from "../widgets/floating";
import { Declare } from "./Declare";
import { Warnings } from "./tables";

/** A model with several effects can need a paragraph, which in large type would crowd out the map. */
const LONGEST_HEADLINE = 300;

interface Props {
  sentence: string;
  figures: (string | false | undefined)[];
  warnings: Message[];
  /** The caveats. */
  children?: ComponentChildren;
}

export function Answer({ sentence, figures, warnings, children }: Props): JSX.Element {
  return (
    <div class="summing-up">
      <h2 class={sentence.length > LONGEST_HEADLINE ? "headline lengthy" : "headline"}>{sentence}</h2>
      <p class="figures">{figures.filter(Boolean).join(" · ")}</p>
      <div class="row">
        {warnings.length > 0 && (
          <Popover title={plural(warnings.length, "warning")} kind="warns">
            <Warnings open warnings={warnings} remedy={(warning) => <Declare warning={warning} />} />
          </Popover>
        )}
        {children && <Popover title="What this means">{children}</Popover>}
      </div>
    </div>
  );
}
