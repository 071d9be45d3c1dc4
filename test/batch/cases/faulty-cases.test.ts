import { expect, test } from "vitest";
import { evaluated } from "../../support/batches";
import { fixture, scratchFile } from "../../support/files";

const run = (name) => evaluated(fixture(`cases/${name}`));
const promptOf = ({ report }) => report.stages[0].text;

test.each([
  ["assertion-prefix-as-expected/tests.csv", [true, true]],
  ["chat-shape-refused/parts.jsonl", [true]],
  ["chat-shape-refused/tool.jsonl", [true]],
  ["decimal-comma/cases.csv", [true, false]],
  ["different-answers-labelled-equal/cases.jsonl", [false, false, false, false, false, true]],
  ["json-as-expected/cases.jsonl", [true]],
  ["last-assistant-message/prefill.jsonl", [true]],
  ["option-letter-not-recognised/cases.jsonl", [true, true, true, true, true, true]],
  ["python-dict-in-cell/answers.csv", [true]],
  ["repeated-or-cased-options/cases.jsonl", [true, false]],
  ["right-answer-in-sentence/cases.jsonl", [true, true, true, true, true, false]],
  ["thoughts-graded/cases.jsonl", [true, false, true]],
  ["wrong-candidate-mentioned/cases.jsonl", [false, true, true, true]],
  ["yes-against-true/cases.jsonl", [true, true]],
])("%s is graded %j", async (name, labels) =>
  expect((await run(name)).map(({ correct, error }) => error ?? correct)).toEqual(labels),
);

test.each([
  ["chat-shape-refused/batch.jsonl", /^What melts in spring\?$/, undefined],
  ["chat-shape-refused/conversations.json", /^What melts in spring\?$/, ["Snow"]],
  ["chat-shape-refused/input-ideal.jsonl", /^Be brief\.\n\nWhat is 3 \+ 4\?$/, ["7"]],
  ["last-assistant-message/tuning.jsonl", /give off\?$/, ["Oxygen"]],
  ["only-wrong-options-offered/cases.csv", /\n- Milk\n- Tea\n- Water\n/, ["Water"]],
  ["python-dict-in-cell/options.csv", /\n- iron\n- mercury\n/, ["mercury"]],
  ["system-beside-messages-dropped/cases.jsonl", /^Answer in French\./, ["blanc"]],
  ["yes-against-true/cases.jsonl", /Answer yes or no\.$/, ["true"]],
])("%s has the prompt %s, and expects %j", async (name, prompt, expected) => {
  const [result] = await run(name);
  expect([promptOf(result), result.expected]).toEqual([expect.stringMatching(prompt), expected]);
});

test("options are found in every style", async () => {
  for (const { correct, report } of await run("option-list-style-missed/cases.jsonl"))
    expect([correct, report.answer, report.alternative]).toEqual([true, "mercury", "iron"]);
});

test("rules, dialogue and an example's options are no alternatives", async () => {
  for (const { correct, report } of await run("other-list-taken-for-options/cases.jsonl"))
    expect([correct, report.alternativeSource === "options"]).toEqual([true, false]);
});

test("each sentence has effects of its own, and a begun reply is not perturbed", async () => {
  const [whole, first, continued] = (
    await evaluated(fixture("cases/sentence-sources/cases.jsonl"), { columns: { answer: "answer" } })
  ).map(({ report }) => report);
  expect(whole.parts.map(({ kind }) => kind)).toEqual(["sentence", "sentence"]);
  expect(whole.parts[0].effects).toEqual(first.parts[0].effects.map((effect) => effect && expect.closeTo(effect, 4)));
  expect(whole.parts[1].effects).not.toEqual(whole.parts[0].effects);
  expect(continued.parts[0].margin).toBeCloseTo(whole.parts[1].margin, 4);
  expect(continued.stages[0].spans).toHaveLength(whole.stages[0].spans.length);
});

test("an answer that cannot be decided, and an assertion for another program, are ungraded", async () => {
  const csv =
    "question,response,__expected\nWho?,Mozart,Leopold Mozart\nWho?,Mozart,llm-rubric: is polite\nWho?,a.b,contains: a+b";
  expect(await evaluated(scratchFile("tests.csv", csv))).toMatchObject([
    { correct: null, ungraded: true },
    { correct: null, ungraded: true },
    { correct: false },
  ]);
});

test("a last call of the assistant's is the expected one", async () => {
  const messages = [
    { role: "user", content: "Wet?" },
    { role: "assistant", tool_calls: [{ function: { name: "sky", arguments: '{"day":1}' } }] },
  ];
  const [result] = await evaluated(scratchFile("tuning.jsonl", JSON.stringify({ messages })));
  expect([promptOf(result), result.expected]).toEqual(["Wet?", ['{"name": "sky", "arguments": {"day": 1}}']]);
});
