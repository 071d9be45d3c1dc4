import { InputError } from "../../base/errors";
import type { Range } from "../../base/range";
import { isBare } from "../../request/sentences";
import { keyOf } from "../formats/structure";
import type { Part } from "./split";

/** A part's name or number, `START:END` in the answer, `whole` or `all`. */
export type PartChoice = string;

export function rangeIn(choice: PartChoice = ""): Range | undefined {
  const [, start, end] = /^(\d+):(\d+)$/.exec(choice) ?? [];
  return start === undefined ? undefined : { start: Number(start), end: Number(end) };
}

/** Finds a part by its name, the end of its path, or its number. Negative where there is none. */
export function indexOfPart(parts: readonly Part[], choice: PartChoice): number {
  const range = rangeIn(choice);
  const readings = [
    (part: Part): boolean => part.name === choice || (part.start === range?.start && part.end === range.end),
    (part: Part): boolean => part.field !== undefined && keyOf(part.name).toLowerCase() === choice.toLowerCase(),
    (_: Part, i: number): boolean => String(i + 1) === choice,
  ];
  return readings.map((fits) => parts.findIndex(fits)).find((index) => index >= 0) ?? -1;
}

export function noSuchPart(parts: readonly Part[], choice: PartChoice): InputError {
  const names =
    parts
      .slice(0, 20)
      .map(({ name }) => name)
      .join(", ") + (parts.length > 20 ? ", …" : "");
  const offered = parts[0].kind === "whole" ? "It is explained whole" : `Its parts are ${names}`;
  return new InputError(`The answer has no part "${choice}". ${offered}.`);
}

/** The first that chooses among the user's values, then among the prompt's. The expected answer has no say. */
export function firstListed(parts: readonly Part[]): number {
  const given = parts.findIndex(({ list }) => list?.source === "candidates");
  return given >= 0 ? given : parts.findIndex(({ list }) => list);
}

/** A log-odds and a mean log-probability cannot be compared, so a part with an alternative goes first. */
export function leastSure(contests: readonly { alternative?: unknown; margin: number }[]): number {
  const paired = contests.filter(({ alternative }) => alternative);
  return contests.indexOf((paired.length > 0 ? paired : contests).reduce((a, b) => (b.margin < a.margin ? b : a)));
}

/** Prose is worded anew each time, so of prose one can only say which words are wrong. */
export function isProse(reply: string, part: Pick<Part, "kind">): boolean {
  return part.kind === "sentence" || (part.kind === "whole" && !isBare(reply));
}
