import type { SyntaxNode } from "@lezer/common";
import type { Site } from "../found";
import { MessageReader, messageAt } from "./messages";
import type { Module } from "./module";
import { children, rangeOf, textAt, type Call, type Fields } from "./syntax";

/** Prompts that are known by where they go: into a model's SDK, or into a list of messages. */

/** OpenAI, Anthropic, Ollama, the AI SDK and Gemini. */
const SENDS =
  /(?:(?:completions?|responses|messages|assistants)\.(?:create|stream|parse)|(?:ollama|client|llm)\w*(?:\(\))?\.(?:generate|chat)|(?:generate|stream)(?:Text|Object)|generate_?content)$/i;
/** These take their prompt as the first argument too. Most are LangChain's. */
const TAKES_TEXT =
  /(?:llm|model|chat\w*|gpt\w*|claude)\.(?:a?invoke|a?stream|a?predict|complete|generate_?content)$|Prompt(?:Template)?\.from_?template$|^PromptTemplate$/i;

/** What projects call their own function that sends a prompt. */
const WRAPPER =
  /^(?:self\.|this\.)?_?(?:ask|complete|(?:ask|call|query|run)_?(?:llm|model|gpt|claude|openai|ai)|get_?completion)$/i;

const MESSAGE_FIELD = /^(?:role|content|name|type|images|tool\w*|function_call|cache_control|providerOptions)$/;
const SYSTEM = ["system", "instructions", "system_prompt", "systemPrompt", "system_instruction"];
const USER = ["messages", "prompt", "input", "template", "contents"];

/** A call, or a request's body, with everything that it sends. */
export function requestAt(module: Module, node: SyntaxNode): Site | undefined {
  const expression = module.read(node);
  if (expression.kind !== "call" && expression.kind !== "record") return undefined;
  if (node.parent?.name === "ArrayExpression" && messageAt(module, node)) return undefined;
  const callee = expression.kind === "call" ? calleeText(module, expression) : "";
  const fields = expression.kind === "call" ? argumentsOf(module, expression) : expression.fields;
  const pick = (names: readonly string[]): SyntaxNode | undefined =>
    names.map((name) => fields.get(name)).find(Boolean);

  const takesText = TAKES_TEXT.test(callee) || (module.mentionsModels && WRAPPER.test(callee));
  const first = expression.kind === "call" && takesText ? expression.positional.at(0) : undefined;
  const [system, body] = [
    pick(SYSTEM),
    pick(USER) ?? (first && module.read(first).kind !== "record" ? first : undefined),
  ];
  const isList = body !== undefined && (fields.has("messages") || holdsMessages(module, body));
  const namesModel = fields.has("model") && (fields.has("prompt") || fields.has("messages") || system !== undefined);
  const sends = SENDS.test(callee) || takesText || namesModel || (system !== undefined && isList);
  if (!sends || !(system ?? body) || /images?\.|embed|audio|speech|transcri/i.test(callee)) return undefined;

  return {
    ...rangeOf(node),
    render(rendering) {
      const reader = new MessageReader(module, rendering, SENDS.test(callee) ? rangeOf(node) : undefined);
      const rest = !body ? [] : isList ? reader.list(body) : [reader.message("user", body)];
      return [...(system ? [reader.message("system", system)] : []), ...rest];
    },
  };
}

export function messageListAt(module: Module, node: SyntaxNode): Site | undefined {
  if (node.name !== "ArrayExpression" || !holdsMessages(module, node) || isForDisplay(module, node)) return undefined;
  return { ...rangeOf(node), render: (rendering) => new MessageReader(module, rendering).list(node) };
}

/** A model's API refuses fields such as a time stamp, so messages that have them are a chat window's. */
function isForDisplay(module: Module, list: SyntaxNode): boolean {
  return children(list).some((item) => {
    const message = module.read(item);
    return message.kind === "record" && [...message.fields.keys()].some((key) => !MESSAGE_FIELD.test(key));
  });
}

/** A list of only the assistant's messages is a greeting on a screen. */
function holdsMessages(module: Module, node: SyntaxNode): boolean {
  const expression = module.read(node);
  const history = expression.kind === "name" ? module.historyOf(expression.name, node) : undefined;
  const items = (history ?? [{ value: node }]).flatMap(({ value, ...rest }) => {
    const list = value && module.read(value);
    return !value ? [] : "adds" in rest && rest.adds === "item" ? [value] : list?.kind === "list" ? list.items : [];
  });
  return items.some((item) => /^(?:system|developer|user|human)$/.test(messageAt(module, item)?.role ?? ""));
}

function calleeText(module: Module, { receiver, name }: Call): string {
  return receiver ? `${textAt(receiver, module.source).slice(-60).replace(/\s+/g, "")}.${name}` : name;
}

function argumentsOf(module: Module, { keywords, positional }: Call): Fields {
  const options = keywords.size === 0 && positional.length > 0 ? module.read(positional[0]) : undefined;
  return options?.kind === "record" ? options.fields : keywords;
}
