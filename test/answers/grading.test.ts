import { describe, expect, test } from "vitest";
import { namedChoice } from "../../src/answers/grading/choices";
import { grade, sameMeaning } from "../../src/answers/grading/grade";

const menu = (...choices) => ({ choices, options: choices.map((text, i) => ({ label: "ABCD"[i], text })) });

describe("an output names a choice", () => {
  test.each([
    ["york.", "York"],
    ["The New York", "New York"],
    ["B", "York"],
    ["(a)", "New York"],
    ["The answer is B.", "York"],
    ["Option A is a trap. Final answer: \\boxed{B}", "York"],
    ["B is correct.", "York"],
    ["It must be York", "York"],
    ["It is York, and not New York.", "York"],
    ["New York is larger, but the answer is York.", "York"],
    ["New York or York", undefined],
    ["It isn't York.", undefined],
    ["A big city", undefined],
    ["The answer is a big city", undefined],
  ])("%j names %j", (output, named) => expect(namedChoice(output, menu("New York", "York"))).toBe(named));

  test.each([
    ["C++", ["C", "C++"], "C++"],
    ["It is written in C.", ["C", "C++"], "C"],
    ["It is Co, a metal.", ["CO", "Co"], "Co"],
    ["co", ["CO", "Co"], undefined],
    ["pay_bill", ["pay bill", "bill due"], "pay bill"],
    ["他不是来自中国，他来自日本。", ["中国", "日本"], "日本"],
  ])("%j among %j is %j", (output, choices, named) =>
    expect(namedChoice(output, { choices, options: [] })).toBe(named),
  );
});

describe("a free answer is graded", () => {
  test.each([
    ["The  Beatles!", "beatles", true],
    ["1,000.50", "$1000.5", true],
    ["1.000,50", "1000.5", true],
    ["0,125", "0.125", true],
    ["10", "10.0", true],
    ["seven", "7", true],
    ["the U.S.", "US", true],
    ["e-mail", "email", true],
    ["It is Mozart's.", "Mozart", true],
    ["So 3 + 4 = 7.", "7", true],
    ["No, it was Haydn.", "Haydn", true],
    ["True. It froze.", "yes", true],
    ["100", "1", false],
    ["1.5", "15", false],
    ["-3", "3", false],
    ["€5", "$5", false],
    ["5 g", "5 kg", false],
    ["3 million", "3", false],
    ["A-", "A+", false],
    ["12345678901234567891", "12345678901234567892", false],
    ["A", "the", false],
    ["West Virginia", "Virginia", false],
    ["guilty", "not guilty", false],
    ["not guilty", "guilty", false],
    ["It was Haydn rather than Mozart.", "Mozart", false],
    ["Mozart is incorrect.", "Mozart", false],
    ["Either Haydn or Mozart.", "Mozart", false],
    ["We start with 7, and the answer is 11.", "7", false],
    ["No, they do not.", "yes", false],
    ["<think>It is 7", "7", false],
    ["Mozart", "Leopold Mozart", undefined],
    ["It is 7 at first, and then 11.", "7", undefined],
    ["The pond is frozen.", "yes", undefined],
    ["Plants turn light into sugar in their leaves.", "Leaves make their food from the light of the sun.", undefined],
  ])("%j for %j: %j", (answer, expected, right) => expect(grade(answer, [expected])).toBe(right));

  test("a number that it repeats from the prompt is no rival", () => {
    const rubric = { choices: [], options: [], text: "Of 9 buns, 2 are eaten." };
    expect(grade("7 are left once 2 are eaten.", ["7"], rubric)).toBe(true);
  });
});

test.each([
  ["Rome", "B", true],
  ["Paris", "B", false],
  ["Paris or Rome", "Rome", false],
  ["Paris is large. Rome is old.", "Rome", undefined],
  ["It is not Paris.", "Rome", undefined],
])("among options, %j for %j: %j", (answer, expected, right) =>
  expect(grade(answer, [expected], menu("Paris", "Rome"))).toBe(right),
);

test.each([
  ['{"a": "X", "b": 2}', '{"a": "x"}', true],
  ['Sure:\n```json\n{"items": [{"price": 1.50}]}\n```', '{"items": [{"price": 1.5}]}', true],
  ['{"items": [{"price": 3}]}', '{"items[0].price": 3}', true],
  ['{"city": "NYC"}', '{"city": ["New York", "NYC"]}', true],
  ['<tool_call>{"name": "f", "arguments": {"n": 1, "m": 2}}</tool_call>', '{"name": "f", "arguments": {"n": 1}}', true],
  ['{"name": "f", "parameters": {"n": "1"}}', '{"name": "f", "arguments": {"n": 1}}', true],
  ['{"name": "f", "arguments": "{\\"n\\": 1}"}', '{"name": "f", "arguments": {"n": 1}}', true],
  ["[f(n=1)]", "f", true],
  ['{"intent": "refund", "urgent": false}', "refund", true],
  ['{"intent": "delivery", "why": "The customer does not ask about a refund."}', "refund", false],
  ['{"a": "x y"}', '{"a": "x"}', false],
  ['{"b": "x"}', '{"a": "x"}', false],
  ['{"tags": ["a", "b"]}', '{"tags": ["a"]}', false],
  ['{"tags": ["a"]}', '{"tags": []}', false],
  ["It is x.", '{"a": "x"}', false],
])("field by field, %j for %j: %j", (answer, expected, right) => expect(grade(answer, [expected])).toBe(right));

test.each([
  ["exact", "The answer is 72.", "72", false],
  ["exact", "The Nile.", "nile", true],
  ["contains", "It is not the NILE.", "Nile", true],
  ["regex", "Order 52", "^Order \\d+$", true],
  ["regex", "order 52", "^Order", false],
])("--match %s grades %j for %j: %j", (match, answer, expected, right) =>
  expect(grade(answer, [expected], { choices: [], options: [], match })).toBe(right),
);

test.each([
  ["guilty", "not guilty", false],
  ["3.5 kg", "35 kg", false],
  ["W. A. Mozart", "Mozart", true],
  ['{"a": 1, "b": 2}', '{"b": 2.0, "a": 1}', true],
  ['{"a": 1, "b": 2}', '{"a": 1}', false],
])("%j and %j mean the same: %j", (a, b, same) => expect([sameMeaning(a, b), sameMeaning(b, a)]).toEqual([same, same]));
