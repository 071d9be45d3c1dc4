import { describe, expect, test } from "vitest";
import { changeText, textAt } from "../../src/base/range";
import { promptOf } from "../../src/method/question";
import { layoutOf } from "../../src/method/signals/layout";
import { findPrompts } from "../../src/prompts/find";
import { questionOf } from "../../src/prompts/found";
import { textOf } from "../../src/prompts/glyphs";
import { toSourceEdit } from "../../src/prompts/source-edit";
import { answeredTurn, requestBlocks, requestOf } from "../../src/request/blocks";
import { editPrompt } from "../../src/request/edits";
import { makePrompt } from "../../src/request/prompt";
import { editable } from "../support/prompts";

const call = (id, name) => ({ id, function: { name, arguments: "{}" } });
const AGENT = makePrompt({
  model: "m",
  temperature: 0.2,
  tool_choice: "required",
  stop: ["END"],
  tools: [
    { name: "find", description: "Finds an order" },
    { name: "find_all", description: "Lists orders" },
  ],
  messages: [
    { role: "system", content: "Be brief." },
    { role: "user", content: "Where is it?" },
    { role: "assistant", content: null, tool_calls: [call("a", "find"), call("b", "find_all")] },
    { role: "tool", tool_call_id: "a", content: "In Bath" },
    { role: "tool", tool_call_id: "b", content: "Two orders" },
  ],
});

describe("a request", () => {
  test("is a list of blocks, and names the turn that is answered", () => {
    const texts = requestBlocks(AGENT).map(({ id, kind, ranges }) => [
      id,
      kind,
      ...ranges.map((one) => textAt(AGENT.text, one)),
    ]);
    expect(texts).toEqual([
      ["tool find", "tool", "Finds an order"],
      ["tool find_all", "tool", "Lists orders"],
      ["message 1", "message", "Be brief."],
      ["message 2", "message", "Where is it?"],
      ["message 3", "message", ""],
      ["call 3.1", "call", '{"name": "find", "arguments": {}}'],
      ["call 3.2", "call", '{"name": "find_all", "arguments": {}}'],
      ["message 4", "result", "In Bath"],
      ["message 5", "result", "Two orders"],
    ]);
    expect(answeredTurn(AGENT)).toBe("message 5");
  });

  test("takes several edits at once, and keeps the provider's fields", () => {
    const edited = editPrompt(AGENT, [
      { remove: "message 1" },
      { remove: "tool find_all" },
      { remove: "call 3.2" },
      { insert: [{ role: "system", content: "Be kind." }], before: "message 2" },
      { start: 0, end: 5, text: "Fetches" },
    ]);
    expect(requestOf(edited)).toMatchObject({
      temperature: 0.2,
      tool_choice: "required",
      stop: ["END"],
      tools: [{ function: { name: "find", description: "Fetches an order" } }],
      messages: [
        { content: "Be kind." },
        { content: "Where is it?" },
        { tool_calls: [{ id: "a" }] },
        { content: "In Bath" },
      ],
    });
  });

  test("loses a turn of calls, with its results, when all its calls go", () => {
    const { messages } = editPrompt(AGENT, [{ remove: "call 3.1" }, { remove: "call 3.2" }]);
    expect(messages.map(({ role }) => role)).toEqual(["system", "user"]);
  });
});

const APP = `import openai
def ask(x):
    return openai.chat.completions.create(model="m", messages=[
        {"role": "system", "content": "Be brief (and kind)."},
        {"role": "user", "content": f"Ticket {x} came in. Tickets are short."},
    ])
`;
const search = (name, source) => async (edited) =>
  (await findPrompts(name, edited.get(undefined) ?? source, { x: "Use the lift", ticket: "Late" })).prompts;

describe("a rendered prompt", () => {
  test("has segments that say what is written where, and what fills which placeholder", async () => {
    const [{ segments, glyphs }] = await search("a.py", APP)(new Map());
    const shown = segments.map((one) => [
      one.kind,
      textAt(textOf(glyphs), one),
      one.name ?? (one.source && textAt(APP, one.source)),
    ]);
    expect(shown).toEqual([
      ["literal", "Be brief (and kind).", "Be brief (and kind)."],
      ["generated", "\n\n", undefined],
      ["literal", "Ticket ", "Ticket "],
      ["value", "Use the lift", "x"],
      ["literal", " came in. Tickets are short.", " came in. Tickets are short."],
    ]);
  });

  test.each([
    [
      "a.ts",
      'const prompt = `Sort this into teams: ${ticket}`;\nopenai.responses.create({ model: "m", input: prompt });',
    ],
    ["a.prompty", "---\nname: a\n---\nuser:\nSort this: {{ ticket | upper }}"],
    ["a.prompt", "---\nmodel: m\n---\nSort this: {{ticket}}"],
    ["a.prompt.txt", "Sort this: {ticket}"],
  ])("in %s names its value's placeholder", async (name, source) => {
    const [{ segments }] = await search(name, source)(new Map());
    expect(segments.filter(({ kind }) => kind === "value")).toMatchObject([
      { name: expect.stringContaining("ticket") },
    ]);
  });

  test("has its values for its input, where the wording alone would mislead", async () => {
    const { prompt } = promptOf(questionOf((await search("a.py", APP)(new Map()))[0]));
    const inputOf = (one) => layoutOf(one, [], "").input.map((range) => textAt(one.text, range));
    expect(inputOf(prompt)).toEqual(["Use the lift"]);
    expect(inputOf({ ...prompt, segments: undefined })).toEqual(["Ticket Use the lift came in. Tickets are short."]);
  });
});

const TOOLS = `import openai
openai.chat.completions.create(model="m", messages=[{"role": "user", "content": "Where is it?"}], tools=[
    {"type": "function", "function": {"name": "find", "description": "Finds an order"}},
    {"type": "function", "function": {"name": "pay", "description": "Pays a bill"}},
])
`;
const FOLDED = "messages:\n  - role: user\n    content: >-\n      Be calm. Always say\n      London to them. Why?\n";

test.each([
  ["a.py", APP, { remove: "message 1" }, /\n.*"system".*/],
  [
    "a.py",
    'llm.invoke([SystemMessage("Be very brief."), HumanMessage("Why is it so?")])',
    { remove: "message 1" },
    /SystemMessage.*?,/,
  ],
  ["a.py", TOOLS, { remove: "tool pay" }, /\n.*"pay".*/],
  ["a.prompt.yml", FOLDED, { start: 9, end: 36, text: "" }, /Always say\s+London to them\. /],
])("an edit of the request in %s becomes an edit of its source: %#", async (name, source, edit, gone) => {
  const changes = await toSourceEdit(await editable(() => source, search(name, source)), [edit]);
  expect(changeText(source, changes)).toBe(source.replace(gone, ""));
});
