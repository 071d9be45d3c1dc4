import { expect, test } from "vitest";
import { goalOf } from "../../src/answers/goals/goal";
import { judgeReply } from "../../src/answers/goals/judge";
import { seeded } from "../../src/base/random";
import { goalFor, markOf, viewOf, withChoice } from "../../src/extension/why/state";
import { makePrompt } from "../../src/request/prompt";

const reply = '{"urgent": false, "team": "refund"}';
const partOf = (name, value, kind = "field") => ({
  ...{ kind, name, start: reply.indexOf(value) },
  end: reply.indexOf(value) + value.length,
});
const parts = [partOf("urgent", "false"), partOf("team", "refund")];
const TEXTS = { found: "A rule. A task.", fixed: "A task.", edited: "A rule! A task." };
const FOUND = {
  ...{ reply, parts, chosen: 1, right: "billing" },
  search: {
    ...{ model: "a", status: "done", texts: { file: TEXTS.found } },
    result: { outcome: "cause", proof: { with: [0, 5], without: [5, 5] } },
    fixes: [{ reply: "billing", files: [{ uri: "file", before: TEXTS.found, after: TEXTS.fixed }] }],
  },
};

test("through any edits, changes of model and choices, the mark in the source agrees with the panel", () => {
  const random = seeded(5);
  const any = (all) => all[Math.floor(random() * all.length)];
  let [state, model, text] = [FOUND, "a", "found"];
  const steps = [
    () => (text = any(Object.keys(TEXTS))),
    () => (model = any(["a", "b"])),
    () => (state = withChoice(state, any(["urgent", "team", "2:8"]))),
    () => (state = FOUND),
  ];
  const seen = new Set();
  for (let i = 0; i < 500; i++) {
    any(steps)();
    const world = { model, textOf: () => TEXTS[text] };
    const { result, stale, applied } = viewOf(state, world);
    const shown = !result ? "nothing" : (stale ?? (applied === 0 ? "applied" : "cause"));
    const due = { found: "cause", fixed: "applied", edited: "source" }[text];
    expect(shown).toBe(state !== FOUND ? "nothing" : model === "b" ? "model" : due);
    expect(markOf(state, world)?.isCause ?? false).toBe(shown === "cause");
    seen.add(shown);
  }
  expect(seen.size).toBe(5);
});

test("a selection replaces the last one, and one that covers a field is that field", () => {
  const selected = withChoice(withChoice(FOUND, "1:4"), "2:8");
  expect(selected.parts.slice(2)).toMatchObject([{ kind: "range", start: 2, end: 8 }]);
  expect(withChoice(selected, `${parts[1].start}:${parts[1].end}`)).toMatchObject({ parts, chosen: 1 });
});

test.each([
  [parts[1], "billing", '{"urgent": false, "team": "billing"}'],
  [parts[0], "true", '{"urgent": true, "team": "refund"}'],
  [partOf("3", "refund", "range"), "", '{"urgent": false, "team": "sales"}'],
])(
  "what is typed for a part makes a goal that the reply misses and a mended one meets (%#)",
  async (part, typed, mended) => {
    const goal = goalOf(goalFor(reply, part, typed));
    const met = async (text) => (await judgeReply({ text }, goal, makePrompt("Sort it."), {})).met;
    expect([await met(reply), await met(mended)]).toEqual([false, true]);
  },
);
