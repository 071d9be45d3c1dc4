import type { SyntaxNode } from "@lezer/common";
import type { Range } from "../../base/range";
import type { Glyphs } from "../glyphs";
import { listOf, own, show, Unrenderable, type Rendering, type TracedMessage } from "../rendering";
import type { Binding, Module } from "./module";
import { rangeOf, textAt } from "./syntax";
import { TextReader } from "./text";

const ROLE = /^(?:system|user|assistant|developer|human|ai|model)$/;
const MESSAGE_CLASS = /(System|Human|User|AI|Assistant)Message(?:PromptTemplate)?(?:\.from_?[tT]emplate)?$/;

/** The role and the content of a message in any of its spellings: a record, a pair, or one of LangChain's classes. */
export function messageAt(module: Module, written: SyntaxNode): { role: string; content: SyntaxNode } | undefined {
  const node = module.resolve(written);
  const expression = module.read(node);
  const literal = (value: SyntaxNode | undefined): string =>
    (value && /^["'`](\w+)["'`](?: as \w+)?$/.exec(textAt(module.resolve(value), module.source))?.[1]) ?? "";
  let role = "";
  let content: SyntaxNode | undefined;
  if (expression.kind === "list" && expression.items.length === 2) {
    [role, content] = [literal(expression.items[0]), expression.items[1]];
    if (ROLE.test(literal(content))) return undefined;
  } else if (expression.kind === "record" || expression.kind === "call") {
    const first = expression.kind === "call" ? expression.positional.at(0) : undefined;
    const options = first && module.read(first);
    const fields =
      options?.kind === "record"
        ? options.fields
        : expression.kind === "call"
          ? expression.keywords
          : expression.fields;
    const callee = expression.kind === "call" ? textAt(node, module.source).split("(")[0] : "";
    role = MESSAGE_CLASS.exec(callee)?.[1].toLowerCase() ?? literal(fields.get("role"));
    content = fields.get("content") ?? (callee ? first : undefined);
  }
  return content && ROLE.test(role) ? { role, content } : undefined;
}

/** Works out lists of messages. */
export class MessageReader {
  readonly texts: TextReader;

  constructor(
    private readonly module: Module,
    private readonly rendering: Rendering,
    /** A call that sends its arguments as they are, so that braces written in it are no placeholders. */
    private readonly sent?: Range,
  ) {
    this.texts = new TextReader(module, rendering);
  }

  message(role: string, content: SyntaxNode): TracedMessage {
    const { sent } = this;
    const glyphs = this.content(content).map(({ unit, start, end, settled }) => ({
      unit,
      start,
      end,
      settled: settled || (sent !== undefined && sent.start <= start && end <= sent.end),
    }));
    return { role, content: this.texts.finished(glyphs) };
  }

  /** Messages that the file does not spell out, such as a chat's history, are a placeholder that takes JSON. */
  list(node: SyntaxNode): TracedMessage[] {
    this.rendering.spend(0);
    const expression = this.module.read(node);
    if (expression.kind === "list")
      return expression.items.flatMap((item) => (expression.spread.has(item) ? this.list(item) : this.item(item)));
    if (expression.kind === "+") return [...this.list(expression.left), ...this.list(expression.right)];
    const history = expression.kind === "name" ? this.module.historyOf(expression.name, node) : undefined;
    return history?.[0].value ? this.history(history) : this.unknown(node);
  }

  history(bindings: readonly Binding[]): TracedMessage[] {
    return bindings.flatMap(({ value, adds, node }) =>
      !value ? this.unknown(node) : adds === "item" ? this.item(value) : this.list(value),
    );
  }

  private item(node: SyntaxNode): TracedMessage[] {
    const message = messageAt(this.module, node);
    return message ? [this.message(message.role, message.content)] : this.unknown(node);
  }

  private content(node: SyntaxNode): Glyphs {
    const parts = this.module.read(this.module.resolve(node));
    if (parts.kind !== "list") return this.texts.text(node);
    return parts.items.flatMap((item) => {
      const part = this.module.read(item);
      const text = part.kind === "record" ? part.fields.get("text") : item;
      if (!text) throw new Unrenderable("a message holds something other than text");
      return this.texts.text(text);
    });
  }

  private unknown(node: SyntaxNode): TracedMessage[] {
    const written = this.texts.nameFor(node);
    const name =
      /^(?:new MessagesPlaceholder|MessagesPlaceholder|.["']placeholder).*?(\w+)\W*$/.exec(written)?.[1] ?? written;
    return listOf(this.rendering.ask(name) ?? "").map((message) => ({
      role: show(own(message, "role") ?? "user"),
      content: this.rendering.fill(own(message, "content") ?? message, "", rangeOf(node)),
    }));
  }
}
