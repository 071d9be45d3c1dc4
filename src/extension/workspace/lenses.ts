import * as vscode from "vscode";
import { excerpt } from "../../base/figures";
import type { FoundPrompt } from "../../prompts/found";
import { isRisky, riskLine, riskMessage } from "../../report/risk";
import { plainLabel } from "../plain";
import { configuration, threshold } from "../settings";
import type { Background } from "./background";
import type { Library } from "./library";

/** What a lens hands to its command. The editor may show a lens a moment longer than its offsets hold. */
export interface LensTarget {
  readonly document: vscode.TextDocument;
  readonly start: number;
  /** None asks which, where there are several. */
  readonly variant?: string;
}

/** A longer one pushes the actions off the screen. */
const LONGEST_TITLE = 60;

export function lenses(library: Library, background: Background): vscode.Disposable {
  const changed = new vscode.EventEmitter<void>();
  const provider: vscode.CodeLensProvider = {
    onDidChangeCodeLenses: changed.event,
    async provideCodeLenses(document) {
      if (!configuration().get("codeLens", true)) return [];
      const prompts = await library.promptsIn(document);
      return [...new Set(prompts.map(({ start }) => start))].flatMap((start) => {
        const position = document.positionAt(start);
        const commands = commandsFor(
          prompts.filter((prompt) => prompt.start === start),
          background,
          { document, start },
        );
        return commands.map((command) => new vscode.CodeLens(new vscode.Range(position, position), command));
      });
    },
  };
  return vscode.Disposable.from(
    changed,
    vscode.languages.registerCodeLensProvider("*", provider),
    ...[background.onDidChange, library.onDidChange, vscode.workspace.onDidChangeConfiguration].map((on) =>
      on(() => changed.fire()),
    ),
  );
}

/** A prompt with several tests speaks with its riskiest. */
function commandsFor(variants: readonly FoundPrompt[], background: Background, target: LensTarget): vscode.Command[] {
  const safety = (prompt: FoundPrompt): number => {
    const score = background.scoreOf(prompt);
    if (!score || !("report" in score)) return 2;
    const { correct, detector, flipped } = score.report;
    // A wrong answer goes before any probability, and a right one after an example that is not scored yet.
    return correct === undefined ? (detector?.probability ?? Number(!flipped)) : correct ? 3 : -1;
  };
  const [prompt] = variants.toSorted((a, b) => safety(a) - safety(b));
  const [title, tooltip] = describe(prompt, background);
  const inspect = { command: "culprit.inspectFound", arguments: [{ ...target, variant: prompt.variant }] };
  const whole = [title, prompt.variant ?? []].flat().join(" · ");
  const shown = fitted(whole.split(" · "));
  return [
    { ...inspect, title: plainLabel(shown), tooltip: shown === whole ? tooltip : `${whole}\n${tooltip}` },
    ...(variants.length > 1
      ? [{ ...inspect, title: `All ${variants.length} ${prompt.example ? "examples" : "tests"}…`, arguments: [target] }]
      : []),
    ...(prompt.asked.length > prompt.missing.length || prompt.example
      ? [{ ...inspect, command: "culprit.editValues", title: "Edit values" }]
      : []),
    ...(prompt.missing.length === 0 && (prompt.example ?? Object.keys(prompt.offered ?? {}).length > 0)
      ? [{ ...inspect, command: "culprit.addExample", title: "Add example" }]
      : []),
  ];
}

/** As many of the first pieces as fit. The tooltip has them all. */
function fitted(pieces: readonly string[]): string {
  const title = pieces.join(" · ");
  return title.length <= LONGEST_TITLE || pieces.length === 1
    ? excerpt(title, LONGEST_TITLE)
    : fitted(pieces.slice(0, -1));
}

function describe(prompt: FoundPrompt, background: Background): [title: string, tooltip: string] {
  const score = background.scoreOf(prompt);
  if (prompt.problem) return ["Culprit cannot render this prompt", `Because ${prompt.problem}`];
  if (prompt.missing.length > 0)
    return [
      `Inspect · needs a value for ${excerpt(prompt.missing.join(", "), 32)}`,
      "Fill in its placeholders, and inspect it",
    ];
  if (!score)
    return [
      background.isScoring(prompt) ? "Inspect · scoring…" : "Inspect",
      "See which words drive the model's answer",
    ];
  if ("refusal" in score) return ["Inspect · not scored", score.refusal];
  const { report } = score;
  const [local, called] = [report.model.id, prompt.model ?? ""].map((id) => id.replace(/^.*[/\\]|^ollama:/, ""));
  const isOther = local.toLowerCase() !== called.toLowerCase();
  const notes = [
    ...(prompt.notes ?? []),
    ...(called && isOther ? [`${called}, which the code calls, may answer otherwise`] : []),
  ];
  return [
    `${isRisky(report, threshold()) ? "⚠ " : ""}${riskLine(report)}${isOther ? ` · on ${excerpt(local)}` : ""}`,
    [riskMessage(report), ...notes.map((note) => `Note: ${note}.`)].join("\n"),
  ];
}
