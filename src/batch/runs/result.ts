import { createReadStream } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { z } from "zod";
import type { Goal } from "../../answers/goals/goal";
import { InputError } from "../../base/errors";
import { parseJson } from "../../base/parse";
import type { Range } from "../../base/range";
import { replyOf } from "../../report/parts";
import { shownReply, type Replies } from "../../report/replies";
import { parseReport, type Report } from "../../report/schema";
import { layOut } from "../../request/prompt";
import type { ChatRequest } from "../../request/request";
import { RUN_FILES } from "./manifest";

/** A line of `results.jsonl`. */
export type Result = {
  readonly id: string;
  /** Its place among all rows of the batch, from 0. Results are stored in this order. */
  readonly index: number;
  readonly source: string;
  readonly line: number;
  /** A digest of the case, by which a resumed run recognises it. */
  readonly digest: string;
  /** For a template: a digest of the row that filled it. */
  readonly row?: string;
  readonly meta?: unknown;
} & (
  | ({
      readonly correct: boolean | null;
      /** Whether it has a goal that cannot be decided. */
      readonly ungraded?: boolean;
      /** None where the case was only answered. It then has `replies`. */
      readonly report?: Report;
      readonly replies?: Replies;
      /** To ask it again by. Older folders have it only where there is no report. */
      readonly request?: ChatRequest;
    } & Omit<Goal, "match">)
  | { readonly error: string }
);

export type Answered = Exclude<Result, { error: string }>;

export function reportOf(result: Result): Report | undefined {
  return "error" in result ? undefined : result.report;
}

/** The texts of a case's prompt and of its reply, whether or not it was inspected. */
export function textsOf({ report, request, replies }: Answered): { prompt: string; reply: string } {
  return {
    prompt: report?.stages[0].text ?? layOut(request as ChatRequest).text,
    reply: replies ? shownReply(replies).text : replyOf(report as Report),
  };
}

/**
 * What a probability is fitted on and judged by. One wrong field does not make the chosen one wrong, and a reply that
 * names no option says nothing of the option that was measured in its place.
 */
export function labelOfPart(
  { parts, part = 0, guessed }: Pick<Report, "parts" | "part" | "guessed">,
  correct: boolean | null,
): boolean | null {
  if (guessed) return null;
  return parts?.[part].correct ?? (parts?.some((other) => other.correct !== undefined) ? null : correct);
}

const LINE_FEED = 0x0a;

/** The file's whole lines, each with its place in the file. A torn last one is left out. */
export async function* readResults(path: string): AsyncGenerator<{ result: Result; start: number; end: number }> {
  let pending: Buffer = Buffer.alloc(0);
  let start = 0;
  let line = 0;
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    pending = Buffer.concat([pending, chunk]);
    for (let length; (length = pending.indexOf(LINE_FEED) + 1) > 0; pending = pending.subarray(length)) {
      yield {
        result: parseResult(pending.toString("utf8", 0, length), `${path}:${++line}`),
        start,
        end: start + length,
      };
      start += length;
    }
  }
}

export async function resultAt(folder: string, { start, end }: Range): Promise<Result> {
  const path = join(folder, RUN_FILES.results);
  return parseResult(await text(createReadStream(path, { start, end: end - 1 })), `byte ${start} of ${path}`);
}

const Line = z.looseObject({ id: z.string(), index: z.int(), digest: z.string() }).and(
  z.union([
    z.looseObject({ error: z.string() }),
    z.looseObject({
      correct: z.boolean().nullable(),
      expected: z.array(z.string()).optional(),
      report: z.looseObject({}),
    }),
    z.looseObject({
      correct: z.boolean().nullable(),
      replies: z.looseObject({ replies: z.array(z.looseObject({ text: z.string() })).min(1) }),
      request: z.looseObject({ messages: z.array(z.looseObject({ content: z.string() })) }),
    }),
  ]),
);

function parseResult(line: string, place: string): Result {
  parseJson(
    Line,
    line,
    () => new InputError(`The run folder is damaged at ${place}. Delete that line and all after it, and run again.`),
  );
  // As it was written, so that merging gives the same bytes.
  const result = JSON.parse(line) as Result;
  if (reportOf(result)) parseReport(reportOf(result), `The report at ${place}`);
  return result;
}
