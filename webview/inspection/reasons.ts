import type { FromInspection } from "../../src/extension/protocol";
import type { Report } from "../../src/report/schema";
import { LEANINGS, reasonsOf } from "../../src/report/signals";
import { element, link, notice, type Child } from "../dom";
import { post } from "../host";

/** Why the answer looks right or wrong. `offersEvidence` is set the first time that the evidence check would help. */
export function reasons(report: Report, offersEvidence = false): Child[] {
  const lines = reasonsOf(report).map(({ leans, text }) =>
    element("li", { className: leans }, element("span", { className: "leans" }, LEANINGS[leans]), text),
  );
  return [
    lines.length > 0 && element("ul", { className: "reasons", ariaLabel: "For and against the answer" }, ...lines),
    offersEvidence &&
      notice(
        "info",
        "Two small models can check whether the prompt's context supports the answer. They run on this machine. ",
        link("Turn on the evidence check", () => post<FromInspection>({ type: "checkEvidence" })),
      ),
  ];
}
