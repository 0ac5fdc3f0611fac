// Errors and warnings. The core gives them as phrases, of which some name a setting.

import { messageOf } from "../format";
import type { Phrase } from "./types";

/** Text alone comes from the page itself, or from results that were saved without their phrases. */
export type Message = string | Phrase[];

/** An error that has the phrases of its message, as those of the core do. */
export class Refusal extends Error {
  readonly phrases: Phrase[];

  constructor(phrases: Phrase[]) {
    super(textOf(phrases));
    this.phrases = phrases;
  }
}

export const phrasesOf = (message: Message): Phrase[] => (typeof message === "string" ? [{ text: message }] : message);

export const textOf = (message: Message): string =>
  phrasesOf(message)
    .map(({ text }) => text)
    .join("");

export const messageIn = (error: unknown): Message => (error as Partial<Refusal> | null)?.phrases ?? messageOf(error);

/** An error that lists several faults has a line for each. */
export function linesOf(message: Message): Phrase[][] {
  const lines: Phrase[][] = [[]];
  for (const phrase of phrasesOf(message)) {
    const [first = "", ...later] = phrase.text.split("\n");
    lines.at(-1)?.push({ ...phrase, text: first });
    lines.push(...later.map((text) => [{ text }]));
  }
  return lines;
}
