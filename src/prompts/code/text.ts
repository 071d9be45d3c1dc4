import type { SyntaxNode } from "@lezer/common";
import {
  dedent,
  inFile,
  joined,
  originOf,
  remove,
  replace,
  settle,
  standingFor,
  textOf,
  valueGlyphs,
  trim,
  withLineFeeds,
  type Glyph,
  type Glyphs,
  type Place,
} from "../glyphs";
import type { Rendering } from "../rendering";
import { renderHandlebars } from "../template/handlebars";
import { fillAny, fillBraces, fillDollars, fillPercents, fillTags, formatted } from "../template/placeholders";
import { NO_SAMPLES, type Samples } from "../template/values";
import { fileRead, jinjaOptionsOf } from "./file-reads";
import { rangeOf, type Call, type Interpolation } from "./syntax";
import type { Ref, Step, Tracer } from "./tracer";

const tidy = (glyphs: Glyphs): Glyph[] => trim(dedent(glyphs, { skipFirstLine: true }));

/** Functions that only reshape their text. `dedent` as a method's or a function's is Python's; as a tag, it trims too. */
const RESHAPERS = new Map<string, (glyphs: Glyphs) => Glyphs>([
  ...["strip", "trim"].map((name) => [name, trim] as const),
  ...["lstrip", "trimStart"].map((name) => [name, (glyphs: Glyphs) => trim(glyphs, { end: false })] as const),
  ...["rstrip", "trimEnd"].map((name) => [name, (glyphs: Glyphs) => trim(glyphs, { start: false })] as const),
  ...["cleandoc", "outdent", "stripIndent", "endent"].map((name) => [name, tidy] as const),
]);
const TEMPLATE_CLASSES = /^(?:\w*Template|from_?[tT]emplate|compile|from_string)$/;
export const WORDY = /\p{L}+\s+\p{L}+\s+\p{L}+\s+\p{L}/u;

/** Works out the text of expressions. What cannot be known from the project becomes a placeholder, named by its source. */
export class TextReader {
  /** The source of the strings that have gone into data, by their text. */
  readonly strings = new Map<string, Glyphs>();
  /** The nodes that are being worked out. One that needs itself is unknown. */
  private readonly open = new Set<string>();

  constructor(
    readonly tracer: Tracer,
    readonly rendering: Rendering,
  ) {}

  /** With whatever placeholders remain in it filled, as a message's content. */
  finished(glyphs: Glyphs, samples = NO_SAMPLES): Glyphs {
    return fillAny(glyphs, samples, this.rendering);
  }

  text(ref: Ref): Glyphs {
    return this.known(ref) ?? this.wrapped(ref) ?? this.placeholder(ref);
  }

  /** The assignment of a name, and the additions to it. */
  history([first, ...additions]: readonly Step[], name?: Ref): Glyphs | undefined {
    const isReplaced = first.isSample && name && this.rendering.has(this.nameFor(name));
    const known = isReplaced || !first.value ? undefined : (this.known(first.value) ?? this.wrapped(first.value));
    if (known && first.isSample && name) this.rendering.offer(this.nameFor(name), textOf(known));
    const start = known ?? (additions.length > 0 ? this.placeholder(name ?? first.value ?? first.at) : undefined);
    return (
      start && joined([start, ...additions.map(({ value, at }) => (value ? this.text(value) : this.placeholder(at)))])
    );
  }

  placeholder(ref: Ref, origin = this.placeOf(ref)): Glyph[] {
    const name = this.nameFor(ref);
    return this.rendering.fill(name, this.rendering.ask(name), origin);
  }

  nameFor(ref: Ref): string {
    const name = this.tracer
      .source(ref)
      .replace(/^\{(.*)\}$/s, "$1")
      .replace(/\s+/g, " ");
    return name.length > 60 ? `${name.slice(0, 59)}…` : name;
  }

  placeOf({ module, node }: Ref, range = rangeOf(node)): Place {
    return { ...range, file: module.path === this.tracer.main.path ? undefined : module.path };
  }

  /** Plain data. Undefined where any of it is unknown. */
  data(written: Ref): unknown {
    this.rendering.spend(0);
    const ref = this.tracer.resolve(written);
    const expression = this.tracer.read(ref);
    if (expression.kind === "constant") return expression.value;
    if (expression.kind === "list" || expression.kind === "record") {
      const entries =
        expression.kind === "record"
          ? [...this.tracer.fields(ref)]
          : expression.items.map((node) => ["", { ...ref, node }] as const);
      const values = this.once(ref, () => entries.map(([, item]) => this.data(item)));
      if (!values || values.includes(undefined) || (expression.kind === "list" && expression.spread.size > 0))
        return undefined;
      return expression.kind === "list" ? values : Object.fromEntries(entries.map(([key], i) => [key, values[i]]));
    }
    const glyphs = this.known(written);
    if (glyphs) this.strings.set(textOf(glyphs), glyphs);
    return glyphs && textOf(glyphs);
  }

  known(ref: Ref): Glyphs | undefined {
    this.rendering.spend(0);
    return this.once(ref, () => this.workOut(ref));
  }

  /** What a template's placeholders get from a call that fills it. */
  samplesOf(positional: readonly Ref[], named: ReadonlyMap<string, Ref>): Samples {
    return (name) => {
      const numbered = /^\d+$/.test(name) ? positional.at(Number(name)) : undefined;
      const value = numbered ?? named.get(name);
      // A positional argument that is unknown is asked for under its own name, which says more than its number.
      return value && (this.data(value) ?? (numbered && textOf(this.placeholder(numbered))));
    };
  }

  private once<T>({ module, node }: Ref, work: () => T): T | undefined {
    const key = `${module.path} ${node.from} ${node.to}`;
    if (this.open.has(key)) return undefined;
    this.open.add(key);
    try {
      return work();
    } finally {
      this.open.delete(key);
    }
  }

  private workOut(ref: Ref): Glyphs | undefined {
    const { tracer } = this;
    const expression = tracer.read(ref);
    const at = (node: SyntaxNode): Ref => ({ ...ref, node });
    switch (expression.kind) {
      case "string":
        return joined(
          expression.parts().map((part) => {
            if ("node" in part) return this.interpolated(part, ref);
            this.rendering.spend(part.length);
            return inFile(part, this.placeOf(ref).file);
          }),
        );
      case "constant":
        return expression.value === null
          ? undefined
          : standingFor(ref.module.language.write(expression.value), this.placeOf(ref));
      case "name":
      case "member": {
        const steps = tracer.steps(ref);
        const member = steps ? undefined : tracer.step(ref);
        return steps ? this.history(steps, ref) : member && this.known(member);
      }
      case "+":
        return joined([this.text(at(expression.left)), this.text(at(expression.right))]);
      case "%": {
        const [template, values] = [this.known(at(expression.left)), tracer.read(at(expression.right))];
        const positional = (values.kind === "list" ? values.items : [expression.right]).map(at);
        return (
          template &&
          fillPercents(template, this.samplesOf(positional, tracer.fields(at(expression.right))), this.rendering)
        );
      }
      case "call":
        return this.called(expression, ref);
      case "choice": {
        const chosen = tracer.step(ref);
        return chosen && this.known(chosen);
      }
      case "definition":
      case "list":
      case "record":
      case "other":
        return undefined;
    }
  }

  /** A value stands for its placeholder. A constant of several words is text of the prompt. */
  private interpolated({ node, origin, conversion, spec }: Interpolation, string: Ref): Glyphs {
    const ref = { ...string, node };
    const name = this.nameFor(ref);
    // A stored example may hold its value under the whole field, as `price:.2f`. That text is taken as it stands.
    const whole = string.module.source.slice(origin.start + 1, origin.end - 1);
    const place = this.placeOf(string, origin);
    if ((conversion ?? spec) && this.rendering.has(whole))
      return this.rendering.fill(whole, this.rendering.ask(whole), place);
    const isSample = this.tracer.steps(ref)?.[0].isSample;
    const isText = !isSample && !conversion && !spec && this.tracer.read(this.tracer.resolve(ref)).kind === "string";
    const written = isText && WORDY.test(this.tracer.source(this.tracer.resolve(ref))) ? this.known(ref) : undefined;
    if (written) return settle(written);
    const known = isSample && this.rendering.has(name) ? undefined : this.data(ref);
    if (isSample && known !== undefined) this.rendering.offer(name, known);
    const value = known === undefined ? this.rendering.ask(name) : known;
    const write = (): string =>
      (conversion ?? spec)
        ? formatted(value, conversion, spec, known === undefined)
        : string.module.language.write(value);
    const glyphs = this.rendering.fill(name, value === undefined ? value : write(), place);
    const spelled = isSample && typeof known === "string" ? this.known(ref) : undefined;
    const isSpelled = spelled && textOf(spelled) === textOf(glyphs) && spelled.every(({ file }) => file === place.file);
    return isSpelled ? glyphs.map((glyph, i) => ({ ...glyph, written: spelled[i] })) : glyphs;
  }

  private called(call: Call, ref: Ref): Glyphs | undefined {
    const { tracer, rendering } = this;
    const { name } = call;
    const [receiver, ...positional] = [call.receiver, ...call.positional].map((node) => node && { ...ref, node });
    const [first, second] = positional;
    const named = tracer.argumentsOf(call, ref);
    const then = (
      subject: Ref | undefined,
      step = (glyphs: Glyphs): Glyphs | undefined => glyphs,
    ): Glyphs | undefined => {
      const glyphs = subject && this.known(subject);
      return glyphs && step(glyphs);
    };
    const samples = this.samplesOf(positional as Ref[], named);

    const result = tracer.step(ref);
    const own = result && this.known(result);
    if (own) return own;
    const reshape =
      name === "dedent" ? (ref.node.name === "TaggedTemplateExpression" ? tidy : dedent) : RESHAPERS.get(name);
    if (reshape) return /^[lr]?strip$/.test(name) && first ? undefined : then(first ?? receiver, reshape);
    if (name === "format") return then(receiver, (template) => settle(fillBraces(template, samples, rendering)));
    if (name === "render" && !second)
      return then(receiver, (template) =>
        settle(fillTags(remove(withLineFeeds(template), /\n$/g), samples, rendering, jinjaOptionsOf(tracer, receiver))),
      );
    if (/^(?:safe_)?substitute$/.test(name))
      return then(receiver, (template) => fillDollars(template, samples, rendering, true));
    if (/^replace(?:All)?$/.test(name) && second)
      return then(first, (needle) =>
        then(receiver, (text) =>
          this.replaced(text, textOf(needle), second, name === "replace" && !ref.module.language.isPython),
        ),
      );
    if (name === "join" && receiver && first)
      return this.joinedList(receiver, first) ?? this.joinedList(first, receiver);
    if (name === "Field") return then(named.get("default") ?? first);
    if (TEMPLATE_CLASSES.test(name)) return then(named.get("template") ?? named.get("template_str") ?? first);
    const callee = tracer.resolve({ ...ref, node: call.callee });
    if (/^Handlebars\.compile\(/.test(tracer.source(callee))) {
      const escapes = !tracer.source(callee).includes("noEscape");
      return then(callee, (template) =>
        settle(renderHandlebars(template, samples, rendering, { escapes }).flatMap(({ content }) => content)),
      );
    }
    return fileRead(tracer, call, ref);
  }

  /** The one text among the arguments of a helper that cannot be followed, which most often only tidies it. */
  private wrapped(ref: Ref): Glyphs | undefined {
    const { tracer } = this;
    const call = tracer.read(ref);
    if (
      call.kind !== "call" ||
      /^(?:[A-Z]\w*|input|t|_|gettext|ask\w*|get\w*|a?invoke|create|generate\w*)$/.test(call.name)
    )
      return undefined;
    const texts = [...call.positional, ...["text", "prompt", "content"].flatMap((key) => call.keywords.get(key) ?? [])]
      .map((node) => ({ ...ref, node }))
      .filter(
        (one) => tracer.read(tracer.resolve(one)).kind === "string" && WORDY.test(tracer.source(tracer.resolve(one))),
      );
    if (
      texts.length !== 1 ||
      (call.receiver && !/^(?:self|this)$/.test(tracer.source({ ...ref, node: call.receiver })))
    )
      return undefined;
    this.rendering.notes.add(`its text passes through ${call.name}(), which Culprit does not run`);
    return this.known(texts[0]);
  }

  /** JavaScript's `replace` stops after the first. */
  private replaced(text: Glyphs, needle: string, value: Ref, isOnce: boolean): Glyphs {
    const pattern = new RegExp(needle.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "g");
    let count = 0;
    return replace(text, pattern, (matched) => {
      if (isOnce && count++ > 0) return matched;
      const [known, place] = [this.known(value), originOf(matched)];
      return known ? valueGlyphs(textOf(known), this.nameFor(value), place) : this.placeholder(value, place);
    });
  }

  private joinedList(written: Ref, separator: Ref): Glyphs | undefined {
    const steps = this.tracer.steps(written) ?? [{ at: written, value: written }];
    const items = steps.flatMap(({ value, adds, at }) => {
      const list = value && this.tracer.resolve(value);
      const expression = list && this.tracer.read(list);
      if (adds === "item") return value ?? at;
      return list && expression?.kind === "list" && expression.spread.size === 0
        ? expression.items.map((node) => ({ ...list, node }))
        : undefined;
    });
    if (items.includes(undefined) || steps.some(({ value }) => !value)) return undefined;
    return joined((items as Ref[]).flatMap((item, i) => [...(i > 0 ? [this.text(separator)] : []), this.text(item)]));
  }
}
