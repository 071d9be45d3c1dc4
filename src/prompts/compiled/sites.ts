import type { Range } from "../../base/range";
import { castsAModel, evidenceOfName, mentionsModels, readsAsPrompt } from "../evidence";
import { renderSite, withOwnText, type Site } from "../found";
import {
  joined,
  originOf,
  replace,
  settle,
  standingFor,
  syntaxOf,
  textOf,
  trim,
  valueGlyphs,
  type Glyphs,
} from "../glyphs";
import { Unrenderable, type Rendering } from "../rendering";
import { fillAny } from "../template/placeholders";
import { NO_SAMPLES } from "../template/values";
import { literalOf, tokensOf, type Dialect, type Token } from "./tokens";

/** The constructors, builder methods and fields by which the SDKs of OpenAI, Anthropic and Google take a message. */
const ROLES: readonly [RegExp, string][] = [
  [
    /^(?:add|New)?(?:System|Developer)(?:Chat)?Message$|^Add(?:System|Developer)Message$|^CreateSystemMessage$|^[sS]ystem(?:Instruction)?$|^[iI]nstructions$/,
    "system",
  ],
  [
    /^(?:add|Add|New|Create)?User(?:Chat)?Message$|^CompleteChat(?:Streaming)?(?:Async)?$|^(?:CreateResponse|GetResponse|InvokePrompt)(?:Async)?$|^(?:input|Input|user)$|^GenerateFromSinglePrompt$/,
    "user",
  ],
  [/^(?:add|Add|New|Create)?Assistant(?:Chat)?Message$/, "assistant"],
];
const ROLE_VALUE = /(?:Role|MessageType)\W{0,4}(?:\w+\.)*\w*?(system|developer|user|human|assistant|ai)\b/i;

/** The tokens of one expression. */
type Run = readonly Token[];

interface Message extends Range {
  readonly role: string;
  readonly value: Run;
}

/** Finds the messages that one function gives an SDK, and then the constants that are prompts by their names. */
export function compiled(source: string, dialect: Dialect): Site[] {
  const top = tokensOf(source, dialect);
  const constants = new Map<string, Run[]>();
  const forModels = mentionsModels(source);
  const textIn = (run: Run): string => source.slice(run[0].start, run[run.length - 1].end);
  const hasWords = (run: Run): boolean =>
    run.some((token) => token.kind === "string" || hasWords(token.inside) || constants.has(token.text));

  /** Go has no semicolons, so a line's end closes an expression unless an operator holds it open. */
  function runFrom(tokens: Run, first: number): Run {
    const ends = (i: number): boolean =>
      /^[,;]$/.test(tokens[i].text) ||
      (dialect === "go" &&
        i > first &&
        tokens[i - 1].kind !== "mark" &&
        source.slice(tokens[i - 1].end, tokens[i].start).includes("\n"));
    let end = first;
    while (end < tokens.length && !ends(end)) end++;
    return tokens.slice(first, end);
  }
  const split = (tokens: Run, mark: string): Run[] =>
    tokens
      .reduce<Token[][]>(
        (runs, token) => (token.text === mark ? runs.push([]) : runs[runs.length - 1].push(token), runs),
        [[]],
      )
      .filter(({ length }) => length > 0);

  (function bind(tokens: Run): void {
    tokens.forEach((token, i) => {
      bind(token.inside);
      const target = tokens[i - (dialect === "go" && tokens[i - 1]?.text === "string" ? 2 : 1)];
      if (/^[:+]?=$/.test(token.text) && target?.kind === "name" && runFrom(tokens, i + 1).length > 0)
        constants.set(target.text, [...(constants.get(target.text) ?? []), runFrom(tokens, i + 1)]);
    });
  })(top);

  function textOfRun(run: Run, rendering: Rendering): Glyphs {
    rendering.spend(0);
    const terms = split(run, "+");
    if (terms.length > 1) return joined(terms.map((term) => textOfRun(term, rendering)));
    const [first, last, callee = first] = [run[0], run[run.length - 1], run.at(-2)];
    const unknown = (name: string, place: Range): Glyphs => rendering.fill(name, rendering.ask(name), place);
    const constant = (name: string): Glyphs | undefined => {
      const [value, ...others] = constants.get(name) ?? [];
      return value &&
        others.length === 0 &&
        value.some(({ kind, inside }) => [kind, inside.at(0)?.kind].includes("string")) &&
        !value.some(({ text }) => text === name)
        ? textOfRun(value, rendering)
        : undefined;
    };
    if (run.length === 1 && first.kind === "string")
      return literalOf(source, first, dialect, (code, hole) =>
        valueGlyphs(textOf(constant(code) ?? unknown(code, originOf(hole))), code, originOf(hole)),
      );
    const values = last.kind === "group" ? split(last.inside, ",") : [];
    if (/^(?:Sprintf|[fF]ormat|formatted)$/.test(callee.text) && values.length > 0) {
      const [template, ...rest] = callee.text === "formatted" ? [run.slice(0, -3), ...values] : values;
      return formatted(
        textOfRun(template, rendering),
        (index) => rest[index] && textOf(textOfRun(rest[index], rendering)),
        dialect,
      );
    }
    if (/^(?:[tT]rim|strip)$/.test(callee.text) && run.length > 3 && values.length === 0)
      return trim(textOfRun(run.slice(0, -3), rendering));
    // As in `openai.String(text)`, `NewTextBlock(text)` and `{Text: text}`.
    if (
      last.text === "{" ||
      /^(?:String|Text|NewTextBlock|NewContentFromText)$/.test(callee.text) ||
      run.length === 1
    ) {
      const inner = values.find((value) => /^(?:Text|OfString)$/.test(value[0].text))?.slice(2) ?? values.at(0);
      if (inner?.length) return textOfRun(inner, rendering);
    }
    return (
      (last.kind === "name" && /^(?:\w+\.)?\w+$/.test(textIn(run)) ? constant(last.text) : undefined) ??
      unknown(textIn(run).replace(/\s+/g, " ").slice(0, 60), { start: first.start, end: last.end })
    );
  }

  function messagesIn(tokens: Run): Message[] {
    return tokens.flatMap((token, i): Message[] => {
      const [before, next] = [tokens.at(i - 1), tokens.at(i + 1)];
      const named = (name?: Token): string | undefined =>
        name?.kind === "name" ? ROLES.find(([pattern]) => pattern.test(name.text))?.[1] : undefined;
      const role = token.text === "(" && i > 0 ? named(before) : undefined;
      const values = token.kind === "group" ? split(token.inside, ",") : [];
      const value = before?.text === "GenerateFromSinglePrompt" ? values.at(2) : values.at(0);
      const isText =
        value &&
        (!/^(?:Complete|Create|Get)/.test(before?.text ?? "") ||
          (hasWords(value) && !/messages|Message\(/i.test(textIn(value))));
      if (role && isText) return [{ role, value, start: before?.start ?? token.start, end: token.end }];
      const field = /^[:=]$/.test(next?.text ?? "") && /^[A-Z]/.test(token.text) ? named(token) : undefined;
      const run = field ? runFrom(tokens, i + 2) : [];
      if (field && hasWords(run))
        return [{ role: field, value: run, start: token.start, end: run[run.length - 1].end }];
      const roles =
        values.length === 2
          ? values.map((one) => (one.length < 8 ? ROLE_VALUE.exec(textIn(one))?.[1] : undefined))
          : [];
      const content = values.find((_, j) => roles[1 - j] && !roles[j]);
      if (!content) return messagesIn(token.inside);
      return [
        {
          role: String(roles.find(Boolean)).toLowerCase(),
          value: /^[:=]$/.test(content.at(1)?.text ?? "") ? content.slice(2) : content,
          start: token.start,
          end: token.end,
        },
      ];
    });
  }

  /** The bodies of functions, by their names. */
  function bodiesIn(tokens: Run): { name: string; body: Run }[] {
    return tokens.flatMap((token, i) => {
      if (token.text !== "{") return [];
      const head = tokens.slice(tokens.findLastIndex((other, j) => j < i && /^(?:[;{]|func)$/.test(other.text)) + 1, i);
      const name = head.find((one, j) => one.kind === "name" && head[j + 1]?.text === "(" && head[j - 1]?.text !== "@");
      return name && !head.some(({ text }) => /^(?:class|record|new|=)$/.test(text))
        ? { name: name.text, body: token.inside }
        : bodiesIn(token.inside);
    });
  }

  const siteOf = (name: string, messages: readonly Message[], isPiece = false): Site => ({
    name,
    isPiece,
    start: Math.min(...messages.map(({ start }) => start)),
    end: Math.max(...messages.map(({ end }) => end)),
    render: (rendering) => ({
      messages: messages.map(({ role, value }) => ({
        role,
        content: fillAny(textOfRun(value, rendering), NO_SAMPLES, rendering),
      })),
      model: isPiece ? undefined : /\bmodel\W{1,4}"([\w.:/-]+)"/i.exec(source)?.[1],
    }),
  });
  const bodies = bodiesIn(top);
  // C# allows statements outside any function.
  const calls = (bodies.length === 0 && dialect === "csharp" ? [{ name: "", body: top }] : bodies).flatMap(
    ({ name, body }) => {
      const messages = forModels
        ? messagesIn(body).sort((a, b) => Number(b.role === "system") - Number(a.role === "system"))
        : [];
      return messages.length > 0 ? siteOf(name, messages) : [];
    },
  );
  const named = [...constants].reverse().flatMap(([name, runs]) =>
    runs.flatMap((value) => {
      const evidence =
        evidenceOfName(name) ??
        (castsAModel(textIn(value).replace(/^[$@]+/, "")) ? { role: "system", weak: true } : undefined);
      const site =
        evidence &&
        siteOf(name, [{ role: evidence.role, value, start: value[0].start, end: value[value.length - 1].end }], true);
      return site && readsAsPrompt(renderSite(site, {}).glyphs, evidence, forModels) ? site : [];
    }),
  );
  return withOwnText([...calls, ...named]);
}

/** Only the plain verbs are filled, since each language pads and rounds in its own way. */
function formatted(template: Glyphs, valueAt: (index: number) => string | undefined, dialect: Dialect): Glyphs {
  let position = 0;
  const fields = dialect === "csharp" ? /\{\{|\}\}|\{(\d+)\}|(\{[^}]*\})/g : /%[%n]|%([svd])|(%\S)/g;
  const by = (matched: Glyphs, [written, plain, other]: RegExpExecArray): Glyphs => {
    const value = plain ? valueAt(/\d/.test(plain) ? Number(plain) : position++) : written === "%n" ? "\n" : written[0];
    if (other || value === undefined)
      throw new Unrenderable(`it uses the format ${written}, which Culprit cannot do exactly`);
    return plain ? valueGlyphs(value, written, originOf(matched)) : standingFor(value, originOf(matched), true);
  };
  return settle(replace(template, fields, by, syntaxOf(template)));
}
