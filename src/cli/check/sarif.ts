import { relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { version } from "../../../package.json";
import { isInside } from "../../base/paths";
import type { Skipped } from "../../prompts/workspace/locate";
import type { RiskKind } from "../../report/vocabulary";
import { whyIncomplete, type Outcome } from "./outcome";

const RULES = [
  { id: "likely-wrong", shortDescription: { text: "The model's answer to this prompt is wrong, or likely to be." } },
  { id: "wrong-format", shortDescription: { text: "The reply does not have the format that the prompt asks for." } },
  { id: "unsupported", shortDescription: { text: "The prompt's context does not support the answer." } },
  { id: "answer-flips", shortDescription: { text: "The answer changes with the order of the prompt's list." } },
];
const RULE_OF: Readonly<Record<RiskKind, number>> = { goal: 0, unlikely: 0, format: 1, unsupported: 2, unstable: 3 };

export function sarifOf({ prompts, skipped }: Outcome): object {
  return {
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [
      {
        tool: { driver: { name: "Culprit", version, rules: RULES } },
        columnKind: "utf16CodeUnits",
        results: prompts.flatMap(({ risk, culprit, variant }) =>
          risk
            ? {
                ruleId: RULES[RULE_OF[risk.kind]].id,
                level: "warning",
                message: plain(`${variant ? `With ${variant}: ` : ""}${risk.message}`),
                locations: [locationOf(culprit)],
              }
            : [],
        ),
        invocations: [
          {
            executionSuccessful: whyIncomplete({ prompts, skipped }) === undefined,
            toolExecutionNotifications: skipped.map((skip) => ({
              level: skip.failed ? "error" : "note",
              message: plain(`${skip.failed ? "Failed" : "Skipped"}: ${skip.reason}`),
              locations: [locationOf(skip)],
            })),
          },
        ],
      },
    ],
  };
}

/** In SARIF's plain text, square brackets make links and braces make placeholders. */
function plain(text: string): { text: string } {
  return { text: text.replace(/[[\]\\]/g, "\\$&").replace(/[{}]/g, "$&$&") };
}

function locationOf({ file, line, column, endLine, endColumn }: Omit<Skipped, "reason">): object {
  const path = relative(".", file);
  const outside = !isInside(".", file);
  const uri = outside ? pathToFileURL(file).href : path.split(sep).map(encodeURIComponent).join("/");
  const region = line === undefined ? undefined : { startLine: line, startColumn: column, endLine, endColumn };
  return { physicalLocation: { artifactLocation: { uri }, region } };
}
