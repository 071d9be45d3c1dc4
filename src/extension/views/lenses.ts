import { basename } from "node:path";
import * as vscode from "vscode";
import { whyUnscorable, type FoundPrompt } from "../../prompts/found";
import { plainLabel } from "../plain";
import { configuration, threshold } from "../settings";
import { lensOf } from "../state/labels";
import type { Store } from "../state/store";
import type { Library } from "../workspace/library";
import type { Listing, PromptNode } from "../workspace/listing";

/** What a lens hands to its command. The editor may show a lens a moment longer than its offsets hold. */
export interface LensTarget {
  readonly document: vscode.TextDocument;
  readonly start: number;
  /** None asks which, where there are several. */
  readonly variant?: string;
}

export function lenses(library: Library, listing: Listing, store: Store): vscode.Disposable {
  const changed = new vscode.EventEmitter<void>();
  const provider: vscode.CodeLensProvider = {
    onDidChangeCodeLenses: changed.event,
    async provideCodeLenses(document) {
      if (!configuration().get("codeLens", true)) return [];
      const prompts = (await library.promptsIn(document)).filter(({ isProbable }) => !isProbable);
      return [...new Set(prompts.map(({ start }) => start))].flatMap((start) => {
        const position = document.positionAt(start);
        const variants = prompts.filter((prompt) => prompt.start === start);
        const senders = listing.sendersOf(document.fileName, variants[0]);
        const commands =
          senders.length > 0 ? sentBy(senders, store) : commandsFor(variants, store, { document, start });
        return commands.map((command) => new vscode.CodeLens(new vscode.Range(position, position), command));
      });
    },
  };
  return vscode.Disposable.from(
    changed,
    vscode.languages.registerCodeLensProvider("*", provider),
    ...[
      store.onDidChangeVerdicts,
      library.onDidChange,
      listing.onDidChange,
      vscode.workspace.onDidChangeConfiguration,
    ].map((on) => on(() => changed.fire())),
  );
}

/** A template speaks for the call that sends it. */
function sentBy(senders: readonly PromptNode[], store: Store): vscode.Command[] {
  const { prompt, title, tooltip } = lensOf(store, senders, threshold());
  const inspect = { command: "culprit.inspectListed", arguments: [prompt] };
  return [
    { ...inspect, title: plainLabel(title), tooltip },
    { ...inspect, title: plainLabel(`Sent by ${prompt.name} in ${basename(prompt.path)}`) },
  ];
}

function commandsFor(variants: readonly FoundPrompt[], store: Store, target: LensTarget): vscode.Command[] {
  const { prompt, title, tooltip } = lensOf(store, variants, threshold());
  const inspect = { command: "culprit.inspectFound", arguments: [{ ...target, variant: prompt.variant }] };
  const examples = variants.filter(({ example }) => example).length;
  return [
    { ...inspect, title: plainLabel(title), tooltip },
    ...(whyUnscorable(prompt) && !prompt.isForAgent
      ? [
          {
            ...inspect,
            command: "culprit.takeFromCall",
            title: "Take from a call…",
            tooltip: "Use a call that your program has made",
          },
        ]
      : []),
    ...(variants.length > 1
      ? [{ ...inspect, title: `All ${variants.length} ${prompt.example ? "examples" : "tests"}…`, arguments: [target] }]
      : []),
    ...(prompt.asked.length > prompt.missing.length || prompt.example
      ? [{ command: "culprit.editValues", title: examples > 1 ? "Edit…" : "Edit values", arguments: [target] }]
      : []),
    ...(prompt.missing.length === 0 && (prompt.example ?? Object.keys(prompt.offered ?? {}).length > 0)
      ? [{ ...inspect, command: "culprit.addExample", title: "Add example" }]
      : []),
  ];
}
