import { z } from "zod";
import type { Assertion } from "../../answers/assertions/assertion";
import { goalOf } from "../../answers/goals/goal";
import { MATCHES } from "../../answers/grading/grade";
import { digest } from "../../base/digest";
import type { Question } from "../../method/question";
import type { DiagnosisStep } from "../../report/vocabulary";
import { spacedJson, type ChatRequest } from "../../request/request";
import type { Filled } from "./filled";

const text = z.union([z.string(), z.number(), z.boolean()]).transform(String);
/** An object is kept as its JSON. */
const answer = z.union([text, z.record(z.string(), z.unknown()).transform((value) => spacedJson(value))]);
const offset = z.number().int().nonnegative();

export const Case = z
  .object({
    id: text.optional(),
    /** Cases of one group never straddle a fold. */
    group: text.optional(),
    prompt: z.string().optional(),
    /** These five are as `readRequest` gives them. */
    messages: z.custom<ChatRequest["messages"]>().optional(),
    tools: z.custom<ChatRequest["tools"]>().optional(),
    response_format: z.custom<ChatRequest["response_format"]>().optional(),
    max_tokens: z.number().optional(),
    fields: z.custom<ChatRequest["fields"]>().optional(),
    focus: z.tuple([offset, offset]).optional(),
    candidates: z.array(answer).optional(),
    /** Recorded elsewhere; `correct` is its label. */
    answer: answer.optional(),
    correct: z.boolean().optional(),
    expected: z.array(answer).optional(),
    match: z.enum(MATCHES).optional(),
    avoid: z.array(answer).optional(),
    assert: z.custom<readonly Assertion[]>().optional(),
    probe: z.unknown().optional(),
    meta: z.unknown().optional(),
  })
  .refine(({ prompt, messages }) => (prompt === undefined) !== (messages === undefined), {
    error: 'a case needs either "prompt" or "messages"',
  })
  .refine(({ answer, correct }) => correct === undefined || answer !== undefined, {
    error: '"correct" labels a recorded answer, but the case has no "answer"',
  });
export type Case = z.infer<typeof Case>;

/** A row of a case file: a case, or the reason why it is none. */
export type Entry = {
  /** Its place among all rows of the batch, from 0. */
  readonly index: number;
  /** The file's name, without its folder. */
  readonly source: string;
  /** Lines count from 1. */
  readonly line: number;
  /** Where several rows share a line, the place of each after the first, from 2. */
  readonly nth?: number;
  /** For a template: a digest of the row, which is the same under another version of that. */
  readonly row?: string;
} & ({ readonly case: Case; readonly filled?: Filled } | { readonly error: string; readonly id?: string });

/** Covers the content alone, so that a file may be renamed or saved in another form between two runs. */
export function entryDigest(entry: Entry): string {
  if (!("case" in entry)) return digest(entry.error);
  // Run folders were begun with digests that leave these out.
  const messages = entry.case.messages?.map((message) => ({ ...message, name: undefined }));
  return digest({ ...entry.case, ...(messages && { messages }), fields: undefined });
}

export function questionOf(
  { prompt, messages, tools, response_format, max_tokens, fields, focus, candidates, answer, probe, ...rest }: Case,
  open?: boolean,
  steps: readonly DiagnosisStep[] = [],
): Question {
  return {
    prompt: { messages: messages ?? [{ role: "user", content: prompt }], tools, response_format, max_tokens, fields },
    focus: focus && { start: focus[0], end: focus[1] },
    candidates,
    answer,
    ...goalOf(rest),
    open,
    diagnosis: steps.length > 0 ? { steps, probe } : undefined,
  };
}

export function idOf(entry: Entry): string {
  const { source, line, nth } = entry;
  return ("case" in entry ? entry.case.id : entry.id) ?? `${source}:${line}${nth ? `#${nth}` : ""}`;
}
