import { z } from "zod";
import { overlap, textAt, without } from "../../src/base/range";
import type { Case } from "../../src/batch/cases/case";
import { unsupportedSentences, type Entailer, type Unsupported } from "../../src/method/signals/entailment";
import type { Checkers } from "../../src/method/signals/evidence";
import { layoutOf } from "../../src/method/signals/layout";
import { makePrompt } from "../../src/request/prompt";
import { sentences } from "../../src/request/sentences";
import { counted, markdown } from "../accuracy/tables";
import { resume } from "../resume";
import { sampleFile, type Sample } from "./plan";
import { casesIn } from "./rows";

/** How well unsupported sentences are found, on answers whose quotations are paired with their sources. */

const Offsets = z.tuple([z.number(), z.number()]).transform(([start, end]) => ({ start, end }));
const Meta = z.object({ sources: z.array(z.object({ answer: Offsets, prompt: Offsets })) });

type Marks = Record<"kept" | "removed", Unsupported | null>[];

/** Each sentence that quotes, with the whole context and with the sources that it quotes taken out. */
async function marksOf(entailer: Entailer, { prompt: text = "", answer: reply = "", meta }: Case): Promise<Marks> {
  const { context, question } = layoutOf(makePrompt(text), [], reply);
  const marks: Marks = [];
  for (const sentence of sentences(reply, { start: 0, end: reply.length })) {
    const quoted = Meta.parse(meta).sources.flatMap(({ answer, prompt }) => (overlap(answer, sentence) ? prompt : []));
    const left = without(context, quoted).map((range) => textAt(text, range));
    if (quoted.length === 0 || left.join("").trim() === "") continue;
    const claims = {
      question: question && textAt(text, question),
      reply,
      values: [reply],
      listed: false,
      sentences: [sentence],
    };
    const markIn = async (pieces: readonly string[]): Promise<Unsupported | null> =>
      (await unsupportedSentences(entailer, { ...claims, context: pieces.join("\n") }, {})).at(0) ?? null;
    marks.push({ kept: await markIn(context.map((range) => textAt(text, range))), removed: await markIn(left) });
  }
  return marks;
}

export async function sentenceTable(
  cases: string,
  out: string,
  side: Sample["side"],
  checkers?: Checkers,
): Promise<string> {
  const sample = { model: "recorded", set: "quotes-long", side, rows: side === "first" ? 60 : 25 };
  const rows = await resume(
    sampleFile(out, sample, side),
    await casesIn(cases, sample),
    async (testCase) => (await checkers?.withEntailer((entailer) => marksOf(entailer, testCase))) ?? [],
  );
  const line = (name: string, marks: readonly (Unsupported | null)[]): string[] => [
    name,
    counted(marks, (mark) => mark !== null),
    counted(marks, (mark) => Boolean(mark?.strangers.length)),
  ];
  const all = rows.flat();
  return markdown(
    ["Sentences of `quotes-long`", "Marked", "Warned of"],
    [
      line(
        "With their sources",
        all.map(({ kept }) => kept),
      ),
      line(
        "With their sources taken out",
        all.map(({ removed }) => removed),
      ),
    ],
  );
}
