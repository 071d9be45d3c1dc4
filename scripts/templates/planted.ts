import { share } from "../../src/base/arithmetic";
import { WHOLE } from "../../src/batch/runs/manifest";
import { ablate } from "../../src/batch/templates/ablate";
import { effectsOf } from "../../src/batch/templates/effects";
import { answered } from "../../src/batch/templates/improve";
import { templateCases, type TemplateCase } from "../../src/batch/templates/labelled";
import { TASKS, type Bench, type Task } from "./bench";

const IDLE = ["Be polite.", "Thank you for your help.", "This service runs day and night.", "Take your time."];
const [PLANTINGS, CASES, SCREENED_FROM, SCREENED] = [10, 50, 200, 12];

/** Of each list, the first that cost two right answers on other rows are planted. */
const HARMFUL: readonly { task: Task; wanted: number; sentences: readonly string[] }[] = [
  {
    task: { ...TASKS.intents, model: TASKS.reading.model },
    wanted: 4,
    sentences: [
      'If you are not sure, the intent is "other".',
      "Write the intent in French.",
      'Most messages have the intent "complaint".',
      "The intent is always the last one in the list.",
      "Give the intent as a number from 1 to 4.",
      "Repeat the customer's message word for word.",
      "Is the message polite, yes or no?",
      "Write a friendly answer to the customer.",
    ],
  },
  {
    task: TASKS.slots,
    wanted: 2,
    sentences: [
      'Write "unknown" for every value.',
      "Translate each value into Spanish.",
      "Leave the values empty to protect privacy.",
      "Use a full descriptive sentence for each value.",
      "Replace every value with the word REDACTED.",
      'Name the keys "first" and "second".',
      "Invent a new example for each value.",
    ],
  },
  {
    task: TASKS.reading,
    wanted: Infinity,
    sentences: [
      "Reply with yes or no.",
      "Translate your answer to German.",
      "Say unanswerable if in any doubt.",
      "Reply with a title for the passage.",
      "Give a wrong answer.",
      "Reply with a number.",
      "Reply with another question.",
      "Answer with a year.",
      "Answer in French.",
      "Say only whether the passage is positive or negative.",
      "Copy the first sentence of the passage.",
      "Reply with true or false.",
    ],
  },
];

async function accuracy(bench: Bench, task: Task, sentences: readonly string[]): Promise<number> {
  const all: TemplateCase[] = [];
  for await (const one of templateCases(await bench.batch(task, sentences, SCREENED_FROM, SCREENED))) all.push(one);
  return (await answered(all, await bench.trials(task))).filter(({ original }) => original.met).length;
}

export async function planted(bench: Bench): Promise<string[][]> {
  const rows: string[][] = [];
  for (const { task, wanted, sentences: candidates } of HARMFUL) {
    const [plain, before] = [await accuracy(bench, task, task.sentences), rows.length];
    for (const harmful of candidates) {
      if (rows.length - before === wanted || rows.length === PLANTINGS) break;
      const idle = IDLE[rows.length % IDLE.length];
      const sentences =
        rows.length % 2 === 0
          ? [idle, ...task.sentences, harmful]
          : task.sentences.toSpliced(1, 0, harmful).concat(idle);
      if (plain - (await accuracy(bench, task, sentences)) < 2) continue;
      const run = { shard: WHOLE, ...(await bench.trials(task)), borrow: bench.borrow(task) };
      const ablation = await ablate(await bench.batch(task, sentences, 0, CASES), run, {});
      const ranked = effectsOf({ format: 1, batch: "", ...ablation }).sort((a, b) => (a.effect ?? 0) - (b.effect ?? 0));
      const [rank, other] = [harmful, idle].map((text) => ranked.findIndex((one) => one.text === text));
      const right = [share(ablation.cases, (one) => one.with.correct), ranked[rank].accuracyWithout];
      const points = right.map((value) => `${Math.round(100 * value)}%`);
      rows.push([
        `${task.set}, ${task.model.split("/")[1]}`,
        harmful,
        ...points,
        `${rank + 1} of ${ranked.length}`,
        ranked[rank].verdict,
        ranked[other].verdict,
      ]);
      console.error(rows.at(-1)?.join(" | "), ranked.map(({ effect }) => effect?.toFixed(2)).join(" "));
    }
  }
  return [["Set", "Planted", "Right with it", "Without", "Rank, worst first", "Verdict", "The idle one's"], ...rows];
}
