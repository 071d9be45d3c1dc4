import { readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { describe, expect, test } from "vitest";
import { textAt } from "../../src/base/range";
import { withExample } from "../../src/prompts/examples/write";
import { findInCell, findPrompts } from "../../src/prompts/find";
import { toSource } from "../../src/prompts/found";
import { textOf } from "../../src/prompts/glyphs";
import { ALONE } from "../../src/prompts/project";
import { requireSourceEdit } from "../../src/prompts/source-edit";
import { projectIn } from "../../src/prompts/workspace/folder";
import { listPrompts } from "../../src/service/handlers/prompts";
import { editable, folderOf, promptsOf, summaryOf, surveyed } from "../support/prompts";

const call = (system, user = '"Why?"') =>
  `client.chat.completions.create(model="gpt-4o", messages=[{"role": "system", "content": ${system}}, {"role": "user", "content": ${user}}])\n`;
const promptsIn = async (root) => (await surveyed(root)).files().flatMap(({ prompts }) => prompts);
const summaries = async (files) => (await promptsIn(folderOf(files))).map(summaryOf);
const placeOf = (prompt, words) => {
  const start = textOf(prompt.glyphs).indexOf(words);
  return toSource(prompt, { start, end: start + words.length });
};
const IMPORTING = { "app.py": `from texts import RULES\n${call("RULES")}`, "texts.py": 'RULES = "Be very brief."\n' };

describe("other files", () => {
  test.each([
    ["a constant", IMPORTING],
    ["a package's module", { "a/app.py": `from . import t\n${call("t.RULES")}`, "a/t.py": IMPORTING["texts.py"] }],
    ["a file that is opened", { "app.py": call('open("rules.txt").read()'), "rules.txt": "Be very brief." }],
    [
      "a file beside the code",
      {
        "a/app.py": call('(Path(__file__).parent / "r.md").read_text()'),
        "a/r.md": Buffer.from("\uFEFFBe very brief.", "utf16le"),
      },
    ],
    [
      "a re-export",
      {
        "app.ts": 'import { RULES } from "./lib";\ngenerateText({ model, system: RULES, prompt: "Why?" });',
        "lib/index.ts": 'export * from "./texts.js";',
        "lib/texts.ts": 'export const RULES = "Be very brief.";',
      },
    ],
  ])("%s is followed, and its words lead back to the file that holds them", async (_, files) => {
    const prompts = await promptsIn(folderOf(files));
    expect(prompts.map(summaryOf)).toEqual(["system: Be very brief. | user: Why?"]);
    const [place] = placeOf(prompts[0], "very");
    expect(textAt(projectIn("/").read(place.file), place)).toBe("very");
  });

  test("no path and no link leads out of the project", async () => {
    const outer = folderOf({
      "secret.txt": "The key is 1234.",
      "secret.py": 'RULES = "The key is 1234."',
      "app/a.py": call('open("../secret.txt").read()'),
      "app/b.py": call('open("link.txt").read()'),
      "app/c.py": `from ..secret import RULES\n${call("RULES")}`,
    });
    symlinkSync(join(outer, "secret.txt"), join(outer, "app/link.txt"));
    const found = (await promptsIn(join(outer, "app"))).map(summaryOf);
    expect(found).toHaveLength(3);
    expect(found.filter((summary) => summary.includes("1234") || !/needs|problem/.test(summary))).toEqual([]);
  });

  test("a circle of imports or of calls ends, and the value is asked for", async () => {
    const circle = {
      "app.py": `from a import RULES\n${call("RULES")}`,
      "a.py": "from b import RULES",
      "b.py": "from a import RULES",
    };
    expect(await summaries(circle)).toEqual([expect.stringContaining("needs RULES")]);
    const passing = ["a", "b", "c"].map(
      (name) => `def ask_${name}(q):\n    ask_a(q); ask_b(q); ask_c(q)\n    ${call("q")}`,
    );
    expect(await promptsOf("a.py", passing.join(""))).toEqual(Array(3).fill(expect.stringContaining("needs q")));
  });

  test("a fix is written where the text is", async () => {
    const root = folderOf(IMPORTING);
    const search = async (edited) =>
      (
        await findPrompts(
          join(root, "app.py"),
          IMPORTING["app.py"],
          {},
          projectIn(root, { unsaved: (path) => edited.get(path) }),
        )
      ).prompts;
    const sourceOf = (file = join(root, "app.py")) => readFileSync(file, "utf8");
    expect(await requireSourceEdit(await editable(sourceOf, search), [{ start: 3, end: 8, text: "" }])).toEqual([
      { file: join(root, "texts.py"), start: 12, end: 17, text: "" },
    ]);
  });

  test("an open notebook's cell draws on the cells before it", async () => {
    const cells = [
      { id: "first", text: '%pip install openai\nRULES = "Be very brief."' },
      { id: "second", text: call("RULES") },
    ];
    const inCell = async (index) =>
      (await findInCell({ path: "a.ipynb", isPython: true, cells, index }, {}, ALONE)).prompts;
    const [prompt] = await inCell(1);
    const [[far], [near]] = [placeOf(prompt, "very"), placeOf(prompt, "Why")];
    expect([far.file, textAt(cells[0].text, far), near.file, textAt(cells[1].text, near)]).toEqual([
      "first",
      "very",
      undefined,
      "Why",
    ]);
    expect(await inCell(0)).toEqual([]);
  });
});

describe("a listing", () => {
  test("searches again only what an edit affects", async () => {
    const root = folderOf({ ...IMPORTING, "other.py": call('"Be kind."') });
    const survey = await surveyed(root);
    writeFileSync(join(root, "texts.py"), 'RULES = "Be exact."');
    const searched = await survey.update([join(root, "texts.py")]);
    expect(searched.map((path) => relative(root, path))).toEqual(["app.py", "texts.py"]);
    expect(survey.files()[0].prompts[0].messages[0].content).toBe("Be exact.");
  });

  test("follows files that come and go, sets tests apart, and says what it has not searched", async () => {
    const root = folderOf({
      ...IMPORTING,
      ".gitignore": "out.py",
      "big.py": " ".repeat(2e6),
      "tests/a.py": `\n${call('"Hi."')}`,
    });
    const list = async (...changed) =>
      (await listPrompts({ root, changed: changed.map((name) => join(root, name)) }, {})).map(
        ({ path, isTest, skipped, prompts }) => [relative(root, path), isTest, skipped ?? prompts[0].line].join(" "),
      );
    expect(await list()).toEqual(["app.py false 1", "big.py false it is larger than 1 MB", "tests/a.py true 1"]);
    rmSync(join(root, "tests"), { recursive: true });
    for (const name of ["new.py", "out.py"]) writeFileSync(join(root, name), call('"Hi."'));
    expect((await list("tests", "new.py", "out.py")).slice(2)).toEqual(["new.py false 0"]);
  });
});

describe("values", () => {
  const APP = `def route(ticket, tone="calm"):\n    ${call('f"Be {tone}."', "ticket")}`;
  const example = (name, more) => ({ file: "app.py", prompt: "route", name, ...more });

  test("come from defaults, and from a call in a test", async () => {
    expect(await summaries({ "app.py": APP })).toEqual(["system: Be calm. | user: {ticket} | needs ticket"]);
    const files = {
      "app.py": APP,
      "tests/test_app.py": 'from app import route\ndef test_it():\n    assert route("It is late")',
    };
    expect(await summaries(files)).toEqual(["system: Be calm. | user: It is late"]);
  });

  test("of examples give a prompt each, with its expected answer", async () => {
    const first = withExample("", example("late", { values: { ticket: "Old" } }));
    const second = withExample(
      `# Ours\n${first}`,
      example("rude", { values: { ticket: "Hey", tone: "firm" }, expected: { team: "care" } }),
    );
    const text = withExample(second, example("late", { values: { ticket: "Late:\n# again" } }));
    const prompts = await promptsIn(folderOf({ "app.py": APP, "culprit.examples.yaml": text }));
    expect(prompts.map((prompt) => [prompt.variant, summaryOf(prompt), prompt.expected])).toEqual([
      ["late", "system: Be calm. | user: Late:\n# again", undefined],
      ["rude", "system: Be firm. | user: Hey", ['{"team":"care"}']],
    ]);
    expect(text).toMatch(/^# Ours\n/);
  });

  test("of an example apply whatever its letter case and line breaks", async () => {
    const text = "examples:\r  - file: App.py\r    prompt: Route\r    values: {ticket: Late}\r";
    expect(await summaries({ "app.py": APP, "culprit.examples.yaml": text })).toEqual([
      "system: Be calm. | user: Late",
    ]);
  });

  test.each([
    ["format: 2", /format 2.*Update/],
    ["examples: [{name: a}]", /example 1 needs a "file"/],
    ["examples: [", /culprit.examples.yaml cannot be read/],
  ])("in a file that says %j are refused", (text, cause) =>
    expect(summaries({ "app.py": APP, "culprit.examples.yaml": text })).rejects.toThrow(cause),
  );
});

describe("a call", () => {
  test("brings its tools, its schema and its model", async () => {
    const source = `class Verdict(BaseModel):\n    team: Literal["billing", "care"]\n@function_tool\ndef refund(order: int):\n    """Pays an order back."""\nagent = Agent(instructions="Route the ticket.", tools=[refund], output_type=Verdict, model="gpt-4o")\nRunner.run_sync(agent, "It is late")`;
    const [{ request, model }, ...others] = (await findPrompts("a.py", source)).prompts;
    expect([model, others]).toEqual(["gpt-4o", []]);
    expect(request).toMatchObject({
      messages: [{ content: "Route the ticket." }, { content: "It is late" }],
      tools: [
        {
          function: {
            name: "refund",
            description: "Pays an order back.",
            parameters: { properties: { order: { type: "integer" } } },
          },
        },
      ],
      response_format: { json_schema: { schema: { properties: { team: { enum: ["billing", "care"] } } } } },
    });
  });

  test.each([
    [
      "a.go",
      'const rules = `Be "brief".`\nfunc f() { client.Chat.Completions.New(ctx, openai.ChatCompletionNewParams{Messages: []openai.ChatCompletionMessageParamUnion{openai.SystemMessage(rules), openai.UserMessage("Why?")}}) }',
    ],
    [
      "A.java",
      'class A { static final String RULES = "Be \\"brief\\"."; void f() { ChatCompletionCreateParams.builder().addSystemMessage(RULES).addUserMessage("Wh" + "y?").build(); } }',
    ],
    [
      "A.cs",
      'class A { const string Rules = @"Be ""brief""."; void F() { client.CompleteChat(new SystemChatMessage(Rules), new UserChatMessage("Why?")); } }',
    ],
  ])("in %s is read with its constants", async (name, source) =>
    expect(await promptsOf(name, source)).toEqual(['system: Be "brief". | user: Why?']),
  );

  test.each([
    ['query = f"Ensure the following result complies with the rule, and say why if it does not: {rule}"', 1],
    ['template_judge1 = "I will rate the answer against the reference, and give a number from one to five."', 1],
    ['raise ValueError("Ensure the following result complies with the rule, and say why if it does not.")', 0],
    ['x = Field(description="Return the following result as it is, and say why if it does not comply.")', 0],
    ['def f(url):\n    return {"role": "user", "content": [{"type": "image_url", "image_url": url}]}', 0],
  ])("is not needed where the text speaks for itself: %s", async (source, count) =>
    expect(await promptsOf("a.py", `import openai\n${source}`)).toHaveLength(count),
  );
});
