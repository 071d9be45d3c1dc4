import { originOf, replace, standingFor, syntaxOf, type Glyph, type Glyphs } from "../glyphs";
import type { Rendering } from "../rendering";
import { atPath } from "./expression";
import { renderTemplate, type Samples } from "./render";

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_]*(?:\.\w+|\[\w+\])*`;
const SPEC = String.raw`(?:![rsa])?(?::[<>^+,.\w%]{0,12})?`;
const SINGLE_BRACES = new RegExp(String.raw`(?<![{$\\\w])\{${NAME}${SPEC}\}(?!\})`, "u");
const DOUBLE_BRACES = /\{\{[-~{]?\s*[#\p{L}_][^{}"\n]{0,99}\}\}|\{%-?\s*(?:if|for|include|extends|set|macro)\s/u;
/** As VS Code's prompt files and Python's `string.Template` write them. */
const DOLLAR = /\$\{(?:input:)?([\w-]+)(?::[^{}\n]{0,200})?\}/g;

export const NO_SAMPLES: Samples = () => undefined;

function fill(name: string, matched: Glyphs, written: string, samples: Samples, rendering: Rendering): Glyph[] {
  const [head, ...rest] = name.split(/[.[\]]+/).filter(Boolean);
  const known = atPath(samples(head), rest);
  return rendering.fill(known === undefined ? rendering.ask(name) : known, written, originOf(matched));
}

/** Python's `str.format`, which is LangChain's default too. A bare `{}` is named by its number. */
export function fillBraces(glyphs: Glyphs, samples: Samples, rendering: Rendering): Glyph[] {
  let position = 0;
  const field = new RegExp(String.raw`\{\{|\}\}|\{(${NAME}|\d*)${SPEC}\}`, "gu");
  const by = (matched: Glyphs, [written, name]: RegExpExecArray): Glyphs =>
    name === undefined
      ? standingFor(written[0], originOf(matched), true)
      : fill(name || String(position++), matched, written, samples, rendering);
  return replace(glyphs, field, by, syntaxOf(glyphs));
}

/** Python's `%` operator. */
export function fillPercents(glyphs: Glyphs, samples: Samples, rendering: Rendering): Glyph[] {
  let position = 0;
  const by = (matched: Glyphs, [written, name]: RegExpExecArray): Glyphs =>
    written === "%%"
      ? standingFor("%", originOf(matched), true)
      : fill(name ?? String(position++), matched, written, samples, rendering);
  return replace(glyphs, /%%|%(?:\((\w+)\))?[-+\d.]*[srdif]/g, by, syntaxOf(glyphs));
}

export function fillDollars(glyphs: Glyphs, samples: Samples, rendering: Rendering, bare = false): Glyph[] {
  const pattern = bare ? new RegExp(String.raw`${DOLLAR.source}|\$([A-Za-z_]\w*)`, "g") : DOLLAR;
  const by = (matched: Glyphs, [written, braced, plain]: RegExpExecArray): Glyphs =>
    fill(braced ?? plain, matched, written, samples, rendering);
  return replace(glyphs, pattern, by, syntaxOf(glyphs));
}

export function fillTags(glyphs: Glyphs, samples: Samples, rendering: Rendering): Glyph[] {
  return renderTemplate(glyphs, samples, rendering).flatMap(({ content }) => content);
}

/**
 * For text whose template language nobody states. What looks like a placeholder is taken for one, since scoring a
 * template as though it were complete is worse than asking. Braces around JSON look like none.
 */
export function fillAny(glyphs: Glyphs, samples: Samples, rendering: Rendering): Glyph[] {
  const filled = fillDollars(glyphs, samples, rendering);
  const syntax = syntaxOf(filled);
  if (SINGLE_BRACES.test(syntax)) return fillBraces(filled, samples, rendering);
  return DOUBLE_BRACES.test(syntax) ? fillTags(filled, samples, rendering) : filled;
}
