import { own, show, Unrenderable } from "../rendering";

/** The value at a dotted path, or undefined where nobody has given one. */
export type Lookup = (path: readonly string[]) => unknown;

const TOKEN = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\d+(?:\.\d+)?|@?[\p{L}_][\p{L}\p{N}_]*|[=!<>]=|\S/gu;
const CONSTANTS = new Map<string, unknown>([
  ["true", true],
  ["false", false],
  ["none", null],
  ["null", null],
]);

const same = (value: unknown): unknown => value;
const asJson = (value: unknown): string => JSON.stringify(value);
const FILTERS = new Map<string, (value: unknown, argument?: unknown) => unknown>([
  ["upper", (value): string => show(value).toUpperCase()],
  ["lower", (value): string => show(value).toLowerCase()],
  ["trim", (value): string => show(value).trim()],
  ["length", (value): number => (Array.isArray(value) ? value : show(value)).length],
  [
    "join",
    (value, separator = ""): string =>
      Array.isArray(value) ? value.map(show).join(show(separator).slice(0, 99)) : show(value),
  ],
  ["tojson", asJson],
  ["dump", asJson],
  ["safe", same],
  ["string", same],
]);

export function truthy(value: unknown): boolean {
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}

/**
 * The part of Jinja's expressions that only reads data: paths, constants, a few filters, comparisons and logic. There
 * are no calls and no arithmetic, so an expression can neither reach anything nor grow.
 */
export function evaluate(source: string, lookup: Lookup, peek: Lookup): unknown {
  const tokens: string[] = source.match(TOKEN) ?? [];
  const refuse = (): never => {
    throw new Unrenderable(`its template uses "${source.slice(0, 60)}", which Culprit does not evaluate`);
  };
  const take = (...options: string[]): string | undefined => (options.includes(tokens[0]) ? tokens.shift() : undefined);

  function primary(): unknown {
    const token = tokens.shift() ?? refuse();
    if (/^["']./s.test(token)) return token.slice(1, -1).replace(/\\(.)/g, (_, c: string) => (c === "n" ? "\n" : c));
    if (/^\d/.test(token)) return Number(token);
    if (CONSTANTS.has(token.toLowerCase())) return CONSTANTS.get(token.toLowerCase());
    if (token === "(") return closed(")");
    if (!/^[@\p{L}_]/u.test(token)) refuse();
    const path = [token];
    for (let step; (step = take(".", "["));)
      path.push(step === "." ? (tokens.shift() ?? refuse()) : show(closed("]") ?? ""));
    // What the template can do without is never asked for.
    const optional = tokens[0] === "is" || (tokens[0] === "|" && ["default", "d"].includes(tokens[1]));
    return optional ? peek(path) : lookup(path);
  }

  function closed(bracket: string): unknown {
    const value = either();
    return take(bracket) ? value : refuse();
  }

  function filtered(): unknown {
    let value = primary();
    while (take("|")) {
      const name = tokens.shift() ?? "";
      const argument = take("(") && !take(")") ? closed(")") : undefined;
      const filter = FILTERS.get(name);
      if (["default", "d"].includes(name)) value ??= argument ?? "";
      else if (!filter) refuse();
      else if (value !== undefined) value = filter(value, argument);
      if (typeof value === "string" && value.length > 1e6) refuse();
    }
    return value;
  }

  function comparison(): unknown {
    if (take("not")) return !truthy(comparison());
    const left = filtered();
    const operator = take("==", "!=", "<", ">", "<=", ">=", "is");
    if (!operator) return left;
    if (operator === "is") return Boolean(take("not")) !== (take("defined") ? left !== undefined : refuse());
    const right = filtered();
    // A value that a person typed is text, even where it stands for a number.
    if (operator === "==" || operator === "!=") return (show(left ?? "") === show(right ?? "")) === (operator === "==");
    const difference = Number(show(left ?? "")) - Number(show(right ?? ""));
    return (operator.endsWith("=") && difference === 0) || (operator.startsWith("<") ? difference < 0 : difference > 0);
  }

  function both(): unknown {
    const left = comparison();
    return take("and") ? [both(), left][truthy(left) ? 0 : 1] : left;
  }

  function either(): unknown {
    const left = both();
    return take("or") ? [left, either()][truthy(left) ? 0 : 1] : left;
  }

  const value = either();
  return tokens.length === 0 ? value : refuse();
}

export function atPath(root: unknown, path: readonly string[]): unknown {
  return path.reduce(own, root);
}
