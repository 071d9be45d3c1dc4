import { sameMeaning } from "../answers/grading/grade";
import { sameWording } from "../answers/grading/terms";
import type { Report } from "../report/schema";
import { REPORT_FORMAT } from "../report/vocabulary";
import { answerFields, withEstimates, type FirstStage } from "./first-stage";
import type { Measurements } from "./measurements";
import { menuOf } from "./parts/placed";
import type { AnswerRequest, SettledAnswer } from "./parts/settle";
import type { ScreeningRequest } from "./schedule";
import type { MeasuredStage } from "./stage";
import { warningsOf } from "./warnings";

interface Steps {
  readonly asked: AnswerRequest & ScreeningRequest;
  readonly settled: SettledAnswer;
  readonly first: FirstStage;
  readonly second: MeasuredStage;
  /** What the model says once the strongest span is deleted, and what that has in the chosen part's place. */
  readonly reply: { readonly answer: string; readonly value: string };
}

/** What the steps of an inspection found: as a report for people, and as measurements for a detector. */
export function writeUp(
  { asked, settled, first, second, reply }: Steps,
  { generateMs, inspectMs }: { generateMs: number; inspectMs: number },
): { report: Report; measurements: Measurements } {
  const { answer, contests, chosen, generation, guessed } = settled;
  const { part, alternative } = contests[chosen];
  const { setup, stage, sentences, estimated } = first;
  const { id, device, precision, notes } = setup.model.info;
  const { width, ...how } = setup.measurer.describe(setup);
  const { start, end, text } = stage.spans[first.measurements.kept[0]];
  const [isWhole, alternativeSource] = [part.kind === "whole", alternative?.source ?? null];
  const flipped = isWhole
    ? ![answer.text, generation?.text ?? answer.text].some((own) => sameWording(own, reply.value))
    : !sameMeaning(part.value, reply.value, menuOf(part));
  const named = answerFields(settled);
  return {
    report: {
      format: REPORT_FORMAT,
      model: { id, device, precision },
      mode: alternative ? "paired" : "open",
      screen: asked.screen ?? "exact",
      spans: setup.prompt.spans,
      ...how,
      ...named,
      parts: named.parts.map((one, i) =>
        i === chosen
          ? { ...one, margin: stage.margin, effects: first.measured }
          : { ...one, effects: first.others.get(i) ?? null },
      ),
      alternativeSource,
      output: generation?.text ?? null,
      ...(guessed && { guessed }),
      stages: [
        {
          ...stage,
          spans: withEstimates(stage.spans, first.screened ? first.estimates : undefined),
          ...(sentences && { sentences }),
          ...(estimated?.length && { estimated }),
        },
        { ...second.stage, answer: reply.answer, ...(!isWhole && { value: reply.value }) },
      ],
      removed: { start, end, text },
      flipped,
      detector: null,
      warnings: [...warningsOf(setup, settled, asked), ...notes],
      timing: { loadMs: 0, generateMs: Math.round(generateMs), inspectMs: Math.round(inspectMs) },
    },
    measurements: {
      stages: [first.measurements, second.measurements],
      states: first.states,
      width,
      alternativeSource,
      guessed,
      flipped,
      ...(!isWhole && { part: part.kind }),
      ...(setup.prompt.spans === "sentences" && { spans: "sentences" }),
      ...(how.perturbation && !how.server && { neutralize: "delete" }),
    },
  };
}
