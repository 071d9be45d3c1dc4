import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { surveyBatch } from "../../../src/batch/cases/batch";
import { surveyFile } from "../../../src/batch/cases/case-file";
import { describeReading } from "../../../src/batch/cases/fields";
import { jsonLines, jsonObjects } from "../../../src/batch/cases/json";
import { fixture, scratchFile } from "../../support/files";

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

const entriesAt = async (path, options = {}) => all((await surveyBatch([path], options)).entries());
const entries = (name, content, options) => entriesAt(scratchFile(name, content), options);
const casesOf = (list) => list.map((entry) => JSON.parse(JSON.stringify(entry.case ?? entry.error)));
const cases = async (...args) => casesOf(await entries(...args));
const rows = (...objects) => cases("rows.jsonl", objects.map((object) => JSON.stringify(object)).join("\n"));

const CLEAN = [
  { id: "1", prompt: 'Zoë’s "café"; open,\nor shut?', expected: ["open"] },
  { id: "2", prompt: "What is 2 + 2?", expected: ["4"] },
];
const table = (separator, header = ["id", "prompt", "expected"], newline = "\n") =>
  [header, ["1", '"Zoë’s ""café""; open,\nor shut?"', "open"], ["2", "What is 2 + 2?", "4"]]
    .map((cells) => `${cells.join(separator)}\n`)
    .join("")
    .replaceAll("\n", newline);
const LINES = CLEAN.map((row) => JSON.stringify(row)).join("\n");

describe("a file as people save it reads like a clean one", () => {
  test.each([
    ["a.csv", "commas", table(",")],
    ["a.csv", "semicolons and CRLF", table(";", undefined, "\r\n")],
    ["a.tsv", "tabs", table("\t")],
    ["a.txt", "UTF-16 with tabs", iconv.encode(table("\t"), "utf-16le", { addBOM: true })],
    ["a.csv", "a byte-order mark", `\uFEFF${table(",")}`],
    ["a.csv", "Windows-1252", iconv.encode(table(";"), "windows-1252")],
    ["a.csv", "other headers", table(",", [" ID", " Prompt ", "Ground Truth"])],
    ["a.csv", "a title and blank rows", `sep=;\nQuestions, week 3;;\n;;\n\n${table(";")};;\n\n`],
    ["a.jsonl", "blank lines and CRLF", `\r\n${LINES.replace("\n", "\r\n\r\n")}\r\n`],
    ["a.jsonl", "unmarked UTF-16", iconv.encode(LINES, "utf-16be")],
    ["a.json", "lines", LINES],
    ["a.json", "an indented list", JSON.stringify(CLEAN, null, 2)],
    ["a.json", "a wrapped list", JSON.stringify({ version: { of: [1] }, data: CLEAN, after: [{}] })],
  ])("%s with %s", async (name, _, content) => expect(await cases(name, content)).toEqual(CLEAN));

  test("a workbook with a cover sheet, a title, rich text, a date and a percentage", async () => {
    expect(casesOf(await entriesAt(fixture("cases.xlsx")))).toEqual([
      ...CLEAN,
      { id: "3", prompt: "When?", expected: ["2024-03-01"] },
      { id: "4", prompt: "How much?", expected: ["25%"] },
    ]);
  });

  test("a Cyrillic code page is found, and named as a guess", async () => {
    const prompt = "Какой город является столицей этой страны, и почему он так называется?";
    const path = scratchFile("a.csv", iconv.encode(`id;prompt\n1;${prompt}\n`, "windows-1251"));
    expect(casesOf(await entriesAt(path))).toEqual([{ id: "1", prompt }]);
    expect(describeReading((await surveyFile(path, {})).reading)).toContain("windows-1251 (a guess)");
  });

  test("JSON reads the same however it is cut into chunks", async () => {
    const tricky = [{ a: '}\\"[' }, { b: [{ c: "\\" }] }];
    const byCharacter = async function* (text) {
      yield* text;
    };
    const values = async (reader) => (await all(reader)).map((row) => row.values);
    expect(await values(jsonObjects(byCharacter(JSON.stringify({ data: tricky }, null, 1)), "a"))).toEqual(tricky);
    expect(await all(jsonLines(byCharacter("{}\r\n\r\n{}")))).toEqual([
      { line: 1, values: {} },
      { line: 3, values: {} },
    ]);
  });
});

describe("the forms of public sets", () => {
  const prompt = "Question: Which is wet?\nOptions:\n- sand\n- rain\nAnswer with the text of one option.";
  const wet = { prompt, focus: [10, 23], candidates: ["sand", "rain"], expected: ["rain"] };

  test("a query, choices and the right one's index", async () => {
    expect(await rows({ query: "Question: Which is wet?", choices: ["sand", "rain"], gold: 1 })).toEqual([wet]);
  });

  test("an index counts from 1 where no row says 0 and one needs it", async () => {
    expect(await rows({ question: "Which is wet?", choices: ["sand", "rain"], label: 2 })).toEqual([wet]);
  });

  test("labelled choices and an answer key", async () => {
    expect(
      await rows({ question: "Which is wet?", choices: { text: ["sand", "rain"], label: ["1", "2"] }, answerKey: "2" }),
    ).toEqual([wet]);
  });

  test.each([
    `question,choices,target\nWhich is wet?,"['sand', 'rain']",B`,
    "question,options,expected\nWhich is wet?,sand | rain,rain",
    "Question,A,B,Correct Answer\nWhich is wet?,sand,rain,b",
  ])("options in cells: %j", async (csv) => expect(await cases("a.csv", csv)).toEqual([wet]));

  test("a context goes before its question", async () => {
    expect(await rows({ context: "It rained.", input: "What fell?", answers: { text: ["rain", "water"] } })).toEqual([
      {
        prompt: "Context: It rained.\nQuestion: What fell?\nAnswer in a few words.",
        focus: [9, 40],
        expected: ["rain", "water"],
      },
    ]);
  });

  test("DROP's context is the whole prompt", async () => {
    const context = "Passage: Two came.\nQuestion: How many?\nAnswer:";
    expect(await rows({ context, completion: " 2", ref_text: "2|two" })).toEqual([
      { prompt: context, expected: ["2", "two"] },
    ]);
  });

  test("GSM8K's answer ends in the right number", async () => {
    expect(await rows({ question: "Twice 9?", answer: "2 * 9 = 18\n#### 18" })).toEqual([
      { prompt: "Twice 9?", expected: ["18"] },
    ]);
  });

  test("ScientistQA's candidates come in one order, whichever is right", async () => {
    const text = "Choose one.\n1. Zed\n2. Abe\nQuestion:\nWho sang?";
    const [one, other] = await rows(
      { key: "k", prompt: text, rgt_ans: "Zed", wrg_ans: "Abe" },
      { prompt: text, rgt_ans: "Abe", wrg_ans: "Zed" },
    );
    expect(one).toEqual({ id: "k", prompt: text, focus: [36, 45], candidates: ["Abe", "Zed"], expected: ["Zed"] });
    expect(other.candidates).toEqual(one.candidates);
  });
});

describe('a column named "answer"', () => {
  const csv = "question,answer\nWho?,Abe";

  test("is refused where it could be either", () =>
    expect(cases("a.csv", csv)).rejects.toThrow("--columns expected=answer"));

  test("is what the user says it is", async () => {
    expect(await cases("a.csv", csv, { columns: { expected: "Answer" } })).toEqual([
      { prompt: "Who?", expected: ["Abe"] },
    ]);
    expect(await cases("a.csv", csv, { columns: { answer: "answer" } })).toEqual([{ prompt: "Who?", answer: "Abe" }]);
  });

  test("is a recorded answer beside a label", async () => {
    expect(await cases("a.csv", "question,answer,correct\nWho?,Abe,FALSE")).toEqual([
      { prompt: "Who?", answer: "Abe", correct: false },
    ]);
  });
});

describe("bad input", () => {
  test("a bad row has its line number, and the rows after it are read", async () => {
    const read = await entries(
      "a.csv",
      'id,prompt\r\n1,"two\r\nlines"\r\n2,one,too many\r\n3,\r\n4,fine\r\n5,"never closed\r\n',
    );
    expect(read.map(({ line, error }) => [line, error])).toEqual([
      [2, undefined],
      [4, expect.stringContaining("3 cells stand under 2 headers")],
      [5, expect.stringContaining('needs either "prompt"')],
      [6, undefined],
      [7, expect.stringContaining("a quote is never closed")],
    ]);
  });

  test("a JSON list that is cut short keeps its whole objects", async () => {
    expect(await cases("a.json", '[{"prompt": "a"},\n{"prom')).toEqual([
      { prompt: "a" },
      "the file ends before its JSON does",
    ]);
  });

  test.each([
    ["a.csv", "", {}, "holds no cases"],
    ["a.csv", "x,y\n1,2", {}, 'Its columns are "x", "y"'],
    ["a.csv", "x,y\n1,2", { columns: { prompt: "z" } }, 'no column "z"'],
    ["a.json", '["a"]', {}, "something other than an object"],
    ["a.xlsx", "PK\x03\x04 cut short", {}, "cannot be read as a workbook"],
    [
      "a.csv",
      Buffer.concat([Buffer.from("prompt\nZoë’s café"), Buffer.of(0xe9, 10)]),
      {},
      "UTF-8 with some damaged bytes",
    ],
    ["a.csv", Buffer.alloc(64), {}, "is a binary file"],
  ])("%s holding %j is refused", (name, content, options, message) =>
    expect(cases(name, content, options)).rejects.toThrow(message),
  );
});
