import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { StatusItem } from "../../src/extension/status-item";
import { scoringTriggers } from "../../src/extension/workspace/triggers";
import { fire, settings, statusBar, window } from "../support/fake-editor";
import { fixture } from "../support/files";

vi.mock("vscode", () => import("../support/fake-editor"));

test.each([
  ["model", "other/model", 1],
  ["detector", "/mine.json", 1],
  ["precision", "int8", 1],
  ["screen", "exact", 1],
  ["mode", "open", 1],
  ["maxTokens", 7, 1],
  ["warnBelow", 0.2, 0],
  ["device", "cpu", 0],
])("when %s becomes %j, the lenses' scores are dropped %d times", (name, value, times) => {
  const background = { forget: vi.fn() };
  scoringTriggers(background, { onDidChangeValues() {} }, console);
  settings[name] = value;
  fire("onDidChangeConfiguration", { affectsConfiguration: (section) => `culprit.${name}`.startsWith(section) });
  expect(background.forget).toHaveBeenCalledTimes(times);
});

test("the status bar shows a probability only beside the file that it is about", () => {
  const report = {
    ...JSON.parse(readFileSync(fixture("format-1/report.json"), "utf8")),
    detector: { probability: 0.99 },
    correct: undefined,
  };
  const [inspected, other] = [{}, {}];
  const textIn = (document) => {
    window.activeTextEditor = document && { document };
    fire("onDidChangeActiveTextEditor");
    return statusBar.text;
  };
  new StatusItem().show({ state: "done", report }, inspected);
  expect([inspected, other, undefined, inspected].map((document) => textIn(document).includes("99%"))).toEqual([
    true,
    false,
    false,
    true,
  ]);
});
