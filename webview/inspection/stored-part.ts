import type { Report } from "../../src/extension/protocol";
import { partTitle, sketchOfPart } from "../../src/report/parts";
import { element, fill, note } from "../dom";
import { legend, sketchedPrompt } from "./prompt";

/** Under the answer of a stored report: the colours that it holds for another part. */
export const storedPart = element("div", { role: "status" });

export function showStoredPart(report: Report, index: number): void {
  const [part, sketch] = [report.parts?.[index], sketchOfPart(report, index)];
  if (!part) return;
  fill(
    storedPart,
    element("h2", { className: "next" }, `What drives ${partTitle(part)}`),
    ...(sketch
      ? [sketchedPrompt(sketch), legend(sketch)]
      : [note("This report holds no effects for it. Run with --part all to measure every part.")]),
  );
}
