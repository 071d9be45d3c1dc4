import { gzipSync } from "node:zlib";
import { stringify } from "yaml";
import { APIS, eventText, replyOf } from "./provider";

// One call, written in each dialect and each container. In it a tool was called, and the model now answers.
export const [SYSTEM, QUESTION, RESULT, REPLY] = ["Be brief.", "Is rye in stock?", "4 loaves", "Yes, four loaves."];
const [id, name, input, description] = ["c1", "stock", { item: "rye" }, "Counts an item."];
const parameters = { type: "object", properties: { item: { type: "string" } } };
const [json, definition] = [JSON.stringify, { name, description, parameters }];
const tool = { type: "function", function: definition };
const call = { id, type: "function", function: { name, arguments: json(input) } };

export const EXPECTED = {
  call: 1,
  model: "m-1",
  messages: [
    { role: "system", content: SYSTEM },
    { role: "user", content: QUESTION },
    { role: "assistant", content: "", tool_calls: [call] },
    { role: "tool", content: RESULT, tool_call_id: id },
  ],
  tools: [tool],
  reply: { content: REPLY, tool_calls: [] },
  notes: [],
};

const { messages, model } = EXPECTED;
const whole = (api) => APIS[api].whole({ model }, replyOf(REPLY));
const lc = (kind, kwargs) => ({ lc: 1, type: "constructor", id: ["langchain", "schema", "messages", kind], kwargs });
const withParts = (key, ...parts) =>
  ["system", "user", "assistant", "tool"].map((role, i) => ({ role, [key]: [parts[i]] }));

/** A request's body, and its response. */
export const DIALECTS = {
  chat: [{ messages, tools: [tool] }, whole("chat/completions")],
  responses: [
    {
      instructions: SYSTEM,
      input: [
        { role: "user", content: [{ type: "input_text", text: QUESTION }] },
        { type: "function_call", call_id: id, name, arguments: json(input) },
        { type: "function_call_output", call_id: id, output: RESULT },
      ],
      tools: [{ type: "function", ...definition }],
    },
    whole("responses"),
  ],
  anthropic: [
    {
      system: [{ type: "text", text: SYSTEM }],
      messages: [
        { role: "user", content: QUESTION },
        { role: "assistant", content: [{ type: "tool_use", id, name, input }] },
        { role: "user", content: [{ type: "tool_result", tool_use_id: id, content: RESULT }] },
      ],
      tools: [{ name, description, input_schema: parameters }],
    },
    whole("messages"),
  ],
  gemini: [
    {
      system_instruction: { parts: [{ text: SYSTEM }] },
      contents: [
        { role: "user", parts: [{ text: QUESTION }] },
        { role: "model", parts: [{ functionCall: { id, name, args: input } }] },
        { role: "user", parts: [{ function_response: { id, name, response: RESULT } }] },
      ],
      tools: [{ functionDeclarations: [{ ...definition, parameters: { ...parameters, type: "OBJECT" } }] }],
    },
    { candidates: [{ content: { role: "model", parts: [{ text: "Hm.", thought: true }, { text: REPLY }] } }] },
  ],
  bedrock: [
    {
      system: [{ text: SYSTEM }],
      messages: [
        { role: "user", content: [{ text: QUESTION }] },
        { role: "assistant", content: [{ toolUse: { toolUseId: id, name, input } }] },
        { role: "user", content: [{ toolResult: { toolUseId: id, content: [{ text: RESULT }] } }] },
      ],
      toolConfig: { tools: [{ toolSpec: { name, description, inputSchema: { json: parameters } } }] },
    },
    { output: { message: { role: "assistant", content: [{ text: REPLY }] } } },
  ],
  langchain: [
    {
      messages: [
        lc("SystemMessage", { content: SYSTEM }),
        { role: "human", content: QUESTION },
        { type: "ai", content: "", tool_calls: [{ id, name, args: input }] },
        { type: "tool", data: { content: RESULT, tool_call_id: id } },
      ],
      tools: [tool],
    },
    { generations: [[{ message: lc("AIMessage", { content: REPLY }) }]] },
  ],
  otel: [
    {
      messages: withParts(
        "parts",
        ...[SYSTEM, QUESTION].map((content) => ({ type: "text", content })),
        { type: "tool_call", id, name, arguments: input },
        { type: "tool_call_response", id, response: RESULT },
      ),
      tools: [definition],
    },
    { role: "assistant", parts: [{ type: "text", content: REPLY }] },
  ],
  vercel: [
    {
      messages: withParts(
        "content",
        ...[SYSTEM, QUESTION].map((text) => ({ type: "text", text })),
        { type: "tool-call", toolCallId: id, toolName: name, input },
        { type: "tool-result", toolCallId: id, output: { type: "text", value: RESULT } },
      ),
      tools: [{ type: "function", name, description, inputSchema: parameters }],
    },
    REPLY,
  ],
};

/** The containers that hold a body in any dialect. */
export const CONTAINERS = {
  pair: (request, response) => ({ model, request, response }),
  langfuse: (input, output) => ({ observations: [{ id: "o", type: "GENERATION", model, input: json(input), output }] }),
  langsmith: (inputs, outputs) => ({
    patch: [
      { id: "r", dotted_order: "1", outputs: typeof outputs === "string" ? { content: outputs, type: "ai" } : outputs },
    ],
    post: [{ id: "r", run_type: "llm", inputs, outputs: {}, extra: { metadata: { ls_model_name: model } } }],
  }),
  cassette: (request, response) => ({
    interactions: [
      {
        request: { uri: "https://a.example/v1/chat", body: json({ model, ...request }) },
        response: { body: { string: json(typeof response === "string" ? whole("messages") : response) } },
      },
    ],
  }),
};

function flat(prefix, value) {
  if (typeof value !== "object") return { [prefix]: value };
  return Object.assign({}, ...Object.entries(value).map(([key, item]) => flat(`${prefix}.${key}`, item)));
}

/** A span's attributes. */
export const CONVENTIONS = {
  genAi: {
    "gen_ai.request.model": model,
    "gen_ai.system_instructions": json([{ type: "text", content: SYSTEM }]),
    "gen_ai.input.messages": json(DIALECTS.otel[0].messages.slice(1)),
    "gen_ai.tool.definitions": json([definition]),
    "gen_ai.output.messages": json([DIALECTS.otel[1]]),
  },
  openLlmetry: {
    ...flat("gen_ai.prompt", messages.with(2, { role: "assistant", tool_calls: [{ id, ...call.function }] })),
    ...flat("llm.request.functions", [{ ...definition, parameters: json(parameters) }]),
    ...flat("gen_ai", { completion: [{ content: REPLY }], request: { model } }),
  },
  openInference: flat("llm", {
    model_name: model,
    input_messages: messages
      .with(2, { role: "assistant", tool_calls: [{ tool_call: call }] })
      .map((message) => ({ message })),
    tools: [{ tool: { json_schema: json(tool) } }],
    output_messages: [{ message: { contents: [{ message_content: { type: "text", text: REPLY } }] } }],
  }),
  vercel: {
    ...flat("ai", { operationId: "ai.streamText.doStream", model: { id: model }, response: { text: REPLY } }),
    "ai.prompt.messages": json(DIALECTS.vercel[0].messages),
    "ai.prompt.tools": json(DIALECTS.vercel[0].tools.map((one) => json(one))),
  },
};

const typed = (attributes) =>
  Object.entries(attributes).map(([key, value]) => ({ key, value: { stringValue: value } }));
export const SPAN_FILES = {
  otlp: (all) => ({ resourceSpans: [{ scopeSpans: [{ spans: [{ spanId: "s", attributes: typed(all) }] }] }] }),
  tempo: (all) => ({
    batches: [{ instrumentationLibrarySpans: [{ spans: [{ spanId: "s", attributes: typed(all) }] }] }],
  }),
  jaeger: (all) => ({
    data: [{ spans: [{ spanID: "s", tags: Object.entries(all).map(([key, value]) => ({ key, value })) }] }],
  }),
  list: (attributes) => [{ context: { span_id: "s" }, attributes }],
  event: (attributes) => [
    { span_id: "s", attributes: {}, events: [{ name: "gen_ai.client.inference.operation.details", attributes }] },
  ],
  langfuse: (attributes) => [{ id: "o", type: "GENERATION", model, metadata: json({ attributes }) }],
};

export const INSPECT_SAMPLE = {
  epoch: 1,
  attachments: { a1: SYSTEM },
  events_data: {
    messages: [{ role: "user", content: "Unused." }, { role: "system", content: "attachment://a1" }, messages[1]],
  },
  events: [
    { event: "step" },
    {
      event: "model",
      model: `provider/${model}`,
      input_refs: [[1, 3]],
      input: [{ role: "assistant", content: "", tool_calls: [{ id, function: name, arguments: input }] }, messages[3]],
      tools: [definition],
      output: whole("chat/completions"),
    },
  ],
};

export function streamedCassette(api, request, reply) {
  const events = APIS[api].events({ model }, replyOf(reply)).map(eventText).join("");
  const interactions = [
    { request: { uri: "https://a.example/v1/embeddings", body: json({ model, input: "tea" }) }, response: {} },
    {
      request: { uri: `https://a.example/v1/${api}`, body: json(request) },
      response: { body: { string: gzipSync(events) } },
    },
  ];
  return stringify({ interactions }, { customTags: ["binary"] });
}

/** Whole files of the tools that have one form. */
export const FILES = {
  "litellm.json": json({
    call_type: "acompletion",
    model,
    messages,
    model_parameters: { tools: [tool] },
    response: whole("chat/completions"),
  }),
  "promptfoo.json": json({
    results: {
      results: [
        {
          prompt: { raw: json(messages) },
          provider: { id: `openai:chat:${model}`, config: { tools: [tool] } },
          response: { output: REPLY },
        },
      ],
    },
  }),
  "inspect.json": json({ samples: [INSPECT_SAMPLE] }),
  "copilot.json": json({
    prompts: [
      {
        logs: [
          { kind: "element" },
          {
            kind: "request",
            metadata: { model, tools: [tool] },
            requestMessages: {
              messages: messages.map(({ content, tool_calls, tool_call_id }, role) => ({
                ...{ role, toolCalls: tool_calls, toolCallId: tool_call_id },
                content: [{ type: 1, text: content }, { type: 3 }],
              })),
            },
            response: { message: [REPLY] },
          },
        ],
      },
    ],
  }),
  "cassette.yaml": streamedCassette("messages", { model, ...DIALECTS.anthropic[0] }, REPLY),
  "recording.jsonl": `${json({ culprit: 1, request: { model, ...DIALECTS.responses[0] }, response: whole("responses") })}\n`,
};
