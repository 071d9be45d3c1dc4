import { hashOf, seeded, shuffled } from "../../src/base/random";
import { textAt, type Change } from "../../src/base/range";
import { isFair } from "../../src/causes/repairs/rules";
import { replierOf } from "../../src/causes/replier";
import { runTrial, unusable, type Trial } from "../../src/causes/trial";
import { isRight, type InspectedPrompt } from "../../src/method/inspected-prompt";
import { valueIn } from "../../src/method/parts/replies";
import type { Repairs } from "../../src/report/findings";
import { deletion } from "../../src/request/deletion";
import { changePrompt } from "../../src/request/edits";
import type { Prompt } from "../../src/request/prompt";
import { words } from "../../src/request/words";

const LONGEST_RUN = 6;

/** Whether chance does what the search does, with as many edits and under the same rules. */
export async function repairsAtRandom(
  inspected: InspectedPrompt,
  { rival, tried }: Repairs,
  expected: readonly string[],
): Promise<boolean> {
  const { prompt, part, choices, maxTokens } = inspected;
  const model = replierOf((work) => work(inspected.model), {});
  const judge: Trial["judge"] = ({ text }) => ({ met: isRight(inspected, valueIn(part, text), expected) });
  const seen = new Set<string>();
  for (const edit of shuffled(blindEdits(prompt), seeded(hashOf(prompt.text)))) {
    if (seen.size === tried) break;
    const edited = changePrompt(prompt, [edit]);
    if (seen.has(edited.text) || !isFair(prompt, edited, { wanted: [...expected, rival ?? []].flat(), choices }))
      continue;
    seen.add(edited.text);
    if ((await runTrial(model, { prompt: edited, maxTokens, judge }).catch(unusable))?.met) return true;
  }
  return false;
}

/** Every short run of the focus's words, deleted or said again at the focus's end. */
function blindEdits(prompt: Prompt): Change[] {
  return prompt.focus.flatMap((part) => {
    const all = words(prompt.text, part);
    const runs = all.flatMap(({ start }, i) => all.slice(i, i + LONGEST_RUN).map(({ end }) => ({ start, end })));
    return runs.flatMap((run) => [
      deletion(prompt, run),
      { start: part.end, end: part.end, text: ` ${textAt(prompt.text, run)}.` },
    ]);
  });
}
