import { describe, expect, test } from "vitest";
import { labelLists } from "../../src/answers/parts/labels";
import { textAt } from "../../src/base/range";
import { judgeOf } from "../../src/detector/judge";
import { culpritIn } from "../../src/method/culprit";
import { layoutOf } from "../../src/method/signals/layout";
import { reordered } from "../../src/method/signals/reorder";
import { spans } from "../../src/method/spans";
import { reasonsOf } from "../../src/report/signals";
import { listedOptions } from "../../src/request/options";
import { makePrompt } from "../../src/request/prompt";
import { examine } from "../../src/service/examine";
import { tinyModel } from "../support/models";

const chat = (system, user) => [
  { role: "system", content: system },
  { role: "user", content: user },
];
const LENA = "Lena was born in Vienna. She drives a German car. Which country is Lena from?";

describe("a prompt's layout", () => {
  function layout(source, answer = "") {
    const prompt = makePrompt(source);
    const { question, context, input } = layoutOf(
      prompt,
      listedOptions(prompt) ? [] : (labelLists(prompt).at(0)?.ranges ?? []),
      answer,
    );
    const texts = (ranges) => ranges.map((range) => textAt(prompt.text, range)).join("|");
    return [texts(question ? [question] : []), texts(context), texts(input)];
  }

  test.each([
    [`${LENA}\nOptions:\n- Germany\n- Austria`, "Which country is Lena from?", ...Array(2).fill(LENA.slice(0, 49))],
    [
      "Context: Bees dance.\nQuestion: Name one. Any one\nAnswer in a word.",
      "Name one. Any one",
      "Bees dance.",
      "Bees dance.",
    ],
    [
      chat("You are a clerk. Refunds take a week.", "How long do refunds take?"),
      "How long do refunds take?",
      "Refunds take a week.",
      "Refunds take a week.",
    ],
    [chat("The user is in a hurry.", "Who wrote Faust?"), "Who wrote Faust?", "", "Who wrote Faust?"],
    [
      chat("The labels are: refund, delivery and other.", "Is my refund late?"),
      "Is my refund late?",
      "",
      "Is my refund late?",
    ],
    ["Classify the review as positive or negative.\nReview: Cold soup.", "", "", "Cold soup."],
    ["Question: Who won?\nResults:\nAda won. Question: Who lost?", "Who won?", "Ada won.", "Ada won."],
    ["Who wrote Faust?", "Who wrote Faust?", "", ""],
    [`Question: ${LENA}`, "Which country is Lena from?", ...Array(2).fill(LENA.slice(0, 49))],
  ])("%j", (source, ...expected) => expect(layout(source)).toEqual(expected));
});

test.each([
  ["The labels are: red, dark green and blue. Go.", "The labels are: blue, dark green and red. Go."],
  ["Labels:\n- bug: it fails\n- idea: a wish\nGo.", "Labels:\n- idea: a wish\n- bug: it fails\nGo."],
  ["Which?\nA) B\nB) A", "Which?\nA) A\nB) B"],
])("%j is reordered with its descriptions, and under its marks", (text, expected) => {
  const prompt = makePrompt(text);
  expect(reordered(prompt, ["A", "B"], labelLists(prompt).at(0)?.ranges ?? []).text).toBe(expected);
});

describe("the model's own signals", () => {
  const system = (labels) => `The labels are: ${labels}. Reply with JSON.`;
  const run = async (prompt, more = {}, examiner = {}) =>
    (
      await examine(
        { model: await tinyModel("qwen2"), judge: judgeOf([]), maxTokens: 2, ...examiner },
        { prompt, answer: '{"label": "tea"}', ...more },
      )
    ).report;

  test("are the margins of whole inspections of the blanked and of the reordered prompt", async () => {
    const { signals, stages } = await run(chat(system("tea or coffee"), "The café opens late."));
    const marginOf = async (...messages) => (await run(chat(...messages))).stages[0].margin;
    const blanked = await marginOf(system("tea or coffee"), "N/A");
    expect(signals.prompt).toBe("labels");
    expect(Math.abs(stages[0].margin - blanked)).toBeGreaterThan(0.01);
    expect(signals.input.effect).toBeCloseTo(stages[0].margin - blanked, 4);
    expect(signals.order.margin).toBeCloseTo(await marginOf(system("coffee or tea"), "The café opens late."), 4);
  });

  test("do not depend on the expected answer", async () => {
    const prompt = chat(system("tea or coffee"), "The café opens late.");
    const [a, b] = [
      await run(prompt, { expected: { label: "tea" } }),
      await run(prompt, { expected: { label: "coffee" } }),
    ];
    expect([a.correct, b.correct, a.signals]).toEqual([true, false, b.signals]);
  });

  test("the evidence check reads the context against the question with each answer, and says which it supports", async () => {
    const seen = [];
    const support = async (premise, claim) => (seen.push([premise, claim]), claim.endsWith("Austria") ? 3 : -2);
    const withEntailer = (work) => work({ id: "checker", fits: async () => true, support });
    const checkers = { withEntailer, withReader: async () => undefined };
    const question = { answer: "Germany", candidates: ["Germany", "Austria"] };
    const report = await run(LENA, question, { checkers });
    expect(seen).toEqual(question.candidates.map((name) => [LENA.slice(0, 49), `Which country is Lena from? ${name}`]));
    expect(reasonsOf(report)[0]).toEqual({
      leans: "against",
      text: 'The context supports "Austria" more than "Germany".',
    });
    expect((await run(LENA, question)).signals).toMatchObject({ unchecked: true });
    await run("Who wrote Faust?", question, { checkers });
    expect(seen).toHaveLength(2);
  });
});

test.each([
  [LENA, { "Which country": 3, "German car": 1, Vienna: -5 }, "a German|car|German car"],
  [LENA, { "Which country": 3, "German car": 0.1 }, "Which country"],
  ["Lena is from Vienna. Where is Tom, no wait, Lena from?", { Vienna: 2, Tom: 1 }, "Tom"],
  ["Who wrote Faust?", { Who: -2, Faust: 1 }, "Faust"],
])(
  "the culprit of %j under %j supports the answer, and is no word of a standing question",
  (text, effects, expected) => {
    const prompt = { ...makePrompt(text), spans: "sentences" };
    const all = spans(prompt).map((span) => {
      const own = textAt(text, span);
      const key = Object.keys(effects).find((words) => own.includes(words.split(" ")[0]));
      return { ...span, text: own, effect: effects[key] ?? 0 };
    });
    expect(all[culpritIn({ text, spans: all }, layoutOf(prompt, [], ""))].text).toMatch(new RegExp(expected));
  },
);
