import { describe, expect, test } from "vitest";
import { changeText } from "../../src/base/range";
import { looseClauses } from "../../src/causes/clauses";
import { isFair } from "../../src/causes/repairs/rules";
import { judgeOf } from "../../src/detector/judge";
import { diff } from "../../src/report/diff";
import { makePrompt } from "../../src/request/prompt";
import { examine } from "../../src/service/examine";
import { scriptedModel } from "../support/scripted-model";

const PROMPT = "It is not in Italy. She likes pasta, and it rains. He sings. Which city?";

/** The edited prompts that are offered, for a model that answers Paris just where `isMended` holds. */
async function repairs(isMended, expected = ["Paris"]) {
  const model = await scriptedModel({
    reply: (text) => (isMended(text) ? "Paris" : "Rome"),
    lead: (text) => (isMended(text) ? -1 : text.length / 100),
  });
  const question = { prompt: PROMPT, candidates: ["Rome", "Paris"], expected, diagnosis: { steps: ["repairs"] } };
  const found = (await examine({ model, judge: judgeOf([]), maxTokens: 4 }, question)).report.repairs;
  return { ...found, texts: found.edits.map(({ changes }) => changeText(PROMPT, changes)) };
}

describe("the search", () => {
  test("offers the smallest edit that works, with the answer and margin before and after", async () => {
    const { goal, before, edits, texts } = await repairs((text) => !text.includes("pasta"));
    expect(texts).toEqual(["It is not in Italy. It rains. He sings. Which city?"]);
    expect([goal, before, edits[0].after]).toEqual([
      "fix",
      { answer: "Rome", margin: expect.closeTo(0.72) },
      { answer: "Paris", margin: -1 },
    ]);
  });

  test("moves the deciding clause next to the question", async () => {
    expect((await repairs((text) => text.endsWith("Italy."))).texts).toContain(
      "She likes pasta, and it rains. He sings. Which city? It is not in Italy.",
    );
  });

  test("combines two edits where neither is enough", async () => {
    expect((await repairs((text) => !/pasta|sings/.test(text))).texts[0]).toMatch(
      /^It is not in Italy\. (It rains\. )?Which city\?$/,
    );
  });

  test("finds nothing where only a changed question would work", async () => {
    const { edits, tried } = await repairs((text) => !text.includes("Which"));
    expect([edits, tried > 5]).toEqual([[], true]);
  });

  test("is a what if without an expected answer, and is not run for a right one", async () => {
    const isMended = (text) => !text.includes("sings");
    expect(await repairs(isMended, [])).toMatchObject({ goal: "what if", edits: [{ after: { answer: "Paris" } }] });
    expect(await repairs(isMended, ["Rome"])).toMatchObject({ goal: "already right", tried: 0 });
  });
});

test.each([
  ["deletes a plain sentence", "It isn't hot. Paris is big.\n- Rome\n- Paris", true],
  ["repeats the expected answer", "It isn't hot. Paris is big. We eat. Paris is big.\n- Rome\n- Paris", false],
  ["removes an option", "It isn't hot. Paris is big. We eat.\n- Paris", false],
  ["drops a negation", "It hot. Paris is big. We eat.\n- Rome\n- Paris", false],
])("an edit that %s is judged", (_, after, fair) => {
  const before = makePrompt("It isn't hot. Paris is big. We eat.\n- Rome\n- Paris");
  expect(isFair(before, makePrompt(after), { wanted: ["Paris"], choices: ["Rome", "Paris"] })).toBe(fair);
});

test.each([
  ["She drives an old German car to work.", []],
  ["She likes pasta, and it rains.", ["It rains.", "She likes pasta."]],
  ["Anna, who is tall, sings well.", ["Anna sings well."]],
  ["Although it rains, we walk home.", ["We walk home."]],
  ["He likes red apples, green pears, and ripe figs.", []],
  ["The man won a prize but never taught.", ["The man won a prize."]],
])("only clauses that leave a whole sentence are taken from: %s", (text, left) => {
  const clauses = looseClauses(text, { start: 0, end: text.length });
  expect(clauses.map(({ removal }) => changeText(text, [removal]))).toEqual(left);
});

test("a closing remark can be deleted, and edits of the template come before those of its values", async () => {
  const prompt = "I sing. Reply with a city. Ours is in Italy.";
  const isMended = (text) => !text.includes("Italy") || !text.includes("sing");
  const model = await scriptedModel({ reply: (text) => (isMended(text) ? "Paris" : "Rome"), lead: () => 0 });
  const question = { prompt, candidates: ["Rome", "Paris"], expected: "Paris", diagnosis: { steps: ["repairs"] } };
  const deleted = async (segments) =>
    (await examine({ model, judge: judgeOf([]), maxTokens: 4 }, { ...question, segments })).report.repairs.edits.map(
      ({ steps }) => steps[0].text,
    );
  expect(await deleted()).toEqual(["I sing.", "Ours is in Italy."]);
  expect(await deleted([{ kind: "value", name: "hobby", start: 2, end: 6 }])).toEqual(["Ours is in Italy.", "I sing."]);
});

test("a diff shows both sides of a move", () => {
  const pieces = diff("a b c", [
    { start: 5, end: 5, text: " a" },
    { start: 0, end: 2, text: "" },
  ]);
  expect(pieces.map(({ kind, text }) => `${kind}:${text}`)).toEqual(["deleted:a ", "kept:b c", "inserted: a"]);
});
