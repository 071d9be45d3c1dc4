import type { SyntaxNode } from "@lezer/common";
import { textOf } from "../glyphs";
import type { Project } from "../project";
import { Unrenderable } from "../rendering";
import { EVERYTHING, submodule, type Import } from "./imports";
import { moduleOf, spelledCall, type Binding, type Module } from "./module";
import { children, nameOf, textAt, type Call, type Expression, type Fields, type Language } from "./syntax";

/** A node, with the module that holds it and the calls under which it is read. */
export interface Ref {
  readonly node: SyntaxNode;
  readonly module: Module;
  readonly calls?: readonly Invocation[];
}

interface Invocation {
  /** The position of the function that is called, in its file. */
  readonly target: string;
  readonly call: Ref;
}

/** The assignment of a name, or an addition to it. */
export interface Step {
  readonly at: Ref;
  /** None where it depends on a branch, or is a parameter that nothing gives a value. */
  readonly value?: Ref;
  readonly adds?: Binding["adds"];
  /** Set where the value is only a sample: a default, or what some call elsewhere passes. */
  readonly isSample?: boolean;
}

/**
 * Finding a parameter's sample opens every file that calls its function, and following a helper may parse its file again.
 * Both are worth it for a prompt that is rendered. Most nodes are looked at only to see that they are none.
 */
type Effort = "full" | "no samples" | "least";

/** A chain of names, calls and imports ends here, and so does a circle. */
const DEEPEST = 24;
/** Where chains branch, their number grows with their length. One lookup takes no more steps than this. */
const MOST_STEPS = 3000;
const MOST_CALLERS = 20;

const keyOf = ({ module, node }: Ref): string => `${module.path} ${node.from}`;

/** Follows names through assignments, records, calls and imports. Nothing is run. */
export class Tracer {
  private depth = 0;
  private taken = 0;
  private effort: Effort = "full";
  private readonly samples = new Map<string, Ref | undefined>();
  private readonly callers = new Map<string, Ref[]>();

  constructor(
    readonly project: Project,
    /** The file that is searched. */
    readonly main: Module,
  ) {}

  read({ module, node }: Ref): Expression {
    return module.read(node);
  }

  source({ module, node }: Ref): string {
    return textAt(node, module.source);
  }

  /** What a name, a member or a call of the project's own function stands for. Otherwise the node itself. */
  resolve(ref: Ref): Ref {
    const next = this.deeper(() => {
      const step = this.step(ref);
      return step && this.resolve(step);
    });
    return next ?? ref;
  }

  /** One step of `resolve`. */
  step(ref: Ref): Ref | undefined {
    const expression = this.read(ref);
    if (expression.kind === "call") return this.resultOf(expression, ref);
    if (expression.kind === "choice") {
      // Only the call that is being followed decides a condition. Elsewhere another caller may decide otherwise.
      const condition = ref.calls && this.read(this.resolve({ ...ref, node: expression.condition }));
      return condition?.kind === "constant" ? { ...ref, node: expression.options[condition.value ? 0 : 1] } : undefined;
    }
    if (expression.kind !== "name" && expression.kind !== "member") return undefined;
    const steps = this.steps(ref);
    if (steps) return steps.length === 1 ? steps[0].value : undefined;
    return expression.kind === "name" && !expression.name.includes(".", 1) ? undefined : this.memberOf(ref);
  }

  /** What makes up a name's value where it is used. Nothing where that cannot be known. */
  steps(ref: Ref): Step[] | undefined {
    const expression = this.read(ref);
    if (expression.kind !== "name") return undefined;
    const { module, node } = ref;
    if (module.isMutated(expression.name, node)) return [{ at: ref }];
    const bindings = module.historyOf(expression.name, node);
    if (bindings) return this.stepsOf(bindings, ref);
    return module.isBound(expression.name, node) ? undefined : this.named(module, expression.name);
  }

  stepsOf(bindings: readonly Binding[], ref: Ref): Step[] {
    return bindings.map((binding) => {
      const { node, value, adds } = binding;
      const own = { at: { ...ref, node }, value: value && { ...ref, node: value }, adds };
      return binding.parameter ? this.argumentFor(binding, own) : own;
    });
  }

  /** The fields of a record, with those that are spread into it, or the keywords of a call. */
  fields(ref: Ref | undefined): Map<string, Ref> {
    const resolved = ref && this.resolve(ref);
    const expression = resolved && this.read(resolved);
    if (!resolved || (expression?.kind !== "record" && expression?.kind !== "call")) return new Map();
    return expression.kind === "call"
      ? this.argumentsOf(expression, resolved)
      : this.merged(expression.fields, expression.spread, resolved);
  }

  /** Python's keywords, or the record of options that JavaScript passes first. */
  argumentsOf({ keywords, spread, positional: [first] }: Call, call: Ref): Map<string, Ref> {
    const options = keywords.size === 0 && first ? this.resolve({ ...call, node: first }) : undefined;
    return options && this.read(options).kind === "record" ? this.fields(options) : this.merged(keywords, spread, call);
  }

  /** The text of a string without holes, or of an enum's member such as `Role.USER`. */
  word(ref: Ref | undefined): string | undefined {
    const resolved = ref && this.resolve(ref);
    const expression = resolved && this.read(resolved);
    const parts = expression?.kind === "string" ? partsOrNone(expression) : [];
    return parts.length > 0 && parts.every(Array.isArray) ? textOf(parts.flat()) : undefined;
  }

  at<T>(effort: Effort, work: () => T): T {
    const before = this.effort;
    this.effort = effort;
    try {
      return work();
    } finally {
      this.effort = before;
    }
  }

  /** The function or class of the project that a call calls. */
  calleeOf({ callee }: Call, call: Ref): Ref | undefined {
    const target = this.at(this.effort === "least" ? "least" : "no samples", () =>
      this.resolve({ ...call, node: callee }),
    );
    return this.read(target).kind === "definition" ? target : undefined;
  }

  /** A node of a function, as that call runs it. */
  within(target: Ref, node: SyntaxNode, call: Ref): Ref {
    return { module: target.module, node, calls: [{ target: keyOf(target), call }, ...(target.calls ?? [])] };
  }

  private merged(fields: Fields, spread: readonly SyntaxNode[], ref: Ref): Map<string, Ref> {
    const inherited = spread.flatMap((node) => [
      ...(this.deeper(() => this.restOf({ ...ref, node }) ?? this.fields({ ...ref, node })) ?? []),
    ]);
    return new Map([...inherited, ...[...fields].map(([key, node]) => [key, { ...ref, node }] as const)]);
  }

  /** For a function's `**values`, the keywords of the call that is being followed. */
  private restOf({ module, node, calls }: Ref): Map<string, Ref> | undefined {
    const owner = module.enclosing(node, "functions");
    const rest = owner.getChild("ParamList")?.getChild("**")?.nextSibling;
    if (!rest || textAt(rest, module.source) !== textAt(node, module.source)) return undefined;
    const call = calls?.find(({ target }) => target === keyOf({ module, node: owner }))?.call;
    const expression = call && this.read(call);
    return call && expression?.kind === "call" ? this.merged(expression.keywords, expression.spread, call) : undefined;
  }

  private deeper<T>(work: () => T): T | undefined {
    if (this.depth === 0) this.taken = 0;
    if (this.depth >= DEEPEST || ++this.taken > MOST_STEPS) return undefined;
    this.depth++;
    try {
      return work();
    } finally {
      this.depth--;
    }
  }

  /** A name at the top of a module: a constant, a function, a class or an import. */
  private named(start: Module, name: string, seen = new Set<string>()): Step[] | undefined {
    if (seen.size === seen.add(`${start.path} ${name}`).size) return undefined;
    const module = this.effort === "least" ? start : start.including(name);
    const top = { module, node: module.root };
    const bindings = module.historyOf(name, module.root, Infinity);
    if (bindings) return module.isMutated(name, module.root) ? undefined : this.stepsOf(bindings, top);
    const definition = module.definitionOf(name);
    if (definition) return [{ at: top, value: { module, node: definition } }];

    for (const [local, { from, name: theirs }] of module.imports) {
      if (local !== name && local !== EVERYTHING) continue;
      const other = this.open(module, { from });
      const found = theirs && other && this.named(other, local === EVERYTHING ? name : theirs, seen);
      const whole =
        found || local === EVERYTHING ? undefined : theirs ? this.open(module, { from, name: theirs }) : other;
      if (found) return found;
      if (whole) return [{ at: top, value: { module: whole, node: whole.root } }];
    }
    return undefined;
  }

  /** With a `name`, the module of that name in a Python package. */
  private open({ language, path }: Module, { from, name }: Import): Module | undefined {
    if (name && !language.isPython) return undefined;
    const wanted = name ? submodule(from, name) : from;
    for (const candidate of language.pathsOf(wanted, path, this.project)) {
      const module = this.moduleAt(candidate, language.forFile(candidate));
      if (module) return module;
    }
    return undefined;
  }

  private moduleAt(path: string, language: Language | undefined): Module | undefined {
    if (path === this.main.path) return this.main;
    const source = language && this.project.read(path);
    return language && source !== undefined ? moduleOf(source, language, path) : undefined;
  }

  /** As in `PROMPTS.summary`, `PROMPTS["summary"]`, `prompts.SUMMARY` or `Writer.STYLE`. */
  private memberOf(ref: Ref): Ref | undefined {
    const { module, node } = ref;
    const [first, last] = node.name === "MemberExpression" ? children(node) : [];
    if (!last) return undefined;
    const index = last.name === "Subscript" ? children(last)[0] : last.name.endsWith("PropertyName") ? undefined : last;
    const key = index ? this.word({ ...ref, node: index }) : textAt(last, module.source);
    if (key === undefined) return undefined;
    const isSelf = /^(?:self|cls|this)$/.test(textAt(first, module.source));
    let owner = isSelf ? { ...ref, node: module.enclosing(node, "classes") } : this.resolve({ ...ref, node: first });
    const expression = this.read(owner);
    if (expression.kind === "string") return key === "value" ? owner : undefined;
    const field = this.fields(owner).get(key);
    if (field) return field;
    if (owner.node.type.isTop && !isSelf) {
      const steps = this.named(owner.module, key);
      return steps?.length === 1 ? steps[0].value : undefined;
    }
    if (expression.kind === "call") owner = this.calleeOf(expression, owner) ?? owner;
    if (this.read(owner).kind !== "definition") return undefined;
    const holder = this.effort === "least" ? owner.module : owner.module.including(key);
    const member = holder.memberOf(owner.node.from, key);
    return member && { ...owner, module: holder, node: member };
  }

  private resultOf(call: Call, ref: Ref): Ref | undefined {
    const target = this.calleeOf(call, ref);
    const results = target?.module.results.filter(({ owner }) => owner.from === target.node.from) ?? [];
    return target && results.length === 1 ? this.within(target, results[0].value, ref) : undefined;
  }

  /** A parameter has what the call that is being followed passes. Otherwise any call that spells a value lends it. */
  private argumentFor({ scope, parameter }: Binding, own: Step): Step {
    const target = { ...own.at, node: scope };
    const passed = (call: Ref): Ref | undefined => {
      const expression = this.read(call);
      if (expression.kind !== "call" || !parameter) return undefined;
      const node = expression.positional.at(parameter.index);
      const given = node && { ...call, node };
      if (parameter.field) return this.fields(given).get(parameter.field);
      return given ?? this.merged(expression.keywords, expression.spread, call).get(parameter.name);
    };
    const followed = own.at.calls?.find((invocation) => invocation.target === keyOf(target))?.call;
    if (followed) return { ...own, value: passed(followed) ?? own.value };
    const key = `${keyOf(target)} ${parameter?.index} ${parameter?.field}`;
    if (this.effort === "full" && !this.samples.has(key)) {
      // Functions that pass a parameter round in a circle find no value there.
      this.samples.set(key, undefined);
      const isSample = (value?: Ref): boolean => value !== undefined && this.isSpelled(value);
      this.samples.set(
        key,
        this.deeper(() => this.callersOf(target).map(passed).find(isSample)),
      );
    }
    return { ...own, value: (this.effort === "full" ? this.samples.get(key) : undefined) ?? own.value, isSample: true };
  }

  private isSpelled(ref: Ref): boolean {
    const resolved = this.resolve(ref);
    const expression = this.read(resolved);
    if (expression.kind === "list")
      return expression.items.some((node) => this.deeper(() => this.isSpelled({ ...resolved, node })));
    return this.word(resolved) !== undefined || expression.kind === "constant" || expression.kind === "record";
  }

  /** In the function's own file first, and then in those that import it, as its tests do. */
  private callersOf(target: Ref): Ref[] {
    const { module, node } = target;
    const known = this.callers.get(keyOf(target));
    if (known) return known;
    // A function that passes its parameter on to itself finds no caller there.
    this.callers.set(keyOf(target), []);
    const own = module.nameOf(node);
    const name = /^(?:__init__|constructor)$/.test(own) ? module.nameOf(module.enclosing(node, "classes")) : own;
    const [spelled, importers] = [new RegExp(spelledCall(name)), name ? this.project.importersOf(module.path) : []];
    const others = importers.filter((path) => spelled.test(this.project.read(path) ?? ""));
    const modules = [
      module,
      ...others.slice(0, MOST_CALLERS).flatMap((path) => this.moduleAt(path, module.language.forFile(path)) ?? []),
    ];
    const isCall = (ref: Ref): boolean => {
      const call = this.read(ref);
      if (call.kind !== "call" || call.name !== name) return false;
      const callee = name === own ? this.calleeOf(call, ref) : undefined;
      // A method on an object of unknown class goes by its name, if it is one that few classes have.
      return callee
        ? keyOf(callee) === keyOf(target)
        : name !== own || (/[_A-Z]/.test(name) && nameOf(call.callee, ref.module.source) !== name);
    };
    const calls = modules
      .map((one) => one.including(name, "spelledCall"))
      .flatMap((one) => one.nodes.map((inner) => ({ module: one, node: inner })))
      .filter(
        (ref) =>
          name &&
          ref.module.source.slice(ref.node.from, ref.node.firstChild?.nextSibling?.to ?? 0).includes(name) &&
          isCall(ref),
      );
    return this.callers.set(keyOf(target), calls).get(keyOf(target)) ?? [];
  }
}

/** What a function or a property returns, if that is one value. Anything else is itself. */
export function returnedBy(tracer: Tracer, written: Ref): Ref {
  const ref = tracer.resolve(written);
  const results = ref.module.results.filter(({ owner }) => owner.from === ref.node.from && !owner.type.isTop);
  return tracer.read(ref).kind === "definition" && results.length === 1 ? { ...ref, node: results[0].value } : written;
}

/** A malformed string is reported where a prompt is rendered from it. Anywhere else it is merely unknown. */
function partsOrNone({ parts }: Extract<Expression, { kind: "string" }>): ReturnType<typeof parts> {
  try {
    return parts();
  } catch (error) {
    if (error instanceof Unrenderable) return [];
    throw error;
  }
}
