import { basename, join, parse } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../../base/errors";
import { isInside } from "../../base/paths";
import { describeReading } from "../../batch/cases/fields";
import type { TemplateSource } from "../../batch/cases/template";
import { toRendered, type FoundPrompt } from "../../prompts/found";
import type { DiagnosisStep } from "../../report/vocabulary";
import type { EvaluateRequest } from "../../service/api";
import { changeExamples } from "../examples/file";
import { requireChoice } from "../models/choose-model";
import { pickCaseFile } from "../pick-cases";
import { plainLabel } from "../plain";
import type { ResultsPanel } from "../results-panel";
import { requireSaved } from "../rewrite";
import type { ConsentingClient } from "../servers";
import { configuration, isOpenMode, modelSettings } from "../settings";
import { folderOf, type Library } from "../workspace/library";
import { settleColumns } from "./settle-columns";

export interface BatchServices {
  readonly client: ConsentingClient;
  readonly library: Library;
  readonly results: ResultsPanel;
  readonly log: vscode.LogOutputChannel;
}

interface OpenPrompt {
  readonly document: vscode.TextDocument;
  readonly prompt: FoundPrompt;
}

/** A file of values can fill a prompt that is in view, so those are offered. */
export async function evaluateBatch(services: BatchServices, given?: vscode.Uri): Promise<void> {
  const inView = vscode.window.visibleTextEditors.map(({ document }) => document);
  const offered = await Promise.all(
    inView.map(async (document) => {
      const prompts = document.uri.scheme === "file" ? await templatesIn(services.library, document) : [];
      const isOpen = ({ asked, offered = {} }: FoundPrompt): boolean => asked.length + Object.keys(offered).length > 0;
      return prompts.filter(isOpen).map((prompt) => ({ document, prompt }));
    }),
  );
  const file = given ?? (await pickCaseFile("Culprit: Evaluate Batch"));
  if (file) await run(services, file.fsPath, { offered: offered.flat() });
}

/** Runs the prompt at the cursor over a case file, and measures its instructions. */
export async function evaluateTemplate(
  services: BatchServices,
  { improve, given }: { improve: boolean; given?: vscode.Uri },
): Promise<void> {
  const chosen = await promptAtCursor(services.library);
  const cases =
    chosen && (given ?? (await pickCaseFile(improve ? "Culprit: Improve Template" : "Culprit: Measure Instructions")));
  if (!chosen || !cases) return;
  await requireSaved(filesOf(chosen.document, chosen.prompt));
  await run(services, cases.fsPath, { chosen, ablate: true, improve });
}

/** Compares the prompt at the cursor with an earlier revision. A promptfoo configuration has its own cases. */
export async function blameEdits(services: BatchServices): Promise<void> {
  const title = "Culprit: Find the Edit That Broke a Case";
  const chosen = await promptAtCursor(services.library);
  if (!chosen) return;
  const { document, prompt } = chosen;
  const hasTests = /promptfoo.*\.ya?ml$/i.test(basename(document.fileName));
  const cases = hasTests ? document.uri : await pickCaseFile(title);
  const question = "The branch, tag or commit to compare with. HEAD compares your uncommitted edits.";
  const since = cases && (await vscode.window.showInputBox({ title, prompt: question, value: "HEAD" }))?.trim();
  if (!cases || !since) return;
  await requireSaved(filesOf(document, prompt));
  await run(services, cases.fsPath, { chosen: hasTests ? undefined : chosen, since });
}

async function promptAtCursor(library: Library): Promise<OpenPrompt | undefined> {
  const editor = vscode.window.activeTextEditor ?? vscode.window.visibleTextEditors.at(0);
  if (!editor || editor.document.uri.scheme !== "file")
    throw new InputError("Open the file that holds the prompt, and try again.");
  const { document } = editor;
  const prompt = await pickPrompt(await templatesIn(library, document), editor);
  return prompt && { document, prompt };
}

async function run(
  { client, library, results, log }: BatchServices,
  file: string,
  {
    chosen,
    offered = [],
    ...work
  }: { chosen?: OpenPrompt; offered?: readonly OpenPrompt[] } & Pick<EvaluateRequest, "ablate" | "improve" | "since">,
): Promise<void> {
  await requireSaved([file]);
  await requireChoice(client);
  const [settings, open] = [modelSettings(), isOpenMode()];
  const diagnose = work.since ? [] : configuration().get<DiagnosisStep[]>("batchDiagnosis", []);
  const optionOf = (own?: OpenPrompt): { template?: TemplateSource; out: string } => {
    const { dir, name } = parse(file);
    const traits = [own && parse(own.document.fileName).name, basename(settings.model), open && "open"];
    const parts = [name, ...traits, diagnose.length > 0 && "diagnosed", work.since && "since", "run"].filter(Boolean);
    return {
      template: own && templateOf(own.document, own.prompt),
      out: join(dir, parts.join(".").replaceAll(":", "-")),
    };
  };
  const offers = offered.map((own) => ({
    label: `${own.prompt.name} in ${basename(own.document.fileName)}`,
    choose: async () => (await requireSaved(filesOf(own.document, own.prompt)), (chosen = own), optionOf(own)),
  }));
  const plan = await settleColumns(client, file, optionOf(chosen), offers);
  if (!plan) return;
  const { reading, ...choices } = plan;
  log.info(describeReading(reading));
  if (chosen) await rememberCases(library, chosen, file, plan.template?.columns);
  await results.run({ settings, files: [file], open, diagnose, ...choices, ...work, continues: true });
}

/** The file becomes one of the prompt's tests. */
async function rememberCases(
  library: Library,
  { document, prompt }: OpenPrompt,
  cases: string,
  columns: TemplateSource["columns"],
): Promise<void> {
  const root = folderOf(document);
  if (!root || !isInside(root, cases)) return;
  const anchor = await library.anchorOf(document, prompt);
  await changeExamples(root, ({ fileOf, withCases }, text) =>
    withCases(text, { file: fileOf({ root }, document.fileName), ...anchor, path: fileOf({ root }, cases), columns }),
  );
}

/** The files that hold a prompt's text. */
export function filesOf(document: vscode.TextDocument, { glyphs }: FoundPrompt): string[] {
  return [document.fileName, ...new Set(glyphs.flatMap(({ file }) => file ?? []))];
}

export function templateOf(document: vscode.TextDocument, { start }: Pick<FoundPrompt, "start">): TemplateSource {
  return { file: document.fileName, line: document.positionAt(start).line + 1 };
}

/** Each prompt once, however many examples it has. */
async function templatesIn(library: Library, document: vscode.TextDocument): Promise<FoundPrompt[]> {
  return (await library.promptsIn(document)).filter(({ start }, i, all) => start !== all[i - 1]?.start);
}

async function pickPrompt(
  prompts: readonly FoundPrompt[],
  { document, selection }: vscode.TextEditor,
): Promise<FoundPrompt | undefined> {
  if (prompts.length === 0)
    throw new InputError('No prompt was found in this file. A comment "culprit: prompt" marks one.');
  const at = document.offsetAt(selection.active);
  const here = prompts.find((one) => (one.start <= at && at <= one.end) || toRendered(one, { start: at, end: at + 1 }));
  if (here || prompts.length === 1) return here ?? prompts[0];
  const items = prompts.map((prompt) => ({ label: plainLabel(prompt.name ?? "prompt"), prompt }));
  return (await vscode.window.showQuickPick(items, { title: "Culprit: which prompt?" }))?.prompt;
}
