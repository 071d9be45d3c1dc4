import type { SyntaxNode } from "@lezer/common";
import { evidenceOfName } from "../evidence";
import type { Site } from "../found";
import type { Glyphs } from "../glyphs";
import type { Module } from "./module";
import { rangeOf } from "./syntax";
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
  // `build_prompt` returns a prompt, and `prompt_summary` something about one.
  const results = module.results
    .filter(({ name }) => !/^_*prompt(?!_?for|$)/i.test(name))
    .map(({ name, value }) => plain(name, value));
  return [...variables, ...results].flatMap((named) => withFields(named));
}

export function namedSite(module: Module, { name, value, text }: Named): Site {
  return {
    ...rangeOf(value),
    render(rendering) {
      const reader = new TextReader(module, rendering);
      return [{ role: evidenceOfName(name)?.role ?? "user", content: reader.finished(text(reader)) }];
    },
  };
}

/** Whether the file shows the name to a person, as in `input(prompt)` or `<p>{prompt}</p>`. */
export function isAskedOfAPerson({ source }: Module, name: string): boolean {
  const last = name.split(".").at(-1)?.replace(/\W/g, "");
  const shows = String.raw`\b(?:input|getpass|confirm|question|setPrompt|alert|show\w+Message|(?:click|typer|window)\.prompt)\(\s*`;
  return new RegExp(String.raw`${shows}(?:\w+\.)?${last}\b|>\s*\{${last}\}\s*</(?:p|span|div|label|h\d)>`).test(source);
}
