import { readFileSync } from "node:fs";
import { join } from "node:path";

/** Each kind's set, and about how many words its prompts have. */
const KINDS = { routing: ["intents-json", 35], passage: ["squad-open", 84], sources: ["quotes-long", 316] };

/** It is run first, so that nothing is left to load when the timing starts. */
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

/** A row's messages. Unless a reply in JSON is begun for it, a small model copies the passages instead. */
export function messagesOf({ prompt, messages }) {
  return messages ? [...messages, { role: "assistant", content: '{"answer": "' }] : [{ role: "user", content: prompt }];
}

/** The same with other passages of SQuAD, put before and after its own in turn, until it has this many words. */
export function lengthened(folder, row, words) {
  const passages = new Set(
    rowsOf(folder, "squad-open").map(({ prompt }) => longestLine(prompt).replace("Context: ", "")),
  );
  const messages = messagesOf(row);
  const user = messages.findLastIndex(({ role }) => role === "user");
  const lines = messages[user].content.split("\n");
  const [filler, first] = [[...passages], lines.join().length];
  const isPassage = (line) => /^(\[\d+\]|Context:)/.test(line);
  for (let i = 0; lines.join(" ").split(/\s+/).length < words; i++)
    lines.splice(
      i % 2 ? lines.findIndex(isPassage) : lines.findLastIndex(isPassage) + 1,
      0,
      `[${i + 6}] ${filler[(first + i) % filler.length]}`,
    );
  return messages.with(user, { role: "user", content: lines.join("\n") });
}

function longestLine(text) {
  return text.split("\n").reduce((a, b) => (b.length > a.length ? b : a));
}
