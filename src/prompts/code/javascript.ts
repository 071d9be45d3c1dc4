import type { SyntaxNode } from "@lezer/common";
import { parser } from "@lezer/javascript";
import type { Range } from "../../base/range";
import { unescape } from "../escapes";
import { verbatim, withLineFeeds, type Glyphs } from "../glyphs";
import { Unrenderable } from "../rendering";
import { javascriptImports, javascriptPaths } from "./imports";
import {
  assignmentFrom,
  calleeOf,
  children,
  interleave,
  isDefault,
  listFrom,
  nameOf,
  nameOrOther,
  rangeOf,
  textAt,
  type Assignment,
  type Expression,
  type Interpolation,
  type Language,
} from "./syntax";

const HEADER = String.raw`(?:(?:export|default|async|static|private|public|protected) )*(?:function\b|(?!(?:if|for|while|switch|catch|with)\b)\w+\(|const \w+ = (?:async )?\()`;

const DIALECTS = [false, true].map((jsx) => parser.configure({ dialect: jsx ? "ts jsx" : "ts" }));

/** JavaScript and TypeScript. JSX is off for `.ts`, where `<T>` is a cast. */
export function javascript({ jsx }: { jsx: boolean }): Language {
  return {
    parser: DIALECTS[Number(jsx)],
    isPython: false,
    forFile: (path) =>
      /\.(?:[cm]?[jt]s|[jt]sx)$/i.test(path) ? javascript({ jsx: !/\.[cm]?ts$/i.test(path) }) : undefined,
    importsOf: javascriptImports,
    pathsOf: javascriptPaths,
    sharedChange: (name) => String.raw`(?:^[ \t]*|[{;>)] *)${name} *[-+*/]?=(?![=>])`,
    write: (value) => String(value),
    functionStart: new RegExp(String.raw`^[ \t]*${HEADER}`, "gm"),
    longQuotes: ["`"],
    names: {
      assignments: new Set([
        "VariableDeclaration",
        "AssignmentExpression",
        "PropertyDeclaration",
        "ParamList",
        "ForOfSpec",
        "PatternProperty",
        "ExportDeclaration",
      ]),
      functions: new Set(["FunctionDeclaration", "FunctionExpression", "ArrowFunction", "MethodDeclaration"]),
      classes: new Set(["ClassDeclaration", "ClassExpression"]),
      blocks: new Set(["Block", "ClassBody", "Script"]),
    },
    functionAt(source, start) {
      // Every line that is blank, is indented further or closes the parameters, down to the brace under the header.
      const pattern = /([ \t]*)\S.*[{(,]\r?\n(?:\1[ \t].*\r?\n|\1\}?\).*\{\r?\n|\r?\n)*\1\}\)?;?\r?\n/y;
      pattern.lastIndex = start;
      return pattern.test(source) ? { start, end: pattern.lastIndex } : undefined;
    },
    read,
    assignments,
  };
}

function read(node: SyntaxNode, source: string): Expression {
  const parts = children(node);
  switch (node.name) {
    case "String":
    case "TemplateString":
      return { kind: "string", parts: () => stringParts(node, source) };
    case "Number":
      return { kind: "constant", value: Number(textAt(node, source).replaceAll("_", "")) };
    case "BooleanLiteral":
    case "null":
      return { kind: "constant", value: JSON.parse(textAt(node, source)) };
    case "ConditionalExpression":
      return { kind: "choice", condition: parts[0], options: parts.filter(({ name }) => name !== "LogicOp").slice(1) };
    case "ParenthesizedExpression":
    case "AwaitExpression":
      return parts.length > 0 ? read(parts[parts.length - 1], source) : { kind: "other" };
    case "BinaryExpression": {
      const operator = parts.length > 1 ? textAt(parts[1], source) : "";
      if (operator === "as" || operator === "satisfies") return read(parts[0], source);
      if ((operator === "??" || operator === "||") && isDefault(parts[2], source)) return read(parts[2], source);
      return operator === "+" && parts[2] ? { kind: "+", left: parts[0], right: parts[2] } : { kind: "other" };
    }
    case "ArrayExpression":
      return listFrom(parts, "Spread");
    case "ObjectExpression": {
      const entries = parts
        .map(children)
        .filter((entry) => entry.length > 0 && entry.length <= 2 && entry[0].name !== "Spread");
      return {
        kind: "record",
        fields: new Map(entries.map(([key, value = key]) => [textAt(key, source).replace(/["']/g, ""), value])),
        spread: parts.map(children).flatMap(([first, value]) => (first?.name === "Spread" && value ? value : [])),
      };
    }
    case "TaggedTemplateExpression": {
      const template = parts[parts.length - 1];
      if (textAt(parts[0], source) === "String.raw")
        return { kind: "string", parts: () => stringParts(template, source, true) };
      return { kind: "call", ...calleeOf(parts[0], source), positional: [template], keywords: new Map(), spread: [] };
    }
    case "CallExpression":
    case "NewExpression": {
      const callee = uninstantiated(parts.find(({ name }) => name !== "new") ?? node);
      const positional = children(node.getChild("ArgList"));
      if (positional.length === 1 && nameOf(callee, source) === "Object.freeze") return read(positional[0], source);
      return { kind: "call", ...calleeOf(callee, source), positional, keywords: new Map(), spread: [] };
    }
    default:
      return nameOrOther(node, source);
  }
}

function assignments(node: SyntaxNode, source: string): Assignment[] {
  const parts = children(node);
  if (node.name === "AssignmentExpression") return assignmentFrom(parts, source);
  if (node.name === "ExportDeclaration")
    return parts[1]?.name === "default" ? [{ name: "default", value: parts[2] }] : [];
  return parts.flatMap((part, i) => {
    if (!/^(?:Variable|Property|PrivateProperty)Definition$/.test(part.name)) return [];
    const name = textAt(part, source);
    const slot = node.name === "ParamList" ? part : node.parent?.parent?.name === "ParamList" ? node.parent : undefined;
    const index = slot?.parent?.getChildren(",").filter(({ from }) => from < slot.from).length;
    const field = node.name === "PatternProperty" ? textAt(parts[0], source) : undefined;
    const parameter = index === undefined || parts[i - 1]?.name === "Spread" ? undefined : { index, name, field };
    return { name, value: parts[i + 1]?.name === "Equals" ? parts[i + 2] : undefined, parameter };
  });
}

/** `Agent` of `Agent<Context>`. */
function uninstantiated(callee: SyntaxNode): SyntaxNode {
  return callee.name === "InstantiationExpression" ? (callee.firstChild ?? callee) : callee;
}

function stringParts(node: SyntaxNode, source: string, raw = false): (Glyphs | Interpolation)[] {
  const closed = node.to - node.from >= 2 && source[node.to - 1] === source[node.from];
  if (!closed) throw new Unrenderable("a string in it is never closed");
  const literal = ({ start, end }: Range): Glyphs => {
    const glyphs = withLineFeeds(verbatim(source, start, end));
    return raw ? glyphs : unescape(glyphs, "javascript");
  };
  const holes = node
    .getChildren("Interpolation")
    .map((hole) => ({ node: children(hole)[1] ?? hole, origin: rangeOf(hole) }));
  return interleave({ start: node.from + 1, end: node.to - 1 }, holes, literal);
}
