import { basename } from "node:path";
import { Command } from "commander";
import { z } from "zod";
import { mean, sum } from "../../src/base/arithmetic";
import { overlap } from "../../src/base/range";
import { questionOf, type Case } from "../../src/batch/cases/case";
import { culpritIn } from "../../src/method/culprit";
import { setupOf } from "../../src/method/measurers";
import { hasInternals } from "../../src/method/measurers/local";
import { candidatesFor } from "../../src/method/parts/rivals";
import { settleAnswer } from "../../src/method/parts/settle";
import { defaultLimit, type Scorer } from "../../src/method/scorer";
import { estimateEffects } from "../../src/method/screening/estimates";
import { scheduleFirst } from "../../src/method/screening/screener";
import { frame } from "../../src/method/signals/frame";
import { measureStage } from "../../src/method/stage";
import { makePrompt } from "../../src/request/prompt";
import { fetchModel } from "../../src/service/handlers/fetch";
import { ModelSlot } from "../../src/service/models/model-slot";
import { rewrite } from "../accuracy/page";
import { counted, markdown } from "../accuracy/tables";
import { casesOf } from "../detectors/collect";
import { FLAN } from "../flan";
import { resume } from "../resume";
import { collectCase, MAX_TOKENS } from "../signals/collect";
import { sampleFile } from "../signals/plan";

const Meta = z.object({ misleading: z.tuple([z.number(), z.number()]) });

/** Per way of choosing a span, whether it lies in the misleading text. `chance` is the share of all spans that do. */
type Blamed = Record<"culprit" | "supporter" | "strongest" | "gradient" | "attention" | "chance", number>;

function isMisled({ meta }: Case): boolean {
  return Meta.safeParse(meta).success;
}

/** Runs the first stage with the mean embedding, and the two cheaper ways of ranking its spans. */
async function blameCase(model: Scorer, testCase: Case): Promise<Blamed> {
  const [start, end] = Meta.parse(testCase.meta).misleading;
  const { prompt: source, focus } = questionOf(testCase);
  const prompt = { ...makePrompt(source, focus), spans: "sentences" } as const;
  const encoded = await model.encodePrompt(prompt);
  const settled = await settleAnswer(
    model,
    prompt,
    encoded,
    { maxTokens: Math.min(MAX_TOKENS, defaultLimit(model.info)) },
    {},
  );
  const framed = frame(prompt, settled);
  const setup = setupOf({
    model,
    prompt,
    encoded,
    candidates: await candidatesFor(model, encoded, framed.part, framed.values),
  });
  if (!hasInternals(setup)) throw new Error("Gradients and attention need a local model.");
  const { schedule } = await scheduleFirst(setup, { screen: "auto", shown: true }, {});
  const { stage } = await measureStage(setup, schedule, {});

  const hits = stage.spans.map((span) => Number(overlap(span, { start, end }) !== undefined));
  const hitOf = (scores: readonly number[]): number => hits[scores.indexOf(Math.max(...scores))];
  const effects = stage.spans.map(({ effect }) => effect ?? 0);
  const [paid] = await setup.model.attention(setup.encoded, setup.candidates, {});
  return {
    culprit: hits[culpritIn(stage, framed) ?? -1] ?? hitOf(effects.map(Math.abs)),
    supporter: hitOf(effects),
    strongest: hitOf(effects.map(Math.abs)),
    gradient: hitOf((await estimateEffects(setup, {})).map(Math.abs)),
    attention: hitOf(setup.gatings.map((tokens) => sum(tokens.map((token) => paid[token])))),
    chance: mean(hits),
  };
}

function culpritTable(samples: readonly { model: string; set: string; rows: readonly Blamed[] }[]): string {
  const line = (name: string, rows: readonly Blamed[]): string[] => [
    name,
    counted(rows, ({ culprit }) => culprit === 1),
    ...(["supporter", "strongest", "gradient", "attention", "chance"] as const).map(
      (way) => `${Math.round(100 * mean(rows.map((row) => row[way])))}%`,
    ),
  ];
  return markdown(
    ["Wrong answers", "The culprit", "Most support", "Largest effect", "Gradient", "Attention", "Random"],
    [
      ...samples.map(({ model, set, rows }) => line(`\`${basename(model)}\` on \`${set}\``, rows)),
      line(
        "**All**",
        samples.flatMap(({ rows }) => rows),
      ),
    ],
  );
}

const PLAN = [
  { model: FLAN, set: "distracted-open" },
  { model: FLAN, set: "self-corrected-open" },
  { model: "HuggingFaceTB/SmolLM2-360M-Instruct", set: "distracted-open" },
];

/** On the wrong answers among each set's first hundred. */
async function run(cases: string, out: string): Promise<void> {
  const slot = new ModelSlot(console.error);
  const samples = [];
  for (const sample of PLAN) {
    await fetchModel(sample.model, {});
    const rows = await resume(sampleFile(out, sample, "culprits"), casesOf(cases, sample.set, 100), (testCase) =>
      slot.use({ model: sample.model, device: "cpu" }, {}, async (model) =>
        isMisled(testCase) && (await collectCase(model, testCase))?.correct === false
          ? blameCase(model, testCase)
          : null,
      ),
    );
    samples.push({ ...sample, rows: rows.filter((row) => row !== null) });
  }
  rewrite({ culprits: culpritTable(samples) });
}

void new Command("npm run culprits --")
  .description(
    "Compare the culprit with the text that is known to mislead, and write the table. The same command resumes.",
  )
  .argument("<cases>", "the folder of case files")
  .argument("<out>", "where the measurements go; keep it outside the repository")
  .action(run)
  .parseAsync();
