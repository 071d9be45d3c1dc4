import { own, Unrenderable } from "../rendering";
import { FILTERS, isMapping, itemsOf, METHODS, TESTS, type Dialect } from "./jinja-filters";
import { float, isFloat, numberIn, repr } from "./python-values";

/** The nodes of the library's parser that are evaluated. It exports no types for them. */
export type Expression =
  | { type: "StringLiteral"; value: string }
  | { type: "Identifier"; value: string }
  | { type: "IntegerLiteral" | "FloatLiteral"; value: number }
  | { type: "ArrayLiteral" | "TupleLiteral"; value: Expression[] }
  | { type: "MemberExpression"; object: Expression; property: Expression; computed: boolean }
  | { type: "SliceExpression"; start?: Expression; stop?: Expression; step?: Expression }
  | { type: "CallExpression"; callee: Expression; args: Expression[] }
  | { type: "KeywordArgumentExpression"; key: { value: string }; value: Expression }
  | { type: "FilterExpression"; operand: Expression; filter: Expression }
  | { type: "TestExpression"; operand: Expression; negate: boolean; test: { value: string } }
  | { type: "UnaryExpression"; operator: { value: string }; argument: Expression }
  | { type: "BinaryExpression"; operator: { value: string }; left: Expression; right: Expression }
  | { type: "Ternary"; condition: Expression; trueExpr: Expression; falseExpr: Expression }
  | { type: "SelectExpression"; lhs: Expression; test: Expression };

export interface Scope extends Dialect {
  /** The value at a path from a variable. */
  lookUp(path: readonly string[], isOptional: boolean): unknown;
  spend(characters: number): void;
}

const CONSTANTS: Readonly<Record<string, unknown>> = {
  true: true,
  True: true,
  false: false,
  False: false,
  none: null,
  None: null,
};
/** The keywords that are also the first parameter of their filter. */
const FIRST_KEYWORDS = ["indent", "width", "precision", "d"];
const MOST_RANGE = 10_000;

export function refuse(what: string): never {
  throw new Unrenderable(`its template uses ${what}, which Culprit does not evaluate`);
}

/**
 * The library's own interpreter takes `"1" == 1` for true and writes lists as JSON, and has no budget. This one reads
 * plain data alone, so it can reach nothing else, and refuses what it cannot do exactly.
 */
export function evaluate(node: Expression, scope: Scope, isOptional = false): unknown {
  const of = (inner: Expression): unknown => evaluate(inner, scope);
  scope.spend(0);
  const path = pathOf(node);
  if (path)
    return path.length === 1 && Object.hasOwn(CONSTANTS, path[0]) ? CONSTANTS[path[0]] : scope.lookUp(path, isOptional);

  switch (node.type) {
    case "StringLiteral":
    case "IntegerLiteral":
      return node.value;
    case "FloatLiteral":
      return scope.isPython ? float(node.value) : node.value;
    case "ArrayLiteral":
    case "TupleLiteral":
      return node.value.map(of);
    case "MemberExpression":
      return member(of(node.object), node, scope);
    case "CallExpression":
      return called(node, scope);
    case "FilterExpression": {
      const [name, given] =
        node.filter.type === "CallExpression" ? [node.filter.callee, node.filter.args] : [node.filter, []];
      const [filter = ""] = pathOf(name) ?? [];
      const values = given.map((argument, i) => {
        if (argument.type !== "KeywordArgumentExpression") return of(argument);
        return i === 0 && FIRST_KEYWORDS.includes(argument.key.value)
          ? of(argument.value)
          : refuse(`${filter}(${argument.key.value}=…)`);
      });
      if (filter !== "default" && filter !== "d")
        return built(FILTERS.get(filter)?.(scope, of(node.operand), ...values), `the filter ${filter}`, scope);
      const value = evaluate(node.operand, scope, true);
      return value === undefined || (values[1] && !scope.truthy(value)) ? (values.at(0) ?? "") : value;
    }
    case "TestExpression": {
      const test = TESTS.get(node.test.value) ?? refuse(`the test ${node.test.value}`);
      return test(evaluate(node.operand, scope, node.test.value.endsWith("defined"))) !== node.negate;
    }
    case "UnaryExpression":
      return node.operator.value === "not"
        ? !scope.truthy(of(node.argument))
        : operate(node.operator.value, 0, of(node.argument), scope);
    case "BinaryExpression": {
      const [left, operator] = [of(node.left), node.operator.value];
      if (operator === "and" || operator === "or")
        return scope.truthy(left) === (operator === "or") ? left : of(node.right);
      return built(
        operate(operator, left, of(node.right), scope),
        `"${operator}" on ${repr(left).slice(0, 20)}`,
        scope,
      );
    }
    case "Ternary":
      return of(scope.truthy(of(node.condition)) ? node.trueExpr : node.falseExpr);
    case "SelectExpression":
      return scope.truthy(of(node.test)) ? of(node.lhs) : undefined;
    case "Identifier":
    case "SliceExpression":
    case "KeywordArgumentExpression":
    default:
      return refuse(`an expression of the kind ${node.type}`);
  }
}

/** `a.b["c"]` as its names. */
export function pathOf(node: Expression): string[] | undefined {
  if (node.type === "Identifier") return [node.value];
  if (node.type !== "MemberExpression") return undefined;
  const { object, property, computed } = node;
  const isFixed =
    (property.type === "IntegerLiteral" && property.value >= 0) ||
    property.type === (computed ? "StringLiteral" : "Identifier");
  const before = isFixed && "value" in property ? pathOf(object) : undefined;
  return before && [...before, String((property as { value: string | number }).value)];
}

function built(result: unknown, what: string, scope: Scope): unknown {
  if (typeof result === "string" || Array.isArray(result)) scope.spend(result.length);
  return result === undefined ? refuse(what) : result;
}

function member(
  container: unknown,
  { property, computed }: Expression & { type: "MemberExpression" },
  scope: Scope,
): unknown {
  const items = isMapping(container) ? undefined : itemsOf(container);
  if (property.type === "SliceExpression") {
    if (!items || property.step) refuse("a slice with a step");
    const [start, stop] = [property.start, property.stop].map((edge) => edge && Number(evaluate(edge, scope)));
    return typeof container === "string" ? items.slice(start, stop).join("") : items.slice(start, stop);
  }
  const key = computed ? evaluate(property, scope) : pathOf(property)?.[0];
  return items && typeof key === "number" ? items.at(key) : own(container, String(key));
}

function called({ callee, args }: Expression & { type: "CallExpression" }, scope: Scope): unknown {
  const values = args.map((argument) => evaluate(argument, scope));
  if (callee.type === "MemberExpression") {
    const [name = ""] = pathOf(callee.property) ?? [];
    const method = METHODS.get(name) ?? refuse(`the method ${name}`);
    const subject = evaluate(callee.object, scope);
    return subject === undefined ? undefined : built(method(scope, subject, ...values), `the method ${name}`, scope);
  }
  const name = pathOf(callee)?.[0];
  const [start, stop] = (values.length === 1 ? [0, ...values] : values).map(Number);
  if (name !== "range" || values.length > 2 || stop - start > MOST_RANGE) refuse(`a call of ${name}`);
  return Array.from({ length: stop - start }, (_, i) => start + i);
}

function equal(a: unknown, b: unknown): boolean {
  if (numberIn(a) !== undefined) return numberIn(a) === numberIn(b);
  if (typeof a !== "object" || typeof b !== "object" || !a || !b || Array.isArray(a) !== Array.isArray(b))
    return a === b;
  return (
    Object.keys(a).length === Object.keys(b).length && Object.keys(a).every((key) => equal(own(a, key), own(b, key)))
  );
}

function operate(operator: string, left: unknown, right: unknown, { isPython, show }: Dialect): unknown {
  if (operator === "~") return show(left) + show(right);
  if (operator === "==" || operator === "!=") {
    const isLoose = !isPython && [left, right].every((side) => typeof side === "string" || typeof side === "number");
    return (isLoose ? show(left) === show(right) : equal(left, right)) === (operator === "==");
  }
  if (operator.endsWith("in")) {
    const holds =
      typeof right === "string"
        ? typeof left === "string" && right.includes(left)
        : itemsOf(right)?.some((item) => equal(item, left));
    return holds === undefined ? undefined : holds === (operator === "in");
  }
  const [a, b] =
    typeof left === "string" && typeof right === "string" ? [left, right] : [numberIn(left), numberIn(right)];
  if (a === undefined || b === undefined)
    return operator === "+" && Array.isArray(left) && Array.isArray(right) ? left.concat(right) : undefined;
  if (/^[<>]/.test(operator)) return a === b ? operator.endsWith("=") : a < b === operator.startsWith("<");
  if (typeof a === "string" || typeof b === "string") return operator === "+" ? `${a}${b}` : undefined;
  const remainder = isPython ? ((a % b) + b) % b : a % b;
  const results: Readonly<Record<string, number>> = {
    "+": a + b,
    "-": a - b,
    "*": a * b,
    "/": a / b,
    "//": Math.floor(a / b),
    "%": remainder,
  };
  const result = results[operator];
  if (!(Math.abs(result) <= Number.MAX_SAFE_INTEGER)) return undefined;
  return isPython && (operator === "/" || isFloat(left) || isFloat(right)) ? float(result) : result + 0;
}
