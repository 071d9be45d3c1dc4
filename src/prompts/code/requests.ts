import type { Site } from "../found";
import { asRequest, type TracedMessage } from "../rendering";
import { FILLS_A_TEMPLATE, NOT_A_SENDER } from "./helpers";
import { formatted, isFormattedByLangChain, valuesGivenTo } from "./langchain";
import { holdsMessages, messageAt, MessageReader } from "./messages";
import { children, rangeOf, type Call } from "./syntax";
import { TextReader } from "./text";
import { extrasOf, modelAt, pick, toolAt } from "./tools";
import type { Ref, Tracer } from "./tracer";

/** Prompts that are known by where they go: into a model's SDK, into a list of messages, or into a tool. */

/** OpenAI, Anthropic, Ollama, LiteLLM, the AI SDK and Gemini. */
const SENDS =
  /(?:(?:completions?|responses|messages|assistants)\.(?:create|stream|parse)|(?:ollama|client|llm)\w*(?:\(\))?\.(?:generate|chat)|litellm\.a?completion|(?:generate|stream)(?:Text|Object)|generate_?content)$/i;
/** These take their prompt as the first argument too. Most are LangChain's. */
const TAKES_TEXT =
  /(?:llm|model|chat\w*|gpt\w*|claude)\.(?:a?invoke|a?stream|a?predict|a?complete|generate_?content)$|Prompt(?:Template)?\.from_?template$|^(?:Rich)?PromptTemplate$/i;

/** What projects call their own function that sends a prompt. */
const WRAPPER =
  /^(?:self\.|this\.)?_?(?:ask|complete|(?<=\.)chat|(?:ask|call|query|run)_?(?:llm|model|gpt|claude|openai|ai)|get_?completion)$/i;

const FILLED_TEMPLATE = new RegExp(`^${FILLS_A_TEMPLATE}`);

const MESSAGE_FIELD = /^(?:role|content|parts|name|type|images|tool\w*|function_call|cache_control|providerOptions)$/;
const SYSTEM = ["system", "instructions", "system_prompt", "systemPrompt", "system_instruction", "systemInstruction"];
const USER = ["messages", "prompt", "input", "template", "contents"];
const MAY_SEND = new RegExp(String.raw`\b(?:${[...SYSTEM, ...USER].join("|")})\b|\*\*`);

/** A call, or a request's body, with everything that it sends. */
export function requestAt(tracer: Tracer, ref: Ref): Site | undefined {
  const expression = tracer.read(ref);
  if (expression.kind !== "call" && expression.kind !== "record") return undefined;
  const callee = expression.kind === "call" ? calleeText(tracer, expression, ref) : "";
  const takesText = TAKES_TEXT.test(callee) || (ref.module.mentionsModels && WRAPPER.test(callee));
  if (!takesText && !SENDS.test(callee) && !MAY_SEND.test(tracer.source(ref))) return undefined;
  if (ref.node.parent?.name === "ArrayExpression" && messageAt(tracer, ref)) return undefined;
  const isKnown = takesText || SENDS.test(callee);
  // In Python, any other call must name what it sends. A record that it is given is looked at by itself.
  if (
    !isKnown &&
    expression.kind === "call" &&
    ref.module.language.isPython &&
    ![...SYSTEM, ...USER].some((key) => expression.keywords.has(key)) &&
    expression.spread.length === 0
  )
    return undefined;
  const fields = expression.kind === "call" ? tracer.argumentsOf(expression, ref) : tracer.fields(ref);

  const node = expression.kind === "call" && takesText ? expression.positional.at(0) : undefined;
  const first = node && tracer.read({ ...ref, node }).kind !== "record" ? { ...ref, node } : undefined;
  const system = pick(fields, SYSTEM) ?? pick(tracer.fields(fields.get("config")), SYSTEM);
  const body = pick(fields, USER) ?? first;
  const isList = (): boolean => body !== undefined && (fields.has("messages") || holdsMessages(tracer, body));
  const namesModel = fields.has("model") && (fields.has("prompt") || fields.has("messages") || system !== undefined);
  const sends = SENDS.test(callee) || takesText || namesModel || (system !== undefined && isList());
  if (!sends || !(system ?? body) || /images?\.|embed|audio|speech|transcri/i.test(callee)) return undefined;

  return {
    ...rangeOf(ref.node),
    render(rendering) {
      const texts = new TextReader(tracer, rendering);
      const reader = new MessageReader(texts, SENDS.test(callee) ? ref : undefined);
      const head =
        system && tracer.read(tracer.resolve(system)).kind !== "constant" ? [reader.message("system", system)] : [];
      const alone = (text: Ref): TracedMessage =>
        isFormattedByLangChain(tracer, ref)
          ? { role: "user", content: formatted(texts, texts.text(text), valuesGivenTo(tracer, ref)) }
          : reader.message("user", text);
      const rest = !body ? [] : isList() ? reader.list(body) : [alone(body)];
      const extras = extrasOf(texts, fields);
      const client =
        expression.kind === "call" && takesText && expression.receiver
          ? { ...ref, node: expression.receiver }
          : undefined;
      return { messages: [...head, ...rest], ...extras, model: extras.model ?? modelAt(texts, client) };
    },
  };
}

/** A call of the project's own function, as the request inside that function then sends it. `helpers` are known to be such. */
export function forwardedAt(
  tracer: Tracer,
  ref: Ref,
  helpers: readonly string[],
  inner: (ref: Ref) => Site | undefined,
): Site | undefined {
  const call = tracer.read(ref);
  const isText = (node: Ref["node"]): boolean =>
    (/String$/.test(node.name) ? /\S+ \S+ \S/ : FILLED_TEMPLATE).test(tracer.source({ ...ref, node }));
  if (
    call.kind !== "call" ||
    NOT_A_SENDER.test(call.name) ||
    !(helpers.includes(call.name) || [...call.positional, ...call.keywords.values()].some(isText))
  )
    return undefined;
  const target = tracer.calleeOf(call, ref);
  if (!target?.node.getChild("ParamList") || !target.module.mentionsModels) return undefined;
  for (const node of target.module.nodes.filter(({ from, to }) => target.node.from < from && to <= target.node.to)) {
    const site = inner(tracer.within(target, node, ref));
    if (site) return { ...site, ...rangeOf(ref.node), sentAt: { ...rangeOf(node), file: target.module.path } };
  }
  return undefined;
}

/** A list of messages, or one message that stands by itself. */
export function messagesAt(tracer: Tracer, ref: Ref): Site | undefined {
  const isList = ref.node.name === "ArrayExpression";
  const items = isList ? children(ref.node).map((node) => ({ ...ref, node })) : [ref];
  if (!/role|Message|["'](?:system|user|human)["']/.test(tracer.source(ref))) return undefined;
  const call = tracer.read(ref);
  if (
    call.kind === "call" &&
    !/Message|^dict$|^Content$|^from_?template$/i.test(call.name) &&
    !call.keywords.has("role")
  )
    return undefined;
  const role =
    isList || /List|Array/.test(ref.node.parent?.name.replace("ArgList", "") ?? "")
      ? undefined
      : messageAt(tracer, ref)?.role;
  const isSent = isList ? holdsMessages(tracer, ref) : /^(?:system|developer|user|human)$/.test(role ?? "");
  if (!isSent || items.some((item) => isForDisplay(tracer, item))) return undefined;
  return {
    ...rangeOf(ref.node),
    render(rendering) {
      const template = ref.node.parent?.parent;
      const values = isList && template ? valuesGivenTo(tracer, { ...ref, node: template }) : undefined;
      const reader = new MessageReader(new TextReader(tracer, rendering), undefined, values);
      return { messages: isList ? reader.list(ref) : reader.item(ref) };
    },
  };
}

/** A model's API refuses fields such as a time stamp, so messages that have them are a chat window's. */
function isForDisplay(tracer: Tracer, item: Ref): boolean {
  const message = tracer.read(item);
  return message.kind === "record" && [...message.fields.keys()].some((key) => !MESSAGE_FIELD.test(key));
}

/** A tool that no request of the file offers. Its description is read by a model all the same. */
export function toolSiteAt(tracer: Tracer, ref: Ref): Site | undefined {
  const { module, node } = ref;
  const expression = tracer.read(ref);
  const decorators = node.parent?.getChildren("Decorator").map((one) => tracer.source({ module, node: one })) ?? [];
  const header = module.language.names.classes.has(node.name) ? /^[^{:]*/.exec(tracer.source(ref))?.[0] : undefined;
  const isTool =
    expression.kind === "definition"
      ? decorators.some((text) => /^@(?:\w+\.)?(?:\w+_)?tool(?:_plain)?\b/.test(text)) ||
        (/Tool\b/.test(header ?? "") &&
          module.including("description").memberOf(node.from, "description") !== undefined)
      : expression.kind === "call"
        ? (/tool$/i.test(expression.name) ||
            (expression.name === "__init__" && /Tool$/.test(module.nameOf(module.enclosing(node, "classes"))))) &&
          /\bdescription\b/.test(tracer.source(ref))
        : expression.kind === "record" &&
          ["name", "description"].every((key) => expression.fields.has(key)) &&
          ["parameters", "input_schema", "inputSchema"].some((key) => expression.fields.has(key));
  if (!isTool) return undefined;
  return {
    start: node.from,
    end: node.from + tracer.source(ref).trimEnd().length,
    render(rendering) {
      const texts = new TextReader(tracer, rendering);
      const { tools } = asRequest({
        messages: [],
        tools: [toolAt(texts, ref, module.nameAround(node) || "tool") ?? []].flat(),
      });
      return { messages: [], tools, descriptions: texts.strings };
    },
  };
}

function calleeText(tracer: Tracer, { receiver, name }: Call, ref: Ref): string {
  return receiver
    ? `${tracer
        .source({ ...ref, node: receiver })
        .slice(-60)
        .replace(/\s+/g, "")}.${name}`
    : name;
}
