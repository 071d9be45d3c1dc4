import { holdsAvoided } from "../../answers/goals/avoid";
import type { Goal, WrittenGoal } from "../../answers/goals/goal";
import { isProse, rangeIn } from "../../answers/parts/choose";
import { excerpt } from "../../base/figures";
import { textAt, type Range } from "../../base/range";
import type { Question } from "../../method/question";
import type { Report } from "../../report/schema";
import type { Count, WhyResult } from "../../report/why";
import { blocksOf, makePrompt } from "../../request/prompt";
import type { Investigated, OpenedCall, ReplyPart } from "../../service/investigation";
import type { WhyView } from "../protocol";

/** The search for the cause of one wrong reply, and its views. */

/** A stretch of a document, by offsets. */
export interface Spot extends Range {
  readonly uri: string;
}

export interface ChosenModel {
  readonly name: string;
  /** Covers every setting that a result depends on. */
  readonly key: string;
}

/** A file as it was when the cause was found, and as a fix would leave it. */
export interface FileChange {
  readonly uri: string;
  readonly before: string;
  readonly after: string;
}

export interface Search {
  readonly model: ChosenModel;
  readonly status: "running" | "done" | "cancelled" | "failed";
  /** Its progress, or why it failed. */
  readonly message?: string;
  readonly result?: WhyResult;
  /** Where the cause stands in the request and in the files, or until it is known, the suspects. */
  readonly ranges?: readonly Range[];
  readonly spots?: readonly Spot[];
  /** Per fix of the result. It has no files where it cannot be written. */
  readonly fixes?: readonly { readonly reply: string; readonly files: readonly FileChange[] }[];
  /** The texts of the files that hold the cause, when it was found. */
  readonly texts?: Readonly<Record<string, string>>;
  /** The example that the case can be kept as. */
  readonly test?: Investigated["example"] & { readonly goal: Goal };
}

export interface WhyState extends Pick<
  WhyView,
  "reply" | "parts" | "chosen" | "request" | "call" | "right" | "keptAs"
> {
  readonly search?: Search;
}

/** What a search is compared with. A file that is not open has no text. */
export interface World {
  readonly model: ChosenModel;
  readonly textOf: (uri: string) => string | undefined;
  /** Whether the prompt now renders otherwise, as after a change of its example. */
  readonly hasOtherPrompt: boolean;
}

function requestOf({ prompt: source }: Question): WhyState["request"] {
  const prompt = makePrompt(source);
  return { text: prompt.text, messages: blocksOf(prompt) };
}

export function startOfReport({ answer: reply, parts, part = 0 }: Report, question: Question): WhyState {
  const whole: ReplyPart = { kind: "whole", name: "1", start: 0, end: reply.length };
  return { reply, parts: parts ?? [whole], chosen: part, right: "", request: requestOf(question) };
}

export function startOfCall({ question, model, notes, parts }: OpenedCall): WhyState {
  // A tool's name is seldom what is wrong with a call.
  const chosen = parts.findIndex(({ kind }) => kind !== "tool");
  return {
    ...{ reply: question.answer ?? "", parts, chosen: Math.max(0, chosen), right: "" },
    ...{ request: requestOf(question), call: { model, notes } },
  };
}

/** Chooses a part by its name, or words by `START:END`. What was found for another part no longer applies. */
export function withChoice(state: WhyState, choice: string): WhyState {
  const [range, parts] = [rangeIn(choice), state.parts.filter(({ kind }) => kind !== "range")];
  const named = parts.findIndex(
    (part) => part.name === choice || (part.start === range?.start && part.end === range.end),
  );
  const selected: ReplyPart[] = named < 0 && range ? [{ kind: "range", name: String(parts.length + 1), ...range }] : [];
  const chosen = named >= 0 ? named : range ? parts.length : state.chosen;
  return { ...state, parts: [...parts, ...selected], chosen, right: "", search: undefined, keptAs: undefined };
}

/**
 * The goal for "this part is wrong". `typed` is what it should be, and may be empty.
 * For prose, words that the reply holds are the wrong ones, and any others are the right answer.
 */
export function goalFor(reply: string, part: ReplyPart, typed: string): WrittenGoal & { part?: string } {
  const [right, words] = [typed.trim(), textAt(reply, part)];
  if (isProse(reply, part)) return holdsAvoided(reply, right) === false ? { expected: [right] } : { avoid: [right] };
  if (part.kind === "range") return { avoid: [words], ...(right && { assert: [{ type: "icontains", value: right }] }) };
  if (!right) return { part: part.kind === "whole" ? undefined : part.name };
  const isField = (part.kind === "field" || part.kind === "tool") && !right.startsWith("{");
  return { expected: [isField ? JSON.stringify({ [part.name]: right }) : right] };
}

/** The fix whose text the files have now. */
export function appliedFix({ search }: WhyState, world: World): number | undefined {
  const isThere = ({ uri, after }: FileChange): boolean => world.textOf(uri) === after;
  const index = search?.fixes?.findIndex(({ files }) => files.length > 0 && files.every(isThere)) ?? -1;
  return index < 0 ? undefined : index;
}

export function whyStale(state: WhyState, world: World): WhyView["stale"] {
  const { search } = state;
  if (!search?.result || search.status === "running") return undefined;
  if (search.model.key !== world.model.key) return "model";
  const isEdited = Object.entries(search.texts ?? {}).some(([uri, text]) => (world.textOf(uri) ?? text) !== text);
  return (isEdited || world.hasOtherPrompt) && appliedFix(state, world) === undefined ? "source" : undefined;
}

/** Where no right answer was given, all that is proved is that the mistake is gone. */
function outcomeOf({ reply, parts, chosen, right }: WhyState): string {
  const { expected, assert } = goalFor(reply, parts[chosen], right);
  return (expected ?? assert) ? "right" : "free of this mistake";
}

function proofLine({ proof }: WhyResult, outcome: string): string {
  if (!proof) return "";
  const count = ([met, asked]: Count): string => `${met} of ${asked}`;
  return proof.with[1] === 1
    ? `The reply is wrong with this text, and ${outcome} without it.`
    : `${count(proof.with)} replies are ${outcome} with this text, and ${count(proof.without)} without it.`;
}

/** What is marked in the source: the suspects, the cause with its proof, or nothing once that is mended or stale. */
export function markOf(
  state: WhyState,
  world: World,
): { isCause: boolean; spots: readonly Spot[]; text: string; remark?: string } | undefined {
  const { result, status, spots = [] } = state.search ?? {};
  if (!result || whyStale(state, world) || appliedFix(state, world) !== undefined) return undefined;
  if (result.outcome === "cause") {
    const [met, asked] = result.proof?.without ?? [1, 1];
    const [{ source, text }] = result.cause;
    // Only the placeholder can be marked, though the cause may be a small part of its value.
    const place = source && "value" in source ? ` is “${excerpt(text, 40)}”, in the value of ${source.value}` : "";
    const remark = `The cause${place}: without it, the mistake is gone${asked === 1 ? "" : ` from ${met} of ${asked} replies`}`;
    return { isCause: true, spots, text: proofLine(result, outcomeOf(state)), remark };
  }
  return status === "running" ? { isCause: false, spots, text: "A suspect. It is not proved yet." } : undefined;
}

export function viewOf(state: WhyState, world: World): Omit<WhyView, "title"> {
  const { search, ...shown } = state;
  const { status, message, result, ranges, fixes = [], test } = search ?? {};
  return {
    ...{ ...shown, state: "why", status, message, result, ranges, canKeep: test !== undefined },
    model: ((result && search?.model) ?? world.model).name,
    isProse: isProse(state.reply, state.parts[state.chosen]),
    proof: result && proofLine(result, outcomeOf(state)),
    isInSource: Boolean(search?.spots?.length),
    fixes: fixes.map(({ reply, files }) => ({ reply, canApply: files.length > 0 })),
    applied: appliedFix(state, world),
    stale: whyStale(state, world),
  };
}
