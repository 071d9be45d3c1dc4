import { InputError } from "../errors";
import { namedCandidate, normalize } from "./answers";
import { encodeCandidate, selectCandidates, type CandidateRequest, type Selection } from "./candidates";
import { deleteSpan } from "./deletion";
import type { EncodedPrompt, LanguageModel, Task } from "./language-model";
import { effects, type Measurements } from "./measurements";
import { listedOptions } from "./options";
import { textAt, type Prompt } from "./prompt";
import { REPORT_FORMAT, type Report, type Sketch, type Span } from "./report";
import { subjectOf } from "./screening/schedule";
import { scheduleFirst, scheduleSecond, type ScreeningRequest } from "./screening/screener";
import { requireWords } from "./spans";
import { measureStage } from "./stage";

export type InspectionRequest = CandidateRequest & ScreeningRequest;

export interface InspectionTask extends Task {
  /** The first stage while it is measured. Asking for this adds a gradient pass where screening needs none. */
  readonly onSketch?: (sketch: Sketch) => void;
}

export interface Inspection {
  /** With no verdict: a detector adds that from the measurements. */
  readonly report: Report;
  readonly measurements: Measurements;
}

/** Measures the spans, deletes the strongest, and measures again with the same candidates. */
export async function inspect(
  model: LanguageModel,
  prompt: Prompt,
  request: InspectionRequest,
  { signal, onProgress, onOutput, onSketch }: InspectionTask = {},
): Promise<Inspection> {
  requireWords(prompt);
  const started = performance.now();
  let generateMs = 0;
  async function generating<T>(work: () => Promise<T>): Promise<T> {
    const before = performance.now();
    const result = await work();
    generateMs += performance.now() - before;
    return result;
  }
  const half = (index: number): Task => ({ signal, onProgress: (share) => onProgress?.((index + share) / 2) });

  const encoded = await model.encodePrompt(prompt);
  const options = listedOptions(prompt)?.options ?? [];
  const selection = await generating(() => selectCandidates(model, encoded, options, request, { signal, onOutput }));
  const { answer, alternative } = selection;
  const candidates = alternative ? [answer, alternative] : [answer];
  const named = { answer: answer.text, alternative: alternative?.text ?? null };
  const subject = subjectOf({ model, prompt, encoded, candidates });
  const plan = await scheduleFirst(subject, { ...request, watched: onSketch !== undefined }, { signal });
  const sketch = ({ text, spans }: Sketch["stage"]): void =>
    onSketch?.({ ...named, stage: { text, spans: withEstimates(spans, plan.estimates) } });
  sketch({
    text: prompt.text,
    spans: subject.spans.map((span) => ({ ...span, text: textAt(prompt.text, span), effect: null })),
  });
  const first = await measureStage(subject, plan.schedule, { ...half(0), onRound: sketch });
  sketch(first.stage);

  const [removed = Infinity] = first.measurements.kept;
  const culprit = first.stage.spans.at(removed);
  if (!culprit) throw new InputError("None of the words in the focus reach this model. Choose another focus.");
  const shortened = deleteSpan(prompt, culprit);
  const again = { prompt: shortened, encoded: await model.encodePrompt(shortened) };
  const reencoded = await Promise.all(candidates.map(({ text }) => encodeCandidate(model, again.encoded, text)));
  const rest = subjectOf({ model, ...again, candidates: reencoded });
  const found = { ...plan, measured: effects(first.measurements), removed };
  const second = await measureStage(rest, await scheduleSecond(rest, request, found, { signal }), half(1));

  const { text: output } = await generating(() => model.generate(again.encoded, request.maxTokens, { signal }));
  const secondAnswer = namedCandidate(output, selection.choices, options) ?? output;
  const flipped = ![answer.text, selection.generation?.text ?? answer.text].some(
    (text) => normalize(text) === normalize(secondAnswer),
  );

  const { id, device, precision, width, notes } = model.info;
  const alternativeSource = alternative?.source ?? null;
  return {
    report: {
      format: REPORT_FORMAT,
      model: { id, device, precision },
      mode: alternative ? "paired" : "open",
      screen: request.screen ?? "exact",
      ...named,
      alternativeSource,
      output: selection.generation?.text ?? null,
      stages: [
        { ...first.stage, spans: withEstimates(first.stage.spans, plan.screened ? plan.estimates : undefined) },
        { ...second.stage, answer: secondAnswer },
      ],
      removed: { start: culprit.start, end: culprit.end, text: culprit.text },
      flipped,
      detector: null,
      warnings: [...warnings(encoded, selection, request), ...notes],
      timing: {
        loadMs: 0,
        generateMs: Math.round(generateMs),
        inspectMs: Math.round(performance.now() - started - generateMs),
      },
    },
    measurements: {
      stages: [first.measurements, second.measurements],
      states: first.states,
      width,
      alternativeSource,
      guessed: selection.guessed,
      flipped,
    },
  };
}

/** An estimate has a field of its own, and stands only where there is no measurement. */
function withEstimates(spans: readonly Span[], estimates?: readonly number[]): Span[] {
  return spans.map((span, i) => (span.effect === null && estimates?.[i] ? { ...span, estimate: estimates[i] } : span));
}

function warnings(prompt: EncodedPrompt, selection: Selection, { open, maxTokens }: CandidateRequest): string[] {
  const { answer, alternative, generation, guessed } = selection;
  const unrepresented = (pieces: readonly string[] = [], where: string): string | false => {
    const listed = [...new Set(pieces)].map((piece) => `"${piece}"`);
    const shown = listed.slice(0, 5).join(", ") + (listed.length > 5 ? ` and ${listed.length - 5} more` : "");
    return listed.length > 0 && `The tokenizer cannot represent ${shown} in ${where}; the model sees an unknown token.`;
  };
  return [
    unrepresented(prompt.unknown, "the prompt"),
    unrepresented(answer.unknown, "the answer"),
    unrepresented(alternative?.unknown, "the alternative"),
    generation?.cut && `The model's output was cut at the limit of ${maxTokens} tokens or at the end of its context.`,
    guessed &&
      `The model's output "${generation?.text}" names no candidate, so the likeliest one stands as the answer.`,
    !open && !alternative && "No output that differs from the answer was found, so this is measured in open mode.",
  ].filter((warning) => typeof warning === "string");
}
