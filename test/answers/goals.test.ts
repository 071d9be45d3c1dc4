import { expect, test } from "vitest";
import { goalOf } from "../../src/answers/goals/goal";
import { judgeReply, requireValidGoal } from "../../src/answers/goals/judge";
import { isMet } from "../../src/report/replies";
import { makePrompt } from "../../src/request/prompt";

const PROMPT = makePrompt({ messages: [{ role: "user", content: "Help me." }], tools: [{ name: "refund" }] });
const call = (name, given) => `<tool_call>${JSON.stringify({ name, arguments: given })}</tool_call>`;
const REFUND = call("refund", { order: "A7", amount: 64 });
const judged = (goal, reply, reading) =>
  judgeReply(typeof reply === "string" ? { text: reply } : reply, goalOf(goal), PROMPT, reading);

test.each([
  [{ avoid: "sorry" }, "SORRY, no.", false],
  [{ avoid: "no" }, "I know it.", true],
  [{ avoid: "can't help" }, "I can’t\nhelp.", false],
  [{ avoid: "—" }, "Yes—today.", false],
  [{ avoid: "64" }, "It costs 640.", true],
  [{ avoid: "退款" }, "我们不能退款给您。", false],
  [{ avoid: "sorry" }, { text: "Well, I am", cut: true }, undefined],
  [{ avoid: "sorry" }, "<think>sorry</think>Here it is.", true],
  [{ avoid: "sorry" }, call("mail", { body: "Dear Bo,\nSorry." }), false],
  [{ avoid: "sorry" }, call("mail", JSON.stringify({ body: "Dear Bo,\nSorry." })), false],
  [{ avoid: "very sorry" }, "I am _very_ **sorry**.", false],
  [{ avoid: "**" }, "I am **here**.", false],
  [{ avoid: "sorry" }, " \n", undefined],
  [{ avoid: "18" }, "It costs €18.75.", undefined],
  [{ avoid: "75" }, "It costs €18.75.", undefined],
  [{ avoid: "18" }, "It costs €18.00.", false],
  [{ expected: { total: 18 } }, { text: '{"id": "B", "total": 1', cut: true }, undefined],
  [{ expected: { total: 18 } }, { text: '{"id": "B", "total": 18.', cut: true }, undefined],
  [{ expected: { total: 18 } }, { text: '{"id": "B", "tot', cut: true }, undefined],
  [{ expected: { total: 18 } }, { text: call("refund", '{"id":"B","total":1'), cut: true }, undefined],
  [{ expected: { total: 18 } }, { text: '{"total": 18, "why": "It w', cut: true }, true],
  [{ expected: { total: 18 } }, { text: '{"total": 1, "why": "It w', cut: true }, false],
  [{ expected: "Bath" }, { text: '{"city": "Ba', cut: true }, undefined],
  [{ expected: "Bath" }, { text: '{"city": "Bath", "why": "It w', cut: true }, true],
  [{ assert: "word-count:{min: 2, max: 3}" }, "Here it is.", true],
  [{ assert: "word-count:{min: 2, max: 3}" }, "Here.", false],
  [{ avoid: { amount: 64 } }, REFUND, false],
  [{ avoid: { amount: 65 } }, REFUND, true],
  [{ avoid: { name: "refund" } }, `${call("search", { q: "A7" })}\n${REFUND}`, false],
  [{ avoid: { name: "refund", amount: 64 } }, REFUND, false],
  [{ avoid: { name: "search", amount: 64 } }, REFUND, true],
  [{ avoid: { city: "Bath" } }, '{"stops": [{"city": "York"}, {"city": "Bath"}]}', false],
  [{ avoid: { city: "Bath" } }, "Bath is lovely.", true],
  [{ expected: { amount: 64 } }, REFUND, true],
  [{ expected: { amount: 46 } }, REFUND, false],
  [{ expected: { name: "refund", arguments: { order: "A7" } } }, REFUND, true],
  [{ expected: { name: "search", amount: 64 } }, REFUND, false],
  [{ assert: ["calls:refund", "not-calls:search"] }, REFUND, true],
  [{ assert: "language:de" }, "Ihre Bestellung wird morgen früh geliefert.", true],
  [{ expected: "Bath", assert: "max-words:3" }, "The city that you want is Bath.", false],
  [{ expected: "Bath", assert: "llm-rubric:is kind" }, "Bath", undefined],
  [{ expected: "Bath", assert: "llm-rubric:is kind" }, "York", false],
])("the goal %j, of the reply %j", async (goal, reply, met) => {
  expect((await judged(goal, reply)).met).toBe(met);
});

test.each([
  ["Bath", "Sorry, I cannot tell you whether it is Bath."],
  ["refund", "As an AI I am unable to process a refund request."],
  ["Leeds", "I don't know if the order goes to Leeds."],
  ["oak", "It is impossible to say whether the table is oak."],
])("a refusal that repeats the expected %j is not right", async (expected, reply) => {
  expect((await judged({ expected }, reply)).met).not.toBe(true);
});

test("an expected text beside a named part speaks of that part alone", async () => {
  const reply = '{"from": "Bath", "to": "York"}';
  const verdicts = await Promise.all(["from", "to"].map((part) => judged({ expected: "Bath" }, reply, { part })));
  expect(verdicts.map(({ met }) => met)).toEqual([true, false]);
});

test.each([
  [{ assert: "contans:a" }, /"contans: a".*unknown/],
  [{ assert: "regex:(" }, /"regex: \(" is not valid/],
  [{ expected: "[", match: "regex" }, /as a pattern/],
  [{ assert: "llm-rubric:is kind" }, /"llm-rubric: is kind" cannot be checked/],
  [{ avoid: " " }, /is empty/],
  [{ expected: "{}" }, /^\{\} begins like a JSON object/],
  [{ expected: '{"total": 18' }, /^\{"total": 18 begins like/],
  [{ avoid: "{city: Bath}" }, /^\{city: Bath\} begins like/],
  [{ assert: "finish-reason:done" }, /"finish-reason: done".*one of stop, length/],
])("the typed goal %j is refused", (goal, message) =>
  expect(requireValidGoal(goalOf(goal), true)).rejects.toThrow(message),
);

test.each([{ expected: "{1, 2}" }, { avoid: "{name}" }, { expected: '{"total":', match: "contains" }])(
  "the goal %j is a plain text, and valid",
  (goal) => expect(requireValidGoal(goalOf(goal), true)).resolves.toBeUndefined(),
);

test.each([
  ["TTTTF", true],
  ["TTTFF", false],
  ["TTTFU", null],
  ["TTFFU", false],
  ["TTTF", false],
])("four in five replies must meet a goal: %s", (marks, verdict) => {
  const replies = [...marks].map((mark) => ({ text: "", met: { T: true, F: false, U: null }[mark] }));
  expect(isMet({ replies, met: replies.filter(({ met }) => met).length, asked: replies.length })).toBe(verdict);
});
