import { describe, expect, test } from "vitest";
import { labelLists } from "../../src/answers/parts/labels";
import { answerContextOf } from "../../src/answers/parts/read-reply";
import { splitAnswer } from "../../src/answers/parts/split";
import { seeded } from "../../src/base/random";
import { makePrompt } from "../../src/request/prompt";

const chat = (system, more) => ({
  messages: [
    { role: "system", content: system },
    { role: "user", content: "Hello" },
  ],
  ...more,
});
const partsOf = (answer, request = "Hello") =>
  splitAnswer(answer, answerContextOf(makePrompt(request), { separator: "" }, {}));

/** «…» marks the parts of an answer, and `names` are theirs. */
function check(marked, names, request) {
  const answer = marked.replace(/[«»]/g, "");
  const parts = partsOf(answer, request);
  const mark = (text, { start, end }) => `${text.slice(0, start)}«${text.slice(start, end)}»${text.slice(end)}`;
  expect([parts.reduceRight(mark, answer), parts.map(({ name }) => name).join(" ")]).toEqual([marked, names]);
}

describe("an answer is split", () => {
  test.each([
    ["a bare answer is not", "Salt Lake City", ""],
    ["JSON", '{"intent": "«refund»", "urgent": «false», "note": «null»}', "intent urgent note"],
    ["fenced, among prose", 'Sure [1]:\n```json\n{"a": «-1.5e3»}\n```\nAnything else?', "a"],
    [
      "nested",
      '{"items": [{"price": «3»}, {"tags": ["«a \\"b\\"»", "«»"]}]}',
      "items[0].price items[1].tags[0] items[1].tags[1]",
    ],
    ["cut off in a string", '{"a": «1», "b": "«half a wo»', "a b"],
    ["cut off in a key", '{"a": «1», "b', "a"],
    ["as Python prints it", "{'a': «True», 'b': '«x»',}", "a b"],
    ["a list", '["«red»", "«blue»"]', "[0] [1]"],
    [
      "Qwen's calls",
      '<tool_call>\n{"name": "«f»", "arguments": {"n": «1»}}\n</tool_call>\n<tool_call>\n{"name": "«g»", "arguments": {}}',
      "name arguments.n [1].name",
    ],
    [
      "Qwen's tags",
      "<tool_call>\n<function=«f»>\n<parameter=city>\n«New York»\n</parameter>\n</function>",
      "name arguments.city",
    ],
    ["Llama's JSON", '<|python_tag|>{"name": "«f»", "parameters": {"n": "«1»"}}', "name arguments.n"],
    ["Llama's tag", '<function=«f»>{"n": «1»}</function>', "name arguments.n"],
    ["Llama's Python", "[«f»(city='«a(b)»', n=«2»), «g»()]", "name arguments.city arguments.n [1].name"],
    ["Llama's built-in call", '<|python_tag|>«search».call(query="«x»")', "name arguments.query"],
    [
      "Mistral's list",
      '[TOOL_CALLS] [{"name": "«f»", "arguments": {"n": «1»}, "id": "abcdefghi"}]',
      "name arguments.n",
    ],
    ["Mistral's later form", '[TOOL_CALLS]«f»[ARGS]{"n": «1»}', "name arguments.n"],
    ["prose", "«Dr. Lee left at five [2].» «Nobody saw her {go}.»", "1 2"],
    ["a numbered list", "«Do this:»\n1. «Boil the water.»\n2. «Add the tea.»", "1 2 3"],
  ])("%s", (_, marked, names) => check(marked, names));

  test("a sentence that names a label is that label, unless it denies it", () =>
    check(
      "«This is not billing.» It is a «refund» request.",
      "1 2",
      chat("The intents are: billing, refund and other."),
    ));

  test("any JSON into the values that JSON.parse finds", () => {
    const random = seeded(3);
    const pick = (list) => list[Math.floor(random() * list.length)];
    const many = (make) => Array.from({ length: 1 + Math.floor(random() * 3) }, make);
    const object = (depth) => Object.fromEntries(many((_, i) => [pick(["k", 'q"', "é}"]) + i, value(depth - 1)]));
    const scalar = () => pick([0, -2.5, 1e21, true, null, "", 'a"b\\', "{[,", "🎸\n", "// no", "it's"]);
    const value = (depth) =>
      depth <= 0 ? scalar() : pick([scalar, object, () => many(() => value(depth - 1))])(depth);
    const leaves = (item) => (item && typeof item === "object" ? Object.values(item).flatMap(leaves) : [item]);
    for (let trial = 0; trial < 300; trial++) {
      const data = object(3);
      const answer = JSON.stringify(data, null, pick([0, 2]));
      const read = ({ start, end, field }) =>
        JSON.parse(field.quote ? answer.slice(start - 1, end + 1) : answer.slice(start, end));
      expect(partsOf(answer).map(read)).toEqual(leaves(data));
    }
  });
});

describe("labels", () => {
  const labelsIn = (request) => {
    const prompt = makePrompt(request);
    const lists = labelLists(prompt);
    for (const { labels, ranges } of lists.filter(({ ranges }) => ranges.length > 0))
      expect(ranges.map(({ start, end }) => prompt.text.slice(start, end))).toEqual(labels);
    return lists.map(({ labels }) => labels.join("|"));
  };

  test.each([
    "You route messages. The intents are: billing, card lost and other. Reply with the intent only.",
    "Classify the ticket as billing, card lost, or other based on its text.",
    'Answer with one of "billing", "card lost" or "other" and nothing else.',
    "The category must be one of: billing | card lost | other",
    "Categories: [billing, card lost, other]",
    "Give its topic (billing, card lost or other).",
    'Reply as {"team": "billing" | "card lost" | "other", "urgent": true or false}',
    'Reply as {"team": "<billing|card lost|other>"}',
    'Schema: {"team": {"type": "string", "enum": ["billing", "card lost", "other"]}}',
    "Use these categories:\n- billing: invoices, charges\n- **card lost** - a missing card\n- other\n\nRules:\n- Be brief\n- Be kind",
    "## Labels\n\n1. `billing` (money)\n2. `card lost`\n3. `other`",
    "Available teams:\nbilling: handles money\ncard lost: blocks cards\nother: the rest\n\nTone: friendly",
  ])("are found in %j", (text) => expect(labelsIn(chat(text))).toEqual(["billing|card lost|other"]));

  test.each([
    "Rules:\n- Be brief\n- Use English",
    "Notes on the categories:\n- They overlap\n- Some are rare",
    "Ann: Which categories are there?\nBob: Ask Tom, Eve or Sam.",
    "Vienna is one of the oldest, largest and richest cities.",
    "Answer with yes or no.",
    'Reply with JSON only, in the form {"intent": "...", "urgent": true or false}.',
  ])("are not found in %j", (text) => expect(labelsIn(chat(text))).toEqual([]));

  const listsOf = (answer, request) => partsOf(answer, request).map(({ list }) => list?.labels.join("|"));

  test("each field gets its own list, also where its value is in none", () => {
    const request = chat("The categories are: bug and idea. The priority must be low or high. The tags are: a, b.");
    expect(listsOf('{"title": "low", "ticketCategory": "praise", "priority": "High"}', request)).toEqual([
      undefined,
      "bug|idea",
      "low|high",
    ]);
  });

  test("come from a schema's enum, through a reference", () => {
    const schema = { properties: { size: { $ref: "#/$defs/Size" } }, $defs: { Size: { enum: ["S", "L"] } } };
    const request = chat("Order.", { response_format: { type: "json_schema", json_schema: { schema } } });
    expect(listsOf('{"size": "S"}', request)).toEqual(["S|L"]);
  });

  test("come from the tools, and an argument's from its own tool", () => {
    const tool = (name, units) => ({ name, input_schema: { properties: { unit: { enum: units } } } });
    const request = chat("Help.", { tools: [tool("weigh", ["g", "kg"]), tool("heat", ["C", "F"])] });
    expect(listsOf('{"name": "heat", "arguments": {"unit": "K"}}', request)).toEqual(["weigh|heat", "C|F"]);
  });
});
