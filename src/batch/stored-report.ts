import { z } from "zod";
import { REGIMES } from "../method/diagnosis/findings";
import { PART_KINDS, REPORT_FORMAT, type Report } from "../method/report";
import { SCREENS } from "../method/screening/schedule";
import { parseVersioned } from "../parse";

/** Loose, so that a field which a later release adds to this format is kept. */
const object = z.looseObject;
const [text, number, flag] = [z.string(), z.number(), z.boolean()];

const Passage = object({ start: number, end: number, text });
const Stage = object({
  text,
  messages: z.array(object({ role: text, start: number, end: number, name: text.optional() })).optional(),
  margin: number,
  spans: z.array(Passage.extend({ effect: number.nullable(), estimate: number.optional() })),
});
const Outcome = object({ answer: text, margin: number });
const pair = z.tuple([number, number]);

const Findings = object({
  interactions: object({
    cues: z.array(Passage),
    subsets: z.array(object({ cues: z.array(number), effect: number, dividend: number })),
    pairs: z.array(
      object({
        cues: pair,
        local: number,
        banzhaf: number,
        relation: z.enum(["competition", "synergy", "redundancy"]).nullable(),
      }),
    ),
    higherOrderMass: number.nullable(),
  }).refine(({ cues, subsets }) => subsets.length === 2 ** cues.length, { error: "a subset is missing" }),
  controls: z.array(object({ cue: number, control: Passage.extend({ effect: number }).nullable() })),
  confirmation: object({
    cues: pair,
    samples: number,
    conditions: z.array(object({ neutralized: z.array(text), isControl: flag, answer: number, alternative: number })),
  }).nullable(),
  binding: object({ keyword: text, answer: number, alternative: number, difference: number }).nullable(),
  uncertainty: object({ groups: z.array(object({ text, count: number })), agreement: number, entropy: number }),
  regime: z.enum(REGIMES).nullable(),
  evidence: object({
    wrongSamples: number,
    probe: object({
      kind: z.enum(["choice", "facts", "sampled"]),
      prompts: z.array(text).min(1),
      built: flag,
      score: number,
      outcome: z.enum(["knows", "unsure", "mistaken"]),
    }).nullable(),
  }).nullable(),
  repairs: object({
    goal: z.enum(["fix", "what if", "already right"]),
    rival: text.nullable(),
    before: Outcome,
    tried: number,
    edits: z.array(
      object({
        steps: z.array(object({ action: z.enum(["delete", "move", "repeat"]), text })).min(1),
        changes: z.array(Passage),
        after: Outcome,
      }),
    ),
  }),
});

const StoredReport: z.ZodType<Report> = Findings.partial()
  .extend({
    format: z.literal(REPORT_FORMAT),
    model: object({ id: text, device: text, precision: text }),
    mode: z.enum(["paired", "open"]),
    screen: z.enum(SCREENS).optional(),
    answer: text,
    alternative: text.nullable(),
    part: z.int().nonnegative().optional(),
    parts: z
      .array(
        object({
          kind: z.enum(PART_KINDS),
          name: text,
          start: number,
          end: number,
          alternative: text.nullable(),
          closer: text.nullable(),
          margin: number,
          effects: z.array(number.nullable()).nullable(),
          probability: number.nullable(),
          correct: flag.optional(),
        }),
      )
      .optional(),
    alternativeSource: z.enum(["candidates", "options", "runner-up"]).nullable(),
    output: text.nullable(),
    stages: z.tuple([Stage, Stage.extend({ answer: text, value: text.optional() })]),
    removed: Passage,
    flipped: flag,
    detector: object({ probability: number, kind: z.enum(["model", "generic"]) }).nullable(),
    noDetector: text.optional(),
    correct: flag.optional(),
    ungraded: flag.optional(),
    chatModel: text.optional(),
    warnings: z.array(text),
    timing: object({ loadMs: number, generateMs: number, inspectMs: number, diagnoseMs: number.optional() }),
  })
  .refine(({ part = 0, parts }) => !parts || part < parts.length, { error: "its chosen part is missing" });

/** Of JSON, or of a value that was JSON. One that is damaged or newer is refused under the name `path`. */
export function parseReport(stored: unknown, path = "The report"): Report {
  parseVersioned(StoredReport, stored, { path, kind: "report", format: REPORT_FORMAT });
  // The schema would put the fields in another order.
  return (typeof stored === "string" ? JSON.parse(stored.replace(/^\uFEFF/, "")) : stored) as Report;
}
