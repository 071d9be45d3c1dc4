import { basename } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../../base/errors";
import { excerpt } from "../../base/figures";
import type { Range } from "../../base/range";
import { isPlainText } from "../../prompts/at-line";
import { toRendered, type FoundPrompt } from "../../prompts/found";
import type { AskExample } from "../examples/form";
import type { Inspector } from "../inspector";
import { plainLabel } from "../plain";
import { NO_OVERRIDES, type Overrides } from "../protocol";
import { offsetsOf, showSource } from "../selection";
import type { Origin } from "../state/shown";
import { isSamePlace, type Store } from "../state/store";
import type { LensTarget } from "../views/lenses";
import type { Investigator } from "../why/investigator";
import type { Library } from "../workspace/library";
import type { Listing, PromptNode } from "../workspace/listing";

const NO_EDITOR = "No text editor is active. Open a prompt, or click into one, and try again.";

export interface Services {
  readonly store: Store;
  readonly inspector: Inspector;
  readonly library: Library;
  readonly listing: Listing;
  readonly askExample: AskExample;
  readonly openPanel: () => void;
  readonly overrides?: Overrides;
  /** Whether the prompt on show is only brought to the front, if it is the one that is asked for. */
  readonly resumes?: boolean;
}

/** Whether a command is about what is on show: the keyboard is in the panel, or the cursor in that prompt's text. */
function isAboutShown({ shown, prompt }: Store): boolean {
  const editor = vscode.window.activeTextEditor;
  if (!shown || !editor) return Boolean(shown?.origin ?? shown?.asked);
  const [uri, { start, end }] = [editor.document.uri.toString(), offsetsOf(editor.document, editor.selection)];
  const call = shown.origin ? [{ start: 0, end: Infinity, ...shown.origin.extent, uri: shown.origin.uri }] : [];
  const spots = [
    ...call,
    ...(prompt?.toSource({ start: 0, end: Infinity }) ?? []),
    ...(shown.why?.search?.spots ?? []),
  ];
  return spots.some((spot) => spot.uri === uri && spot.start <= end && start <= spot.end);
}

/** A warning may stand in another file than the call that sends its prompt. */
async function goTo(call: unknown): Promise<void> {
  if (call instanceof vscode.Location)
    await vscode.window.showTextDocument(call.uri, { selection: new vscode.Range(call.range.start, call.range.start) });
}

/** The prompt of a warning's `call`, or the one on show, or the one at the cursor. */
export async function diagnoseAtCursor(services: Services, call?: unknown): Promise<void> {
  await goTo(call);
  const { store, inspector } = services;
  const known = isAboutShown(store) ? store.shown?.overrides : undefined;
  if (!known && !vscode.window.activeTextEditor) throw new InputError(NO_EDITOR);
  const expected = await vscode.window.showInputBox({
    title: "Culprit: which answer should this prompt get?",
    prompt:
      "With it, Culprit says why the answer is wrong and searches for a fix. Leave it empty to see what changes the answer.",
    value: known?.expected,
  });
  if (expected === undefined) return;
  const overrides = { ...(known ?? NO_OVERRIDES), expected, diagnose: true };
  await (known ? inspector.again(overrides) : inspectAtCursor({ ...services, overrides }, { asFocus: false }));
}

/** For the reply on show. With none on show, the prompt at the cursor is answered first. */
export async function findCause(services: Services, investigator: Investigator, call?: unknown): Promise<void> {
  await goTo(call);
  const { store } = services;
  const last = store.shown;
  if (isAboutShown(store) && (last?.measured ?? last?.why)) services.openPanel();
  else {
    await inspectAtCursor(services, { asFocus: false });
    if (store.shown === last || store.cancelled) return;
  }
  await investigator.start();
}

/** Explains a reply that the prompt has got elsewhere. A box of one line would lose its line breaks. */
export async function explainCopiedReply(services: Services): Promise<void> {
  const answer = (await vscode.env.clipboard.readText()).trim();
  if (!answer) throw new InputError("Copy the reply first, and then run this in its prompt.");
  const options = { modal: true, detail: excerpt(answer, 400) };
  if (!(await vscode.window.showInformationMessage("Explain this reply from the clipboard?", options, "Explain")))
    return;
  const overrides = { ...NO_OVERRIDES, answer };
  const isShown = isAboutShown(services.store);
  await (isShown
    ? services.inspector.again(overrides)
    : inspectAtCursor({ ...services, overrides }, { asFocus: false }));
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
  return inspectAt(services, document, asFocus ? { focus: selected } : { extent: selected });
}

async function isPromptItself(document: vscode.TextDocument): Promise<boolean> {
  const text = document.getText();
  const isText = document.isUntitled
    ? ["plaintext", "markdown"].includes(document.languageId)
    : isPlainText(document.fileName, text);
  return isText || (await import("../../prompts/files/request")).foundRequest(text) !== undefined;
}

/** A lens on the prompt that is on show leads back to that, with whatever was typed or chosen there. */
export async function inspectFound(services: Services, target: LensTarget): Promise<void> {
  await inspectOneOf({ ...services, resumes: true }, target.document, await promptsAt(services.library, target));
}

/** Opens the form of a prompt's example, or of a new one, and inspects the prompt with what is saved. */
export async function editExample(
  services: Services,
  target: LensTarget,
  { isNew }: { isNew: boolean },
): Promise<void> {
  const { library, askExample } = services;
  const all = await promptsAt(library, { ...target, variant: undefined });
  const examples = all.filter(({ example }) => example);
  const named = all.find(({ variant }) => variant === target.variant);
  const prompt =
    named ?? (isNew || examples.length < 2 ? (examples.at(0) ?? all[0]) : await pick(target.document, examples));
  if (!prompt) return;
  const variant = await askExample(target.document, prompt, isNew ? all : undefined);
  await inspectOneOf(services, target.document, await promptsAt(library, { ...target, variant }));
}

/** From the Prompts view, whose offsets are those of the file on disk. */
export async function targetOf(library: Library, { path, name, variant }: PromptNode): Promise<LensTarget> {
  const document = await showSource(vscode.Uri.file(path));
  const prompt = (await library.promptsIn(document)).find((one) => one.name === name && one.variant === variant);
  if (!prompt) throw new InputError("The prompt has changed since the file was saved. Use its lens.");
  return { document, start: prompt.start, variant };
}

export async function promptsAt(library: Library, { document, start, variant }: LensTarget): Promise<FoundPrompt[]> {
  const here = (await library.promptsIn(document)).filter(
    (prompt) => prompt.start === start && (!variant || prompt.variant === variant),
  );
  if (here.length === 0) throw new InputError("The prompt has just changed. Try its lens again.");
  return here;
}

async function pick(document: vscode.TextDocument, prompts: readonly FoundPrompt[]): Promise<FoundPrompt | undefined> {
  if (prompts.length === 1) return prompts[0];
  const items = prompts.map((prompt) => ({
    label: plainLabel(prompt.variant ?? `Line ${document.positionAt(prompt.start).line + 1}`),
    detail: plainLabel(excerpt(prompt.messages.at(-1)?.content ?? "", 120)),
    prompt,
  }));
  return (await vscode.window.showQuickPick(items, { title: "Culprit: which one?", matchOnDetail: true }))?.prompt;
}

async function inspectOneOf(
  services: Services,
  document: vscode.TextDocument,
  prompts: readonly FoundPrompt[],
  selected?: Range,
): Promise<void> {
  let prompt = await pick(document, prompts);
  if (!prompt) return;
  const [sender] = services.listing.sendersOf(document.fileName, prompt);
  if (sender) return inspectFound(services, { ...(await targetOf(services.library, sender)), variant: undefined });
  const { start, end } = prompt;
  // A value can open a branch of the template that has placeholders of its own.
  while (prompt.missing.length > 0) {
    const variant = await services.askExample(document, prompt);
    [prompt] = await promptsAt(services.library, { document, start, variant });
  }
  const part = selected && toRendered(prompt, selected);
  const isAll = part !== undefined && part.end - part.start === prompt.glyphs.length;
  const found = { name: prompt.name, variant: prompt.variant };
  await inspectAt(services, document, { extent: { start, end }, focus: isAll ? undefined : selected, found });
}

async function inspectAt(services: Services, document: vscode.TextDocument, place: Omit<Origin, "uri">): Promise<void> {
  const { store, inspector, resumes, overrides = NO_OVERRIDES } = services;
  const [{ shown }, origin] = [store, { ...place, uri: document.uri.toString() }];
  const title = basename(document.fileName);
  if (!resumes || !shown || !isSamePlace(shown.origin, origin)) return inspector.inspect({ title, origin, overrides });
  if (shown.run?.state === "running" || inspector.shown) return services.openPanel();
  // A reply or a range of one says nothing of an edited prompt. The right answer still holds.
  return inspector.inspect({ title, origin, overrides: { ...NO_OVERRIDES, expected: shown.overrides.expected } });
}
