import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { hasGoal } from "../answers/goals/goal";
import { InputError } from "../base/errors";
import { excerpt, signed } from "../base/figures";
import { accuracyLine } from "../batch/results/wording";
import { whyUnscorable } from "../prompts/found";
import { textOf } from "../prompts/glyphs";
import { locatePrompts } from "../prompts/workspace/locate";
import { quoted, verdictLine } from "../report/explain";
import { goalLine, isMet } from "../report/replies";
import { strongestSpans } from "../report/shades";
import { fromHere, originOf } from "../service/origins";
import { resolvePlace } from "../service/resolve";
import { placeText } from "../service/wording/place";
import { sinceLines } from "../service/wording/since";
import { whyLines } from "../service/wording/why";
import { Asked, inWorkspace, placeIn, questionFrom, samples, texts, values } from "./arguments";
import type { Finding } from "./result";
import type { ToolCall } from "./session";

interface Tool<Input> {
  readonly description: string;
  readonly inputSchema: z.ZodType<Input>;
  readonly asksModel: boolean;
  readonly run: (input: Input, call: ToolCall) => Promise<Finding>;
}

/** Ties the type of `run` to the schema, which the SDK checks each call against. */
const tool = <Input>(definition: Tool<Input>): Tool<unknown> => definition as Tool<unknown>;

const SPANS_SHOWN = 5;
const LOG_IS_OLD = "A log keeps the prompt as it was. To check an edit, record the program again and ask its new call.";

export const TOOLS = {
  list_prompts: tool({
    description: "List the prompts in the workspace's code and files, each with its FILE:LINE. No model is asked.",
    inputSchema: z.strictObject({
      paths: texts.optional().describe("Files and folders. By default the whole workspace."),
    }),
    asksModel: false,
    async run({ paths = "." }) {
      const { found, skipped } = await locatePrompts([paths].flat().map(inWorkspace), {});
      const prompts = found.map(({ prompt, placeOf, isTest }) => {
        const [{ file, line }, { name, variant, messages, missing, problem, isProbable }] = [placeOf(prompt), prompt];
        const place = `${fromHere(file)}:${line}`;
        return {
          prompt: place,
          name,
          variant,
          messages,
          missing,
          problem,
          test: isTest,
          probable: Boolean(isProbable),
        };
      });
      const lines = found.map(({ prompt }, i) => {
        const remarks = [prompt.isProbable && "probably a prompt", prompt.variant, whyUnscorable(prompt)].filter(
          Boolean,
        );
        return `${prompts[i].prompt}: ${excerpt(textOf(prompt.glyphs), 70)}${remarks.length > 0 ? ` (${remarks.join("; ")})` : ""}`;
      });
      return {
        lines: [`Prompts found: ${prompts.length}.`, ...lines],
        next: "Give a FILE:LINE as prompt to ask or why, with var for each value that it lacks.",
        whole: { prompts, skipped },
      };
    },
  }),

  list_calls: tool({
    description: "List the model calls in a log, a trace or a recording, the latest first. No model is asked.",
    inputSchema: z.strictObject({ log: z.string().describe("The file, from the workspace's root.") }),
    asksModel: false,
    async run({ log }, { service }) {
      const listed = await service("calls", { file: inWorkspace(log) });
      if (!listed) throw new InputError(`${log} is not a log of model calls.`);
      const calls = listed.calls.map(({ number, ...call }) => ({ call: number, ...call }));
      const lines = calls.map(
        ({ call, model = "an unnamed model", asked, reply }) =>
          `Call ${call}, ${model}: ${excerpt(asked, 70)} → ${excerpt(reply, 70)}`,
      );
      return {
        lines: [...listed.notes, ...lines.reverse()],
        next: "Give the log as prompt, and a number as call, to why.",
        whole: { calls, notes: listed.notes },
      };
    },
  }),

  ask: tool({
    description:
      "Ask the model a prompt, and say whether the reply meets a goal. A prompt in a file is sent as it is now, and a log's call as it was recorded.",
    inputSchema: Asked.extend({ samples }),
    asksModel: true,
    async run(input, call) {
      const { question: read, place } = await questionFrom(input, call);
      const question = { ...read, answer: undefined };
      const all = await call.service("ask", { settings: call.settings, question, samples: input.samples });
      const replies = [...new Set(all.replies.map(({ text }) => `Reply: ${text}`))];
      return {
        lines: [...(hasGoal(question) ? [goalLine(all)] : []), ...replies, ...(all.notes ?? [])],
        next: [
          place.call === undefined ? [] : LOG_IS_OLD,
          hasGoal(question) && !isMet(all) ? "To find the cause, call why with the same prompt and goal." : [],
        ]
          .flat()
          .join(" "),
        whole: all,
      };
    },
  }),

  why: tool({
    description:
      "Find the text of a prompt that causes a wrong reply. Gives its file and line, proof from fresh replies, and a diff that mends it. Say what is wrong with expect, avoid or assert.",
    inputSchema: Asked.extend({
      answer: z.string().optional().describe("The wrong reply, as it was recorded."),
      part: z.string().optional().describe("The wrong field of a JSON reply. With it, no goal is needed."),
    }),
    asksModel: true,
    async run(input, call) {
      const { question: read, place } = await questionFrom(input, call);
      const question = { ...read, answer: input.answer ?? read.answer, part: input.part };
      const result = await call.service("why", { settings: call.settings, question, place });
      const checking = place.call === undefined ? "Then call ask with the same goal." : LOG_IS_OLD;
      return {
        lines: whyLines({ ...result, others: [], needs: [], fixes: result.fixes.slice(0, 1) }),
        next: result.fixes.length > 0 ? `No file was changed, so make the edit yourself. ${checking}` : undefined,
        whole: result,
      };
    },
  }),

  inspect: tool({
    description:
      "Show which words of a prompt drive the answer, and where possible how likely it is to be right. For a reply that is known to be wrong, use why.",
    inputSchema: Asked.extend({ part: z.string().optional().describe("The field of the answer to explain.") }),
    asksModel: true,
    async run(input, call) {
      const { question, place } = await questionFrom(input, call);
      const report = await call.service("inspect", {
        settings: call.settings,
        question: { ...question, part: input.part },
      });
      const source = (await resolvePlace(place)).source?.();
      const spans = strongestSpans(report.stages[0], SPANS_SHOWN).map((span) =>
        [signed(span.effect), quoted(span.text), placeText(originOf(span, source)) ?? []].flat().join("  "),
      );
      const heading = "The strongest spans. A positive effect supports the answer.";
      return {
        lines: [
          report.headline ?? [],
          report.risk?.message ?? verdictLine(report),
          "",
          heading,
          ...spans,
          ...report.warnings,
        ].flat(),
        whole: report,
      };
    },
  }),

  evaluate: tool({
    description:
      "Answer a file of cases and give the accuracy. With since, also find the edits of the prompt that broke or mended cases.",
    inputSchema: z.strictObject({
      cases: texts.describe(
        "Case files (CSV, JSON Lines and others), or a promptfoo configuration. A row has a column for each placeholder, and a goal in expected, avoid or assert.",
      ),
      prompt: z.string().optional().describe("FILE or FILE:LINE of the template that each row fills."),
      var: values,
      since: z
        .string()
        .optional()
        .describe("A git revision, such as HEAD or main. It needs prompt, and cases with goals."),
      samples,
      limit: z.int().min(1).optional().describe("Take only this many cases."),
    }),
    asksModel: true,
    async run({ cases, prompt, var: given, ...options }, { settings, service, fetch }) {
      const files = [cases].flat().map(inWorkspace);
      const template = prompt === undefined ? undefined : { ...placeIn(prompt), values: given };
      await fetch();
      const out = await mkdtemp(join(tmpdir(), "culprit-"));
      try {
        const { summary } = await service("evaluate", {
          settings,
          files,
          template,
          out,
          answersOnly: true,
          ...options,
        });
        const { rows } = await service("overview", { folder: out });
        const wrong = rows
          .filter(({ correct, failed }) => correct === false || failed)
          .map(({ id, expected, answer, failed, excerpt: text }) =>
            failed ? { id, error: text } : { id, expected, answer },
          );
        const listed = wrong.map(
          ({ id, error, expected, answer = "" }) =>
            `${id}: ${error ?? `${quoted(excerpt(answer))}, expected ${expected}`}`,
        );
        return {
          lines: [
            accuracyLine(summary),
            ...sinceLines(summary),
            ...(listed.length > 0 ? ["", "Cases that fail:", ...listed] : []),
          ],
          next:
            summary.accuracy === null ? "No case was judged. Give each a column expected, avoid or assert." : undefined,
          whole: { ...summary, wrong },
        };
      } finally {
        await rm(out, { recursive: true, force: true, maxRetries: 5 });
      }
    },
  }),
};
