import { existsSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { version } from "../../package.json";
import { digest } from "../base/digest";
import { isInside } from "../base/paths";
import type { Skipped } from "../prompts/workspace/locate";

const WHY = "To find the text that causes it, and a fix, run `culprit why FILE:LINE --expect TEXT`.";

/** A rule's title, what it means, and what to do about it. */
const RULES = {
  "likely-wrong": [
    "The model's answer to this prompt is wrong, or likely to be.",
    "The reply misses the goal of the prompt's example, or its probability of being right is below the threshold.",
    WHY,
  ],
  "wrong-format": [
    "The reply does not have the format that the prompt asks for.",
    "The prompt asks for JSON or for one of its labels, and the reply is something else.",
    WHY,
  ],
  unsupported: [
    "The prompt's context does not support the answer.",
    "The prompt carries a passage, and the evidence check finds another answer in it, or none.",
    WHY,
  ],
  "answer-flips": [
    "The answer changes between samples, or with the order of the prompt's list.",
    "The model chooses another label or option when the same list is put in another order, or when it is asked again.",
    WHY,
  ],
  "breaking-edit": [
    "This edit of a prompt breaks cases that passed before it.",
    "The cases miss their goals under the prompt as it is now, and meet them when the edit is taken back.",
    "Take the edit back or reword it, and run `culprit eval --since` again, into a new folder.",
  ],
} as const;

type Place = Omit<Skipped, "reason">;

export interface Finding {
  readonly rule: keyof typeof RULES;
  readonly message: string;
  readonly place: Place;
  /** What tells it from other findings of its rule in its file, and stays the same when lines move. */
  readonly identity: unknown;
}

export function sarifOf(findings: readonly Finding[], skipped: readonly Skipped[] = [], isComplete = true): object {
  const rules = Object.entries(RULES).map(([id, [title, meaning, help]]) => ({
    id,
    shortDescription: { text: title },
    fullDescription: { text: meaning },
    help: { text: help, markdown: help },
  }));
  const seen = new Map<string, number>();
  const results = findings.map(({ rule, message, place, identity }) => {
    const location = locationOf(place);
    const hash = digest([uriOf(place.file), rule, identity]);
    const nth = seen.set(hash, (seen.get(hash) ?? 0) + 1).get(hash);
    // Without this, GitHub goes by the line alone, and makes one alert of all the tests of a prompt.
    const partialFingerprints = { primaryLocationLineHash: `${hash}:${nth}` };
    return { ruleId: rule, level: "warning", message: plain(message), locations: [location], partialFingerprints };
  });
  const toolExecutionNotifications = skipped.map((skip) => ({
    level: skip.failed ? "error" : "note",
    message: plain(`${skip.failed ? "Failed" : "Skipped"}: ${skip.reason}`),
    locations: [locationOf(skip)],
  }));
  return {
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [
      {
        tool: { driver: { name: "Culprit", version, rules } },
        columnKind: "utf16CodeUnits",
        results,
        invocations: [{ executionSuccessful: isComplete, toolExecutionNotifications }],
      },
    ],
  };
}

/** In SARIF's plain text, square brackets make links and braces make placeholders. */
function plain(text: string): { text: string } {
  return { text: text.replace(/[[\]\\]/g, "\\$&").replace(/[{}]/g, "$&$&") };
}

/** Paths start at the repository's root, and outside a repository at the working folder. */
function uriOf(file: string): string {
  let root = process.cwd();
  while (!existsSync(join(root, ".git")) && dirname(root) !== root) root = dirname(root);
  if (!existsSync(join(root, ".git"))) root = process.cwd();
  if (!isInside(root, file)) return pathToFileURL(file).href;
  return relative(root, file).split(sep).map(encodeURIComponent).join("/");
}

function locationOf({ file, line, column, endLine, endColumn }: Place): object {
  const region = line === undefined ? undefined : { startLine: line, startColumn: column, endLine, endColumn };
  return { physicalLocation: { artifactLocation: { uri: uriOf(file) }, region } };
}
