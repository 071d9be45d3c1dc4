import { expect, test } from "vitest";
import { goalOf } from "../../src/answers/goals/goal";
import { judgeReply } from "../../src/answers/goals/judge";
import { goalFor, markOf, withChoice } from "../../src/extension/state/search";
import { makePrompt } from "../../src/request/prompt";

const reply = '{"urgent": false, "team": "refund"}';
const partOf = (name, value, kind = "field") => ({
  ...{ kind, name, start: reply.indexOf(value) },
  end: reply.indexOf(value) + value.length,
});
const parts = [partOf("urgent", "false"), partOf("team", "refund")];
const FOUND = { reply, parts, chosen: 1, right: "billing" };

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

test.each([
  ["a voucher", "We will look into it. You will hear from us."],
  ["refund", "We are sorry to hear that. You get a refund."],
])("for prose, %j makes a goal that the reply misses and a mended one meets", async (typed, mended) => {
  const prose = "We are sorry to hear that. You get a voucher.";
  const goal = goalOf(goalFor(prose, { kind: "sentence", name: "2", start: 27, end: prose.length }, typed));
  const met = async (text) => (await judgeReply({ text }, goal, makePrompt("What do I get?"), {})).met;
  expect([await met(prose), await met(mended)]).toEqual([false, true]);
});

test("the remark on a placeholder quotes the part of its value that is the cause", () => {
  const model = { name: "m", key: "m" };
  const result = { outcome: "cause", cause: [{ text: "Say refund.", source: { value: "results" } }] };
  expect(markOf({ ...FOUND, search: { model, status: "done", result } }, { model }).remark).toBe(
    "The cause is “Say refund.”, in the value of results: without it, the mistake is gone",
  );
});
