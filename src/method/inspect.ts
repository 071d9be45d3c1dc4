import { InputError } from "../base/errors";
import { textAt, without, type Range } from "../base/range";
import type { Report, ReportedPart, Sketch, Span, Stage, Unit } from "../report/schema";
import { REPORT_FORMAT, type SpanRule } from "../report/vocabulary";
import type { Candidate } from "./candidates";
import { deleteSpan } from "../request/deletion";
import { measureNoise } from "./doubt";
import { sameMeaning } from "../answers/grading/grade";
import { sameWording } from "../answers/grading/terms";
import { effects, type Measurements } from "./measurements";
import type { Contest } from "./parts/contests";
import { encodeFor, menuOf, withValue } from "./parts/placed";
import { replyTo } from "./parts/replies";
import { candidatesFor } from "./parts/rivals";
import { settleAnswer, type AnswerRequest, type SettledAnswer } from "./parts/settle";
import { blocksOf, type Prompt } from "../request/prompt";
import type { EncodedPrompt, Scorer, Task } from "./scorer";
import { scheduleFirst, scheduleSecond, type ScreeningRequest } from "./screening/screener";
import { hasInternals, setupOf, type Setup } from "./setup";
import { requireWords, spans } from "./spans";
import { measureStage, type Companion } from "./stage";
import { warningsOf } from "./warnings";

export type InspectionRequest = AnswerRequest &
  ScreeningRequest & {
    /** Whether the user has chosen the focus, so that labels stay in it. */
    readonly keepsFocus?: boolean;
    /** Gives the rule for spans, once it is known what is explained. By default it is the paper's. */
    readonly spansFor?: (settled: SettledAnswer) => SpanRule;
  };

export interface InspectionTask extends Task {
  /** The first stage while it is measured. Asking for this adds a gradient pass to a long run that needs none. */
  readonly onSketch?: (sketch: Sketch) => void;
}

export interface Inspection {
  /** It has no verdict yet: a detector adds that from the measurements. */
  readonly report: Report;
  readonly measurements: Measurements;
}

/** Up to this many tokens, running the whole answer under each span costs little more than running one part. */
const SHORT_ANSWER = 32;

/** Measures the spans, deletes the strongest, and measures again with the same candidates. */
export async function inspect(
  model: Scorer,
  given: Prompt,
  request: InspectionRequest,
  { signal, onProgress, onOutput, onSketch }: InspectionTask = {},
): Promise<Inspection & { settled: SettledAnswer; setup: Setup }> {
  requireWords(given);
  const started = performance.now();
  let generateMs = 0;
  async function generating<T>(work: () => Promise<T>): Promise<T> {
    const before = performance.now();
    const result = await work();
    generateMs += performance.now() - before;
    return result;
  }
  const half = (index: number): Task => ({ signal, onProgress: (share) => onProgress?.((index + share) / 2) });

  const asGiven = await model.encodePrompt(given);
  await model.requireWhole?.(asGiven, { signal });
  const { way } = asGiven;
  // Sampling gives only how often the answer occurs, so there is no alternative to compare it with.
  const asked = way === "sampled" ? { ...request, open: true } : request;
  const settled = await generating(() => settleAnswer(model, given, asGiven, asked, { signal, onOutput }));
  const { answer, contests, chosen } = settled;
  const { part, alternative } = contests[chosen];
  const mode = alternative ? "paired" : "open";
  const rule = request.spansFor?.(settled) ?? "pairs";
  const prompt = { ...(request.keepsFocus ? given : withoutLabels(given, settled)), spans: rule };
  const encoded = { ...asGiven, separator: answer.separator ?? asGiven.separator };
  const pose = (on: EncodedPrompt, contest: Contest): Promise<Candidate[]> =>
    candidatesFor(model, on, contest.part, [contest.part.value, contest.alternative?.value ?? []].flat());
  const setup = setupOf({ model, prompt, encoded, candidates: await pose(encoded, contests[chosen]) });

  const named = {
    answer: answer.text,
    alternative: alternative ? withValue(part, alternative.value) : null,
    part: chosen,
    parts: contests.map(reportedPart),
  };
  const show = (shown: readonly Span[]): void =>
    onSketch?.({ ...named, stage: { text: prompt.text, messages: blocksOf(prompt), spans: shown } });
  const withText = <T extends Range>(range: T): T & { text: string } => ({
    ...range,
    text: textAt(prompt.text, range),
  });
  const onUnits = (units: readonly Unit[]): void => show(units.map(withText));
  const plan = await scheduleFirst(
    setup,
    { ...request, watched: onSketch !== undefined, shown: true },
    { signal, onUnits },
  );
  const sketch = (stage: Pick<Stage, "spans">): void => show(withEstimates(stage.spans, plan.estimates));
  // Measured sentences say more than estimates would.
  if (!plan.sentences) sketch({ spans: setup.spans.map((span) => ({ ...withText(span), effect: null })) });

  const isAll = request.part === "all";
  const companions = new Map<number, Companion>();
  for (const [i, other] of contests.entries()) {
    const isCheap = !way && (answer.ids.length <= SHORT_ANSWER || other.part.end <= part.start);
    if (i === chosen || !(isAll || isCheap)) continue;
    const candidates = await pose(encoded, other);
    const own = isAll ? await scheduleFirst({ ...setup, candidates }, request, { signal }) : undefined;
    companions.set(i, { candidates, schedule: own?.schedule });
  }
  const noise = await measureNoise(setup, { signal });
  const first = await measureStage({ ...setup, noise }, plan.schedule, { ...half(0), onRound: sketch }, [
    ...companions.values(),
  ]);
  sketch(first.stage);

  const [removed = Infinity] = first.measurements.kept;
  const culprit = first.stage.spans.at(removed);
  if (!culprit) throw new InputError("None of the words in the focus reach this model. Choose another focus.");
  const shortened = deleteSpan(prompt, culprit);
  const again = { prompt: shortened, encoded: await encodeFor(model, shortened, answer) };
  const rest = setupOf({ model, noise, ...again, candidates: await pose(again.encoded, contests[chosen]) });
  const found = { ...plan, setup, measured: effects(first.measurements), removed };
  const second = await measureStage(rest, await scheduleSecond(rest, request, found, { signal }), half(1));

  const reply = await generating(() => replyTo(model, again.encoded, part, request.maxTokens, { signal }));
  const isWhole = part.kind === "whole";
  const flipped = isWhole
    ? ![answer.text, settled.generation?.text ?? answer.text].some((text) => sameWording(text, reply.value))
    : !sameMeaning(part.value, reply.value, menuOf(part));

  const measured = new Map([...companions.keys()].map((index, i) => [index, first.companions[i]]));
  const { id, device, precision, notes } = model.info;
  const alternativeSource = alternative?.source ?? null;
  return {
    settled,
    setup,
    report: {
      format: REPORT_FORMAT,
      model: { id, device, precision },
      mode,
      screen: request.screen ?? "exact",
      spans: rule,
      ...(!hasInternals(setup) && { perturbation: "deletion" }),
      ...(way && { server: { way, noise } }),
      ...named,
      parts: named.parts.map((one, i) =>
        i === chosen
          ? { ...one, margin: first.stage.margin, effects: found.measured }
          : { ...one, effects: measured.get(i) ?? null },
      ),
      alternativeSource,
      output: settled.generation?.text ?? null,
      ...(settled.guessed && { guessed: true }),
      stages: [
        {
          ...first.stage,
          spans: withEstimates(first.stage.spans, plan.screened ? plan.estimates : undefined),
          ...(plan.passages?.length && { passages: plan.passages }),
          ...(plan.sentences && { sentences: plan.sentences.toSorted((a, b) => a.start - b.start) }),
        },
        { ...second.stage, answer: reply.answer, ...(!isWhole && { value: reply.value }) },
      ],
      removed: { start: culprit.start, end: culprit.end, text: culprit.text },
      flipped,
      detector: null,
      warnings: [...warningsOf(setup, settled, asked), ...notes],
      timing: {
        loadMs: 0,
        generateMs: Math.round(generateMs),
        inspectMs: Math.round(performance.now() - started - generateMs),
      },
    },
    measurements: {
      stages: [first.measurements, second.measurements],
      states: first.states,
      width: hasInternals(setup) ? setup.model.hiddenSize : 0,
      alternativeSource,
      guessed: settled.guessed,
      flipped,
      ...(!isWhole && { part: part.kind }),
      ...(rule === "sentences" && { spans: rule }),
    },
  };
}

/** A label's own name always supports it, which tells nobody anything. Nor does what stands between two labels. */
function withoutLabels(prompt: Prompt, { labels }: SettledAnswer): Prompt {
  const holes = labels.map((label, i) => {
    const next = labels.at(i + 1)?.start ?? 0;
    return next > label.end && /^\W*(?:and|or)?\W*$/.test(prompt.text.slice(label.end, next))
      ? { ...label, end: next }
      : label;
  });
  const narrowed = { ...prompt, focus: without(prompt.focus, holes) };
  return holes.length > 0 && spans(narrowed).length > 0 ? narrowed : prompt;
}

export function reportedPart({ part, alternative, margin = 0 }: SettledAnswer["contests"][number]): ReportedPart {
  const { kind, name, start, end, closer } = part;
  const against = alternative ? { alternative: alternative.value, closer } : { alternative: null, closer: null };
  return { kind, name, start, end, ...against, margin, effects: null, probability: null };
}

/** An estimate has a field of its own, and stands only where there is no measurement. */
function withEstimates(all: readonly Span[], estimates?: readonly number[]): Span[] {
  return all.map((span, i) => (span.effect === null && estimates?.[i] ? { ...span, estimate: estimates[i] } : span));
}
