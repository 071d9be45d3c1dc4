import { basename, join, parse } from "node:path";
import * as vscode from "vscode";
import { isCancellation } from "../../base/errors";
import { describeReading } from "../../batch/cases/fields";
import type { DiagnosisStep } from "../../report/vocabulary";
import { modelsOf, type EvaluateRequest } from "../../service/api";
import { requireModel, withProgress } from "../client";
import { plainLabel } from "../plain";
import type { ResultsPanel } from "../results-panel";
import { requireSaved } from "../rewrite";
import type { ConsentingClient } from "../servers";
import { configuration, isOpenMode, modelSettings } from "../settings";
import { requireChoice } from "../models/choose-model";
import { settleColumns } from "./settle-columns";

const EXTENSIONS = ["jsonl", "ndjson", "csv", "tsv", "xlsx", "parquet", "json", "yaml", "yml"];

export interface BatchServices {
  readonly client: ConsentingClient;
  readonly results: ResultsPanel;
  readonly log: vscode.LogOutputChannel;
}

/** Says whether the run began. `label` tells the folder of one version of a template from another's. */
export async function evaluateBatch(
  { client, results, log }: BatchServices,
  given?: vscode.Uri,
  { label, ...onTemplate }: Pick<EvaluateRequest, "template" | "ablate" | "improve"> & { label?: string } = {},
): Promise<boolean> {
  const file = (given ?? (await pickCaseFile("Culprit: Evaluate Batch")))?.fsPath;
  if (!file) return false;
  await requireSaved([file]);
  await requireChoice(client);
  const [settings, open] = [modelSettings(), isOpenMode()];
  const diagnose = configuration().get<DiagnosisStep[]>("batchDiagnosis", []);
  const { dir, name } = parse(file);
  const traits = [label, basename(settings.model), open && "open", diagnose.length > 0 && "diagnosed"].filter(Boolean);
  const folder = join(dir, [name, ...traits, "run"].join(".").replaceAll(":", "-"));
  const plan = await settleColumns(client, { file, template: onTemplate.template }, folder);
  if (!plan) return false;
  const { columns, out, reading } = plan;
  log.info(describeReading(reading));

  for (const wanted of modelsOf(settings)) await requireModel(client, wanted);
  let started = false;
  const evaluation = await withProgress(basename(file), ({ signal, onProgress }) =>
    client.call(
      "evaluate",
      { settings, files: [file], out, open, columns, diagnose, ...onTemplate },
      {
        signal,
        onProgress(progress) {
          started ||= progress.phase === "evaluating";
          onProgress(progress);
        },
      },
    ),
  ).catch((error: unknown) => {
    // What a cancelled run has finished is worth seeing.
    if (!isCancellation(error) || !started) throw error;
  });
  await results.show(out, { earlier: evaluation?.earlier });
  return true;
}

export async function pickCaseFile(title: string): Promise<vscode.Uri | undefined> {
  const found = await vscode.workspace.findFiles(
    "**/*.{jsonl,ndjson,csv,tsv,xlsx,parquet}",
    "**/{node_modules,*.run}/**",
    200,
  );
  const items = found.map((uri) => ({ label: plainLabel(vscode.workspace.asRelativePath(uri)), uri }));
  const browse = { label: "$(folder-opened) Browse…", uri: undefined };
  const picked =
    items.length === 0
      ? browse
      : await vscode.window.showQuickPick([...items.sort((a, b) => a.label.localeCompare(b.label)), browse], {
          title,
          placeHolder: "A file with a case per row",
        });
  return picked === browse
    ? (await vscode.window.showOpenDialog({ filters: { Cases: EXTENSIONS } }))?.[0]
    : picked?.uri;
}
