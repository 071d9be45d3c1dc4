import { existsSync } from "node:fs";
import { join } from "node:path";
import { digest } from "../../src/base/digest";
import { seeded, shuffled } from "../../src/base/random";
import { surveyBatch } from "../../src/batch/cases/batch";
import { questionOf, type Case, type Entry } from "../../src/batch/cases/case";
import { surveyFile } from "../../src/batch/cases/case-file";
import { manifestOf } from "../../src/batch/runs/manifest";
import { Run } from "../../src/batch/runs/run";
import { judgeOf } from "../../src/detector/judge";
import type { ScreeningRequest } from "../../src/method/schedule";
import type { Scorer } from "../../src/method/scorer";
import { KEPT_SPANS } from "../../src/report/effects";
import { examine } from "../../src/service/examine";
import { AS_IN_THE_PAPER, runFolder, type Kind, type Sample } from "./plan";

/** A case's kinds run one after another, so that they share the model's caches. What a folder holds is not run again. */
export async function collect(model: Scorer, { set, rows, kinds }: Sample, cases: string, runs: string): Promise<void> {
  const opened = await Promise.all(
    kinds.map((kind) => openRun(model, kind, runFolder(runs, model.info.id, kind, set))),
  );
  try {
    for await (const entry of entries(cases, set, rows)) for (const run of opened) await run.add(entry);
  } finally {
    await Promise.all(opened.map((run) => run.close()));
  }
}

function openRun(model: Scorer, kind: Kind, folder: string): Promise<Run> {
  const open = kind === "open";
  const screen = kind === "exact" ? "exact" : "auto";
  const spans = kind === "random" ? "random" : "strongest";
  return Run.open(
    folder,
    manifestOf(model.info, { ...AS_IN_THE_PAPER, open, screen, spans, detectors: digest([]) }),
    (testCase) => {
      const choose = kind === "random" ? randomSpans(testCase.prompt) : undefined;
      const { maxTokens, match, part } = AS_IN_THE_PAPER;
      return examine(
        { model, judge: judgeOf([]), maxTokens, match, screen, choose },
        { ...questionOf(testCase, open), part },
      );
    },
  );
}

function randomSpans(prompt: unknown): ScreeningRequest["choose"] {
  const random = seeded(parseInt(digest(prompt).slice(0, 8), 16));
  return (measurable) => shuffled(measurable, random).slice(0, KEPT_SPANS);
}

/** A set `x-closed` that has no file is the bare questions of `x-open`: the kind of prompt that people try first. */
export async function* entries(cases: string, set: string, rows: number): AsyncGenerator<Entry> {
  const source = `${set}.jsonl`;
  const derived = !existsSync(join(cases, source)) && set.endsWith("-closed");
  const file = join(cases, derived ? source.replace("-closed", "-open") : source);
  // In these sets, "answer" is always one that a model gave.
  const { doubt } = (await surveyFile(file, {})).reading;
  const batch = await surveyBatch([file], doubt ? { columns: { answer: "answer" } } : {}, rows);
  for await (const entry of batch.entries()) {
    if (!derived || "error" in entry) {
      yield entry;
      continue;
    }
    const { id, group, prompt = "", expected } = entry.case;
    yield { ...entry, source, case: { id, group, prompt: /^Question: (.+)$/m.exec(prompt)?.[1] ?? prompt, expected } };
  }
}

export async function* casesOf(cases: string, set: string, rows: number): AsyncGenerator<Case> {
  for await (const entry of entries(cases, set, rows)) {
    if ("error" in entry) throw new Error(entry.error);
    yield entry.case;
  }
}
