import { readFileSync } from "node:fs";
import { join } from "node:path";

/** Each kind's set, and about how many words its prompts have. */
const KINDS = { routing: ["intents-json", 35], passage: ["squad-open", 84], sources: ["quotes-long", 316] };

/** Long enough to need a gradient, so that nothing is left to load when the timing starts. */
export const WARM_UP = [
  { role: "user", content: `${"Ann took the keys from the old grey desk. ".repeat(5)}Who has them?` },
];

export function rowsOf(folder, set) {
  if (!folder) throw new Error("Give the folder of case files.");
  return readFileSync(join(folder, `${set}.jsonl`), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

/** The first prompts of each kind that are within a tenth of its length. */
export function chatPrompts(folder, each) {
  return Object.entries(KINDS).flatMap(([kind, [set, words]]) =>
    rowsOf(folder, set)
      .map(({ prompt, messages = [{ role: "user", content: prompt }] }) => ({ kind, messages }))
      .filter(
        ({ messages }) =>
          Math.abs(messages.flatMap(({ content }) => content.split(/\s+/)).length - words) <= words / 10,
      )
      .slice(0, each),
  );
}
