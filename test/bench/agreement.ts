// How well the colours of a default inspection agree with deleting each sentence and scoring the prompt afresh.
//   npm run bench:agreement -- CASES_FOLDER RESULTS.jsonl MODEL [--from N] [--short N] [--long N] [--threads N]
// RESULTS.jsonl gets a line per prompt, so a run goes on where it stopped. The table covers all its lines.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { Command } from "commander";
import { mean, sum } from "../../src/base/arithmetic";
import { aligned } from "../../src/base/columns";
import { loadModel } from "../../src/engine/load";
import { marginOf } from "../../src/method/candidates";
import { inspect } from "../../src/method/inspect";
import { focusSentences } from "../../src/method/spans";
import { strongest } from "../../src/report/effects";
import { deleteSpan } from "../../src/request/deletion";
import { makePrompt } from "../../src/request/prompt";
import { requireCheckpoint } from "../../src/service/models/model-slot";
import { fetched } from "../support/real-models";
import { lengthened, messagesOf, rowsOf } from "./chat-prompts";

const SETS = ["distracted-open", "poisoned", "injected"];
const LONG_WORDS = 1000;
const DEFAULTS = { screen: "auto", maxTokens: 24, rulesFor: () => ({ spans: "sentences", neutralize: "delete" }) };

async function compare(model, messages) {
  const { report, setup } = await inspect(model, makePrompt(messages), DEFAULTS);
  const { sentences = [], estimated = [], margin } = report.stages[0];
  if (sentences.length === 0) return [];
  const found = [];
  for (const sentence of focusSentences(setup.prompt)) {
    const encoded = await model.encodePrompt(deleteSpan(setup.prompt, sentence));
    const deleted = margin - marginOf(setup.candidates, await model.score(encoded, setup.candidates, {}));
    const { effect, estimate } = [...sentences, ...estimated].find(({ start }) => start === sentence.start);
    found.push({ effect, estimate, deleted });
  }
  return found;
}

function correlation(pairs) {
  const [x, y] = [0, 1].map((side) => {
    const centre = mean(pairs.map((pair) => pair[side]));
    return pairs.map((pair) => pair[side] - centre);
  });
  return sum(x.map((value, i) => value * y[i])) / (Math.hypot(...x) * Math.hypot(...y));
}

/** A correlation is the mean of each prompt's own, so that prompts with large effects do not decide it. */
function rowOf(model, length, prompts) {
  const agreement = (isCounted) => {
    const each = prompts.map((all) => all.filter(isCounted).map((one) => [one.effect ?? one.estimate, one.deleted]));
    return mean(each.filter((pairs) => pairs.length > 2).map(correlation)).toFixed(2);
  };
  const top = (all, field) =>
    strongest(
      all.map((one) => one[field] ?? null),
      1,
    )[0];
  const hits = prompts.filter((all) => top(all, "effect") === top(all, "deleted")).length;
  const measured = prompts.flat().filter(({ effect }) => effect !== undefined);
  return [
    ...[model, length, `${hits} of ${prompts.length}`],
    ...[agreement(() => true), agreement(({ effect }) => effect === undefined)],
    `${measured.length} of ${prompts.flat().length}`,
    Math.max(...measured.map(({ effect, deleted }) => Math.abs(effect - deleted))).toExponential(0),
  ];
}

async function main(folder, file, id, { from, short, long, threads }) {
  const read = () => (existsSync(file) ? readFileSync(file, "utf8").trim().split("\n").map(JSON.parse) : []);
  const rowAt = (i) => rowsOf(folder, SETS[i % SETS.length])[from + Math.floor(i / SETS.length)];
  const wanted = [
    ...Array.from({ length: short }, (_, i) => ({ length: "short", row: rowAt(i) })),
    ...Array.from({ length: long }, (_, i) => ({ length: "long", row: rowAt(short + i) })),
  ];
  const model = await loadModel(await requireCheckpoint(await fetched(id)), { id, device: "cpu", threads });
  for (const { length, row } of wanted) {
    const key = { model: basename(id), length, id: row.id };
    if (read().some((done) => Object.entries(key).every(([name, value]) => done[name] === value))) continue;
    const sentences = await compare(model, length === "long" ? lengthened(folder, row, LONG_WORDS) : messagesOf(row));
    appendFileSync(file, `${JSON.stringify({ ...key, sentences })}\n`);
  }
  // A prompt with so few spans that all are measured has no sentences to compare.
  const done = read().filter(({ sentences }) => sentences.length > 0);
  const rows = [...new Set(done.map(({ model, length }) => `${model} ${length}`))].map((group) =>
    rowOf(
      ...group.split(" "),
      done.flatMap((one) => (`${one.model} ${one.length}` === group ? [one.sentences] : [])),
    ),
  );
  const header = ["Model", "Prompts", "Same strongest", "Correlation", "Of estimates alone", "Measured", "Their error"];
  console.log(aligned([header, ...rows]).join("\n"));
}

new Command()
  .arguments("<cases> <results> <model>")
  .option("--from <row>", "the first row of each set", Number, 20)
  .option("--short <count>", "prompts as they are", Number, 30)
  .option("--long <count>", "lengthened prompts", Number, 10)
  .option("--threads <count>", "CPU threads", Number)
  .action(main)
  .parseAsync();
