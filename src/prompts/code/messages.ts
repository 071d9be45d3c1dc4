import { joined, settle, standingFor, type Glyphs } from "../glyphs";
import { asRequest, listOf, own, show, Unrenderable, type TracedMessage } from "../rendering";
import { fewShotsOf, formatted, isFormattedByLangChain, isLangChainMessage } from "./langchain";
import type { TextReader } from "./text";
import type { Ref, Step, Tracer } from "./tracer";

const ROLE = /^(?:system|user|assistant|developer|human|ai|model|tool)$/;
const MESSAGE_CLASS =
  /(System|Developer|Human|User|AI|Assistant|Tool)(?:Chat)?Message(?:Param|PromptTemplate)?(?:\.from_?[tT]emplate)?$/;

export interface WrittenMessage {
  readonly role: string;
  readonly content?: Ref;
  readonly fields: ReadonlyMap<string, Ref>;
}

/** A message in any of its spellings: a record, a pair, or an SDK's class. */
export function messageAt(tracer: Tracer, written: Ref): WrittenMessage | undefined {
  const ref = tracer.resolve(written);
  const expression = tracer.read(ref);
  const roleOf = (value?: Ref): string =>
    tracer.word(value) ?? (value && /Role\.(\w+)/.exec(tracer.source(value))?.[1].toLowerCase()) ?? "";
  if (expression.kind === "list" && expression.items.length === 2) {
    const [role, content] = expression.items.map((node) => ({ ...ref, node }));
    const isPair = ROLE.test(roleOf(role)) && !ROLE.test(roleOf(content));
    return isPair ? { role: roleOf(role), content, fields: new Map() } : undefined;
  }
  if (expression.kind !== "record" && expression.kind !== "call") return undefined;
  const isCall = expression.kind === "call";
  const named = isCall
    ? MESSAGE_CLASS.exec(tracer.source({ ...ref, node: expression.callee }))?.[1].toLowerCase()
    : undefined;
  if (!named && !/\brole\b/.test(tracer.source(ref))) return undefined;
  const fields = tracer.fields(ref);
  const first = isCall && named ? expression.positional.at(0) : undefined;
  const role = named ?? roleOf(fields.get("role"));
  const content = fields.get("content") ?? fields.get("parts") ?? (first && { ...ref, node: first });
  return ROLE.test(role) && (content || fields.has("tool_calls")) ? { role, content, fields } : undefined;
}

/** Works out lists of messages. */
export class MessageReader {
  private readonly tracer: Tracer;

  constructor(
    readonly texts: TextReader,
    /** A call that sends its arguments as they are, so that braces written in it are no placeholders. */
    private readonly sent?: Ref,
    /** What a LangChain template is given. */
    private readonly values: ReadonlyMap<string, Ref> = new Map(),
  ) {
    this.tracer = texts.tracer;
  }

  message(role: string, content: Ref): TracedMessage {
    const sent = this.sent && this.texts.placeOf(this.sent);
    const glyphs = this.content(content).map((glyph) =>
      sent && glyph.file === sent.file && sent.start <= glyph.start && glyph.end <= sent.end
        ? { ...glyph, settled: true }
        : glyph,
    );
    return { role, content: this.texts.finished(glyphs) };
  }

  /** Messages that the project does not spell out, such as a chat's history, are a placeholder that takes JSON. */
  list(ref: Ref, depth = 0): TracedMessage[] {
    const { tracer } = this;
    this.texts.rendering.spend(0);
    const expression = tracer.read(ref);
    const inner = (node: Ref["node"]): TracedMessage[] => this.list({ ...ref, node }, depth + 1);
    if (expression.kind === "list")
      return expression.items.flatMap((node) =>
        expression.spread.has(node) ? inner(node) : this.item({ ...ref, node }),
      );
    if (expression.kind === "+") return [...inner(expression.left), ...inner(expression.right)];
    const steps = tracer.steps(ref) ?? [{ at: ref, value: tracer.step(ref) }];
    const [first] = steps;
    const isGiven = first.isSample && this.texts.rendering.has(this.texts.nameFor(ref));
    const isKnown = depth < 20 && first.value && !isGiven && holdsList(tracer, first.value);
    const added = ({ value, adds, at }: Step): TracedMessage[] =>
      !value ? this.unknown(at) : adds === "item" ? this.item(value) : this.list(value, depth + 1);
    return [...(isKnown ? added(first) : this.unknown(ref)), ...steps.slice(1).flatMap(added)];
  }

  item(ref: Ref): TracedMessage[] {
    const message = messageAt(this.tracer, ref);
    if (!message) return this.shots(ref) ?? this.unknown(ref);
    const { role, content, fields } = message;
    const isEmpty = !content || this.tracer.read(content).kind === "constant";
    const traced = isEmpty
      ? { role, content: [] }
      : !this.sent && isFormattedByLangChain(this.tracer, ref)
        ? { role, content: formatted(this.texts, this.content(content), this.values) }
        : isLangChainMessage(this.tracer, ref)
          ? { role, content: settle(this.content(content)) }
          : this.message(role, content);
    const [calls, id] = [fields.get("tool_calls"), this.tracer.word(fields.get("tool_call_id"))];
    if (!calls) return [{ ...traced, ...(id && { tool_call_id: id }) }];
    const data = this.texts.data(calls);
    if (data === undefined) throw new Unrenderable("the source does not spell out an earlier tool call");
    return [
      {
        ...traced,
        tool_calls: asRequest({ messages: [{ role, content: "", tool_calls: data }] }).messages[0].tool_calls,
      },
    ];
  }

  /** The messages of each example of LangChain's few-shot template. */
  private shots(ref: Ref): TracedMessage[] | undefined {
    const shots = fewShotsOf(this.tracer, ref);
    return shots?.examples.flatMap((values) => new MessageReader(this.texts, undefined, values).list(shots.template));
  }

  /** Parts are joined by a line break, as those of a request are. */
  private content(written: Ref): Glyphs {
    const ref = this.tracer.resolve(written);
    const parts = this.tracer.read(ref);
    if (parts.kind !== "list") return this.texts.text(written);
    const { start } = this.texts.placeOf(ref);
    return joined(
      parts.items.flatMap((node, i) => {
        const item = { ...ref, node };
        const fields = this.tracer.fields(item);
        const text =
          fields.get("text") ??
          (this.tracer.read(item).kind === "record" ||
          /image|audio|file|binary/i.test(this.tracer.source(item).split("(")[0])
            ? undefined
            : item);
        if (!text) throw new Unrenderable("a message holds something other than text");
        return [
          standingFor(i > 0 ? "\n" : "", this.texts.placeOf(ref, { start, end: start }), true),
          this.texts.text(text),
        ];
      }),
    );
  }

  private unknown(ref: Ref): TracedMessage[] {
    const written = this.texts.nameFor(ref);
    const name =
      /^(?:new MessagesPlaceholder|MessagesPlaceholder|.["']placeholder).*?(\w+)\W*$/.exec(written)?.[1] ?? written;
    const { rendering } = this.texts;
    rendering.awaitsMessages ||= !rendering.has(name);
    return listOf(rendering.ask(name)).map((message) => ({
      role: show(own(message, "role") ?? "user"),
      content: rendering.fill(name, own(message, "content") ?? message, this.texts.placeOf(ref)),
    }));
  }
}

function holdsList(tracer: Tracer, ref: Ref): boolean {
  const resolved = tracer.resolve(ref);
  return /^(?:list|\+)$/.test(tracer.read(resolved).kind) || (tracer.steps(resolved)?.length ?? 0) > 1;
}

/** A list of only the assistant's messages is a greeting on a screen. */
export function holdsMessages(tracer: Tracer, written: Ref): boolean {
  const ref = tracer.resolve(written);
  const items = (tracer.steps(ref) ?? [{ at: ref, value: ref }]).flatMap(({ value, adds }: Step) => {
    const list = value && tracer.read(value);
    return !value
      ? []
      : adds === "item"
        ? [value]
        : list?.kind === "list"
          ? list.items.map((node) => ({ ...value, node }))
          : [];
  });
  return items.some((item) => /^(?:system|developer|user|human)$/.test(messageAt(tracer, item)?.role ?? ""));
}
