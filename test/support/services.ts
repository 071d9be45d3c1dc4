/**
 * Each service as its documentation and its users' reports have it. `continues`, `rates`, `scores` and `many` say what it
 * can do. Each of its `faults` gets a request, and gives the status and the body of its refusal, if it refuses.
 */

const refusing =
  (holds, message, status = 400, more = {}) =>
  (body, request) =>
    holds(body, request) && [status, { error: { message, ...more } }];
const unknown = (...names) =>
  names.map((name) => refusing((body) => name in body, `Unrecognized request argument supplied: ${name}`));
const textOf = (body) => JSON.stringify(body.messages ?? body.input);
const callsOf = (body) => body.messages?.flatMap((message) => message.tool_calls ?? []) ?? [];

const EXTRAS = unknown(
  "chat_template_kwargs",
  "continue_final_message",
  "add_generation_prompt",
  "prompt_logprobs",
  "grammar",
  "cache_prompt",
  "cache_salt",
  "asWritten",
);
const JSON_NEEDS_ITS_WORD = refusing(
  (body) => body.response_format?.type === "json_object" && !/json/i.test(textOf(body)),
  "'messages' must contain the word 'json' in some form, to use 'response_format' of type 'json_object'.",
);
const CHOICE_NEEDS_TOOLS = refusing(
  (body) => body.tool_choice && !body.tools,
  "'tool_choice' is only allowed when 'tools' are specified.",
);
const NO_PREFILL = refusing(
  (body) => body.messages?.at(-1).role === "assistant",
  "This model does not support prefill.",
);
const OPENAI = [...EXTRAS, JSON_NEEDS_ITS_WORD, CHOICE_NEEDS_TOOLS];
const REASONING = [
  refusing((body) => "max_tokens" in body, "Unsupported parameter: 'max_tokens'. Use 'max_completion_tokens' instead."),
  refusing((body) => body.logprobs, "You are not allowed to request logprobs from this model", 403),
  refusing(
    (body) => (body.temperature ?? 1) !== 1,
    "Unsupported value: 'temperature'. Only the default (1) value is supported.",
  ),
  refusing((body) => "stop" in body, "Unsupported parameter: 'stop' is not supported with this model."),
  refusing(
    (body) => body.n > 8,
    "Invalid 'n': integer above maximum value. Expected a value <= 8, but got 20 instead.",
  ),
  refusing(
    (body) => body.reasoning_effort === "none",
    "Unsupported value: 'reasoning_effort' does not support 'none'. Supported values are: 'minimal', 'low', 'medium', and 'high'.",
  ),
];
/** Gemini wraps its error in a list. */
const google = (holds, message) => (body) =>
  holds(body) && [400, [{ error: { code: 400, message, status: "INVALID_ARGUMENT" } }]];
const GEMINI = [
  ...["chat_template_kwargs", "continue_final_message", "add_generation_prompt", "prompt_logprobs", "seed"].map(
    (name) =>
      google((body) => name in body, `Invalid JSON payload received. Unknown name "${name}": Cannot find field.`),
  ),
  google((body) => body.logprobs, "Logprobs is not enabled for this model"),
];
const never = () => false;
const continuing = (body) => body.continue_final_message;

export const SERVICES = {
  vllm: {
    ...{ continues: continuing, rates: true, scores: true, many: true },
    faults: [
      refusing(
        (body) => "prompt_logprobs" in body && textOf(body).split(" ").length > 3000,
        "EngineDeadError: out of memory",
        500,
      ),
      refusing((body) => body.reasoning_effort === "none", "reasoning_effort 'none' is not supported by Harmony", 500),
    ],
  },
  sglang: { continues: continuing, rates: true, many: true, unwrapped: true },
  speculative: { continues: () => true, rates: true, ratesFirstOnly: true },
  ollama: { continues: never, rates: true, keeps: 300 },
  lmstudio: {
    ...{ continues: never, thoughts: 600 },
    faults: [
      (body) =>
        body.response_format?.type === "json_object" && [
          400,
          { error: "'response_format.type' must be 'json_schema' or 'text'" },
        ],
    ],
  },
  openai: {
    continues: never,
    rates: true,
    many: true,
    routes: ["responses"],
    faults: [...OPENAI, ...unknown("reasoning_effort")],
  },
  reasoning: { continues: never, many: true, thoughts: 600, routes: ["responses"], faults: [...OPENAI, ...REASONING] },
  azure: {
    ...{ continues: never, rates: true, many: true, filtersEvery: 7 },
    path: "/openai/deployments/toy/chat/completions?api-version=2025-01-01-preview",
    faults: [
      refusing((_, { headers }) => !headers["api-key"], "Access denied due to missing subscription key.", 401),
      ...OPENAI,
    ],
  },
  anthropic: {
    ...{ continues: never, routes: ["messages"], listsWith: "x-api-key" },
    faults: [
      NO_PREFILL,
      refusing(
        (body) => body.response_format?.type === "json_object",
        "response_format.type: Input should be 'json_schema'",
      ),
      refusing(
        (body) => body.response_format && !body.response_format.json_schema.strict,
        "response_format.json_schema.strict: Field required",
      ),
      refusing((body) => body.n > 1, "n: Input should be 1"),
    ],
  },
  "gemini-2.5": {
    ...{ continues: never, many: true, thoughts: 600 },
    faults: [
      ...GEMINI,
      google(
        (body) => body.n > 8,
        "* GenerateContentRequest.generation_config.candidate_count: must be in the range [1, 8].\n",
      ),
    ],
  },
  "gemini-3": {
    ...{ continues: never, thoughts: 600 },
    faults: [
      ...GEMINI,
      google((body) => body.n > 1, "Multiple candidates is not enabled for this model"),
      google(
        (body) => callsOf(body).some((call) => !call.extra_content),
        "Function call is missing a thought_signature in functionCall parts.",
      ),
    ],
  },
  openrouter: {
    ...{ continues: () => true, provider: "Toy Cloud" },
    rates: (body) => body.provider?.require_parameters || body.provider?.order?.[0] === "toy-cloud",
    faults: [
      refusing((body) => body.max_tokens < 16, "Provider returned error", 400, {
        metadata: {
          raw: JSON.stringify({
            error: { message: "Invalid 'max_output_tokens'. Expected a value >= 16, but got 1 instead." },
          }),
        },
      }),
      refusing(
        (body) => body.provider?.order && (body.tools || body.provider.order[0] !== "toy-cloud"),
        "No endpoints found.",
        404,
      ),
    ],
  },
};
