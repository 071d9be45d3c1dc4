import { originOf, replace, standingFor, syntaxOf, textOf, type Glyph, type Glyphs } from "../glyphs";
import { Unrenderable, type Rendering } from "../rendering";
import { GO_TEMPLATE, renderGo } from "./go";
import { renderHandlebars } from "./handlebars";
import { renderJinja, type JinjaOptions } from "./jinja";
import { format, percent, repr, str } from "./python-values";
import { typedValue, variableAt, type Samples } from "./values";

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_]*(?:\.\w+|\[\w+\])*`;
const SPEC = String.raw`(?:!([rsa]))?(?::([^{}\s"']{0,12}))?`;
const FIELD = new RegExp(String.raw`\{\{|\}\}|\{(${NAME}|\d*)(?:!([rsa]))?(?::([^{}]{0,20}))?\}|[{}]`, "gu");
const SINGLE_BRACES = new RegExp(String.raw`(?<![{$\\])\{(${NAME})${SPEC}\}(?!\})`, "u");
const JINJA = /\{%[-+]?\s*(?:if|for|include|extends|set|macro|raw|block)\s|\{\{[^{}\n]*\|[^{}\n]*\}\}/;
const HANDLEBARS = /\{\{~?\s*[#^>!{]|\{\{\s*(?:role|json|media) /;
const DOUBLE_BRACES = /\{\{[-~]?\s*[\p{L}_][^{}:\n]{0,99}\}\}/u;
/** As VS Code's prompt files and Python's `string.Template` write them. */
const DOLLAR = /\$\{(?:input:)?([\w-]+)(?::[^{}\n]{0,200})?\}/g;

type Filler = (glyphs: Glyphs, samples: Samples, rendering: Rendering) => Glyph[];

/** The text of `{value!conversion:spec}`. A value that was typed is a number wherever the format needs one. */
export function formatted(value: unknown, conversion = "", spec = "", isTyped = false): string {
  if (conversion === "a") throw new Unrenderable("it uses the conversion !a, which Culprit does not implement");
  if (conversion) return format(conversion === "r" ? repr(value) : str(value), spec);
  const isNumeric = isTyped && /[,_dfFeEgG%xXob]$/.test(spec) && !Number.isNaN(Number(value));
  return format(isNumeric ? Number(value) : value, spec);
}

type Fill = (name: string, matched: Glyphs, write?: (value: unknown, isTyped: boolean) => string) => Glyph[];

function filler(samples: Samples, rendering: Rendering): Fill {
  return (name, matched, write = str) => {
    const path = name.split(/[.[\]]+/).filter(Boolean);
    // An index may have been given as it is written.
    const { value } =
      rendering.has(name) && name.includes("[")
        ? { value: rendering.ask(name) }
        : variableAt(path, { samples, rendering });
    const known = value === undefined ? rendering.ask(path.join(".")) : value;
    const text = known === undefined ? known : write(known, rendering.has(name));
    return rendering.fill(name, text, originOf(matched), textOf(matched));
  };
}

/** Python's `str.format`, which is LangChain's default too. A bare `{}` is named by its number. */
export const fillBraces: Filler = (glyphs, samples, rendering) => {
  const fill = filler(samples, rendering);
  let position = 0;
  const by = (matched: Glyphs, [written, name, conversion, spec]: RegExpExecArray): Glyphs => {
    if (written.length === 1)
      throw new Unrenderable("it is formatted, and has a brace that is neither doubled nor a field's");
    if (name === undefined) return standingFor(written[0], originOf(matched), true);
    return fill(name || String(position++), matched, (value, isTyped) => formatted(value, conversion, spec, isTyped));
  };
  return replace(glyphs, FIELD, by, syntaxOf(glyphs));
};

/** Python's `%` operator. */
export const fillPercents: Filler = (glyphs, samples, rendering) => {
  const fill = filler(samples, rendering);
  let position = 0;
  const by = (matched: Glyphs, [written, name, conversion]: RegExpExecArray): Glyphs => {
    if (written === "%%") return standingFor("%", originOf(matched), true);
    if (!conversion)
      throw new Unrenderable("it is formatted with %, and has a % that is neither doubled nor a field's");
    return fill(name ?? String(position++), matched, (value, isTyped) =>
      percent(isTyped && !/[sr]$/.test(conversion) ? typedValue(value) : value, conversion),
    );
  };
  return replace(glyphs, /%%|%(?:\((\w+)\))?([-+ 0#]*\d*(?:\.\d*)?[srdifFeEgGxXo])|%/g, by, syntaxOf(glyphs));
};

export function fillDollars(glyphs: Glyphs, samples: Samples, rendering: Rendering, bare = false): Glyph[] {
  const fill = filler(samples, rendering);
  const pattern = bare ? new RegExp(String.raw`${DOLLAR.source}|\$([A-Za-z_]\w*)|\$\$`, "g") : DOLLAR;
  const by = (matched: Glyphs, [written, braced, plain]: RegExpExecArray): Glyphs =>
    written === "$$" ? standingFor("$", originOf(matched), true) : fill(braced ?? plain, matched);
  return replace(glyphs, pattern, by, syntaxOf(glyphs));
}

/** Jinja, or Handlebars where the text has tags that only Handlebars has. */
export const fillTags = (glyphs: Glyphs, samples: Samples, rendering: Rendering, options?: JinjaOptions): Glyph[] =>
  HANDLEBARS.test(syntaxOf(glyphs)) && !JINJA.test(syntaxOf(glyphs))
    ? renderHandlebars(glyphs, samples, rendering, { isMustache: true }).flatMap(({ content }) => content)
    : renderJinja(glyphs, samples, rendering, options);

/**
 * For text whose template language nobody states. What looks like a placeholder is taken for one, since scoring a
 * template as though it were complete is worse than asking. Braces around JSON look like none.
 */
export const fillAny: Filler = (glyphs, samples, rendering) => {
  if (GO_TEMPLATE.test(syntaxOf(glyphs))) return renderGo(glyphs, samples, rendering);
  const filled = fillDollars(glyphs, samples, rendering);
  const syntax = syntaxOf(filled);
  if (/\{%/.test(syntax) && JINJA.test(syntax)) return renderJinja(filled, samples, rendering);
  if (!SINGLE_BRACES.test(syntax))
    return [DOUBLE_BRACES, JINJA, /\{\{~?\s*[#^>{]\s*\w/].some((tags) => tags.test(syntax))
      ? fillTags(filled, samples, rendering)
      : filled;
  const isFormat = [...syntax.matchAll(FIELD)].every(([written]) => written.length > 1);
  if (isFormat) return fillBraces(filled, samples, rendering);
  // No format could take this text, so its fields are replaced one by one, and its other braces stay.
  const fill = filler(samples, rendering);
  const by = (matched: Glyphs, [, name, , spec]: RegExpExecArray): Glyphs => (spec ? matched : fill(name, matched));
  return replace(filled, new RegExp(SINGLE_BRACES, "gu"), by, syntax);
};
