import type { SyntaxNode } from "@lezer/common";
import type { Site } from "../found";
import type { Glyphs } from "../glyphs";
import type { Module } from "./module";
import { roleByName } from "./naming";
import { children, rangeOf, textAt } from "./syntax";
import { TextReader } from "./text";

/** A string, with the name that it goes by. */
export interface Named {
  readonly name: string;
  readonly value: SyntaxNode;
  readonly text: (reader: TextReader) => Glyphs;
}

/** Every value that a variable, a function's result or a field of a named record gives a name to. */
export function namedValues(module: Module): Named[] {
  const plain = (name: string, value: SyntaxNode): Named => ({ name, value, text: (reader) => reader.text(value) });
  const withFields = (named: Named, depth = 0): Named[] => {
    const record = module.read(named.value);
    if (record.kind !== "record" || depth > 2) return [named];
    return [...record.fields].flatMap(([key, value]) => withFields(plain(`${named.name}.${key}`, value), depth + 1));
  };

  const variables = [...module.bindings.values()].flatMap((bindings) =>
    bindings.flatMap(({ name, value, adds, node }, i): Named[] => {
      if (!value || adds) return [];
      const next = bindings.slice(i + 1).find((binding) => !binding.adds);
      const history = name.startsWith(".") ? undefined : module.historyOf(name, node, next?.node.from ?? Infinity);
      return [{ name, value, text: (reader) => (history && reader.history(history)) ?? reader.text(value) }];
    }),
  );
  const results = module.nodes.flatMap((node) => {
    const isArrow = node.name === "ArrowFunction";
    if (!isArrow && node.name !== "ReturnStatement") return [];
    return plain(
      functionName(module, isArrow ? node : module.enclosing(node, "functions")),
      children(node).at(-1) ?? node,
    );
  });
  return [...variables, ...results].flatMap((named) => withFields(named));
}

export function namedSite(module: Module, { name, value, text }: Named): Site {
  return {
    ...rangeOf(value),
    render(rendering) {
      const reader = new TextReader(module, rendering);
      return [{ role: roleByName(name) ?? "user", content: reader.finished(text(reader)) }];
    },
  };
}

/** Whether the file shows the name to a person, as in `input(prompt)` or `<p>{prompt}</p>`. */
export function isAskedOfAPerson({ source }: Module, name: string): boolean {
  const last = name.split(".").at(-1)?.replace(/\W/g, "");
  const shows = String.raw`\b(?:input|getpass|confirm|question|setPrompt|alert|(?:click|typer|window)\.prompt)\(\s*`;
  return new RegExp(String.raw`${shows}(?:\w+\.)?${last}\b|>\s*\{${last}\}\s*</(?:p|span|div|label|h\d)>`).test(source);
}

function functionName(module: Module, node: SyntaxNode): string {
  const isName = ({ name }: SyntaxNode): boolean => /^(?:VariableName|\w+Definition)$/.test(name);
  const isAnonymous = node.name === "ArrowFunction" || node.name === "FunctionExpression";
  const name = isAnonymous
    ? children(node.parent).findLast((part) => isName(part) && part.to <= node.from)
    : children(node).find(isName);
  return name && !(isAnonymous && node.parent?.name === "ArgList") ? textAt(name, module.source) : "";
}
