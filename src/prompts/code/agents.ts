import type { Site } from "../found";
import { CREW, framedBy } from "../frameworks";
import { joined, standingFor, type Glyphs } from "../glyphs";
import type { TracedMessage } from "../rendering";
import { holdsMessages, MessageReader } from "./messages";
import { declarationsOf, docstringOf } from "./schemas";
import { rangeOf, type Call } from "./syntax";
import { TextReader } from "./text";
import { extrasOf, pick } from "./tools";
import { returnedBy, type Ref, type Tracer } from "./tracer";

/** The prompts of agent frameworks: OpenAI's Agents SDK, Pydantic AI, CrewAI, LangGraph, ADK, Mastra, DSPy and their like. */

const BUILDS_AGENT = /Agent(?:\[[^]*\])?$|Assistant$|^create_?\w*agent$/i;
const INSTRUCTIONS = [
  "instructions",
  "instruction",
  "system_prompt",
  "systemPrompt",
  "system_message",
  "systemMessage",
  "system",
  "prompt",
  "state_modifier",
];
const RUNS = /^(?:a?run(?:_?(?:sync|stream(?:ed)?))?|a?invoke|generate|a?stream|a?chat|print_response|kickoff)$/i;

export function agentAt(tracer: Tracer, ref: Ref): Site | undefined {
  const call = tracer.read(ref);
  if (call.kind !== "call" || !(BUILDS_AGENT.test(call.name) || call.name === "Task")) return undefined;
  const fields = tracer.argumentsOf(call, ref);
  const isCrew = fields.has("backstory") || fields.has("expected_output");
  const { instructions, tools } = isCrew ? { instructions: [], tools: [] } : decorated(tracer, ref);
  const stated = pick(fields, INSTRUCTIONS);
  if (!isCrew && (call.name === "Task" || (!stated && instructions.length === 0))) return undefined;
  return {
    ...rangeOf(ref.node),
    render(rendering) {
      const reader = new MessageReader(new TextReader(tracer, rendering));
      if (isCrew) return { messages: crewMessages(reader, ref, fields) };
      const parts = [stated ?? [], instructions]
        .flat()
        .map((part) => reader.message("system", returnedBy(tracer, part)).content);
      const system = { role: "system", content: lines(parts, ref) };
      const first = call.positional.at(0);
      const named = new Map([
        ...(first && /:/.test(tracer.word({ ...ref, node: first }) ?? "")
          ? [["model", { ...ref, node: first }] as const]
          : []),
        ...fields,
      ]);
      return { messages: [system, ...turnOf(reader, ref)], ...extrasOf(reader.texts, named, tools) };
    },
  };
}

function lines(parts: readonly Glyphs[], { node }: Ref): Glyphs {
  return joined(
    parts.flatMap((part, i) => [standingFor(i > 0 ? "\n" : "", { start: node.from, end: node.from }, true), part]),
  );
}

function isSame(tracer: Tracer, written: Ref, { module, node }: Ref): boolean {
  const ref = tracer.resolve(written);
  return ref.module.path === module.path && ref.node.from === node.from && ref.node.to === node.to;
}

/** The functions under `@agent.instructions` and `@agent.tool`. */
function decorated(tracer: Tracer, agent: Ref): { instructions: Ref[]; tools: Ref[] } {
  const under = (member: RegExp): Ref[] =>
    agent.module.definitions
      .filter(({ parent }) =>
        parent?.getChildren("Decorator").some((decorator) => {
          const [owner, name] = decorator.getChildren("VariableName").map((node) => ({ module: agent.module, node }));
          return name && member.test(tracer.source(name)) && isSame(tracer, owner, agent);
        }),
      )
      .map((node) => ({ module: agent.module, node }));
  return { instructions: under(/^(?:system_prompt|instructions)$/), tools: under(/^tool(?:_plain)?$/) };
}

/** What the file's first run of the agent says to it, as in `Runner.run(agent, text)` and `agent.run(text)`. */
function turnOf(reader: MessageReader, agent: Ref): TracedMessage[] {
  const { tracer } = reader.texts;
  const module = agent.module;
  const inputOf = (call: Call, at: Ref): Ref | undefined => {
    const [receiver, first, second] = [call.receiver, ...call.positional].map((node) => node && { ...at, node });
    const keywords = tracer.argumentsOf(call, at);
    const given = pick(keywords, ["input", "user_prompt", "messages", "task", "prompt", "user_msg"]);
    const passed = keywords.get("starting_agent") ?? first;
    if (receiver && isSame(tracer, receiver, agent)) return given ?? first;
    return passed && isSame(tracer, passed, agent) ? (given ?? second) : undefined;
  };
  const inputs = module.nodes.flatMap((node) => {
    const call = module.read(node);
    return (call.kind === "call" && RUNS.test(call.name) && inputOf(call, { module, node })) || [];
  });
  const input = inputs.find((one) => tracer.word(one) !== undefined) ?? inputs.at(0);
  if (!input) return [];
  return holdsMessages(tracer, input) ? reader.list(input) : [reader.message("user", input)];
}

/** An agent's role, story and goal are its system message, and a task's description and output its user's. */
function crewMessages(reader: MessageReader, ref: Ref, fields: ReadonlyMap<string, Ref>): TracedMessage[] {
  const { tracer, rendering } = reader.texts;
  rendering.notes.add(framedBy("CrewAI"));
  const agent = fields.has("backstory") ? fields : tracer.fields(fields.get("agent"));
  const written = (role: string, from: typeof fields, names: readonly string[]): TracedMessage[] => {
    const parts = names.flatMap((name) => from.get(name) ?? []).map((part) => reader.message(role, part).content);
    return parts.length > 0 ? [{ role, content: lines(parts, ref) }] : [];
  };
  return [
    ...written("system", agent, CREW.agent),
    ...written("user", fields, fields.has("backstory") ? [] : CREW.task),
  ];
}

/** A DSPy signature: its docstring instructs, its input fields are the user's, and its output fields are asked for. */
export function signatureAt(tracer: Tracer, ref: Ref): Site | undefined {
  const bases = ref.node.name === "ClassDefinition" ? ref.node.getChild("ArgList") : null;
  if (!bases || !/\bSignature\b/.test(tracer.source({ ...ref, node: bases }))) return undefined;
  return {
    start: ref.node.from,
    end: ref.node.from + tracer.source(ref).trimEnd().length,
    render(rendering) {
      const texts = new TextReader(tracer, rendering);
      rendering.notes.add(framedBy("DSPy"));
      const fields = (kind: string, valueOf: (name: string, value: Ref) => Glyphs | undefined): Glyphs[] =>
        declarationsOf(ref).flatMap(({ name, value: node }) => {
          const value =
            node && tracer.source({ ...ref, node }).includes(kind) ? valueOf(name, { ...ref, node }) : undefined;
          return node && value
            ? [joined([standingFor(`${name}: `, { start: node.from, end: node.from }, true), value])]
            : [];
        });
      const described = fields("Field(", (_, value) =>
        [pick(tracer.fields(value), ["desc", "description"]) ?? []]
          .flat()
          .map((one) => texts.text(one))
          .at(0),
      );
      const inputs = fields("InputField(", (name, { node }) =>
        rendering.fill(name, rendering.ask(name), rangeOf(node)),
      );
      const messages = [
        {
          role: "system",
          content: lines(
            [docstringOf(texts, ref) ?? [], ...described].filter(({ length }) => length > 0),
            ref,
          ),
        },
        { role: "user", content: lines(inputs, ref) },
      ];
      return { messages: messages.filter(({ content }) => content.length > 0) };
    },
  };
}
