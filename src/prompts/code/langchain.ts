import type { SyntaxNode } from "@lezer/common";
import type { Site } from "../found";
import { joined, replace, settle, standingFor, syntaxOf, textOf, type Glyphs } from "../glyphs";
import { Unrenderable } from "../rendering";
import { fillBraces } from "../template/placeholders";
import type { Module } from "./module";
import { children, rangeOf } from "./syntax";
import { TextReader, WORDY } from "./text";
import type { Ref, Tracer } from "./tracer";

/** LangChain's templates: which texts it formats, and with what. */

type Values = ReadonlyMap<string, Ref>;

const FILLS = /^(?:partial|a?invoke|a?stream|format(?:_?(?:messages|prompt))?)$/i;
const FEW_SHOT = /^FewShot(?:ChatMessage)?PromptTemplate$/;

/** What is asked of every message of a file, found once. */
interface Facts {
  readonly formats: boolean;
  /** The calls that may give a template values, and the templates of few-shot examples. */
  readonly fills: readonly SyntaxNode[];
  readonly shots: readonly SyntaxNode[];
}
const known = new WeakMap<Module, Facts>();

function factsOf(module: Module): Facts {
  const { source } = module;
  const named = (pattern: RegExp): SyntaxNode[] =>
    module.nodes.filter((node) => [module.read(node)].some((call) => call.kind === "call" && pattern.test(call.name)));
  if (!known.has(module)) {
    const formats =
      /langchain|llama_index/.test(source) && source.includes("PromptTemplate") && !/template_?format/i.test(source);
    known.set(module, { formats, fills: formats ? named(FILLS) : [], shots: formats ? named(FEW_SHOT) : [] });
  }
  return known.get(module) as Facts;
}

/**
 * Whether LangChain runs `str.format` on this message or template. It does so even where there is no placeholder, so a
 * brace that is meant as text must be doubled there.
 */
export function isFormattedByLangChain(tracer: Tracer, written: Ref): boolean {
  const ref = tracer.resolve(written);
  if (!factsOf(ref.module).formats) return false;
  const expression = tracer.read(ref);
  if (expression.kind === "call")
    return /^(?!Rich)[\w.]*PromptTemplate(?:\.from_?[tT]emplate)?$/.test(
      tracer.source({ ...ref, node: expression.callee }),
    );
  // A pair of a role and a text is LangChain's own form. A record is its only in a list that is given to its template.
  const caller = ref.node.parent?.parent?.parent;
  const isGiven = caller ? /^ChatPromptTemplate\b/.test(tracer.source({ ...ref, node: caller })) : false;
  return expression.kind === "list" || (expression.kind === "record" && isGiven);
}

/** A message object is sent as it is, braces and all, even from inside a template. */
export function isLangChainMessage(tracer: Tracer, written: Ref): boolean {
  const ref = tracer.resolve(written);
  const call = tracer.read(ref);
  return call.kind === "call" && /^(?:System|Human|AI)Message$/.test(call.name) && factsOf(ref.module).formats;
}

/** As `str.format` would fill it. Braces that an f-string has left are fields too, but those of a value stay text. */
export function formatted(texts: TextReader, glyphs: Glyphs, values: Values): Glyphs {
  const { tracer, rendering } = texts;
  const template = glyphs.map((glyph) => ({ ...glyph, settled: glyph.name !== undefined }));
  // A constant of several words that is put in beforehand is text of the prompt, and no value.
  const withConstants = replace(
    template,
    /\{\{|\}\}|\{(\w+)\}/g,
    (matched, [, name]) => {
      const value = values.get(name);
      const isConstant = value && tracer.read(value).kind === "name" && !tracer.steps(value)?.[0].isSample;
      const text = isConstant && !rendering.has(name) ? texts.known(value) : undefined;
      return text && WORDY.test(textOf(text)) ? settle(text) : matched;
    },
    syntaxOf(template),
  );
  return fillBraces(withConstants, texts.samplesOf([], values), rendering);
}

/** What the file gives a template: in its `partial_variables`, by `partial`, and in the first call that runs it. */
export function valuesGivenTo(tracer: Tracer, template: Ref): Values {
  const { module } = template;
  function leadsToIt(written: Ref, depth = 0): boolean {
    const ref = tracer.resolve(written);
    const call = tracer.read(ref);
    if (ref.module === module && ref.node.from === template.node.from && ref.node.to === template.node.to) return true;
    const isChain = /^(?:Binary|Parenthesized)Expression$/.test(ref.node.name);
    const node = isChain
      ? children(ref.node)[0]
      : call.kind === "call" && /^(?:partial|pipe)$/.test(call.name) && call.receiver;
    return node && depth < 20 ? leadsToIt({ ...ref, node }, depth + 1) : false;
  }
  const { formats, fills } = factsOf(module);
  if (!formats) return new Map();
  const given = fills.flatMap((node) => {
    const [ref, call] = [{ module, node }, module.read(node)];
    const isOwn = call.kind === "call" && call.receiver && leadsToIt({ module, node: call.receiver });
    return isOwn ? { isPartial: call.name === "partial", values: [...tracer.argumentsOf(call, ref)] } : [];
  });
  const fields = tracer.fields(template);
  return new Map([
    ...tracer.fields(fields.get("partial_variables") ?? fields.get("partialVariables")),
    ...given.flatMap(({ isPartial, values }) => (isPartial ? values : [])),
    ...(given.find(({ isPartial }) => !isPartial)?.values ?? []),
  ]);
}

/** The examples of a few-shot template, and the text or the list of messages that each is put into. */
export function fewShotsOf(tracer: Tracer, written: Ref): { examples: Values[]; template: Ref } | undefined {
  const ref = tracer.resolve(written);
  const call = tracer.read(ref);
  if (call.kind !== "call" || !FEW_SHOT.test(call.name)) return undefined;
  const [listed, example] = [tracer.fields(ref).get("examples"), exampleOf(tracer, ref)];
  const examples = listed && tracer.resolve(listed);
  const [list, inner] = [examples && tracer.read(examples), example && tracer.read(example)];
  const node = inner?.kind === "call" && inner.positional.at(0);
  const template = example && (tracer.fields(example).get("template") ?? (node && { ...example, node }));
  if (!examples || list?.kind !== "list" || list.spread.size > 0 || !template)
    throw new Unrenderable("the source does not spell out its few-shot examples");
  return { examples: list.items.map((item) => tracer.fields({ ...examples, node: item })), template };
}

function exampleOf(tracer: Tracer, shots: Ref): Ref | undefined {
  const fields = tracer.fields(shots);
  const example = fields.get("example_prompt") ?? fields.get("examplePrompt");
  return example && tracer.resolve(example);
}

/** Whether it lies in the template of a few-shot example, which is a part of another prompt. */
export function isExampleTemplate(tracer: Tracer, { module, node }: Ref): boolean {
  return factsOf(module)
    .shots.map((shots) => exampleOf(tracer, { module, node: shots }))
    .some((example) => example?.module === module && example.node.from <= node.from && node.to <= example.node.to);
}

/** A few-shot text: its prefix, its examples and its suffix. LangChain fills each example, and then the whole. */
export function fewShotAt(tracer: Tracer, ref: Ref): Site | undefined {
  const call = factsOf(ref.module).shots.includes(ref.node) && tracer.read(ref);
  if (!call || call.kind !== "call" || call.name !== "FewShotPromptTemplate") return undefined;
  return {
    ...rangeOf(ref.node),
    render(rendering) {
      const [texts, fields] = [new TextReader(tracer, rendering), tracer.fields(ref)];
      const { examples = [], template = ref } = fewShotsOf(tracer, ref) ?? {};
      const [prefix, suffix, separator] = [["prefix"], ["suffix"], ["example_separator", "exampleSeparator"]].map(
        (names) =>
          names
            .flatMap((name) => fields.get(name) ?? [])
            .map((value) => texts.text(value))
            .at(0),
      );
      const between = separator ?? standingFor("\n\n", { start: ref.node.from, end: ref.node.from });
      const pieces = [prefix, ...examples.map((values) => formatted(texts, texts.text(template), values)), suffix];
      const whole = pieces.flatMap((piece) => (piece?.length ? [between, piece] : [])).slice(1);
      return { messages: [{ role: "user", content: formatted(texts, joined(whole), valuesGivenTo(tracer, ref)) }] };
    },
  };
}
