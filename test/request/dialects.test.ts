import { expect, test } from "vitest";
import { asWritten } from "../../src/request/as-written";
import { isRequest, readRequest } from "../../src/request/read";
import { notAppliedLocally, stopsOf } from "../../src/request/settings";

const user = (content) => ({ role: "user", content });
const HI = [user("Hi")];
const names = ({ tools }) => tools.map((tool) => tool.function.name);

test("documents, search results and refusals are text", () => {
  const document = { type: "document", title: "Hours", source: { type: "text", data: "Nine to six." } };
  const found = {
    type: "search_result",
    title: "Map",
    source: "a.example",
    content: [{ type: "text", text: "Mill Lane." }],
  };
  const result = {
    type: "tool_result",
    tool_use_id: "t",
    content: [found, { type: "tool_reference", tool_name: "route" }],
  };
  const turns = [
    user([document]),
    user([result]),
    { role: "assistant", content: null, refusal: "No." },
    { role: "assistant", content: [{ type: "refusal", refusal: "Never." }] },
  ];
  expect(readRequest(turns).messages.map(({ content }) => content)).toEqual([
    "Hours\nNine to six.",
    "Map\na.example\nMill Lane.\nroute",
    "No.",
    "Never.",
  ]);
});

test("custom tools, namespaces and the tools that a program runs for Anthropic are tools", () => {
  const tools = [
    { type: "custom", custom: { name: "sql" } },
    { type: "namespace", tools: [{ type: "function", name: "find" }] },
    { type: "memory_20250818", name: "memory" },
  ];
  const input = [
    ...HI,
    { type: "custom_tool_call", call_id: "c", name: "sql", input: "SELECT 1" },
    { type: "custom_tool_call_output", call_id: "c", output: "1" },
  ];
  const request = readRequest({ input, tools });
  expect(names(request)).toEqual(["sql", "find", "memory"]);
  expect(request.messages.slice(1)).toMatchObject([
    { tool_calls: [{ function: { arguments: "SELECT 1" } }] },
    { role: "tool", content: "1" },
  ]);
});

test.each([
  [{ model: "m", prompt: { id: "pmpt_1" }, input: "Hi" }, /prompt that is stored on a server/],
  [{ messages: [{ ...user("What is this?"), images: ["aGk="] }] }, /part of type "image"/],
  [{ contents: [{ parts: [{ inlineData: {} }] }] }, /part of type "inlineData"/],
  [{ messages: HI, tools: [{ type: "web_search_20250305", name: "web_search" }] }, /runs on the provider's server/],
])("what cannot be sent is refused by name (%#)", (body, cause) => {
  expect(isRequest(body)).toBe(true);
  expect(() => readRequest(body)).toThrow(cause);
});

test("Ollama's format and options are read, and -1 is no limit", () => {
  const request = readRequest({ messages: HI, format: "json", options: { num_predict: -1, stop: ["END"] } });
  expect([request.response_format, request.max_tokens, stopsOf(request)]).toEqual([
    { type: "json_object" },
    undefined,
    ["END"],
  ]);
});

test("a gateway's body may lie deep, and be a string", () => {
  expect(readRequest({ request: { body: JSON.stringify({ params: { messages: HI } }) } }).messages).toEqual(HI);
});

test.each([
  [{ model: "claude-x", max_tokens: 9, messages: HI }, "messages"],
  [{ model: "claude-x", max_tokens: 9, messages: [{ role: "system", content: "Be brief." }, ...HI] }, undefined],
  [{ system: "A column of a case file.", max_tokens: 9, messages: HI }, undefined],
  [{ model: "m", input: "Hi" }, "responses"],
])("a request's API is told by its form, and is kept when it is read again (%#)", (body, api) => {
  expect([readRequest(body), readRequest(readRequest(body))].map((one) => asWritten(one).api)).toEqual([api, api]);
});

test("a local model names the settings that it does not follow", () => {
  const request = readRequest({
    messages: HI,
    stop: "END",
    tool_choice: "required",
    presence_penalty: 0,
    temperature: 1,
  });
  expect(notAppliedLocally(request)).toEqual(["These fields of the request are not applied: tool_choice."]);
});
