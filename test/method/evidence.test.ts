import { describe, expect, test } from "vitest";
import { supportOfValues, unsupportedSentences } from "../../src/method/signals/entailment";
import { isReadable, readContext } from "../../src/method/signals/reading";
import { windowsOf } from "../../src/method/signals/windows";
import { sentences } from "../../src/request/sentences";

const context = "Ada Byron wrote the notes. Charles built the engines.";
const claims = (reply, more = {}) => ({ context, question: "Who wrote the notes?", reply, values: [reply], ...more });

/** It gives each of these texts its probability, where the passage has it. */
const readerOf = (answers, limit = Infinity) => ({
  fits: async (passage) => passage.length <= limit,
  read: async (passage) =>
    Object.entries(answers)
      .filter(([text]) => passage.includes(text))
      .map(([text, probability]) => ({
        start: passage.indexOf(text),
        end: passage.indexOf(text) + text.length,
        probability,
      })),
});

describe("the reader", () => {
  const reader = readerOf({ "Ada Byron": 0.6, Charles: 0.2 });

  test.each([
    ["Ada Byron", 0.75],
    ['{"author": "ada byron"}', 0.75],
    ["They are Ada Byron's notes.", 0.75],
    ["Charles wrote the notes.", 0.25],
    ["Lord Byron", 0],
  ])("agrees with %j to %d", async (reply, agreement) =>
    expect(await readContext(reader, claims(reply), {})).toEqual({
      answer: "Ada Byron",
      answerable: expect.closeTo(0.8),
      agreement: expect.closeTo(agreement),
    }),
  );

  test("is not satisfied by the question's own words", async () =>
    expect(
      (await readContext(readerOf({ "Byron wrote the notes": 1 }), claims("Bo wrote the notes"), {})).agreement,
    ).toBe(0));

  test("takes no side between options that the context does not spell", async () =>
    expect(
      (await readContext(reader, claims("A poet", { values: ["A poet", "A clerk"], listed: true }), {})).agreement,
    ).toBe(0.5));

  test("reads every window of a long context", async () =>
    expect(await readContext(readerOf({ "Ada Byron": 0.1, Charles: 0.3 }, 30), claims("Charles"), {})).toMatchObject({
      answer: "Charles",
      answerable: 0.3,
      agreement: expect.closeTo(0.75),
    }));

  test("lets a reply decline only where the context holds no answer", async () => {
    const declined = claims("I'm sorry, but I cannot tell from this.");
    expect(await readContext(readerOf({ Charles: 0.01 }), declined, {})).toBeUndefined();
    expect((await readContext(reader, declined, {})).agreement).toBe(0);
  });

  test.each([
    ["Who wrote the notes?", "Ada", true],
    ["Did Ada write the notes?", "She did", false],
    ["Is that who wrote them?", "Yes.", false],
    ["Wer schrieb die Notizen?", "Ada", false],
    ["Where is my parcel?", "What is your order number?", false],
  ])("%j, answered with %j, is for it: %s", (question, reply, expected) =>
    expect(isReadable(claims(reply, { question }))).toBe(expected),
  );
});

test("of prose, the statements with new words that are not entailed are marked, with their new names and numbers", async () => {
  const reply =
    "Sure, glad to be of help. Ada wrote the notes. She penned them herself. She sold them to Faraday in 1843. They were rather dull. Do you want to know more?";
  const entailer = { fits: async () => true, support: async (_, claim) => (claim.includes("penned") ? 2 : -5) };
  const found = await unsupportedSentences(
    entailer,
    claims(reply, { sentences: sentences(reply, { start: 0, end: reply.length }) }),
    {},
  );
  expect(found.map(({ start, end, strangers }) => [reply.slice(start, end), strangers])).toEqual([
    ["She sold them to Faraday in 1843.", ["Faraday", "1843"]],
    ["They were rather dull.", []],
  ]);
});

describe("a long context", () => {
  const within = (limit) => async (text) => text.length <= limit;

  test("is taken in windows that keep neighbouring sentences together", async () => {
    expect(await windowsOf("One fell. Two rose. Six ran. Ten sat.", within(20))).toEqual([
      "One fell. Two rose.",
      "Two rose. Six ran.",
      "Six ran. Ten sat.",
    ]);
  });

  test("loses no word of a sentence that is longer than a window", async () => {
    const words = Array.from({ length: 60 }, (_, i) => `w${i}`);
    const windows = await windowsOf(words.join(" "), within(40));
    expect(windows.every(({ length }) => length <= 40)).toBe(true);
    expect([...new Set(windows.join(" ").trim().split(/ +/))]).toEqual(words);
  });

  test("is checked in the windows that share most words with a claim, and not against one that is too long", async () => {
    const entailer = {
      fits: (a, b) => within(28)(a + b),
      support: async (premise) => (premise.includes("Ten") ? 4 : -1),
    };
    const context = "One fell. Two rose. Six ran. Ten sat.";
    const check = (value) => supportOfValues(entailer, { context, values: [value] }, {});
    expect([await check("Ten sat"), await check("One fell"), await check("?".repeat(30))]).toEqual([
      { support: [4], windows: 3 },
      { support: [-1], windows: 3 },
      undefined,
    ]);
  });
});
