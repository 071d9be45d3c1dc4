import { expect, test } from "vitest";
import { spans } from "../../src/method/spans";
import { foundRequest } from "../../src/prompts/files/request";
import { toSource } from "../../src/prompts/found";
import { makePrompt } from "../../src/request/prompt";
import { readRequest, requestIn } from "../../src/request/read";

const parameters = { type: "object", properties: { city: { type: "string", description: 'Its "English" name' } } };
const tool = { name: "sky", description: "Gives the weather", parameters };
const schema = { type: "object" };
const USUAL = {
  messages: [
    { role: "system", content: "Be brief." },
    { role: "user", content: "Is it\nraining?" },
    {
      role: "assistant",
      content: "",
      tool_calls: [{ id: "c1", function: { name: "sky", arguments: { city: "Ely" } } }],
    },
    { role: "tool", content: "dry all day", tool_call_id: "c1" },
  ],
  tools: [{ type: "function", function: tool }],
  response_format: { type: "json_schema", json_schema: { schema } },
  max_tokens: 9,
};
const parts = (type) => ["Is it", "raining?"].map((text) => ({ type, text }));

const FORMS = {
  "OpenAI's chat": {
    model: "any",
    messages: [
      { role: "developer", content: "Be brief." },
      { role: "user", content: parts("text") },
      {
        role: "assistant",
        content: null,
        tool_calls: [{ id: "c1", type: "function", function: { name: "sky", arguments: '{"city":"Ely"}' } }],
      },
      { role: "tool", tool_call_id: "c1", content: "dry all day" },
    ],
    tools: [{ type: "function", function: { ...tool, strict: true } }],
    response_format: { type: "json_schema", json_schema: { name: "reply", schema } },
    max_completion_tokens: 9,
  },
  "OpenAI's Responses": {
    instructions: "Be brief.",
    input: [
      { type: "message", role: "user", content: parts("input_text") },
      { type: "reasoning", summary: [] },
      { type: "function_call", id: "fc_1", call_id: "c1", name: "sky", arguments: '{"city":"Ely"}' },
      { type: "function_call_output", call_id: "c1", output: "dry all day" },
    ],
    tools: [{ type: "function", ...tool }],
    text: { format: { type: "json_schema", name: "reply", schema } },
    max_output_tokens: 9,
  },
  "Anthropic's": {
    system: [{ type: "text", text: "Be brief.", cache_control: { type: "ephemeral" } }],
    messages: [
      { role: "user", content: parts("text") },
      { role: "assistant", content: [{ type: "tool_use", id: "c1", name: "sky", input: { city: "Ely" } }] },
      {
        role: "user",
        content: [{ type: "tool_result", tool_use_id: "c1", content: [{ type: "text", text: "dry all day" }] }],
      },
    ],
    tools: [{ name: "sky", description: tool.description, input_schema: parameters }],
    output_config: { format: { type: "json_schema", schema } },
    max_tokens: 9,
  },
  "Culprit's own": USUAL,
};

test.each(Object.keys(FORMS))("%s form is read, and each span leads back to its words in the file", (name) => {
  const source = JSON.stringify(FORMS[name], null, 2);
  expect({ ...readRequest(requestIn(source)), fields: undefined }).toEqual(USUAL);
  const [found, prompt] = [foundRequest(source), makePrompt(USUAL)];
  const written = spans(prompt).map((span) =>
    toSource(found, span)
      .map(({ start, end }) => source.slice(start, end))
      .join(" "),
  );
  expect(written).toEqual([
    "Gives the",
    "weather",
    'Its \\"English',
    "name",
    "Be brief",
    "Is it",
    "raining",
    "dry all",
    "day",
  ]);
});

test("a begun reply is not in the focus", () => {
  const prompt = makePrompt([
    { role: "user", content: "Which gas?" },
    { role: "assistant", content: "The gas is" },
  ]);
  expect(prompt.focus).toEqual([{ start: 0, end: 10 }]);
});

test.each(['{"input": "Name a town"}', "[1, 2]", '{"messages": "none"}', '{"messages": [', "Hello"])(
  "%j is no request",
  (text) => expect(requestIn(text)).toBeUndefined(),
);

const user = (...content) => ({ messages: [{ role: "user", content }] });
test.each([
  [
    user({ type: "text", text: "Look" }, { type: "image_url", image_url: {} }),
    'message 1 holds a part of type "image_url"',
  ],
  [user({ type: "tool_result", content: [{ type: "image" }] }), '"image"'],
  [user({ type: "input_audio" }), '"input_audio"'],
  [{ input: [{ type: "web_search_call" }] }, '"web_search_call"'],
  [{ input: "Hi", previous_response_id: "r1" }, "stored on a server"],
  [{ ...user("Hi"), tools: [{ type: "web_search" }] }, 'tool 1 is "web_search"'],
  [{ ...user("Hi"), max_tokens: 0 }, "from 1 up"],
  [{ messages: [{ content: "Hi" }] }, "message 1 has no role"],
  [JSON.parse(`${"[".repeat(99)}${"]".repeat(99)}`), "levels deep"],
])("%j is refused by name", (request, cause) => expect(() => readRequest(request)).toThrow(cause));
