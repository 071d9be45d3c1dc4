import { basename } from "node:path";
import * as vscode from "vscode";
import { goalOf } from "../../answers/goals/goal";
import { cancellation } from "../../base/errors";
import type { FoundPrompt } from "../../prompts/found";
import { textOf } from "../../prompts/glyphs";
import { EXAMPLES_FILE } from "../../prompts/project";
import { show } from "../../prompts/rendering";
import { Page } from "../page";
import type { ExampleView, FromExample } from "../protocol";
import { folderOf, type Library } from "../workspace/library";
import { changeExamples } from "./file";
import { confirmDeletion } from "./keeper";

/** Gives the name that the prompt's variant then has. With `others`, the example is a new one beside those. */
export type AskExample = (
  document: vscode.TextDocument,
  prompt: FoundPrompt,
  others?: readonly FoundPrompt[],
) => Promise<string | undefined>;

/** Asks for all of a prompt's values at once, and saves them. Closing the form, or deleting the example, counts as cancelling. */
export function exampleForm(library: Library, extension: vscode.Uri): AskExample {
  let page: Page<ExampleView, FromExample> | undefined;

  /** The form stays open, with what was typed, until `accepts` says yes. */
  function fill(view: ExampleView, accepts: (fields: FromExample) => Promise<boolean>): Promise<FromExample> {
    page?.dispose();
    return new Promise((resolve, reject) => {
      const [column, onClose] = [vscode.ViewColumn.Beside, (): void => reject(cancellation())];
      page = new Page<ExampleView, FromExample>({
        name: "example",
        title: "Culprit: Example",
        column,
        extension,
        onMessage: (fields): void => void accepts(fields).then((isAccepted) => isAccepted && resolve(fields), reject),
        onClose,
      });
      page.open();
      page.show(view);
    });
  }

  return async (document, prompt, others) => {
    const root = folderOf(document);
    const { offered = {}, example = {}, asked } = prompt;
    const known = { ...(root && offered), ...library.valuesOf(document), ...example };
    const names = [...new Set([...asked, ...(root ? Object.keys({ ...example, ...offered }) : [])])];
    const shown = (name: string): string => (Object.hasOwn(known, name) ? show(known[name]) : "");
    const edited = prompt.example && !others ? prompt.variant : undefined;
    async function mayWrite({ type, name }: FromExample): Promise<boolean> {
      if (type === "delete") return confirmDeletion(edited ?? name);
      const siblings = (await library.promptsIn(document)).filter((one) => one.name === prompt.name && one.example);
      if (name === edited || !siblings.some(({ variant }) => variant === name)) return true;
      const options = { modal: true, detail: "Its values and its expected answer would be lost." };
      return Boolean(await vscode.window.showWarningMessage(`Replace the example "${name}"?`, options, "Replace"));
    }
    const view: ExampleView = {
      title: `${prompt.name ?? "The prompt"} in ${basename(document.fileName)}`,
      text: textOf(prompt.glyphs),
      file: root && EXAMPLES_FILE,
      name: edited ?? freeName(others ?? [prompt]),
      canDelete: edited !== undefined,
      values: names.map((name) => [name, shown(name)]),
      offered: names.filter((name) => Object.hasOwn(offered, name) && !Object.hasOwn(example, name)),
      expected: others ? "" : (prompt.expected?.[0] ?? ""),
    };
    const fields = await fill(view, mayWrite);
    // A value that is left as it was keeps its type, and one that the project gives goes on following the project.
    const values = Object.fromEntries(
      fields.values.flatMap(([name, text]) => {
        if (text !== shown(name) || !Object.hasOwn(known, name)) return [[name, text]];
        return Object.hasOwn(offered, name) && !Object.hasOwn(example, name) ? [] : [[name, known[name]]];
      }),
    );
    if (root) {
      const isKept = !others && fields.expected === prompt.expected?.[0] && prompt.expected.length > 1;
      const saved = {
        ...(await library.anchorOf(document, prompt)),
        name: fields.name,
        values,
        expected: isKept ? prompt.expected : fields.expected || undefined,
        // The form has no fields for these, so those of the example that is edited stay.
        ...(edited !== undefined && goalOf({ avoid: prompt.avoid, assert: prompt.assert })),
      };
      await changeExamples(root, ({ fileOf, withExample, withoutExample }, text) => {
        const file = fileOf({ root }, document.fileName);
        const old = edited === undefined ? undefined : { file, prompt: prompt.storedUnder ?? "", name: edited };
        return old && fields.type === "delete" ? withoutExample(text, old) : withExample(text, { file, ...saved }, old);
      });
    } else await library.remember(document, values);
    page?.dispose();
    if (fields.type === "delete") throw cancellation();
    return root ? fields.name : prompt.variant;
  };
}

function freeName(others: readonly FoundPrompt[]): string {
  let number = 1;
  while (others.some(({ variant }) => variant === `example ${number}`)) number++;
  return `example ${number}`;
}
