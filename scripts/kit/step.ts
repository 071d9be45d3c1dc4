// One step of the GPU kit, in a process of its own. It prints each row of its table as a line of JSON.
import { join } from "node:path";
import { messageOf } from "../../src/base/errors";
import type { Checkpoint } from "../../src/checkpoints/checkpoint";
import { judgeOf } from "../../src/detector/judge";
import { loadModel } from "../../src/engine/load";
import type { Model } from "../../src/engine/model";
import { gpuProviders } from "../../src/engine/runtime/gpu";
import type { Report } from "../../src/report/schema";
import { makePrompt } from "../../src/request/prompt";
import { examine, type Examiner } from "../../src/service/examine";
import { requireCheckpoint } from "../../src/service/models/model-slot";
import { randomCheckpoint, type ShapeName } from "./shapes";

const QUESTION = "Which river flows through the old city?";
const SENTENCES = ["The river is in the old city.", "The painter is in Rome now.", "It opens late in the day."];
const print = (row: unknown): void => console.log(JSON.stringify(row));

function storyOf(sentences: number, title = ""): string {
  return [title, ...Array.from({ length: sentences }, (_, i) => SENTENCES[i % SENTENCES.length]), QUESTION].join(" ");
}

async function inspected(model: Model, prompt: string, how: Partial<Examiner>): Promise<Report> {
  const examiner = { model, judge: judgeOf([]), maxTokens: 1, ...how };
  return (await examine(examiner, { prompt, answer: "the Seine", candidates: ["Danube"] })).report;
}

async function providers(): Promise<void> {
  for (const { device, state, reason = "" } of await gpuProviders()) print({ device, state, reason });
}

/** Small packs make a deletion go through the cache, as it does in a long prompt. */
async function effectsOn(checkpoint: Checkpoint, device: "cpu" | "gpu"): Promise<number[]> {
  const model = await loadModel(checkpoint, { id: "tiny", device, packRows: 24 });
  const effects: number[] = [];
  for (const neutralize of ["delete", "mean"] as const) {
    const { stages } = await inspected(model, storyOf(1), { screen: "exact", neutralize });
    effects.push(...stages[0].spans.map(({ effect }) => effect ?? 0));
  }
  await model.release();
  return effects;
}

async function families(paths: readonly string[]): Promise<void> {
  for (const path of paths) {
    try {
      const checkpoint = await requireCheckpoint(join(__dirname, path));
      const [own, reference] = [await effectsOn(checkpoint, "gpu"), await effectsOn(checkpoint, "cpu")];
      print({ path, gap: Math.max(...own.map((effect, i) => Math.abs(effect - reference[i]))) });
    } catch (error) {
      print({ path, error: messageOf(error) });
    }
  }
}

async function timed<T>(work: () => Promise<T>): Promise<[result: T, seconds: number]> {
  const started = performance.now();
  return [await work(), (performance.now() - started) / 1000];
}

async function speed([name, folder, ...lengths]: readonly string[]): Promise<void> {
  const base = await requireCheckpoint(join(__dirname, "checkpoints", "llama"));
  const checkpoint = randomCheckpoint(base, name as ShapeName, join(folder, "weights.bin"));
  const [model, load] = await timed(() => loadModel(checkpoint, { id: name, device: "gpu", precision: "fp32" }));
  const perSentence = (await model.countTokens(SENTENCES.join(" "))) / SENTENCES.length;
  // A GPU compiles its programs in the first runs.
  await inspected(model, QUESTION, { screen: "auto" });
  for (const tokens of lengths.map(Number)) {
    // Each prompt has a title of its own, so that none finds itself in the cache.
    const story = (title: string): string => storyOf(Math.round(tokens / perSentence), `${tokens} ${title}.`);
    const encoded = await model.encodePrompt(makePrompt(story("Pass")));
    const [, pass] = await timed(() => model.score(encoded, [{ ids: [1] }], {}));
    const [, inspection] = await timed(() => inspected(model, story("Inspection"), { screen: "auto" }));
    print({ device: model.info.device, load, tokens: encoded.ids.length, pass, inspection });
  }
}

const STEPS: Record<string, (given: readonly string[]) => Promise<void>> = { providers, families, speed };
STEPS[process.argv[2]](process.argv.slice(3)).catch((error: unknown) => {
  console.error(messageOf(error));
  process.exit(1);
});
