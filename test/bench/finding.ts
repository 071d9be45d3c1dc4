// Precision and recall of finding prompts, on the model-labelled files of test/fixtures/finding.
// Tune on `development`, whose mistakes are listed. `held-out` only gives its figures.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { findPrompts } from "../../src/prompts/find";

const FOLDER = join(__dirname, "..", "fixtures", "finding");
const flat = (text) => text.replace(/\s+/g, " ");

/** A find is right if it holds a labelled snippet. A prompt is recalled if the finds hold all of its snippets. */
async function measureFinding(set) {
  const labels = JSON.parse(readFileSync(join(FOLDER, `${set}.json`), "utf8"));
  const tally = { files: 0, finds: 0, prompts: 0, falseFinds: [], missed: [] };
  for (const [name, labelled] of Object.entries(labels)) {
    const source = readFileSync(join(FOLDER, set, name), "utf8");
    const texts = new Map();
    for (const { start, end, messages, problem } of (await findPrompts(name, source)).prompts) {
      // A prompt that cannot be rendered, as one with an image cannot, is still found and gets its lens.
      const text = problem ? source.slice(start, end) : messages.map(({ content }) => content).join(" ");
      texts.set(start, `${texts.get(start) ?? ""} ${flat(text)}`);
    }
    const holds = (text) => (snippet) => text.includes(flat(snippet));
    const all = [...texts.values()].join("\n");
    tally.files++;
    tally.finds += texts.size;
    tally.prompts += labelled.length;
    tally.falseFinds.push(
      ...[...texts].filter(([, text]) => !labelled.flat().some(holds(text))).map((find) => `${name}:${find}`),
    );
    tally.missed.push(
      ...labelled.filter((snippets) => !snippets.every(holds(all))).map((snippets) => `${name}: ${snippets}`),
    );
  }
  return {
    ...tally,
    precision: 1 - tally.falseFinds.length / tally.finds,
    recall: 1 - tally.missed.length / tally.prompts,
  };
}

async function main(set) {
  const { files, finds, prompts, precision, recall, falseFinds, missed } = await measureFinding(set);
  const share = (value) => `${(100 * value).toFixed(1)}%`;
  console.log(
    `${set}, ${files} files: precision ${share(precision)} of ${finds} finds, recall ${share(recall)} of ${prompts} prompts`,
  );
  if (set === "development") console.log({ falseFinds, missed });
}

main(process.argv[2] ?? "held-out");
