import { basename } from "node:path";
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
import { counted, markdown } from "../accuracy/tables";
import { MAX_TOKENS } from "./collect";

const Meta = z.object({ misleading: z.tuple([z.number(), z.number()]) });

/** Per way of choosing a span, whether it lies in the misleading text. `chance` is the share of all spans that do. */
export type Blamed = Record<"culprit" | "supporter" | "strongest" | "gradient" | "attention" | "chance", number>;

export function isMisled({ meta }: Case): boolean {
  return Meta.safeParse(meta).success;
}

/** Runs the first stage as a default inspection does, and the two cheaper ways of ranking its spans. */
export async function blameCase(model: Scorer, testCase: Case): Promise<Blamed> {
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

export function culpritTable(samples: readonly { model: string; set: string; rows: readonly Blamed[] }[]): string {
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
