import { afterThoughts } from "../../answers/formats/thoughts";
import type { GivenReply } from "../../answers/goals/judge";
import { spelledChoice } from "../../answers/grading/choices";
import { firstListed, indexOfPart, leastSure, noSuchPart, rangeIn } from "../../answers/parts/choose";
import { readReply, wholePart, type ReadingRequest } from "../../answers/parts/read-reply";
import { fieldsOf, type AnswerContext, type Part } from "../../answers/parts/split";
import { InputError } from "../../base/errors";
import { without, type Range } from "../../base/range";
import type { Prompt } from "../../request/prompt";
import type { EncodedPrompt, Generation, Scorer, Task } from "../scorer";
import { spans } from "../spans";
import { contestsFor, type Contest } from "./contests";
import { place, rangePart, type Answer } from "./placed";
import { shortlist } from "./shortlist";
import { wholeAlternative, wholeAnswer } from "./whole";

export interface AnswerRequest extends ReadingRequest {
  /** An answer recorded elsewhere, to use in place of the model's own. */
  readonly answer?: string;
  readonly open?: boolean;
  /** Whether an answer that lacks that part is explained by another, and not refused. */
  readonly orAnyPart?: boolean;
  /** Whether the likeliest option is measured where the reply names none. True by default. */
  readonly guesses?: boolean;
  readonly maxTokens: number;
  /** How many parts may be set against another value. */
  readonly mostParts?: number;
}

/** `--part all` explains up to so many. */
export const ALL_PARTS = 64;

export interface SettledAnswer {
  readonly answer: Answer;
  /** The output or the recorded answer, as it was given. */
  readonly reply: GivenReply;
  /** A margin is known here only where the answer is split. Of a long answer, most parts are passed over. */
  readonly contests: readonly (Contest & { readonly margin?: number | null; readonly isPassedOver?: boolean })[];
  readonly chosen: number;
  /** Whether that is the part which was asked for by name. */
  readonly isAsked: boolean;
  /** Where the prompt spells the labels that the answer chooses among. */
  readonly labels: readonly Range[];
  /** The greedy output. None where the answer was recorded. */
  readonly generation?: Generation;
  /** Whether the answer is merely the likeliest choice, because the output named none. */
  readonly guessed: boolean;
  readonly thoughts?: "finished" | "unfinished";
}

/** The answer and its parts, which are set against nothing yet. */
export async function readAnswer(
  model: Scorer,
  prompt: Prompt,
  asGiven: EncodedPrompt,
  request: AnswerRequest,
  task: Task,
): Promise<SettledAnswer> {
  const { part: choice, maxTokens } = request;
  const generation = request.answer === undefined ? await model.generate(asGiven, { maxTokens }, task) : undefined;
  const encoded = { ...asGiven, separator: generation?.separator ?? asGiven.separator };
  const said = generation?.text ?? request.answer?.trim() ?? "";
  const output = afterThoughts(said);
  const thoughts = output === undefined ? "unfinished" : output === said ? undefined : "finished";

  // The detectors of models that do not chat were fitted on the choice that an output names, however wordy it is.
  const isQuiz = (found: readonly Part[], { menu }: AnswerContext): boolean =>
    !model.info.isChat &&
    choice === undefined &&
    menu.choices.length >= 2 &&
    found.some(({ kind }) => kind === "label");
  const { context, labels, parts: split } = readReply({ ...encoded, text: output ?? "" }, prompt, request, isQuiz);
  const isSplit = split[0].kind !== "whole";
  const { text, guessed } =
    isSplit || output === undefined
      ? { text: output ?? said, guessed: false }
      : await wholeAnswer(
          model,
          encoded,
          { output, guesses: generation !== undefined && request.guesses !== false },
          context,
          task,
        );
  if (text === "") throw emptyAnswer(generation !== undefined);

  const answer = { ...(await model.encodeCandidate(encoded, text)), text, context, separator: generation?.separator };
  const { parts, asked } = withAsked(isSplit ? split : [wholePart(text)], answer, request);
  return {
    answer,
    reply: { text: said, cut: generation?.cut, separator: encoded.separator },
    generation,
    guessed,
    thoughts,
    isAsked: asked >= 0,
    contests: parts.map((part) => ({ part: place(part, answer) })),
    chosen: Math.max(0, asked >= 0 ? asked : firstListed(parts)),
    labels: parts[0].kind === "whole" ? (labels?.ranges ?? []) : parts.flatMap(({ list }) => list?.ranges ?? []),
  };
}

/** Settles the answer, its parts and their alternatives. The expected answer has no way in, so it cannot leak. */
export async function settleAnswer(
  model: Scorer,
  prompt: Prompt,
  asGiven: EncodedPrompt,
  request: AnswerRequest,
  task: Task,
): Promise<SettledAnswer> {
  const { part: choice, maxTokens, open, mostParts = ALL_PARTS } = request;
  const read = await readAnswer(model, prompt, asGiven, request, task);
  const { answer } = read;
  const { context } = answer;
  const encoded = { ...asGiven, separator: answer.separator ?? asGiven.separator };
  const parts = read.contests.map(({ part }) => part);
  if (parts[0].kind === "whole") {
    const alternative = open
      ? undefined
      : await wholeAlternative(model, encoded, answer, { maxTokens, isAsked: choice === "whole" }, task);
    return { ...read, contests: [{ part: parts[0], alternative }] };
  }

  const most = choice === "all" ? Math.max(ALL_PARTS, mostParts) : mostParts;
  const { listed, own: scores } = await shortlist(model, encoded, parts, {
    ...task,
    most,
    asked: read.isAsked ? read.chosen : undefined,
  });
  const held = await contestsFor(
    model,
    encoded,
    listed.map((i) => parts[i]),
    { ...task, open },
  );
  const contests: SettledAnswer["contests"][number][] = parts.map(
    (part, i) => held[listed.indexOf(i)] ?? { part, margin: scores[i], isPassedOver: true },
  );
  const chosen = read.isAsked || firstListed(parts) >= 0 ? read.chosen : listed[leastSure(held)];
  // Candidates that fit no part are meant for the one on show.
  const own = context.given.filter((candidate) => fieldsOf(candidate, context).length === 0);
  if (own.length > 0 && !parts.some(({ list }) => list?.source === "candidates")) {
    const list = { labels: own, ranges: [], source: "candidates" } as const;
    if (own.length === 1 && spelledChoice(parts[chosen].value, own))
      throw new InputError(
        `The candidate "${own[0]}" and the part that is explained are equal. Give an alternative that differs.`,
      );
    [contests[chosen]] = await contestsFor(model, encoded, [{ ...parts[chosen], list }], { ...task, open });
  }
  return { ...read, contests, chosen };
}

/** The parts, with a selected range among them, and the index of the one that was asked for, or −1. */
function withAsked(
  parts: readonly Part[],
  answer: Answer,
  { part: choice, orAnyPart }: AnswerRequest,
): { parts: readonly Part[]; asked: number } {
  if (choice === undefined || choice === "all" || choice === "whole") return { parts, asked: -1 };
  const [asked, range] = [indexOfPart(parts, choice), rangeIn(choice)];
  if (asked >= 0 || (orAnyPart && (!range || range.end > answer.text.length))) return { parts, asked };
  if (!range) throw noSuchPart(parts, choice);

  const others = parts.filter(({ kind }) => kind !== "whole");
  const selected = rangePart(range, answer, String(others.length + 1));
  const same = indexOfPart(parts, `${selected.start}:${selected.end}`);
  return same >= 0 ? { parts, asked: same } : { parts: [...others, selected], asked: others.length };
}

function emptyAnswer(isGenerated: boolean): InputError {
  return new InputError(
    isGenerated
      ? "The model's output for this prompt is empty, so there is no answer to explain. " +
          "Give two candidates or a recorded answer, or end the prompt with a question."
      : "A candidate or recorded answer is empty. Give it some text.",
  );
}

/** The prompt with the listed labels taken out of its focus, since a label's own name always supports it. */
export function withoutLabels(prompt: Prompt, { labels }: SettledAnswer): Prompt {
  const holes = labels.map((label, i) => {
    const next = labels.at(i + 1)?.start ?? 0;
    const isJoined = next > label.end && /^\W*(?:and|or)?\W*$/.test(prompt.text.slice(label.end, next));
    return isJoined ? { ...label, end: next } : label;
  });
  const narrowed = { ...prompt, focus: without(prompt.focus, holes) };
  return holes.length > 0 && spans(narrowed).length > 0 ? narrowed : prompt;
}
