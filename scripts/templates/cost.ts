import { rmSync } from "node:fs";
import { join } from "node:path";
import { questionOf } from "../../src/batch/cases/case";
import { RUN_FILES, WHOLE } from "../../src/batch/runs/manifest";
import { ablate } from "../../src/batch/templates/ablate";
import { templateCases } from "../../src/batch/templates/labelled";
import { judgeOf } from "../../src/detector/judge";
import { examine } from "../../src/service/examine";
import { storedRows } from "../resume";
import { TASKS, type Bench, type Task } from "./bench";

const CASES = 12;
/** Each makes its task's template one of ten instructions. */
const MORE = new Map<Task, readonly string[]>([
  [
    TASKS.slots,
    [
      "Customers write in many styles.",
      "Read the whole request first.",
      "Keep spelling mistakes.",
      "Do not answer the customer.",
      "Fill in every key.",
      "Never invent a value.",
      "Add no other keys.",
      "Be brief.",
    ],
  ],
  [
    TASKS.routing,
    [
      "Customers write in many styles.",
      "Read the whole message first.",
      "Ignore spelling mistakes.",
      "Do not answer the customer.",
      "Choose the closest intent.",
      "Never invent an intent.",
      "Be brief.",
    ],
  ],
]);

async function seconds(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

/** Ablating ten instructions, and inspecting each case, as multiples of only answering the same cases. */
export async function cost(bench: Bench): Promise<string[][]> {
  const rows = [
    ["Set", "Cases", "Replies that a deletion changes", "What `--ablate` adds", "The inspections of `eval`"],
  ];
  for (const [task, more] of MORE) rows.push(await costOf(bench, task, more));
  return rows;
}

async function costOf(bench: Bench, task: Task, more: readonly string[]): Promise<string[]> {
  const borrow = bench.borrow(task);
  const batch = await bench.batch(task, task.sentences.toSpliced(1, 0, ...more), 0, CASES);
  rmSync(join(bench.out, "cost"), { recursive: true, force: true });
  const trials = await bench.trials(task, "cost");
  await borrow(() => Promise.resolve());
  const answering = await seconds(async () => {
    for await (const { laidOut } of templateCases(batch))
      await borrow(async (model) => model.generate(await model.encodePrompt(laidOut), { maxTokens: 41 }, {}));
  });
  const ablating = await seconds(() => ablate(batch, { shard: WHOLE, ...trials, borrow }, {}));
  const inspecting = await seconds(async () => {
    for await (const one of templateCases(batch))
      await borrow((model) =>
        examine({ model, judge: judgeOf([]), screen: "auto", maxTokens: 42 }, questionOf(one.case)),
      );
  });
  const times = (time: number): string => `${(time / answering).toFixed(1)}×`;
  // Each trial is stored twice, and those of the template as it is come first.
  const answers = storedRows<{ answer: string }>(join(bench.out, "cost", RUN_FILES.trials)).filter(
    (_, i) => i % 2 === 0,
  );
  const changed = answers.slice(CASES).filter(({ answer }, i) => answer !== answers[i % CASES].answer);
  const share = `${changed.length} of ${answers.length - CASES}`;
  return [`\`${task.set}\``, String(CASES), share, times(ablating), times(inspecting)];
}
