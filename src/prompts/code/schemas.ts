import type { SyntaxNode } from "@lezer/common";
import { dedent, textOf, trim, type Glyphs } from "../glyphs";
import { children } from "./syntax";
import type { TextReader } from "./text";
import type { Ref } from "./tracer";

/** JSON Schema from what a source declares: a literal, a Pydantic class, a function's signature, or a zod object. */

type Schema = Record<string, unknown>;

const PYTHON_TYPES: Readonly<Record<string, string>> = {
  str: "string",
  int: "integer",
  float: "number",
  bool: "boolean",
  list: "array",
  dict: "object",
};
const DEEPEST = 4;

/** Undefined where the source does not spell it out. */
export function schemaAt(texts: TextReader, written: Ref, depth = 0): unknown {
  const ref = texts.tracer.resolve(written);
  const { kind } = texts.tracer.read(ref);
  if (depth > DEEPEST) return undefined;
  if (kind === "definition" && ref.module.language.isPython) return declared(texts, ref, depth);
  return kind === "call" ? zod(texts, ref, depth)?.schema : kind === "record" ? texts.data(ref) : undefined;
}

export function docstringOf(texts: TextReader, ref: Ref): Glyphs | undefined {
  const node = ref.node.getChild("Body")?.getChild("ExpressionStatement")?.getChild("String");
  const isFirst = node && children(ref.node.getChild("Body"))[0].from === node.from;
  const written = isFirst ? texts.known({ ...ref, node }) : undefined;
  const glyphs = written && trim(dedent(written, { skipFirstLine: true }));
  if (glyphs) texts.strings.set(textOf(glyphs), glyphs);
  return glyphs;
}

export interface Declaration {
  readonly name: string;
  readonly type?: SyntaxNode;
  readonly value?: SyntaxNode;
}

/** A Python class's fields, or a function's parameters. */
export function declarationsOf({ node, module }: Ref): Declaration[] {
  const holders = node.getChild("ParamList")
    ? [node.getChild("ParamList")]
    : (node.getChild("Body")?.getChildren("AssignStatement") ?? []);
  return holders.flatMap((holder) =>
    (holder?.getChildren("VariableName") ?? [])
      .filter(({ prevSibling: before }) => !/^(?:AssignOp|\*+)$/.test(before?.name ?? ""))
      .map(({ from, to, nextSibling: next }) => {
        const annotation = next?.name === "TypeDef" ? next : undefined;
        const operator = annotation ? annotation.nextSibling : next;
        const value = operator?.name === "AssignOp" ? (operator.nextSibling ?? undefined) : undefined;
        return { name: module.source.slice(from, to), type: annotation?.lastChild ?? undefined, value };
      }),
  );
}

function declared(texts: TextReader, ref: Ref, depth: number): Schema {
  const { tracer } = texts;
  const at = (node?: SyntaxNode): Ref | undefined => node && { ...ref, node };
  const fields = declarationsOf(ref).filter(
    ({ name, type }) =>
      !/^(?:self|cls|model_config|_.*)$/.test(name) &&
      !(type && /Context\w*\b/.test(tracer.source({ ...ref, node: type }))),
  );
  const properties = fields.map(({ name, type, value }) => {
    const description = tracer.fields(at(value)).get("description");
    return [
      name,
      {
        ...(type && typed(texts, { ...ref, node: type }, depth)),
        ...(description && { description: texts.data(description) }),
      },
    ] as const;
  });
  const isRequired = ({ value }: Declaration): boolean =>
    !value || /^Field\(\s*(?:\.\.\.|description)/.test(tracer.source({ ...ref, node: value }));
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    required: fields.filter(isRequired).map(({ name }) => name),
  };
}

function typed(texts: TextReader, ref: Ref, depth: number): Schema {
  const [head, subscript] =
    ref.node.name === "MemberExpression" || ref.node.name === "BinaryExpression" ? children(ref.node) : [ref.node];
  const inside = subscript?.name === "Subscript" ? children(subscript).map((node) => ({ ...ref, node })) : [];
  const name = texts.tracer
    .source({ ...ref, node: head })
    .replace(/^.*\./, "")
    .toLowerCase();
  if (name === "literal") return { enum: inside.map((item) => texts.data(item)) };
  if (/^(?:optional|annotated)$/.test(name) && inside.length > 0) return typed(texts, inside[0], depth);
  if (!Object.hasOwn(PYTHON_TYPES, name))
    return (schemaAt(texts, { ...ref, node: head }, depth + 1) as Schema | undefined) ?? {};
  return {
    type: PYTHON_TYPES[name],
    ...(name === "list" && inside.length > 0 && { items: typed(texts, inside[0], depth) }),
  };
}

function zod(texts: TextReader, written: Ref, depth: number): { schema: Schema; isOptional?: boolean } | undefined {
  const { tracer } = texts;
  const ref = tracer.resolve(written);
  const call = tracer.read(ref);
  if (call.kind !== "call" || !call.receiver || depth > 4 * DEEPEST) return undefined;
  const [receiver, first] = [call.receiver, call.positional.at(0)].map((node) => node && { ...ref, node });
  const inner = (of?: Ref): ReturnType<typeof zod> => of && zod(texts, of, depth + 1);
  if (receiver && tracer.source(receiver) !== "z") {
    const before = inner(receiver);
    const description = call.name === "describe" && first ? { description: texts.data(first) } : {};
    return (
      before && {
        schema: { ...before.schema, ...description },
        isOptional: before.isOptional || /^(?:optional|nullish|default)$/.test(call.name),
      }
    );
  }
  if (call.name === "enum") return { schema: { type: "string", enum: first && texts.data(first) } };
  if (call.name === "array") return { schema: { type: "array", items: inner(first)?.schema ?? {} } };
  if (call.name !== "object")
    return { schema: /^(?:string|number|boolean)$/.test(call.name) ? { type: call.name } : {} };
  const fields = [...tracer.fields(first)].map(([name, field]) => ({ name, ...inner(field) }));
  const properties = Object.fromEntries(fields.map(({ name, schema = {} }) => [name, schema]));
  return {
    schema: {
      type: "object",
      properties,
      required: fields.filter(({ isOptional }) => !isOptional).map(({ name }) => name),
    },
  };
}
