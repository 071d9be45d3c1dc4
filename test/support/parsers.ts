import { grade } from "../../src/answers/grading/grade";
import { labelLists } from "../../src/answers/parts/labels";
import { splitAnswer } from "../../src/answers/parts/split";
import { InputError } from "../../src/base/errors";
import { findPrompts } from "../../src/prompts/find";
import { makePrompt } from "../../src/request/prompt";
import { apiNamed } from "../../src/served/apis";
import { explainFailure, FailedReply, HttpFailure } from "../../src/served/failures";
import { parseReply } from "../../src/served/reply";

const times = (count, item) => Array.from({ length: count }, (_, i) => item(i));
const OFFER = {
  menu: { choices: [], options: [] },
  given: [],
  lists: [{ labels: ["red", "blue"], ranges: [] }],
  tools: ["find"],
  lead: "",
};

function asJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** The readers of text, each with well-formed samples of any size. */
export const PARSERS = {
  answers: {
    samples: (size) => [
      JSON.stringify({ items: times(size, (i) => ({ name: `lamp "${i}"`, price: i, sold: true })) }),
      times(size, (i) => `<tool_call>{"name": "find", "arguments": {"id": ${i}}}</tool_call>`).join("\n"),
      `<think>Hm.</think>${times(size, (i) => `Box ${i} is red, and not round.`).join(" ")}`,
    ],
    read: (text) => [splitAnswer(text, OFFER), grade(text, ["red", '{"items": [{"price": 0}]}'])],
  },
  requests: {
    samples: (size) => [
      JSON.stringify({
        messages: times(size, (i) => ({
          role: i % 2 ? "assistant" : "user",
          content: [{ type: "text", text: `Pick one of: red, blue or green ${i}.` }],
        })),
        tools: times(size, (i) => ({
          type: "function",
          function: { name: `f${i}`, description: "Finds it.", parameters: { type: "object" } },
        })),
      }),
      JSON.stringify({
        system: "Be brief.",
        messages: times(size, (i) => ({
          role: "user",
          content: [{ type: "tool_result", tool_use_id: `t${i}`, content: "Rain." }],
        })),
      }),
    ],
    read: (text) => labelLists(makePrompt(asJson(text))),
  },
  templates: {
    samples: (size) => [
      `---\nname: a\nsample: { xs: [a, b], x: c }\n---\nuser:\n${times(size, (i) => `{% for y in xs %}{{ y | upper }} ${i}{% endfor %}{% if x %}{{ x }}{% endif %}`).join("\n")}`,
    ],
    async read(text) {
      const { skipped, prompts } = await findPrompts("a.prompty", text);
      if (skipped ?? prompts[0]?.problem) throw new InputError(skipped ?? prompts[0].problem);
      return prompts;
    },
  },
  replies: {
    samples(size) {
      const token = { token: " red", logprob: -0.5 };
      const message = { content: "red", tool_calls: [{ function: { name: "find", arguments: '{"id": 1}' } }] };
      const choice = {
        message,
        logprobs: { content: times(size, () => ({ ...token, top_logprobs: [token, token] })) },
      };
      return [
        JSON.stringify({
          choices: [choice],
          prompt_logprobs: times(size, () => ({ 7: { logprob: -1, decoded_token: "a" } })),
        }),
      ];
    },
    read(text) {
      try {
        return parseReply(text, { api: apiNamed(), host: "a server", begun: "aa", onUsage() {} });
      } catch (error) {
        throw error instanceof FailedReply || error instanceof HttpFailure ? explainFailure(error, {}) : error;
      }
    },
  },
};
