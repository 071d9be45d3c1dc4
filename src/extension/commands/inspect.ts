import * as vscode from "vscode";
import { InputError } from "../../base/errors";
import { excerpt } from "../../base/figures";
import type { Range } from "../../base/range";
import { isPlainText } from "../../prompts/at-line";
import { toRendered, type FoundPrompt } from "../../prompts/found";
import type { Inspector } from "../inspector";
import { NO_OVERRIDES } from "../overrides";
import { plainLabel } from "../plain";
import type { Overrides } from "../protocol";
import { offsetsOf } from "../selection";
import { asFound, literally } from "../source-prompt";
import type { Investigator } from "../why/investigator";
import { inspected } from "../why/subjects";
import type { AskExample } from "../workspace/example-form";
import type { LensTarget } from "../workspace/lenses";
import type { Library } from "../workspace/library";
import type { PromptNode } from "../workspace/prompts-view";

const NO_EDITOR = "No text editor is active. Open a prompt, or click into one, and try again.";

interface Services {
  readonly inspector: Inspector;
  readonly library: Library;
  readonly askExample: AskExample;
  readonly overrides?: Overrides;
}

/** The prompt of a warning's `call`, or at the cursor, or with the keyboard in the panel, the one on show. */
export async function diagnoseAtCursor(services: Services, call?: unknown): Promise<void> {
  if (call instanceof vscode.Location)
    await vscode.window.showTextDocument(call.uri, { selection: new vscode.Range(call.range.start, call.range.start) });
  const { inspector } = services;
  const hasEditor = vscode.window.activeTextEditor !== undefined;
  if (!hasEditor && !inspector.shown) throw new InputError(NO_EDITOR);
  const expected = await vscode.window.showInputBox({
    title: "Culprit: which answer should this prompt get?",
    prompt:
      "With it, Culprit says why the answer is wrong and searches for a fix. Leave it empty to see what changes the answer.",
    value: inspector.shown?.overrides.expected,
  });
  if (expected === undefined) return;
  const { shown } = inspector;
  const isOnShow = !hasEditor || shown?.selection.document === vscode.window.activeTextEditor?.document;
  const part = isOnShow ? shown?.overrides.part : undefined;
  const overrides = { ...NO_OVERRIDES, part, expected, diagnose: true };
  await (hasEditor ? inspectAtCursor({ ...services, overrides }, { asFocus: false }) : inspector.again(overrides));
}

/** For the reply on show. With none on show, the prompt at the cursor is answered first. */
export async function findCause(services: Services, investigator: Investigator, right?: string): Promise<void> {
  const { inspector, library } = services;
  const active = vscode.window.activeTextEditor?.document;
  const isElsewhere = right === undefined && active && active !== inspector.shown?.selection.document;
  if (!inspector.shown || isElsewhere) await inspectAtCursor(services, { asFocus: false });
  if (inspector.shown) await investigator.show(inspected(inspector.shown, library), right);
}

/**
 * In a prompt that was found, the whole of that prompt is inspected and a selection is its focus. Elsewhere the selection
 * is the prompt, or only the focus of the document where `asFocus` is set. With no selection, a text document is the prompt.
 */
export async function inspectAtCursor(services: Services, { asFocus }: { asFocus: boolean }): Promise<void> {
  const editor = vscode.window.activeTextEditor;
  if (!editor) throw new InputError(NO_EDITOR);
  const { document, selection } = editor;
  const range = offsetsOf(document, selection);
  const selected = selection.isEmpty ? undefined : range;
  if (asFocus && !selected) throw new InputError("Nothing is selected. Select the part of the prompt to perturb.");

  const prompts = await services.library.promptsIn(document);
  const touched = prompts.filter((prompt) =>
    selected
      ? toRendered(prompt, selected)
      : (prompt.start <= range.start && range.start <= prompt.end) ||
        toRendered(prompt, { ...range, end: range.end + 1 }),
  );
  // A file of code or a template is never itself what the model receives.
  const candidates = touched.length > 0 || selected ? touched : prompts;
  if (candidates.length > 0) return inspectOneOf(services, document, candidates, selected);
  if (!selected && !(await isPromptItself(document)))
    throw new InputError(
      'No prompt was found in this file. Select the text to inspect, or mark a string with the comment "culprit: prompt".',
    );
  return services.inspector.inspect(
    asFocus ? { document, focus: selected } : { document, extent: selected },
    literally,
    services.overrides,
  );
}

async function isPromptItself(document: vscode.TextDocument): Promise<boolean> {
  const text = document.getText();
  const isText = document.isUntitled
    ? ["plaintext", "markdown"].includes(document.languageId)
    : isPlainText(document.fileName, text);
  return isText || (await import("../../prompts/files/request")).foundRequest(text) !== undefined;
}

export async function inspectFound(services: Services, target: LensTarget): Promise<void> {
  await inspectOneOf(services, target.document, await promptsAt(services.library, target));
}

/** Opens the form of a prompt's example, or of a new one, and inspects the prompt with what is saved. */
export async function editExample(
  services: Services,
  target: LensTarget,
  { isNew }: { isNew: boolean },
): Promise<void> {
  const all = await promptsAt(services.library, { ...target, variant: undefined });
  const prompt = all.find(({ variant }) => variant === target.variant) ?? all[0];
  const variant = await services.askExample(target.document, prompt, isNew ? all : undefined);
  await inspectFound(services, { ...target, variant });
}

/** From the Prompts view, whose offsets are those of the file on disk. */
export async function inspectListed(services: Services, { path, name, variant }: PromptNode): Promise<void> {
  const { document } = await vscode.window.showTextDocument(vscode.Uri.file(path), {
    viewColumn: vscode.ViewColumn.One,
  });
  const prompts = (await services.library.promptsIn(document)).filter(
    (one) => one.name === name && one.variant === variant,
  );
  if (prompts.length === 0) throw new InputError("The prompt has changed since the file was saved. Use its lens.");
  await inspectOneOf(services, document, prompts);
}

async function promptsAt(library: Library, { document, start, variant }: LensTarget): Promise<FoundPrompt[]> {
  const here = (await library.promptsIn(document)).filter(
    (prompt) => prompt.start === start && (!variant || prompt.variant === variant),
  );
  if (here.length === 0) throw new InputError("The prompt has just changed. Try its lens again.");
  return here;
}

async function inspectOneOf(
  { inspector, library, askExample, overrides }: Services,
  document: vscode.TextDocument,
  prompts: readonly FoundPrompt[],
  selected?: Range,
): Promise<void> {
  const items = prompts.map((prompt) => ({
    label: plainLabel(excerpt(prompt.messages.at(-1)?.content ?? "", 90)),
    description: [`line ${document.positionAt(prompt.start).line + 1}`, prompt.variant].filter(Boolean).join(", "),
    prompt,
  }));
  const picked =
    items.length === 1 ? items[0] : await vscode.window.showQuickPick(items, { title: "Culprit: which prompt?" });
  if (!picked) return;

  // A value can open a branch of the template that has placeholders of its own.
  const { start, end } = picked.prompt;
  let { prompt } = picked;
  while (prompt.missing.length > 0) {
    const variant = await askExample(document, prompt);
    [prompt] = await promptsAt(library, { document, start, variant });
  }
  const part = selected && toRendered(prompt, selected);
  const isAll = part !== undefined && part.end - part.start === prompt.glyphs.length;
  await inspector.inspect(
    { document, extent: { start, end }, focus: isAll ? undefined : selected },
    asFound(library, prompt.variant),
    overrides,
  );
}
