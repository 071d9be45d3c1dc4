import { describe, expect, test } from "vitest";
import {
  assertionInCell,
  describeAssertion,
  parseAssertion,
  whyUncheckable,
} from "../../src/answers/assertions/assertion";
import { checkAssertion, requireValid } from "../../src/answers/assertions/check";
import { groups, tools } from "../fixtures/expected/assertions.json";

const read = (assertion) => (typeof assertion === "string" ? parseAssertion(assertion) : assertion);
const check = (assertion, text, cut = false) => checkAssertion(read(assertion), { text, cut }, { tools });
const qwen = (name, given) => `<tool_call>\n${JSON.stringify({ name, arguments: given })}\n</tool_call>`;
const set = (...members) => ({ type: "assert-set", value: members.map(read) });

describe("the verdicts are promptfoo's", () => {
  for (const { replies, rows } of groups)
    for (const { assertion, passes } of rows)
      test(describeAssertion(assertion), async () => {
        expect(await Promise.all(replies.map(async (text) => [text, (await check(assertion, text)).met]))).toEqual(
          replies.map((text, i) => [text, passes[i] === "1"]),
        );
      });
});

test.each([
  ["is-json", { type: "is-json" }],
  ["regex: ^a:(b)", { type: "regex", value: "^a:(b)" }],
  ["not-levenshtein(2):Bath", { type: "not-levenshtein", value: "Bath", threshold: 2 }],
  ["tool-call-f1(0):a", { type: "tool-call-f1", value: "a", threshold: 0 }],
  ["nonsense(x):a", { type: "nonsense(x):a" }],
])("--assert %s", (text, assertion) => expect(parseAssertion(text)).toEqual(assertion));

test.each([
  ["Paris", undefined],
  ["Note: call back", undefined],
  ["is-a relation", undefined],
  ["language: German", undefined],
  ["grade", undefined],
  [" not-contains: sorry ", { type: "not-contains", value: "sorry" }],
  ["levenshtein:Bath", { type: "levenshtein", value: "Bath", threshold: 0.75 }],
  ["grade: is polite", { type: "llm-rubric", value: "is polite" }],
  ["fn:output.length > 3", { type: "javascript", value: "output.length > 3" }],
  ["trajectory:tool-used:book", { type: "trajectory:tool-used", value: "book" }],
  ["file://check.py:main", { type: "python", value: "file://check.py:main" }],
  ["file://answer.txt", { type: "equals", value: "file://answer.txt" }],
])("the cell %j", (cell, assertion) => expect(assertionInCell(cell)).toEqual(assertion));

test.each([
  ["max-words:3", "One, two - three four.", false, "it has 4 words, and at most 3 are allowed"],
  ["max-words:3", "我们明天早上去北京开会", false, "at most 3"],
  ["contains-all:a,b,c", "b", false, 'it lacks "a", "c"'],
  ["not-icontains:SORRY", "Sorry.", false, 'it contains "SORRY"'],
  ["is-json:{properties: {a: {type: string}}}", '{"a": 1}', false, "breaks the schema at /a"],
  ["language:de", "Ihre Bestellung wurde gestern verschickt.", true, "it is in German"],
  ["language:deu", "Your order was shipped yesterday.", false, "it is in English"],
  ["language:zh-CN", "您的订单已经发货，请耐心等待。", true, "it is in Chinese"],
  ["not-language:de", "OK", undefined, "too short"],
  ["language:de", "12 34 56", undefined, "unclear"],
  ["calls:book", qwen("weather", {}), false, "it calls weather"],
  ["calls:book", '[book(city="Bath")]', true, "it calls book"],
  ["not-calls:book", "I could book it.", true, "it calls no tool"],
  ["finish-reason:tool_calls", qwen("book", {}), true, "tool_calls"],
  ["is-valid-function-call", qwen("book", { city: "Bath", days: 2 }), true, "valid arguments"],
  ["not-is-valid-openai-tools-call", qwen("book", { city: "Bath", days: "2" }), true, "at /days"],
  ["is-valid-function-call", "<function=book><parameter=city>12</parameter><parameter=days>2</parameter>", true, ""],
  [set("contains:a", "contains:b"), "ab", true, "every"],
  [set("llm-rubric:kind", "contains:b"), "a", false, 'it lacks "b"'],
  [set("llm-rubric:kind", "contains:b"), "b", undefined, "not checked"],
])("%j on %j", async (assertion, text, met, reason) => {
  expect(await check(assertion, text)).toEqual({ met, reason: expect.stringContaining(reason) });
});

test.each([
  ["contains:order", true],
  ["not-contains:order", false],
  ["max-words:2", false],
  ["starts-with:Dear", false],
  ["finish-reason:length", true],
  ["contains:shipped", undefined],
  ["not-contains:shipped", undefined],
  ["max-words:20", undefined],
])("a reply that was cut decides %s only if its rest could not matter", async (assertion, met) => {
  expect((await check(assertion, "Your order has", true)).met).toBe(met);
});

test.each(["not-llm-rubric:kind", "python:1", "select-best:a", "is-json:file://a.json", "not-contains:{{city}}"])(
  "%s is valid, but undecided",
  async (text) => {
    await requireValid(read(text));
    expect(whyUncheckable(read(text))).toBeDefined();
    expect((await check(text, "Bath")).met).toBeUndefined();
  },
);

test.each([
  ["contain:a", /"contain: a".*unknown.*contains-any/],
  ["constructor", /unknown/],
  ["contains", /needs a text/],
  ['contains-any:"a,b', /double quote/],
  ["regex:(", /Unterminated group/],
  ["max-words:few", /whole number/],
  ['word-count:{"min": 3, "max": 1}', /min is above/],
  ["is-json:{type: [", /must be an object/],
  ["is-json:{properties: {a: {type: text}}}", /unknown type "text"/],
  ["is-json:{$ref: '#/$defs/a'}", /lacks #\/\$defs\/a/],
  ["is-json:{required: a}", /must be a list/],
  ["language:German", /"German" is unknown.* de,/],
  [set("regex:["), /"regex: \["/],
])("%j is refused", async (assertion, message) => {
  await expect(requireValid(read(assertion))).rejects.toThrow(
    expect.objectContaining({ name: "InputError", message: expect.stringMatching(message) }),
  );
});

test("a reply of endless brackets contains no JSON, and a schema that loops decides nothing", async () => {
  for (const piece of ["{", '{"a":[', "{ ] "])
    expect((await check("contains-json", piece.repeat(2000))).met).toBe(false);
  expect((await check("not-is-json:{$ref: '#'}", "{}")).met).toBeUndefined();
});
