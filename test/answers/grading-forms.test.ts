import { describe, expect, test } from "vitest";
import { namedChoice } from "../../src/answers/grading/choices";
import { grade } from "../../src/answers/grading/grade";

const FREE = { choices: [], options: [] };
const call = (name, city) => JSON.stringify({ name, arguments: { city } });
const [OSLO, BERN] = [call("book", "Oslo"), call("book", "Bern")];

/** Each row is a reply, the expected answer and the grade. */
const KINDS = {
  scales: [
    ["About 7,200,000 people.", "7.2 million", true],
    ["€1.5 billion", "€1.5B", true],
    ["8万", "80000", true],
    ["six million", "6", false],
    ["6 milliards", "6", false],
    ["£9k", "£9", false],
    ["12K", "12000", undefined],
    ["12 Mio.", "12", undefined],
    ["$4bn", "$4 billion", undefined],
    ["It is 12 m long.", "12", true],
  ],
  currencies: [
    ["It sells for 75 euros.", "€75", true],
    ["GBP 12.50", "£12.5", true],
    ["900日元", "¥900", true],
    ["75 euros", "$75", false],
    ["CAD 75", "USD 75", false],
    ["It sells for 75.", "$75", undefined],
  ],
  dates: [
    ["It opened on 23 November 1987.", "1987-11-23", true],
    ["23. März 1987", "March 23rd, 1987", true],
    ["1987年11月23日", "23/11/1987", true],
    ["Nov 24, 1987", "1987-11-23", false],
    ["Nov 23, 1988", "1987-11-23", false],
    ["It was not on 23 Nov 1987.", "1987-11-23", false],
    ["6/7/1987", "1987-06-07", undefined],
    ["November 23", "1987-11-23", undefined],
  ],
  "digits and separators": [
    ["۲۷", "27", true],
    ["٢٫٥", "2.5", true],
    ["৬২", "26", false],
    ["７．２", "2", false],
    ["６，２００", "200", false],
    ["Il y a 72\u202f150 livres.", "72150", true],
    ["72 150", "150", false],
    ["8 015,25", "8015.25", true],
    ["72.150", "72150", undefined],
  ],
  "delimited answers": [
    ["Oslo is tempting. <answer>Bern</answer>", "Oslo", false],
    ["<answer>Bern</answer> No: <answer>Oslo</answer>", "Oslo", true],
    ["Let me see. <answer>Curie</answer>", "Marie Curie", undefined],
    ["\\boxed{6} kg", "6 kg", true],
    ["Oslo. I left out the <answer> tags.", "Oslo", true],
    ["Oslo is the capital [[1]].", "Oslo", true],
  ],
  formulas: [
    ["\\boxed{\\frac{7}{9}}", "9", false],
    ["\\boxed{6\\sqrt{7}}", "\\sqrt{7}", false],
    ["\\boxed{10^{3}}", "10", false],
    ["So $\\boxed{\\tfrac{7}{9}}$", "7/9", true],
    ["\\boxed{\\dfrac{\\pi}{6}}", "\\frac{\\pi}{6}", true],
    ["\\boxed{45^\\circ}", "45", true],
    ["\\boxed{12{,}500}", "12500", true],
    ["\\boxed{10^{3}}", "1000", undefined],
    ["\\boxed{\\frac{1}{8}}", "0.125", undefined],
    ["\\boxed{(6, 7)}", "6", undefined],
    ["It is √7.", "7", undefined],
  ],
  calculations: [
    ["The answer is 30 - 12 = 18.", "30", false],
    ["Result: 6 boxes × 7 pens = 42 pens", "7", false],
    ["Result: 6 boxes × 7 pens = 42 pens", "42", true],
    ["Answer: 42 = 6 × 7", "42", true],
  ],
  verdicts: [
    ["I see no flaw.\nMark: P", "I", false],
    ["Mark: P was my first thought.\nMark: F", "F", true],
    ["Essay A rambles, so [[B]]", "A", false],
    ["Essay B rambles, and essay C is terse.", "B", undefined],
    ["Vitamin D", "D", true],
    ["Type A", "A", undefined],
  ],
  "letter case": [
    ["Başkent değil, İSTANBUL.", "istanbul", true],
    ["ILIK", "ılık", true],
    ["sır", "sir", false],
  ],
  negations: [
    ["It is without any doubt Oslo.", "Oslo", true],
    ["No wonder Oslo won.", "Oslo", true],
    ["It is not in Oslo.", "Oslo", false],
    ["No city beats Oslo.", "Oslo", undefined],
  ],
  fields: [
    ['{"pin": "731"}', '{"pin": "0731"}', false],
    ['{"release": "1.20"}', '{"release": "1.2"}', false],
    ['{"weight": "1.20"}', '{"weight": 1.2}', true],
    ['{"due": "23 Nov 1987"}', '{"due": "1987-11-23"}', undefined],
  ],
  identifiers: [
    ['{"ticket": "730"}', '{"ticket": "A-730"}', false],
    ['{"ticket": "a-730"}', '{"ticket": "A-730"}', true],
    ['{"row": "7"}', '{"row": "7A"}', false],
    ['{"row": "7A"}', '{"row": "7"}', false],
    ['{"part": "K-7"}', '{"part": "K-007"}', false],
    ['{"exit": "gate"}', '{"exit": "gate A"}', false],
    ["Take row 7A, by the window.", "7A", true],
    ["Take row 7C.", "7A", false],
    ["Take row 7A.", "7", undefined],
    ["Your ticket is A-730.", "730", undefined],
    ["Vitamin A helps the eyes.", "vitamin A", true],
    ["Vitamin C helps the eyes.", "vitamin A", false],
  ],
  rivals: [
    ["The seat of government is **Zurich**. Bern lies further west.", "Bern", undefined],
    ["One might say Bern, but it is really Zurich.", "Bern", undefined],
    ["Bern. Hold on, it's Zurich.", "Bern", undefined],
    ["Clara Schumann composed it, to please Johannes Brahms.", "Brahms", undefined],
    ["The tone is hostile, with one friendly line.", "friendly", undefined],
    ["It gets approved after review; it's waiting.", "approved", undefined],
    ["It is Bern, not Zurich.", "Bern", true],
    ["Bern is lovely.", "Bern", true],
    ["It was composed by Johannes Brahms in Vienna.", "Brahms", true],
    ['Such as {"to": "Oslo"}. Yours:\n{"to": "Bern"}', '{"to": "Oslo"}', undefined],
    ['From {"id": 3} I get {"to": "Oslo"}', '{"to": "Oslo"}', true],
  ],
  asides: [
    ["Zurich. Shall I describe Bern as well?", "Bern", undefined],
    ["It is Bern. Shall I say more?", "Bern", true],
    ["You owe €90 (€50 of rent and €40 of fees).", "€40", undefined],
    ["It has a dozen (12).", "12", true],
    ["1. Spiders spin.\n2. They hunt.", "2", undefined],
  ],
  "yes and no": [
    ["No trouble at all, you may bring it.", "no", undefined],
    ["No doubt about it.", "yes", undefined],
    ["Yes. On second thought, no.", "yes", undefined],
    ["No it is too late.", "no", true],
    ["Yes. No fee applies.", "yes", true],
  ],
  "numbers in words and initials": [
    ["Wait sixty days.", "60", true],
    ["Forty-two of them.", "42", true],
    ["Forty-two of them.", "40", false],
    ["Forty-two of them.", "2", false],
    ["Two hundred.", "200", undefined],
    ["A hundred and sixty.", "60", undefined],
    ["It lies in the UAE.", "United Arab Emirates", undefined],
    ["New Zealand", "NZ", undefined],
    ["It lies in the UK.", "United States", false],
  ],
  calls: [
    [OSLO, JSON.stringify({ function: { name: "book", arguments: '{"city": "Oslo"}' } }), true],
    [BERN, JSON.stringify({ name: "book", arguments: '{"city": "Oslo"}' }), false],
    [`${BERN}\n${OSLO}`, [OSLO, BERN], true],
    [`${OSLO}\n${call("cancel", "Bern")}`, [OSLO, BERN], false],
    [OSLO, [OSLO, BERN], undefined],
    [`${OSLO}\n${BERN}`, OSLO, undefined],
  ],
};

describe.each(Object.entries(KINDS))("%s", (_, rows) => {
  test.each(rows)("%j for %j: %j", (reply, expected, right) => expect(grade(reply, [expected].flat())).toBe(right));
});

test.each([
  ["Score it on a scale of 1-10.", "A solid 7/10.", "7", true],
  ["Score it on a scale of 1-10.", "Maybe 7 out of 10.", "10", false],
  ["What share is left?", "7/10", "7", false],
  ["Pick two from 1 to 10. What is their ratio?", "7/10", "7", false],
  ["How many passed?", "7 out of 10", "10", undefined],
])("after %j, %j for %j: %j", (text, reply, expected, right) =>
  expect(grade(reply, [expected], { ...FREE, text })).toBe(right),
);

const choices = ["tin", "neon", "zinc", "argon"];
const LETTERED = { choices, options: choices.map((text, i) => ({ label: "ABCD"[i], text })) };
const BULLETED = { choices, options: choices.map((text) => ({ text })) };

test.each([
  ["<answer>D</answer>", "D", true],
  ["Answer: $D$", "D", true],
  ["\\boxed{\\text{D}}", "D", true],
  ["答案为：D。", "D", true],
  ["我选择D", "D", true],
  ["The best choice is (D).", "D", true],
  ["D, since it is inert.", "D", true],
  ["The answer is D, I believe.", "D", true],
  ["The answer is D, A is a metal.", "D", undefined],
  ["我不选D", "D", undefined],
  ["We can rule out D.", "D", undefined],
  ["A gas of some kind.", "A", false],
  ["Answer: D and B", "B, D", true],
  ["Answer: B", "B, D", false],
  ["Answer: B or D", "D", undefined],
  ["Answer: D B", "D", undefined],
  ["Answer: A, C", "D", false],
])("among lettered options, %j for %j: %j, also by way of the choice that it names", (reply, expected, right) => {
  expect(grade(reply, [expected], LETTERED)).toBe(right);
  expect(grade(namedChoice(reply, LETTERED) ?? reply, [expected], LETTERED)).toBe(right);
});

test.each([
  ["C", BULLETED, "zinc"],
  ["My answer is C.", BULLETED, "zinc"],
  ["C. Darwin", BULLETED, undefined],
  ["B", { choices: ["type B", "type O"], options: [{ text: "type B" }, { text: "type O" }] }, undefined],
])("options without labels are lettered by position: %j", (reply, menu, named) =>
  expect(namedChoice(reply, menu)).toBe(named),
);
