import { InputError } from "../../base/errors";
import { excerpt } from "../../base/figures";
import { textAt } from "../../base/range";
import type { Prompt } from "../../request/prompt";
import { describeAssertion, whyUncheckable, type Assertion } from "../assertions/assertion";
import { checkAssertion, requireValid } from "../assertions/check";
import { isRefusal } from "../formats/asked";
import { Scanner } from "../formats/json";
import { keyOf, structureOf } from "../formats/structure";
import { afterThoughts } from "../formats/thoughts";
import { expectedStructure, grade, patternOf } from "../grading/grade";
import type { Grade } from "../grading/text";
import { rangeIn } from "../parts/choose";
import { expectedOfField, expectedOfChosen, gradePart } from "../parts/expected";
import { readReply, wholePart, type ReadingRequest } from "../parts/read-reply";
import { listHolding } from "../parts/split";
import { holdsAvoided, withCallShape } from "./avoid";
import type { Goal } from "./goal";

/** Met, not met, or undefined where it cannot be decided. */
export interface Judgement {
  readonly met: Grade;
  /** Why it is not met, or not decided, as a clause about the reply. */
  readonly reason?: string;
}

export interface GivenReply {
  readonly text: string;
  /** Whether the limit of tokens stopped it. */
  readonly cut?: boolean;
  /** Where it continues a begun reply, the white space with which it does. */
  readonly separator?: string;
}

/** Judges a reply to a prompt by every condition of a goal. A new kind of condition is one more line here. */
export async function judgeReply(
  reply: GivenReply,
  goal: Goal,
  prompt: Prompt,
  reading: ReadingRequest = {},
): Promise<Judgement> {
  const text = afterThoughts(reply.text);
  if (text === undefined) return { met: false, reason: "it ends inside its thoughts" };
  const said = { ...reply, text };
  return allMet([
    ...(goal.expected?.length ? [judgeExpected(said, goal, prompt, reading)] : []),
    ...(goal.avoid ?? []).map((avoided) => judgeAvoided(said, avoided)),
    ...(await Promise.all((goal.assert ?? []).map((assertion) => judgeAssertion(said, assertion, prompt)))),
  ]);
}

/** The first that is not met, or else the first that is undecided. */
export function allMet(all: readonly Judgement[]): Judgement {
  return all.find(({ met }) => met === false) ?? all.find(({ met }) => met === undefined) ?? { met: true };
}

function judgeExpected(reply: GivenReply, goal: Goal, prompt: Prompt, reading: ReadingRequest): Judgement {
  const { context, parts, chosen, isAsked: isNamed } = readReply(reply, prompt, reading);
  const range = rangeIn(reading.part);
  const selected =
    range && range.end <= reply.text.length && !isNamed ? wholePart(textAt(reply.text, range)) : undefined;
  const [part, isAsked] = [selected ?? parts[chosen], isNamed || selected !== undefined];
  const expected = withCallShape(goal.expected ?? [], reply.text);
  const isStructured = parts.some(({ field }) => field);
  const wantsLabel = (goal.match ?? "auto") === "auto" && expected.every((one) => listHolding(one, context.lists));
  if (wantsLabel && !isAsked && !isStructured && isRefusal(reply.text))
    return { met: false, reason: "it declines, and gives no label" };
  const menu = part.list && (isAsked || !isStructured) ? { ...context.menu, choices: part.list.labels } : context.menu;
  const rubric = { ...menu, text: prompt.text, match: goal.match };
  // An expected text beside a part that was asked for speaks of that part alone.
  const ofPart = isAsked && expectedOfField(part, expected).length === 0 ? expectedOfChosen(part, expected) : [];
  const met =
    ofPart.length > 0
      ? gradePart(part, part.value, ofPart, rubric)
      : grade(isStructured ? context.lead + reply.text : reply.text, expected, rubric);
  const wanted = shown(goal.expected?.[0] ?? "");
  if (reply.cut && isCutShort(context.lead + reply.text, goal.expected ?? [], part.name))
    return { met: undefined, reason: `it was cut off, so its end may or may not give ${wanted}` };
  return { met, reason: met === false ? `it does not give ${wanted}` : `it is unclear whether it gives ${wanted}` };
}

/** Whether the cut came inside or before an expected field. An expected text speaks of the part `name`, or else of any. */
function isCutShort(text: string, expected: readonly string[], name: string): boolean {
  const keys = keysIn(text);
  const isFinished = (key: string): boolean =>
    keys.some((one) => one.key === key) && !keys.some((one) => one.key === key && one.isOpen);
  const named = keys.some(({ key }) => key === keyOf(name)) ? [name] : keys.map(({ key }) => key);
  const paths = expected.flatMap((one) => expectedStructure(one)?.fields.map(({ path }) => path) ?? named);
  return keys.length > 0 && !paths.map(keyOf).every(isFinished);
}

/** A value is open if the text ends in it. A server gives the arguments of an unfinished call as a string. */
function keysIn(text: string): { key: string; isOpen: boolean }[] {
  return (structureOf(text)?.fields ?? []).flatMap(({ path, value, end }) =>
    path.endsWith("arguments") ? keysIn(value) : { key: keyOf(path), isOpen: /^[.eE+-]*$/.test(text.slice(end)) },
  );
}

async function judgeAssertion(reply: GivenReply, assertion: Assertion, prompt: Prompt): Promise<Judgement> {
  const { met, reason } = await checkAssertion(assertion, reply, prompt);
  return { met, reason: `${reason} (${describeAssertion(assertion)})` };
}

function judgeAvoided({ text, cut }: GivenReply, avoided: string): Judgement {
  if (text.trim() === "") return { met: undefined, reason: "it is empty" };
  const holds = holdsAvoided(text, avoided);
  if (holds) return { met: false, reason: `it holds ${shown(avoided)}` };
  const doubt = cut ? "it was cut off, so its end may hold" : "it is unclear whether it holds";
  return holds === false && !cut ? { met: true } : { met: undefined, reason: `${doubt} ${shown(avoided)}` };
}

/** JSON has quotes of its own. */
function shown(text: string): string {
  return /^[[{]/.test(text) ? excerpt(text, 80) : `"${excerpt(text, 80)}"`;
}

/** A set such as `{1, 2}` and a placeholder such as `{name}` are plain texts. */
function isBrokenObject(text: string): boolean {
  const scanner = new Scanner(text);
  return /^\s*\{\s*(?:["'}]|\w+\s*:)/.test(text) && !(scanner.value() && scanner.isWhole && expectedStructure(text));
}

/** Refuses a goal that no reply could be judged by. One that a person has typed must also be one that Culprit can check. */
export async function requireValidGoal(
  { expected = [], match, avoid = [], assert = [] }: Goal,
  isTyped = false,
): Promise<void> {
  if (match === "regex") expected.forEach(patternOf);
  if (avoid.some((text) => text.trim() === "")) throw new InputError("A text to avoid is empty. Give it some words.");
  const broken = [...((match ?? "auto") === "auto" || match === "exact" ? expected : []), ...avoid].find(
    isBrokenObject,
  );
  if (broken)
    throw new InputError(
      `${shown(broken.trim())} begins like a JSON object, but is broken or has no fields. Write it as {"field": value}.`,
    );
  for (const assertion of assert) {
    await requireValid(assertion);
    const why = isTyped && whyUncheckable(assertion);
    if (why) throw new InputError(`The assertion "${describeAssertion(assertion)}" cannot be checked: ${why}.`);
  }
}
