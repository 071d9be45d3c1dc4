import * as vscode from "vscode";
import { cancellation } from "../../base/errors";
import { findPrompts, mayHoldPrompts } from "../../prompts/find";
import type { FoundPrompt } from "../../prompts/found";
import type { Answers } from "../../prompts/rendering";

const VALUES = "culprit.values";
/** Not the read-only views of a diff or of history. */
const SCHEMES = ["file", "vscode-remote", "untitled"];

/** The prompts of open documents, and the values that the person has given their placeholders. */
export class Library implements vscode.Disposable {
  private readonly found = new WeakMap<
    vscode.TextDocument,
    { version: number; prompts: Promise<readonly FoundPrompt[]> }
  >();
  private readonly changed = new vscode.EventEmitter<vscode.TextDocument>();
  /** Fires when a document's values have changed. */
  readonly onDidChangeValues = this.changed.event;

  constructor(
    private readonly state: vscode.Memento,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  /** A document is searched once per version. */
  promptsIn(document: vscode.TextDocument): Promise<readonly FoundPrompt[]> {
    const { version, fileName, uri } = document;
    if (!SCHEMES.includes(uri.scheme) || !mayHoldPrompts(fileName)) return Promise.resolve([]);
    const known = this.found.get(document);
    if (known?.version === version) return known.prompts;

    const prompts = findPrompts(fileName, document.getText(), this.valuesOf(document)).then(({ prompts, skipped }) => {
      if (skipped && !known) this.log.info(`${fileName} is not searched for prompts: ${skipped}.`);
      return prompts;
    });
    this.found.set(document, { version, prompts });
    return prompts;
  }

  /** The prompts that the document would hold if this were its text. */
  async promptsIf(document: vscode.TextDocument, source: string): Promise<readonly FoundPrompt[]> {
    return (await findPrompts(document.fileName, source, this.valuesOf(document))).prompts;
  }

  /** Asks for each of `names`, offering what this file or another has for it. A refusal counts as cancelling. */
  async askValues(document: vscode.TextDocument, names: readonly string[]): Promise<void> {
    for (const [i, name] of names.entries()) {
      const earlier = [this.valuesOf(document), ...Object.values(this.all())].find((values) =>
        Object.hasOwn(values, name),
      );
      const typed = await vscode.window.showInputBox({
        title: `Culprit: a value for ${name}${names.length > 1 ? ` (${i + 1} of ${names.length})` : ""}`,
        prompt: "It is remembered for this file. Write \\n for a line break, and a list or messages as JSON.",
        value: earlier?.[name].replaceAll("\n", "\\n"),
        ignoreFocusOut: true,
      });
      if (typed === undefined) throw cancellation();
      const value = /^\s*[[{]/.test(typed) ? typed : typed.replaceAll("\\n", "\n");
      await this.state.update(VALUES, {
        ...this.all(),
        [document.uri.toString()]: { ...this.valuesOf(document), [name]: value },
      });
      this.found.delete(document);
    }
    this.changed.fire(document);
  }

  dispose(): void {
    this.changed.dispose();
  }

  private all(): Readonly<Record<string, Answers>> {
    return this.state.get(VALUES, {});
  }

  private valuesOf({ uri }: vscode.TextDocument): Answers {
    return this.all()[uri.toString()] ?? {};
  }
}
