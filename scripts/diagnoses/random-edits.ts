import { hashOf, seeded, shuffled } from "../../src/base/random";
import { changeText, textAt } from "../../src/base/range";
import { deletion } from "../../src/request/deletion";
import type { InspectedPrompt } from "../../src/method/inspected-prompt";
import type { Prompt } from "../../src/request/prompt";
import { allows, tryEdit } from "../../src/causes/repairs/trial";
import { words } from "../../src/request/words";
import type { Edit, Repairs } from "../../src/report/findings";

const LONGEST_RUN = 6;

/** Whether chance does what the search does, with as many edits and under the same rules. */
export async function repairsAtRandom(
  inspected: InspectedPrompt,
  { before, rival, tried }: Repairs,
  expected: readonly string[],
): Promise<boolean> {
  const goal = { answer: before.answer, rival: rival ?? undefined, expected };
  const seen = new Set<string>();
  for (const edit of shuffled(blindEdits(inspected.prompt), seeded(hashOf(inspected.prompt.text)))) {
    if (seen.size === tried) break;
    const text = changeText(inspected.prompt.text, edit.changes);
    if (seen.has(text) || !allows(inspected, goal, edit)) continue;
    seen.add(text);
    if ((await tryEdit(inspected, goal, edit, {})).worked) return true;
  }
  return false;
}

/** Every short run of the focus's words, deleted or said again at the focus's end. */
function blindEdits(prompt: Prompt): Edit[] {
  return prompt.focus.flatMap((part) => {
    const all = words(prompt.text, part);
    const runs = all.flatMap(({ start }, i) => all.slice(i, i + LONGEST_RUN).map(({ end }) => ({ start, end })));
    return runs.flatMap((run): Edit[] => {
      const text = textAt(prompt.text, run);
      return [
        { steps: [{ action: "delete", text }], changes: [deletion(prompt, run)] },
        { steps: [{ action: "repeat", text }], changes: [{ start: part.end, end: part.end, text: ` ${text}.` }] },
      ];
    });
  });
}
