import { join, parse } from "node:path";
import * as vscode from "vscode";
import { digest } from "../../base/digest";
import { InputError } from "../../base/errors";
import type { TemplateSource } from "../../batch/cases/template";
import { toRendered, type FoundPrompt } from "../../prompts/found";
import { isInside } from "../../base/paths";
import { EXAMPLES_FILE } from "../../prompts/project";
import { plainLabel } from "../plain";
import { requireSaved, rewrite } from "../rewrite";
import { folderOf, type Library } from "../workspace/library";
import { evaluateBatch, pickCaseFile, type BatchServices } from "./evaluate-batch";

/** Runs the prompt at the cursor over a case file, which is then remembered as one of its tests. */
export async function evaluateTemplate(
  services: BatchServices & { library: Library },
  { improve, given }: { improve: boolean; given?: vscode.Uri },
): Promise<void> {
  const editor = vscode.window.activeTextEditor ?? vscode.window.visibleTextEditors.at(0);
  if (!editor || editor.document.uri.scheme !== "file")
    throw new InputError("Open the file that holds the prompt, and try again.");
  const { document } = editor;
  const prompt = await pickPrompt(await services.library.promptsIn(document), editor);
  const cases =
    prompt && (given ?? (await pickCaseFile(improve ? "Culprit: Improve Template" : "Culprit: Measure Instructions")));
  if (!prompt || !cases) return;
  await requireSaved(filesOf(document, prompt));

  const template = templateOf(document, prompt);
  const version = digest(prompt.messages).slice(0, 6);
  const label = `${parse(document.fileName).name}-${version}`;
  const hasRun = await evaluateBatch(services, cases, { template, label, ablate: true, improve });
  const root = folderOf(document);
  if (!hasRun || !root || !isInside(root, cases.fsPath)) return;
  const { fileOf, withCases } = await import("../../prompts/examples");
  const link = {
    file: fileOf({ root }, document.fileName),
    prompt: prompt.name ?? "",
    path: fileOf({ root }, cases.fsPath),
  };
  await rewrite(vscode.Uri.file(join(root, EXAMPLES_FILE)), (text) => withCases(text, link));
}

/** The files that hold a prompt's text. */
export function filesOf(document: vscode.TextDocument, { glyphs }: FoundPrompt): string[] {
  return [document.fileName, ...new Set(glyphs.flatMap(({ file }) => file ?? []))];
}

export function templateOf(document: vscode.TextDocument, { start }: Pick<FoundPrompt, "start">): TemplateSource {
  return { file: document.fileName, line: document.positionAt(start).line + 1 };
}

async function pickPrompt(
  all: readonly FoundPrompt[],
  { document, selection }: vscode.TextEditor,
): Promise<FoundPrompt | undefined> {
  const prompts = all.filter(({ start }, i) => start !== all[i - 1]?.start);
  if (prompts.length === 0)
    throw new InputError('No prompt was found in this file. A comment "culprit: prompt" marks one.');
  const at = document.offsetAt(selection.active);
  const here = prompts.find((one) => (one.start <= at && at <= one.end) || toRendered(one, { start: at, end: at + 1 }));
  if (here || prompts.length === 1) return here ?? prompts[0];
  const items = prompts.map((prompt) => ({ label: plainLabel(prompt.name ?? "prompt"), prompt }));
  return (await vscode.window.showQuickPick(items, { title: "Culprit: which prompt?" }))?.prompt;
}
