import { printable } from "../../../base/printable";

/** Text that is known to be safe in a page. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | false | readonly Part[];

/** Everything interpolated is escaped, unless it came from this tag itself. */
export function html(literals: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(literals.reduce((text, literal, i) => text + escaped(parts[i - 1]) + literal));
}

function escaped(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (typeof part === "object") return part.map(escaped).join("");
  return part === false
    ? ""
    : printable(String(part)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
