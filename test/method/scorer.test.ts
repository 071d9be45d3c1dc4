import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseDetector } from "../../src/detector/detector";
import { judgeOf } from "../../src/detector/judge";
import { parseReport } from "../../src/report/schema";
import { examine } from "../../src/service/examine";
import { fixture } from "../support/files";

/** How much each word of a prompt speaks for a refund, as a log-odds against a delivery. */
const PULL = { money: 3, late: -1, parcel: -0.5 };
const pullOf = (text) => Object.entries(PULL).reduce((sum, [word, pull]) => sum + (text.includes(word) ? pull : 0), 0);
const replyTo = ({ text }) => `{"intent": "${pullOf(text) > 0 ? "refund" : "delivery"}"}`;

/** All that a server could offer. A token is a character, and only the label's first is in doubt. */
const scorer = {
  info: {
    id: "scripted",
    fingerprint: "",
    device: "none",
    precision: "none",
    isChat: true,
    notes: [],
    server: { way: "scored" },
  },
  encodePrompt: async ({ text }) => ({ text, way: "scored", unknown: [], separator: "", notes: [] }),
  encodeCandidate: async (_, text) => ({
    ids: [...text].map((letter) => letter.charCodeAt(0)),
    ranges: [...text].map((_, start) => ({ start, end: start + 1 })),
    unknown: [],
  }),
  generate: async (prompt) => ({ text: replyTo(prompt), cut: false }),
  sample: async (prompt, { count }) => Array(count).fill(replyTo(prompt)),
  search: async () => undefined,
  fork: async () => [],
  score: async ({ text }, candidates) =>
    candidates.map(({ ids, from = 0 }) => {
      const sign = String.fromCharCode(ids[12]) === "r" ? 1 : -1;
      return {
        logProbabilities: ids.map((_, i) => (i === 12 ? -Math.log1p(Math.exp(-sign * pullOf(text))) : 0)).slice(from),
      };
    }),
};

const prompt = [
  { role: "system", content: "The intents are: refund and delivery." },
  { role: "user", content: "The parcel is late. Keep the money. Where is it?" },
];

test("a model that only scores gets a whole inspection and a repair, by deleting spans", async () => {
  const detector = {
    ...parseDetector(readFileSync(fixture("format-1/detector.json"), "utf8"), ""),
    model: null,
    parts: ["field"],
    spans: "sentences",
  };
  const examiner = { model: scorer, judge: judgeOf([detector]), screen: "auto" };
  const { report } = await examine(examiner, { prompt, expected: { intent: "delivery" }, diagnosis: {} });
  const effects = report.stages[0].spans.map(({ text, effect }) => [text, Math.round(10 * effect) / 10 + 0]);
  expect(effects.filter(([, effect]) => effect !== 0)).toEqual([
    ["The parcel", -0.5],
    ["is late", -1],
    ["money", 3],
  ]);
  expect(parseReport(JSON.stringify(report))).toMatchObject({
    perturbation: "deletion",
    stages: [{ margin: expect.closeTo(1.5) }, { margin: expect.closeTo(-1.5), value: "delivery" }],
    flipped: true,
    noDetector: expect.stringContaining("Through a server"),
    repairs: {
      goal: "fix",
      edits: expect.arrayContaining([
        expect.objectContaining({ after: expect.objectContaining({ answer: "delivery" }) }),
      ]),
    },
  });
  expect(report.interactions).toBeUndefined();
});

test("a screening that needs a local model is refused", () =>
  expect(examine({ model: scorer, judge: judgeOf([]), screen: "attention" }, { prompt })).rejects.toThrow(
    "needs a local model",
  ));
