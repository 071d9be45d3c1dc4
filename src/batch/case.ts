import { z } from "zod";
import { digest } from "../digest";

const text = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const offset = z.number().int().nonnegative();

export const Case = z
  .object({
    id: text.optional(),
    /** Cases of one group never straddle a fold. */
    group: text.optional(),
    prompt: z.string().optional(),
    messages: z.array(z.object({ role: z.string(), content: z.string() })).optional(),
    focus: z.tuple([offset, offset]).optional(),
    candidates: z.array(text).optional(),
    /** Recorded elsewhere; `correct` is its label. */
    answer: text.optional(),
    correct: z.boolean().optional(),
    expected: z.union([text.transform((one) => [one]), z.array(text)]).optional(),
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
  /** Among all rows of the batch, from 0. */
  readonly index: number;
  /** The file's name, without its folder. */
  readonly source: string;
  /** From 1. */
  readonly line: number;
} & ({ readonly case: Case } | { readonly error: string; readonly id?: string });

/** Of the content alone, so that a file may be renamed or saved in another form between two runs. */
export function entryDigest(entry: Entry): string {
  return digest("case" in entry ? entry.case : entry.error);
}
