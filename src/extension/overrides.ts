import type { Question } from "../method/question";
import { expectedOf, type Overrides } from "./protocol";
import { isOpenMode } from "./settings";

export function withOverrides(question: Question, overrides: Overrides): Question {
  const { answer, alternative, part, diagnose, cues = "", probe = "" } = overrides;
  const candidates = alternative.trim() ? [alternative] : question.candidates;
  return {
    ...question,
    answer: answer.trim() ? answer : undefined,
    candidates,
    part,
    orAnyPart: true,
    ...(expectedOf(overrides) && { expected: expectedOf(overrides), match: undefined }),
    open: isOpenMode() && !candidates,
    diagnosis: diagnose
      ? { cues: cues.split(";").filter((cue) => cue.trim()), probe: probe.trim() || undefined }
      : undefined,
  };
}
