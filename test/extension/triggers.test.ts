import { expect, test, vi } from "vitest";
import { chosenModel } from "../../src/extension/settings";
import { Store } from "../../src/extension/state/store";
import { scoringTriggers } from "../../src/extension/workspace/triggers";
import { fire, settings } from "../support/fake-editor";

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
  const [store, question] = [new Store(chosenModel()), { prompt: "Why?" }];
  store.record(question, { refusal: "No." }, store.model);
  scoringTriggers(store, { stop() {} }, { onDidChangeValues() {} }, console);
  settings[name] = value;
  fire("onDidChangeConfiguration", { affectsConfiguration: (section) => `culprit.${name}`.startsWith(section) });
  expect(Number(!store.outcomeOf(question))).toBe(times);
});
