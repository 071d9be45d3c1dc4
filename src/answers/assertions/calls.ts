import { isRecord } from "../../base/data";
import type { Tool } from "../../request/request";
import { entryOf, type JsonTree } from "../formats/json";
import { structureOf } from "../formats/structure";
import { parseJson, validatorOf } from "./json";
import { listOf, textOf, type Outcome, type Rule } from "./rule";

interface Call {
  readonly name: string;
  readonly given?: JsonTree;
}

export const calls: Rule = (value) => {
  const wanted = textOf(value);
  return ({ text }, tools) => {
    const made = callsOf(text, tools);
    const met = made.some(({ name }) => name === wanted);
    return { met, isFinal: met, reason: describeCalls(made) };
  };
};

/** The F1 score of the set of tools that are called, against the set that is expected. */
export const toolCallF1: Rule = (value, threshold = 1) => {
  const wanted = new Set(listOf(value));
  return ({ text }, tools) => {
    const made = callsOf(text, tools);
    const names = new Set(made.map(({ name }) => name));
    const f1 = (2 * [...names].filter((name) => wanted.has(name)).length) / (names.size + wanted.size);
    return { met: f1 >= threshold, reason: `${describeCalls(made)}, for an F1 score of ${f1.toFixed(2)}` };
  };
};

/** There is at least one call, and each names a tool of the request and fits that tool's schema. */
export const validCalls: Rule = () => (reply, tools) => {
  const made = callsOf(reply.text, tools);
  if (made.length === 0) return { met: false, reason: describeCalls(made) };
  const fault = made.map((call) => checkCall(call, tools)).find(({ met }) => !met);
  return fault ?? { met: true, reason: `${describeCalls(made)} with valid arguments` };
};

const FINISH_REASONS = ["stop", "length", "tool_calls", "content_filter", "function_call"];

/** The reason that OpenAI's API would give for such a reply. */
export const finishReason: Rule = (value) => {
  const wanted = textOf(value).toLowerCase();
  if (!FINISH_REASONS.includes(wanted)) throw new Error(`its value must be one of ${FINISH_REASONS.join(", ")}`);
  return ({ text, cut }, tools) => {
    const actual = cut ? "length" : callsOf(text, tools).length > 0 ? "tool_calls" : "stop";
    return { met: actual === wanted, isFinal: true, reason: `its finish reason is ${actual}` };
  };
};

function checkCall({ name, given }: Call, tools: readonly Tool[]): Outcome {
  const tool = tools.find((tool) => tool.function.name === name)?.function;
  if (!tool) return { met: false, reason: `it calls ${name}, which the request does not offer` };
  // A server's log holds the arguments as JSON inside a string.
  const values = given?.type === "string" ? parseJson(given.value) : given ? valueOf(given, tool.parameters) : {};
  if (values === undefined) return { met: false, reason: `it calls ${name} with arguments that are not valid JSON` };
  const fault = validatorOf(tool.parameters)(values);
  return { met: !fault, reason: `it calls ${name}${fault ? `, and ${fault}` : ""}` };
}

function callsOf(text: string, tools: readonly Tool[]): Call[] {
  const offered = tools.map((tool) => tool.function.name);
  const structure = structureOf(text, offered);
  return (structure?.isCall ? structure.trees : []).flatMap((tree) => {
    const name = entryOf(tree, "name");
    return name?.type === "string" ? [{ name: name.value, given: entryOf(tree, "arguments") }] : [];
  });
}

function valueOf(tree: JsonTree, schema?: unknown): unknown {
  const { type, properties } = isRecord(schema) ? schema : {};
  const schemaAt = (key: string): unknown => (isRecord(properties) ? properties[key] : undefined);
  if (tree.type === "array") return tree.items.map((item) => valueOf(item));
  if (tree.type === "object") return Object.fromEntries(tree.entries.map(([k, v]) => [k, valueOf(v, schemaAt(k))]));
  if (tree.type !== "string") return tree.type === "number" ? Number(tree.value) : parseJson(tree.value);
  // Qwen's `<parameter=…>` form has no quotes, so only the schema tells the text 12 from the number 12.
  return tree.quote || [type].flat().includes("string") ? tree.value : (parseJson(tree.value) ?? tree.value);
}

function describeCalls(made: readonly Call[]): string {
  return `it calls ${[...new Set(made.map(({ name }) => name))].join(", ") || "no tool"}`;
}
