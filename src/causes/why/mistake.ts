import { keyOf, structureOf } from "../../answers/formats/structure";
import { holdsAvoided, withCallShape } from "../../answers/goals/avoid";
import { rightAnswers, type Goal } from "../../answers/goals/goal";
import { expectedStructure } from "../../answers/grading/grade";
import { sameValue } from "../../answers/grading/terms";
import { expectedOfField } from "../../answers/parts/expected";
import { readReply, type ReadingRequest } from "../../answers/parts/read-reply";
import type { Part } from "../../answers/parts/split";
import { share } from "../../base/arithmetic";
import { InputError } from "../../base/errors";
import { textAt, type Range } from "../../base/range";
import { begunReply, type Prompt } from "../../request/prompt";
import { lastUserMessage } from "../../request/request";
import { isBare, isQuestion, sentences } from "../../request/sentences";
import { keywordsOf, newWords } from "../../request/words";
import type { Outcome } from "../trial";

/** Where a reply goes wrong. The range is in the reply. */
export interface Mistake extends Range {
  readonly reply: string;
  /** What stands there, and what should, if the goal says. */
  readonly value: string;
  readonly right?: string;
  /** The path of the field, where it is one. */
  readonly field?: string;
  /** Whether it is the whole of a longer reply, since the goal does not say which words are wrong. */
  readonly isVague?: boolean;
}

/**
 * What a reply to a changed request does: it makes the same mistake, gives another wrong answer in the same form,
 * meets the goal, or does something else altogether.
 */
export type Turn = "same" | "wrong" | "met" | "other";

/** A reply that asks back, and shares fewer of its keywords with the first reply and the question, has lost its task. */
const RELATED = 0.3;

/** The goal where the user gives none: any other value of the chosen part. */
export function anyOtherValue(reply: string, prompt: Prompt, reading: ReadingRequest): Goal {
  const { parts, chosen, isAsked } = readReply({ text: reply }, prompt, reading);
  const { kind, name, value, field, list } = parts[chosen];
  if (reading.part !== undefined && !isAsked)
    throw new InputError(`The reply has no part "${reading.part}". It has ${parts.map((one) => one.name).join(", ")}.`);
  if (parts.length > 1 && !isAsked && !list)
    throw new InputError(
      field
        ? `Say which field is wrong, with --part and one of ${parts.map((part) => part.name).join(", ")}, or give a goal.`
        : "Say what is wrong with this reply, with --avoid, --expect or --assert. Prose differs every time.",
    );
  if (kind === "sentence") throw new InputError("Say which of the reply's words are wrong, with --avoid.");
  return {
    avoid: [field ? JSON.stringify({ [keyOf(name)]: field.type === "number" ? Number(value) : value }) : value],
  };
}

export function mistakeIn(reply: string, goal: Goal, prompt: Prompt, reading: ReadingRequest): Mistake {
  const { parts, chosen, isAsked } = readReply({ text: reply }, prompt, reading);
  const at = ({ start, end, value, field, name }: Part, right?: string): Mistake => {
    return { reply, start, end, value, right, field: field && name };
  };
  const [expected, avoided] = [rightAnswers(goal), goal.avoid ?? []].map((texts) => withCallShape(texts, reply));
  for (const part of parts.filter(({ field }) => field)) {
    const wanted = expectedOfField(part, expected);
    if (wanted.length > 0 && !wanted.some((text) => sameValue(text, part.value))) return at(part, wanted[0]);
  }
  const isAvoided = ({ name, value }: Part): boolean =>
    avoided.some((text) =>
      expectedStructure(text)?.fields.some((one) => keyOf(one.path) === keyOf(name) && sameValue(one.value, value)),
    );
  const held = parts.findLast((part) => part.field && isAvoided(part));
  if (held) return at(held);
  for (const text of avoided) {
    const start = reply.toLowerCase().indexOf(text.toLowerCase());
    const field = parts.find((part) => part.field && isBare(part.value) && part.start <= start && start < part.end);
    if (field) return at(field);
    if (start >= 0) return { reply, start, end: start + text.length, value: reply.slice(start, start + text.length) };
  }

  const right = expected.find((text) => !expectedStructure(text));
  const part = parts[chosen];
  if (right !== undefined && (isAsked || part.list || isBare(reply) || (part.field && parts.length === 1)))
    return at(part, right);
  // In a sentence, the answer is most likely the words that do not repeat the question.
  const range = right !== undefined && !part.field ? newWords(reply, part, questionOf(prompt)) : undefined;
  const { start, end } = range ?? { start: 0, end: reply.length };
  return {
    reply,
    start,
    end,
    value: reply.slice(start, end),
    right: range && right,
    isVague: !range && !isBare(reply),
  };
}

function questionOf({ text, messages }: Prompt): string {
  const turn = lastUserMessage(messages) ?? { start: 0, end: 0 };
  return textAt(text, sentences(text, turn).findLast((sentence) => isQuestion(text, sentence)) ?? turn);
}

/** What another reply has in the field that is wrong. The prompt may hold the start of that reply. */
export function fieldIn(text: string, { field }: Mistake, prompt: Prompt): string | undefined {
  const begun = begunReply(prompt);
  return structureOf((begun ? textAt(prompt.text, begun) : "") + text)?.fields.find(({ path }) => path === field)
    ?.value;
}

export function turnOf({ text, met }: Outcome, mistake: Mistake, goal: Goal, prompt: Prompt): Turn {
  // Only an expected answer cannot be met by a model that has lost its task.
  if (met && goal.expected?.length) return "met";
  const [before, after] = [mistake.reply, text].map((reply) => structureOf(reply));
  const value = fieldIn(text, mistake, prompt);
  const keepsForm =
    mistake.field === "name" || !before || (mistake.field === undefined ? !!after : value !== undefined);
  if (met) return text.trim() !== "" && keepsForm && (after || isRelated(text, mistake, prompt)) ? "met" : "other";
  if (!goal.expected?.length || mistake.isVague) return "same";
  const repeats =
    mistake.field === undefined ? holdsAvoided(text, mistake.value) : sameValue(value ?? "", mistake.value);
  if (repeats) return "same";
  return keepsForm && (after || isRelated(text, mistake, prompt)) ? "wrong" : "other";
}

function isRelated(text: string, { reply }: Mistake, prompt: Prompt): boolean {
  if (isBare(reply) && isBare(text) && !text.includes("?")) return true;
  const known = new Set(keywordsOf(`${reply} ${questionOf(prompt)}`).filter(({ length }) => length > 3));
  const own = keywordsOf(text).filter(({ length }) => length > 3);
  return !isQuestion(text, { start: 0, end: text.length }) || share(own, (word) => known.has(word)) >= RELATED;
}
