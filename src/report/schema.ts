import { z } from "zod";
import { parseVersioned } from "../base/parse";
import { Excerpt, Findings, type Described } from "./findings";
import { PART_KINDS, PROMPT_KINDS, REPORT_FORMAT, RISK_KINDS, SCREENS, SPAN_RULES, SCORING_MODES } from "./vocabulary";

const [text, number, flag] = [z.string(), z.number(), z.boolean()];

/** A stretch of a prompt's text, and what it is to the model. */
const Block = z.object({
  /** A message's role, `DESCRIPTION` or `CALL`. */
  role: text,
  start: number,
  end: number,
  /** What a description describes, as `get_weather` or `get_weather.city`. */
  name: text.optional(),
  /** Where a message comes from that the model's own definition adds. It is sent first, and stands last in the text. */
  from: text.optional(),
});

const Span = Excerpt.extend({
  /** How far the margin falls without the span. Positive supports the answer. Null where it was not measured. */
  effect: number.nullable(),
  /** A guess at the effect of a span that was not measured. */
  estimate: number.optional(),
  /** Through a server, where the effect may lie. Null is an open end, which a bound leaves. */
  interval: z.tuple([number.nullable(), number.nullable()]).optional(),
});

/** A sentence or a passage, and the effect of taking all of it away. */
const Unit = z.object({ start: number, end: number, effect: number, interval: Span.shape.interval });
const Estimated = z.object({ start: number, end: number, estimate: number });

const Stage = z.object({
  text,
  messages: z.array(Block).optional(),
  margin: number,
  spans: z.array(Span),
  /** In the first stage, the index of the span that is blamed for the answer, if any supports it. */
  culprit: z.int().nonnegative().optional(),
  /** Runs of sentences that were measured together. Only stored reports have them. */
  passages: z.array(Unit).optional(),
  /** Those that were measured, and those that have only a guess. */
  sentences: z.array(Unit).optional(),
  estimated: z.array(Estimated).optional(),
});

const Part = z.object({
  kind: z.enum(PART_KINDS),
  /** A field's path, "name" for a tool, and otherwise its number from 1. */
  name: text,
  /** These offsets index the answer. */
  start: number,
  end: number,
  /** The alternative and the closer are null in open mode. */
  alternative: text.nullable(),
  closer: text.nullable(),
  /** Null for a part of a long answer that a server could not score with the rest. */
  margin: number.nullable(),
  /** One per span of the first stage. Null for a part that was not measured. */
  effects: z.array(number.nullable()).nullable(),
  probability: number.nullable(),
  correct: flag.optional(),
});

/** What speaks for or against the chosen part, apart from its spans. */
const Signals = z.object({
  prompt: z.enum(PROMPT_KINDS),
  /** Present where the prompt lists values and the output gave none of them. */
  unlisted: flag.optional(),
  /** The margin with these ranges blanked, how far that lies below the prompt's own, and any value that then wins. */
  input: z
    .object({
      ranges: z.array(z.object({ start: number, end: number })),
      effect: number,
      margin: number,
      instead: text.optional(),
    })
    .optional(),
  /** The same with the list of values backwards. */
  order: z.object({ margin: number, instead: text.optional() }).optional(),
  /** The share of a free value's words that the input holds. */
  copied: number.optional(),
  /** The log-odds, by another model, that the context entails the answer, and that it entails the alternative. */
  support: z
    .object({
      model: text,
      values: z.array(text).min(1),
      answer: number,
      alternative: number.nullable(),
      windows: number,
    })
    .optional(),
  /** What another model finds in the context as the answer, how likely it holds one, and how far the reply agrees. */
  reading: z.object({ model: text, answer: text, answerable: number, agreement: number }).optional(),
  /** Of an answer in prose, the sentences that the context does not entail, with names and numbers that it lacks. */
  unsupported: z.array(z.object({ start: number, end: number, support: number, strangers: z.array(text) })).optional(),
  /** How far a server's sampled replies say the same, from 0 to 1. */
  agreement: number.optional(),
  /** Present where the prompt carries evidence, and it was not checked. */
  unchecked: flag.optional(),
});

const Risk = z.object({ kind: z.enum(RISK_KINDS), message: text });

/** The result of an inspection, and of a diagnosis if one was made. `docs/reference/formats.md` describes it for users. */
const Report = Findings.partial()
  .extend({
    format: z.literal(REPORT_FORMAT),
    model: z.object({ id: text, device: text, precision: text }),
    mode: z.enum(["paired", "open"]),
    /** How the spans to measure were chosen. A report without it measured them all. */
    screen: z.enum(SCREENS).optional(),
    /** How words were paired. A report without it followed the paper. */
    spans: z.enum(SPAN_RULES).optional(),
    /** Present where spans were deleted. Without it, the mean embedding took their place. */
    perturbation: z.literal("deletion").optional(),
    /** How a server was asked. Where it is `sampled`, margins and effects are shares of the samples. */
    server: z
      .object({
        way: z.enum(SCORING_MODES),
        noise: number.optional(),
        requests: number.optional(),
        tokens: number.optional(),
        cachedTokens: number.optional(),
      })
      .optional(),
    answer: text,
    /** The answer with its chosen part replaced. */
    alternative: text.nullable(),
    /** The one of `parts` that the stages, `removed`, `flipped` and `detector` describe. Without it, the whole answer. */
    part: z.int().nonnegative().optional(),
    parts: z.array(Part).optional(),
    alternativeSource: z.enum(["candidates", "options", "runner-up"]).nullable(),
    /** The model's greedy output, which may name the answer by its label. Null where the answer was recorded. */
    output: text.nullable(),
    /** Present where the output names no option. `answer` is then the likeliest option, and only the output is graded. */
    guessed: flag.optional(),
    /** Present where the reply does not follow the response format of its own request. */
    breaksFormat: flag.optional(),
    /** The sentence of the prompt that asks for a format which the reply does not have. */
    ignores: z.object({ format: z.enum(["json", "label"]), start: number, end: number }).optional(),
    /** What the model thought first. Where one of its `sentences` is `chosen`, `answer` holds the thoughts. */
    thoughts: z
      .object({
        text,
        sentences: z.array(z.object({ start: number, end: number })),
        chosen: z.int().optional(),
        reply: text,
      })
      .optional(),
    /** The second has the answer to its own text, and the `value` that stands there in the chosen part's place. */
    stages: z.tuple([Stage, Stage.extend({ answer: text, value: text.optional() })]),
    /** The span of the first stage that the second deletes. */
    removed: Excerpt,
    /** Whether the second stage's answer differs from the first's. */
    flipped: flag,
    signals: Signals.optional(),
    /** The probability that the answer is right. */
    detector: z.object({ probability: number, kind: z.enum(["model", "generic"]) }).nullable(),
    /** The finding in plain words, and what may be wrong at the default threshold. Older reports have neither. */
    headline: text.optional(),
    risk: Risk.nullable().optional(),
    /** Why `detector` is null. */
    noDetector: text.optional(),
    /** Present where an expected answer was given, unless the answer is `ungraded`. */
    correct: flag.optional(),
    ungraded: flag.optional(),
    /** A model to use instead, where the prompt needs a chat model and this is none. */
    chatModel: text.optional(),
    /** Why a diagnosis stopped before its last step, as when the budget is spent. */
    unfinished: text.optional(),
    warnings: z.array(text),
    timing: z.object({ loadMs: number, generateMs: number, inspectMs: number, diagnoseMs: number.optional() }),
  })
  .refine(({ part = 0, parts }) => !parts || part < parts.length, { error: "its chosen part is missing" });

export type Report = Described<typeof Report>;
export type Block = Described<typeof Block>;
export type Span = Described<typeof Span>;
export type Unit = Described<typeof Unit>;
export type Estimated = Described<typeof Estimated>;
export type Stage = Described<typeof Stage>;
export type ReportedPart = Described<typeof Part>;
export type Signals = Described<typeof Signals>;
export type Risk = Described<typeof Risk>;
export type Mode = Report["mode"];
export type AlternativeSource = NonNullable<Report["alternativeSource"]>;
export type Verdict = Pick<Report, "detector" | "noDetector">;

/** What is known while the first stage is measured. */
export interface Sketch extends Pick<Report, "answer" | "alternative" | "part" | "parts"> {
  readonly stage: Omit<Stage, "margin">;
}

/** Reads a report from its JSON or its value. One that is damaged or newer is refused under the name `path`. */
export function parseReport(stored: unknown, path = "The report"): Report {
  parseVersioned(Report, stored, { path, kind: "report", format: REPORT_FORMAT });
  // The schema would put the fields in another order, and drop those that a later release has added.
  return (typeof stored === "string" ? JSON.parse(stored.replace(/^\uFEFF/, "")) : stored) as Report;
}
