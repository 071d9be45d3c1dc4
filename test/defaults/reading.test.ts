import { join } from "node:path";
import { expect, test } from "vitest";
import { labelLists } from "../../src/answers/parts/labels";
import { surveyFile } from "../../src/batch/cases/case-file";
import { makePrompt } from "../../src/request/prompt";
import { jsonLines } from "../support/plain-server";
import { folderOf } from "../support/prompts";

/** Each case's prompt, or its error. */
async function read(name, cases, [file, template] = ["t.prompt.txt", "Sort:\n{ticket}"]) {
  const folder = folderOf({ [name]: cases, ...(file && { [file]: template }) });
  const survey = await surveyFile(join(folder, name), file ? { template: { file: join(folder, file) } } : {});
  const rows = [];
  for await (const entry of survey.entries(0))
    rows.push(
      entry.error
        ? `${entry.line}: ${entry.error}`
        : (entry.case.prompt ?? entry.case.messages.at(-1).content).replace("Sort:\n", ""),
    );
  return { ...survey.reading, rows };
}
const prompts = async (...args) => (await read(...args)).rows;

test.each([
  [
    'id\tticket\nt1\t"Never again\nt2\tWrong bill\nt3\tThe 27"\nt4\tLate\n',
    ['"Never again', "Wrong bill", 'The 27"', "Late"],
  ],
  ['ticket\tid\r\n"Hi\tt1\r\n\r\nA 5" nail\tt2\r\n', ['"Hi', 'A 5" nail']],
  ['id\tticket\nt1\t"Two\nlines"\nt2\tOne\n', ["Two\nlines", "One"]],
])("in a tab-separated file, a stray quote is text: %j", async (cases, wanted) =>
  expect(await prompts("cases.tsv", cases)).toEqual(wanted),
);

test("a quote that may join rows of a comma-separated file is named with its lines", async () => {
  const { notes } = await read("cases.csv", 'id,ticket\nt1,"Never again\nt2,Wrong bill\nt3,The 27"\n');
  expect(notes.join()).toContain("a quote on line 2 joins lines 2 to 4");
});

test.each([
  ["is never closed", 'id,ticket\nt1,One\nt2,"Two\nt3,Three\n', ["One", "3: a quote is never closed", "Three"]],
  [
    "meets a later one",
    'id;ticket\nt1;"One\nt2;"Two; too"\nt3;Three\n',
    ["2: a quote is never closed", "Two; too", "Three"],
  ],
  [
    "holds a huge cell",
    `id,ticket\nt1,"${"x".repeat(4e6)}"\nt2,Two\n`,
    [expect.stringContaining("2: the row is longer"), "Two"],
  ],
  [
    "holds a huge cell of lines",
    `id,ticket\nt1,"${`${"x".repeat(1e5)}\n`.repeat(50)}"\nt2,Two\n`,
    [expect.stringContaining("longer"), "Two"],
  ],
])("the rows after a quote that %s are read", async (_, cases, wanted) =>
  expect(await prompts("cases.csv", cases)).toEqual(wanted),
);

test("a stray quote in a JSON list does not swallow the later cases in silence", async () => {
  const cases = '[{"ticket": "One"},\n{"ticket": "A 5" nail"},\n{"ticket": "Three"},\n{"ticket": "Four"}]';
  await expect(read("cases.json", cases)).rejects.toThrow("cases.json:2 begins an object that never ends");
});

test.each([
  ["a.prompty", "---\nsample:\n  history: Anna wrote.\n---\nuser:\nEarlier: {{history}}. {{ticket}}"],
  [
    "a.py",
    'def build_prompt(ticket, history="Anna wrote."):\n    return f"Earlier: {history}. {ticket}" + " Sort it now, please."\n',
  ],
  ["a.prompt.txt", "Earlier: {history}. {ticket}"],
])("a column that is empty in every row fills its placeholder of %s", async (...template) =>
  expect(await prompts("cases.csv", "history,ticket\n,Late\n", template)).toEqual([
    expect.stringMatching(/^Earlier: \. Late/),
  ]),
);

test.each([
  ["cases.jsonl", jsonLines([{ ticket: "a" }, { Ticket: "b" }, { id: "c" }, { ticket: "" }])],
  ["cases.csv", "id,ticket\n1,a\n2,b\n3\n4,\n"],
])("in %s, a missing value is an error row, and an empty one stays empty", async (name, cases) =>
  expect(await prompts(name, cases)).toEqual(["a", "b", expect.stringContaining('the row has no "ticket"'), "Sort:"]),
);

test.each([
  ["a quoted value", "cases.csv", 'id,ticket\nt1,"    x = 1\n    y = 2\n"\n', undefined, "    x = 1\n    y = 2\n"],
  [
    "a value that begins its prompt",
    "cases.csv",
    'id,ticket\nt1,"    x = 1"\n',
    ["t.prompt.txt", "{ticket}\nIs it right?"],
    "    x = 1\nIs it right?",
  ],
  ["a quoted prompt", "cases.csv", 'id,prompt\nt1,"  Say: "\n', [], "  Say: "],
  ["a value after a tab", "cases.tsv", "id\tticket\nt1\t    x = 1\n", undefined, "    x = 1"],
  ["but not a padded one", "cases.csv", "id, ticket\nt1,  x = 1  \n", undefined, "x = 1"],
])("%s keeps its spaces", async (_, name, cases, template, wanted) =>
  expect(await prompts(name, cases, template)).toEqual([wanted]),
);

test.each([
  ["cases.jsonl", jsonLines([{ prompt: "Who?", answer: "Ada" }])],
  ["cases.csv", "prompt,answer\nWho?,Ada\n"],
])("a lone column named answer in %s must be settled", async (name, cases) =>
  expect((await read(name, cases, [])).doubt).toEqual({ about: "answer", header: "answer" }),
);

test.each([
  [500, (labels) => `Classify the message. The labels are: ${labels.join(", ")}.\nMessage: hi`],
  [2000, (labels) => `The topic must be one of "${labels.join('" | "')}".`],
])("all %d labels of a list are read", (count, prompt) => {
  const labels = Array.from({ length: count }, (_, i) => `customer_topic_${i}`);
  expect(labelLists(makePrompt(prompt(labels))).map((list) => list.labels)).toEqual([labels]);
});
