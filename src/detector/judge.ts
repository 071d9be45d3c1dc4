import type { Judge } from "../method/judge";
import type { Measurements } from "../method/measurements";
import type { ModelInfo } from "../method/scorer";
import type { Mode, Verdict } from "../report/schema";
import type { PartKind, PromptKind } from "../report/vocabulary";
import { modeOf, type Detector } from "./detector";
import { blockValues, readsSpans, readsTextOnly } from "./features";
import { predict } from "./fit";

type Judged = Pick<ModelInfo, "id" | "fingerprint" | "isBase" | "server">;

const PART_NAMES: Readonly<Record<PartKind, string>> = {
  field: "JSON fields",
  tool: "tool calls",
  label: "labels in sentences",
  sentence: "sentences",
  range: "selected words",
  whole: "whole answers",
};

const PROMPT_NAMES: Readonly<Record<PromptKind, string>> = {
  context: "a context and a question",
  labels: "a list of labels",
  options: "options and no context",
  template: "a template and no list of labels",
  question: "a question alone",
  other: "no question, labels or input",
};

export function judgeOf(detectors: readonly Detector[]): Judge {
  return {
    needsSamples: detectors.some((detector) => reads(detector, "uncertainty")),
    needsAgreement: detectors.some((detector) => reads(detector, "agreement")),
    rulesFor(model, { part, prompt, mode }) {
      const detector = fitFor(forModel(detectors, model), part, prompt).find((one) => takes(one, mode));
      const { spans = "pairs", neutralize = "mean" } = detector ?? {};
      return detector && (readsSpans(detector) ? { spans, neutralize } : "any");
    },
    verdict: (model, measurements) => judge(detectors, model, measurements),
    verdictOnText: (measurements) => judgeText(detectors, measurements),
  };
}

/** The verdict of the detector of text alone that reads the most of what was measured. */
function judgeText(detectors: readonly Detector[], measurements: Measurements): Verdict | undefined {
  const detector = mostFirst(detectors.filter((one) => one.model === null && readsTextOnly(one))).find(({ blocks }) =>
    blocks.every(({ name, weights }) => weights.length === blockValues(name, measurements).length),
  );
  return detector && { detector: { probability: predict(detector, measurements).probability, kind: "generic" } };
}

/** The verdict of the model's own detector, else of a generic one, else the reason why there is none. */
export function judge(detectors: readonly Detector[], model: Judged, measurements: Measurements): Verdict {
  const mode = modeOf(measurements);
  const { part = "whole", spans = "pairs", signals } = measurements;
  const none = (reason: string): Verdict => ({ detector: null, noDetector: reason });
  const usable = forModel(detectors, model);
  if (usable.length === 0) return none(whyNotFor(detectors, model));

  const suitable = fitFor(usable, part, signals?.prompt);
  if (suitable.length === 0) {
    const isScoped = signals && usable.some(({ scope }) => scope);
    return none(
      isScoped
        ? `No detector was shown to beat chance on this kind of case: ${PART_NAMES[part]}, where the prompt has ${PROMPT_NAMES[signals.prompt]}.`
        : `No detector was fitted on ${PART_NAMES[part]}, so any number would be a guess.`,
    );
  }
  const objections = suitable.map((detector): string | undefined => {
    if ((reads(detector, "evidence") && !signals?.support) || (reads(detector, "reading") && !signals?.reading))
      return "On this kind of prompt the detector needs the evidence check, which was not run or cannot answer this question.";
    if (reads(detector, "agreement") && signals?.agreement === undefined)
      return "The detector compares sampled replies, and this reply is too long for that.";
    if (!takes(detector, mode))
      return `The detector was fitted in ${detector.mode} mode, and this prompt was measured in ${mode} mode.`;
    if (reads(detector, "signals") && (!signals || (signals.listed && signals.given.length < 2)))
      return "The detector compares the listed values, and this prompt was measured against none.";
    if (readsSpans(detector) && (detector.spans ?? "pairs") !== spans)
      return `The detector was fitted with spans by ${detector.spans ?? "pairs"}, and this prompt was measured by ${spans}.`;
    if (readsSpans(detector) && detector.neutralize !== measurements.neutralize)
      return `The detector was fitted with --neutralize ${detector.neutralize ?? "mean"}, and this prompt was measured otherwise.`;
    if (detector.blocks.some(({ name, weights }) => weights.length !== blockValues(name, measurements).length))
      return "The detector is damaged: its weights do not match its features. Train it again.";
    return undefined;
  });
  const detector = suitable.find((_, i) => objections[i] === undefined);
  if (!detector) return none(objections.at(-1) ?? "");
  const { probability } = predict(detector, measurements);
  return { detector: { probability, kind: detector.model ? "model" : "generic" } };
}

export function reads({ blocks }: Pick<Detector, "blocks">, block: string): boolean {
  return blocks.some(({ name }) => name === block);
}

function takes(detector: Detector, mode: Mode): boolean {
  return detector.mode === "any" || detector.mode === mode;
}

/** Where a model's own detectors of signals were not shown to work, a generic one is no better. */
export function forModel(
  detectors: readonly Detector[],
  { fingerprint, isBase, server }: Omit<Judged, "id">,
): Detector[] {
  const own = detectors.filter(({ model }) => model?.fingerprint === fingerprint);
  const generic = detectors.filter((one) => one.model === null && !readsTextOnly(one) && !(one.scope && isBase));
  const needsGeneric = !server && !own.some((detector) => reads(detector, "signals"));
  return [...mostFirst(own), ...(needsGeneric ? mostFirst(generic) : [])];
}

function mostFirst(detectors: readonly Detector[]): Detector[] {
  return detectors.toSorted((a, b) => b.recipe.features - a.recipe.features);
}

function fitFor(detectors: readonly Detector[], part: PartKind, prompt?: PromptKind): Detector[] {
  return detectors.filter(({ scope, parts = ["whole"] }) =>
    scope ? scope.some((shown) => shown.part === part && shown.prompt === prompt) : parts.includes(part),
  );
}

function whyNotFor(detectors: readonly Detector[], { id, server }: Judged): string {
  const remedy = "Train one on a labelled batch of this model.";
  if (server) return `Through a server, only a short answer or a value gets a number. ${remedy}`;
  if (detectors.some(({ model }) => model === null))
    return `${id} only continues text, and no detector was shown to work on such a model. ${remedy}`;
  const other = detectors[0]?.model?.id;
  const fitted = other === id ? `other weights of ${other}` : other;
  return `${other ? `The detector was fitted on ${fitted}` : "There is no detector"}, so it cannot judge ${id}. ${remedy}`;
}
