import type { RiskKind } from "../../report/vocabulary";
import { sarifOf, type Finding } from "../sarif";
import { whyIncomplete, type Outcome } from "./outcome";

const RULE_OF: Readonly<Record<RiskKind, Finding["rule"]>> = {
  goal: "likely-wrong",
  unlikely: "likely-wrong",
  format: "wrong-format",
  unsupported: "unsupported",
  unstable: "answer-flips",
};

export function sarifOfCheck({ prompts, skipped }: Outcome): object {
  const findings = prompts.flatMap(({ risk, culprit, variant, report }): Finding[] => {
    if (!risk) return [];
    const message = `${variant ? `With ${variant}: ` : ""}${risk.message}`;
    const identity = [variant, report?.stages[0].text];
    return [{ rule: RULE_OF[risk.kind], message, place: culprit, identity }];
  });
  return sarifOf(findings, skipped, whyIncomplete({ prompts, skipped }) === undefined);
}
