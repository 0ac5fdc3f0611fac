// The button on a warning about a code, which declares it missing.

import type { JSX } from "preact";
import { type Message, phrasesOf } from "../engine/message";
import { declareMissing, isDeclared } from "../state/cleaning";
import { draft } from "../state/form";

export function Declare({ warning }: { warning: Message }): JSX.Element | null {
  const declaration = phrasesOf(warning).find((phrase) => phrase.declaration)?.declaration;
  if (!declaration || !draft.value.input.table) return null;
  if (isDeclared(declaration)) return <strong> Declared. Run again to apply it.</strong>;
  return (
    <>
      {" "}
      <button onClick={() => declareMissing(declaration)}>Treat {declaration.codes.join(", ")} as missing</button>
    </>
  );
}
