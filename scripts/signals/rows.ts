import { ignoredFormat } from "../../src/answers/goals/asked-format";
import { questionOf, type Case } from "../../src/batch/cases/case";
import { checkEvidence, type Checkers, type Evidence } from "../../src/method/signals/evidence";
import type { Report } from "../../src/report/schema";
import { makePrompt } from "../../src/request/prompt";
import { casesOf } from "../detectors/collect";
import { resume, storedRows } from "../resume";
import type { Collected } from "./collect";
import { sampleFile, type Sample } from "./plan";

/** A case with all that is known of its reply. */
export interface Checked extends Collected, Pick<Sample, "model" | "set" | "side">, Pick<Report, "ignores"> {}

export async function casesIn(folder: string, { set, side, rows }: Sample): Promise<Case[]> {
  const all: Case[] = [];
  for await (const testCase of casesOf(folder, set, side === "first" ? rows : Infinity)) all.push(testCase);
  return side === "first" ? all : all.reverse().slice(0, rows);
}

/** The rows that were inspected in full and have a label. */
export function inspectedRows(out: string, sample: Sample): (Checked & { correct: boolean })[] {
  const { model, set, side, inspected = 0 } = sample;
  const rows = storedRows<Collected | null>(sampleFile(out, sample, side)).slice(0, inspected);
  return rows.flatMap((row) => (row && row.correct !== null ? { ...row, correct: row.correct, model, set, side } : []));
}

/** What has been collected of a sample. Replies that lack the evidence check get it here. */
export async function checkedRows(
  folder: string,
  out: string,
  sample: Sample,
  checkers?: Checkers,
): Promise<Checked[]> {
  const { model, set, side } = sample;
  const [cases, rows] = [
    await casesIn(folder, sample),
    storedRows<Collected | null>(sampleFile(out, sample, side)).slice(0, sample.fitted),
  ];
  const evidence = await resume(sampleFile(out, sample, `${side}.evidence`), rows, (row): Promise<Evidence | null> =>
    row?.claims ? checkEvidence(checkers, row.claims, {}) : Promise.resolve(null),
  );
  return rows.flatMap((row, i) =>
    row
      ? {
          ...{ ...row, model, set, side },
          signals: { ...row.signals, ...evidence[i]?.signals },
          reported: { ...row.reported, ...evidence[i]?.reported },
          ignores: ignoredFormat(row.reply, makePrompt(questionOf(cases[i]).prompt)),
        }
      : [],
  );
}
