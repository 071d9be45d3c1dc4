// The editor imports this file at activation, so the code that judges a reply is in another.
import { isRecord } from "../../base/data";
import { InputError } from "../../base/errors";
import { describeAssertion, parseAssertion, type Assertion } from "../assertions/assertion";
import { expectedTexts, type Expected } from "../grading/expected";
import type { Match } from "../grading/grade";

/** What a reply should be. Every condition must hold. It is plain data, so cases and examples can hold one. */
export interface Goal {
  /** The accepted answers. An object is its JSON. */
  readonly expected?: readonly string[];
  readonly match?: Match;
  /** Texts, or the JSON of fields, that the reply must not hold. */
  readonly avoid?: readonly string[];
  readonly assert?: readonly Assertion[];
}

/** A goal as people write it, where one item may stand for a list, and `TYPE:VALUE` for an assertion. */
export interface WrittenGoal {
  readonly expected?: Expected;
  readonly match?: Match;
  readonly avoid?: Expected;
  readonly assert?: string | Assertion | readonly (string | Assertion)[];
}

/** Takes the goal out of anything that holds one. Empty lists are left out. */
export function goalOf({ expected, match, avoid, assert }: WrittenGoal): Goal {
  const lists = {
    expected: expectedTexts(expected ?? []),
    avoid: expectedTexts(avoid ?? []),
    assert: [assert ?? []].flat().map(assertionOf),
  };
  return {
    ...Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0)),
    ...(match && { match }),
  };
}

function assertionOf(written: unknown): Assertion {
  if (typeof written === "string") return parseAssertion(written);
  if (isRecord(written) && typeof written.type === "string") return { ...written, type: written.type };
  throw new InputError(`The assertion ${JSON.stringify(written)} has no type. Write TYPE:VALUE, or {type, value}.`);
}

export function hasGoal({ expected = [], avoid = [], assert = [] }: Goal): boolean {
  return expected.length + avoid.length + assert.length > 0;
}

/** The texts that a right reply could be, for scoring or to show as an example. A pattern gives none. */
export function rightAnswers({ expected = [], match, assert = [] }: Goal): string[] {
  const named = assert.filter(({ type }) => /^(?:equals|i?contains)$/.test(type)).map(({ value }) => value);
  return expected.length > 0 ? (match === "regex" ? [] : [...expected]) : expectedTexts(named).slice(0, 1);
}

/** In a few words, for a table. */
export function describeGoal({ expected = [], avoid = [], assert = [] }: Goal): string {
  return [expected.slice(0, 1), avoid.map((text) => `avoid: ${text}`), assert.map(describeAssertion)].flat().join("; ");
}
