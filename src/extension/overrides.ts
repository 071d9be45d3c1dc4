import type { Question } from "../method/question";
import type { Overrides } from "./protocol";
import { isOpenMode } from "./settings";

export const NO_OVERRIDES: Overrides = { answer: "", alternative: "" };

export function expectedOf({ expected = "" }: Overrides): string[] | undefined {
  return expected.trim() ? [expected.trim()] : undefined;
}

export function withOverrides(question: Question, overrides: Overrides): Question {
  const { answer, alternative, part, diagnose, cues = "", probe = "" } = overrides;
  const candidates = alternative.trim() ? [alternative] : undefined;
  return {
    ...question,
    answer: answer.trim() || undefined,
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
