import { expect, test } from "vitest";
import { listedOptions } from "../../src/request/options";
import { makePrompt } from "../../src/request/prompt";

const optionsIn = (text) => listedOptions(makePrompt(text))?.options.map((option) => option.text);

test.each([
  "Capital?\nA. Paris\nB. Rome",
  "Capital?\r\n(a) Paris\r\n\r\n(b) Rome\r\nAnswer:",
  "Capital? (A) Paris (B) Rome",
  "Capital? A. Paris B. Rome",
  "Capital? [a] Paris, [b] Rome",
  "Capital?\n**A)** Paris\n**B)** Rome",
  "Capital?\n- **A**: Paris\n- **B**: Rome",
  "Capital?\nChoice 1: Paris\nChoice 2: Rome",
  "Name the capital\nA: Paris\nB: Rome",
  "Capital?\nA.Paris\nB.Rome",
  "Capital?\nA – Paris\nB – Rome",
  "Capital？（A）Paris （B）Rome",
  "Capital？\nA、Paris\nB、Rome",
  "Capital?\n- Paris\n- Rome",
  "Choose one of these.\n1. Paris\n2. Rome\nQuestion:\nWhich?",
  "The capital.\nOptions:\n- Paris\n- Rome\nAnswer with the text of one option.",
  "Red?\nA. sky\nB. blood\nAnswer: B\n\nCapital?\nA. Paris\nB. Rome\nAnswer:",
])("options are found in %j", (text) => expect(optionsIn(text)).toEqual(["Paris", "Rome"]));

test("a bullet may begin with an initial", () =>
  expect(optionsIn("Who?\n- O. Henry\n- Mark Twain")).toEqual(["O. Henry", "Mark Twain"]));

test.each([
  "Rules:\n- Be brief\n- Be kind",
  "Which came first?\nA.D. 40\nB.C. 90",
  "Sum it up.\nA - Is it late?\nB - It is.",
  "Steps:\n1. Read\n2. Answer",
  "Why is it late?\n1. Keep it short\n2. Never guess",
  "Why is it late?\nNotes:\na) the road is shut\nb) it snows",
  "Who?\nA. Lincoln said so",
  "Who is older, when A. Smith met B. Jones?",
  "Which?\nB. one\nC. two",
  "A: Hello there.\nB: Good morning.\nWho spoke first?",
  "Who is tired?\nA: I am\nB: not me\nA: good",
  "Wet?\n(a) sand\n(b) rain\nThe answer is (b).\nWhat is dry?",
  "Choose a team:\n- billing: invoices\n- support: faults",
])("no options are found in %j", (text) => expect(optionsIn(text)).toBeUndefined());
