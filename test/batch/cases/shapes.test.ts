import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { surveyBatch } from "../../../src/batch/cases/batch";
import { timeOf } from "../../../src/batch/cases/xlsx-numbers";
import { findPrompts } from "../../../src/prompts/find";
import { evaluated } from "../../support/batches";
import { fixture, scratchFile } from "../../support/files";

async function casesIn(path, options = {}) {
  const cases = [];
  for await (const entry of (await surveyBatch([path], options)).entries()) cases.push(entry.case ?? entry.error);
  return cases;
}
const named = (name) => casesIn(fixture(`cases/${name}`));

test.each([
  ["answer-key-misread/labels.jsonl", "3", "Co"],
  ["answer-key-misread/index.csv", "cod", "3"],
  ["answer-key-misread/gap.csv", "oak"],
  ["answer-key-misread/number.csv", "rain", "sand"],
  ["no-header-row/cases.csv", "cod", "oak"],
  ["message-misses-cause/cases.parquet", "2"],
  ...["snappy", "gzip", "brotli", "zstd"].map((kind) => [`parquet/${kind}.parquet`, "rain", "tea", undefined]),
])("%s expects %s", async (name, ...answers) =>
  expect((await named(name)).map(({ expected }) => expected?.join())).toEqual(answers),
);

test.each([
  ["nested-benchmark/stem.jsonl", /baked\?\nOptions:\n- oven\n- pond\n/, "oven"],
  ["nested-benchmark/lettered.jsonl", /blood\?\nOptions:\n- lung\n- heart\n/, "heart"],
  ["nested-benchmark/paragraphs.json", /is red\.\nQuestion: What colour/, "red"],
  ["nested-benchmark/task.json", /Monday\?\nOptions:\n- Friday\n- Tuesday\n/, "Tuesday"],
  ["usual-columns-unknown/endings.jsonl", /pot\. she\nOptions:\n- boils it\./, "boils it."],
  ["usual-columns-unknown/goldens.json", /at nine\.\nQuestion: When/, "nine", "ten"],
  ["usual-columns-unknown/inputs-outputs.jsonl", /^What melts in spring\?$/, "snow"],
  ["usual-columns-unknown/instruction.json", /mouse\nQuestion: Give the plural/, "mice"],
  ["usual-columns-unknown/rag.csv", /: It opens at nine\.\nQuestion: When/, "nine", "nine"],
])("%s has the prompt %s, and expects %s", async (name, prompt, expected, answer = undefined) => {
  const [one, ...others] = await named(name);
  expect([one.prompt, one.expected, one.answer, others]).toEqual([
    expect.stringMatching(prompt),
    [expected],
    answer,
    [],
  ]);
});

test("a table with no header takes the names that it is given, and says so where it has none", async () => {
  const file = scratchFile("cases.csv", "Name a fish;cod\nName a tree;oak\n");
  expect(await casesIn(file, { header: ["prompt", "expected"] })).toMatchObject([
    { prompt: "Name a fish" },
    { expected: ["oak"] },
  ]);
  await expect(casesIn(file)).rejects.toThrow("--header");
});

test.each(["choice0,choice1,choice2,choice3", "option 1,option 2,option 3,option 4", "A,B,C,D"])(
  "a column of %s that is empty in every row keeps its number",
  async (headers) => {
    const file = scratchFile(
      "cases.csv",
      `question,${headers},label\nA tree?,cod,,oak,tin,2\nA fish?,cod,,oak,tin,0\n`,
    );
    expect((await casesIn(file)).map(({ expected }) => expected)).toEqual([["oak"], ["cod"]]);
  },
);

test.each([
  ["fig;yam;rye", 1, "yam"],
  ["one;two;three", 2, "2"],
  ["3 days;1 day;a week", 1, "1"],
])("beside the options %j, the expected %j is %j", async (options, expected, text) => {
  const file = scratchFile("cases.jsonl", JSON.stringify({ question: "Which?", options, expected }));
  expect(await casesIn(file)).toMatchObject([{ expected: [text] }]);
});

test.each([
  [{ role: "assistant", content: "Wool" }, "Wool"],
  [{ role: "assistant", content: [{ type: "text", text: "Wool" }] }, "Wool"],
  [{ choices: [{ message: { role: "assistant", content: "Wool" } }] }, "Wool"],
  [{ role: "assistant", name: "Ada" }, '{"role": "assistant", "name": "Ada"}'],
])("the logged reply %j is read as %j", async (reply, text) => {
  const file = scratchFile("cases.jsonl", JSON.stringify({ prompt: "Well?", output: reply, response: reply }));
  expect(await casesIn(file)).toMatchObject([{ expected: [text], answer: text }]);
});

test.each([
  [17.75 / 24, "h:mm", "17:45"],
  [17.75 / 24, "h:mm\\ AM/PM", "5:45 PM"],
  [50.5 / 24, "[h]:mm:ss", "50:30:00"],
  [65 / 86_400, "mm:ss", "01:05"],
])("a spreadsheet shows %d days under %j as %j", (days, format, shown) => expect(timeOf(days, format)).toBe(shown));

test("cases on one line have ids of their own", async () => {
  const results = await evaluated(fixture("cases/same-id-for-every-case/cases.json"));
  expect(results.map(({ id }) => id)).toEqual(["cases.json:1", "cases.json:1#2"]);
});

test("a blank question and a damaged Parquet file are named as such", async () => {
  expect(await named("message-misses-cause/blank.jsonl")).toEqual(["the question is blank"]);
  const cut = readFileSync(fixture("cases/parquet/zstd.parquet")).subarray(0, 300);
  await expect(casesIn(scratchFile("cut.parquet", cut))).rejects.toThrow("cannot be read as Parquet");
});

test.each(["colon", "tab"])("broken YAML in %s.prompt.yml is named, with its line", async (name) => {
  const path = fixture(`cases/broken-yaml-silent/${name}.prompt.yml`);
  expect(await findPrompts(path, readFileSync(path, "utf8"))).toEqual({
    prompts: [],
    skipped: expect.stringMatching(/syntax.*line [23]/),
  });
});
