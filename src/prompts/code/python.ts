import type { SyntaxNode } from "@lezer/common";
import { parser } from "@lezer/python";
import type { Range } from "../../base/range";
import { unescape } from "../escapes";
import { originOf, replace, settle, standingFor, verbatim, withLineFeeds, type Glyphs } from "../glyphs";
import { Unrenderable } from "../rendering";
import { float, str } from "../template/python-values";
import { pythonImports, pythonPaths } from "./imports";
import {
  assignmentFrom,
  calleeOf,
  children,
  interleave,
  isDefault,
  listFrom,
  nameOrOther,
  rangeOf,
  textAt,
  type Assignment,
  type Expression,
  type Interpolation,
  type Language,
} from "./syntax";

export const python: Language = {
  parser,
  isPython: true,
  forFile: () => python,
  importsOf: pythonImports,
  pathsOf: pythonPaths,
  sharedChange: (name) => String.raw`\bglobal .*${name}\b`,
  write: str,
  functionStart: /^[ \t]*(?:@|def |async def )/gm,
  longQuotes: ['"""', "'''"],
  names: {
    assignments: new Set(["AssignStatement", "UpdateStatement", "ParamList", "ForStatement", "WithStatement"]),
    functions: new Set(["FunctionDefinition", "LambdaExpression"]),
    classes: new Set(["ClassDefinition"]),
    blocks: new Set(["Body", "Script"]),
  },

  functionAt(source, start) {
    // Decorators and the header, then every line that is blank, a comment, indented further, or closes the parameters.
    const pattern = /([ \t]*)(?:@.*\r?\n\1)*(?:async )?def .*\r?\n(?:(?:\1[ \t)].*|#.*|[ \t]*)(?:\r?\n|$))*/y;
    pattern.lastIndex = start;
    return pattern.test(source) ? { start, end: pattern.lastIndex } : undefined;
  },

  read(node, source): Expression {
    const parts = children(node);
    switch (node.name) {
      case "String":
      case "FormatString":
        return { kind: "string", parts: () => stringParts(node, source) };
      case "ContinuedString":
        return { kind: "string", parts: () => parts.flatMap((part) => stringParts(part, source)) };
      case "Number":
        return numberAt(textAt(node, source));
      case "Boolean":
      case "None":
        return { kind: "constant", value: node.name === "None" ? null : textAt(node, source) === "True" };
      case "ConditionalExpression":
        return { kind: "choice", condition: parts[2], options: [parts[0], parts[parts.length - 1]] };
      case "ParenthesizedExpression":
      case "AwaitExpression":
        return parts.length > 0 ? python.read(parts[parts.length - 1], source) : { kind: "other" };
      case "BinaryExpression": {
        const kind = parts.length === 3 && textAt(parts[1], source);
        if (kind === "or" && isDefault(parts[2], source)) return python.read(parts[2], source);
        return kind === "+" || kind === "%" ? { kind, left: parts[0], right: parts[2] } : { kind: "other" };
      }
      case "ArrayExpression":
      case "TupleExpression":
        return listFrom(parts, "*");
      case "DictionaryExpression":
        return {
          kind: "record",
          fields: pairs(node, ":", (key) => textAt(key, source).slice(1, -1)),
          spread: spreadIn(node),
        };
      case "CallExpression": {
        const list = node.getChild("ArgList");
        const isPositional = (argument: SyntaxNode): boolean =>
          [argument.prevSibling, argument, argument.nextSibling].every(
            (near) => !/^(?:AssignOp|\*+)$/.test(near?.name ?? ""),
          );
        const keywords = pairs(list, "AssignOp", (key) => textAt(key, source));
        return {
          kind: "call",
          ...calleeOf(parts[0], source),
          positional: children(list).filter(isPositional),
          keywords,
          spread: spreadIn(list),
        };
      }
      default:
        return nameOrOther(node, source);
    }
  },

  assignments(node, source): Assignment[] {
    const parts = children(node);
    if (node.name === "ForStatement") {
      return node.getChildren("VariableName", null, "in").map((target) => ({ name: textAt(target, source) }));
    }
    if (node.name === "WithStatement") {
      return node
        .getChildren("as")
        .flatMap(({ prevSibling: value, nextSibling: target }) =>
          value && target ? { name: textAt(target, source), value } : [],
        );
    }
    if (node.name === "ParamList") {
      let index = /^\(\s*(?:self|cls)\b/.test(source.slice(node.from, node.from + 40)) ? -1 : 0;
      return parts.flatMap((part, i) => {
        // What follows a star is passed by name alone.
        if (part.name.startsWith("*")) index = Infinity;
        if (part.name !== "VariableName" || parts[i - 1]?.name === "AssignOp") return [];
        const [name, value] = [textAt(part, source), parts[i + 1]?.name === "AssignOp" ? parts[i + 2] : undefined];
        const parameter = { index: index++, name };
        return { name, value, parameter: parameter.index < 0 || parts[i - 1]?.name === "**" ? undefined : parameter };
      });
    }
    return assignmentFrom(parts, source);
  },
};

function numberAt(text: string): Expression {
  const value = Number(text.replaceAll("_", ""));
  return Number.isNaN(value)
    ? { kind: "other" }
    : { kind: "constant", value: /^[\d_]*[.e]/i.test(text) ? float(value) : value };
}

function spreadIn(parent: SyntaxNode | null): SyntaxNode[] {
  return (parent?.getChildren("**") ?? []).flatMap(({ nextSibling }) => nextSibling ?? []);
}

/** The values of a dictionary or of keyword arguments, by the key before each separator. */
function pairs(
  parent: SyntaxNode | null,
  separator: string,
  keyOf: (key: SyntaxNode) => string,
): Map<string, SyntaxNode> {
  const entries = (parent?.getChildren(separator) ?? []).flatMap(({ prevSibling: key, nextSibling: value }) => {
    while (value?.name === "Comment") value = value.nextSibling;
    return key && value ? [[keyOf(key), value] as const] : [];
  });
  return new Map(entries);
}

function stringParts(node: SyntaxNode, source: string): (Glyphs | Interpolation)[] {
  const [opening = "", prefix = "", quote = ""] =
    /^([a-z]*)("""|'''|"|')/i.exec(source.slice(node.from, node.from + 6)) ?? [];
  const closed = node.to - node.from >= opening.length + quote.length && source.endsWith(quote, node.to);
  const inside = { start: node.from + opening.length, end: node.to - (closed ? quote.length : 0) };
  const literal = ({ start, end }: Range): Glyphs => {
    let glyphs = withLineFeeds(verbatim(source, start, end));
    if (node.name === "FormatString")
      glyphs = replace(glyphs, /\{\{|\}\}|[{}]/g, (braces) => {
        if (braces.length === 1)
          throw new Unrenderable("its f-string has a brace that is neither doubled nor a field's");
        return standingFor(braces[0].unit, originOf(braces));
      });
    if (!/r/i.test(prefix)) glyphs = unescape(glyphs, "python");
    return node.name === "FormatString" ? settle(glyphs) : glyphs;
  };
  const holes = node.getChildren("FormatReplacement").map((hole) => {
    const [conversion, spec] = ["FormatConversion", "FormatSpec"].map((name) => {
      const part = hole.getChild(name);
      return part ? textAt(part, source).slice(1) : undefined;
    });
    // A field that shows its own name, or whose format is computed, is asked for as a whole.
    const isPlain = !hole.getChild("FormatSelfDoc") && !spec?.includes("{");
    return isPlain
      ? { node: children(hole)[0] ?? hole, origin: rangeOf(hole), conversion, spec }
      : { node: hole, origin: rangeOf(hole) };
  });
  return interleave(inside, holes, literal);
}
