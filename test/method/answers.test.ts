import { describe, expect, test } from "vitest";
import { isCorrect, namedCandidate } from "../../src/method/answers";
import { listedOptions } from "../../src/method/options";
import { makePrompt } from "../../src/method/prompt";

const optionsIn = (text) => listedOptions(makePrompt(text))?.options;

describe("options", () => {
  test.each([
    "Capital?\nA. Paris\nB. Rome",
    "Capital?\r\n(a) Paris\r\n\r\n(b) Rome\r\nAnswer:",
    "Capital? (A) Paris (B) Rome",
    "Choose one of these.\n1. Paris\n2. Rome\nQuestion:\nWhich?",
    "The capital.\nOptions:\n- Paris\n- Rome\nAnswer with the text of one option.",
  ])("are found in %j", (text) => expect(optionsIn(text).map((option) => option.text)).toEqual(["Paris", "Rome"]));

  test.each([
    "Rules:\n- Be brief\n- Be kind",
    "Steps:\n1. Read\n2. Answer",
    "Who?\nA. Lincoln said so",
    "Which?\nB. one\nC. two",
  ])("are not found in %j", (text) => expect(optionsIn(text)).toBeUndefined());
});

describe("an output names a candidate", () => {
  const options = optionsIn("Which?\nA. New York\nB. York");
  test.each([
    ["york.", "York"],
    ["The New York", "New York"],
    ["B", "York"],
    ["(a)", "New York"],
    ["The answer is B.", "York"],
    ["It must be York", "York"],
    ["New York or York", undefined],
    ["A big city", undefined],
  ])("%j names %j", (output, named) => expect(namedCandidate(output, ["New York", "York"], options)).toBe(named));

  test("exactly, where candidates differ only in punctuation", () =>
    expect(namedCandidate("C++", ["C", "C++"], [])).toBe("C++"));
});

describe("an answer is correct", () => {
  test.each([
    ["The  Beatles!", "beatles", true],
    ["1,000.50", "$1000.5", true],
    ["10", "10.0", true],
    ["100", "1", false],
    ["1.5", "15", false],
    ["-3", "3", false],
    ["12345678901234567891", "12345678901234567892", false],
    ["A", "the", false],
  ])("%j for %j: %j", (answer, expected, correct) => expect(isCorrect(answer, [expected])).toBe(correct));

  test("when the expected answer is its option's label", () => {
    const options = optionsIn("Which?\nA. Paris\nB. Rome");
    expect([isCorrect("Rome", ["B"], options), isCorrect("Paris", ["B"], options)]).toEqual([true, false]);
  });
});
