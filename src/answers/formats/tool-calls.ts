import { entryOf, jsonIn, Scanner, type JsonTree, type Scalar } from "./json";

export interface Call {
  readonly name: Scalar;
  readonly arguments?: JsonTree;
}

const TOOL = String.raw`[\w.-]+`;
const MARKED = /<tool_call>|\[TOOL_CALLS\]|<\|python_tag\|>/;

/** The calls of an answer, in the form of whichever family wrote it. `tools` are the names that the prompt offers. */
export function callsIn(text: string, tools: readonly string[]): Call[] {
  for (const form of [tagged, bracketed, pythonic, asJson]) {
    const calls = form(text, tools);
    if (calls.length > 0) return calls;
  }
  return [];
}

/** Qwen's `<tool_call>{"name", "arguments"}`, Llama's `{"name", "parameters"}`, Mistral's list, and a server's log. */
function asJson(text: string, tools: readonly string[]): Call[] {
  const isExpected = MARKED.test(text);
  const within = (tree: JsonTree): Call[] => {
    if (tree.type === "array") return tree.items.flatMap(within);
    const wrapped = entryOf(tree, "tool_calls", "function", "function_call");
    if (wrapped && wrapped.type !== "string") return within(wrapped);
    const [name, given] = [entryOf(tree, "name"), entryOf(tree, "arguments", "parameters", "input", "args")];
    if (name?.type !== "string") return [];
    const isCall = isExpected || tools.includes(name.value) || given?.type === "object" || entryOf(tree, "arguments");
    return isCall ? [{ name, arguments: given }] : [];
  };
  return jsonIn(text).flatMap(within);
}

/** Newer Mistral models: `[TOOL_CALLS]name[ARGS]{…}`. */
function bracketed(text: string): Call[] {
  const opening = new RegExp(String.raw`\[TOOL_CALLS\] ?(${TOOL})(?:\[CALL_ID\]\w*)?(?:\[ARGS\])?`, "dg");
  return [...text.matchAll(opening)].map((match) => ({ name: group(match), arguments: after(match).value() }));
}

/** Llama's `<function=name>{…}`, and Qwen's later `<function=name><parameter=key>value</parameter>`. */
function tagged(text: string): Call[] {
  const openings = [...text.matchAll(new RegExp(`<function=(${TOOL})>?`, "dg"))];
  const parameters = [...text.matchAll(/<parameter=([\w.-]+)>\n?([^]*?)\n?(?:<\/parameter>|$)/dg)];
  return openings.map((match, i) => {
    const own = parameters.filter(({ index }) => index > match.index && index < (openings[i + 1]?.index ?? Infinity));
    const entries = own.map((parameter) => [parameter[1], group(parameter, 2)] as const);
    return { name: group(match), arguments: own.length > 0 ? { type: "object", entries } : after(match).value() };
  });
}

/** Llama's `[name(key="value")]` and `<|python_tag|>name.call(key="value")`. */
function pythonic(text: string, tools: readonly string[]): Call[] {
  const first = new RegExp(String.raw`^(<\|python_tag\|>|\[)*\s*(${TOOL})\(`).exec(text);
  if (!first || !(first[1] || tools.includes(first[2]))) return [];
  const calls: Call[] = [];
  const opening = /(?<![\w.-])([\w.-]+?)(?:\.call)?\(/dg;
  for (let match; (match = opening.exec(text));) {
    const scanner = after(match);
    calls.push({ name: group(match), arguments: scanner.entries("=", ")") });
    opening.lastIndex = scanner.at;
  }
  return calls;
}

function group(match: RegExpExecArray, index = 1): Scalar {
  const [start, end] = match.indices?.[index] ?? [0, 0];
  return { type: "string", value: match[index], start, end };
}

function after(match: RegExpExecArray): Scanner {
  return new Scanner(match.input, match.index + match[0].length);
}
