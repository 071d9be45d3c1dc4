import { parse } from "csv-parse/sync";
import { assertionInCell, whyUncheckable, type Assertion } from "../../../answers/assertions/assertion";
import { fieldsOf, type Fields } from "../../../base/data";
import { own, show, Unrenderable } from "../../rendering";
import {
  CODE,
  dataIn,
  dereferenced,
  filesAt,
  list,
  loaded,
  withoutScheme,
  type NamedFile,
  type Origin,
} from "./references";
import { combinationsOf, filled, MOST_TESTS, type Variables } from "./values";

/** One test of a promptfoo configuration, with what it says of the answer. */
export interface Test {
  readonly vars: Variables;
  readonly options: Fields;
  /** The labels of the prompts that it is limited to. */
  readonly prompts?: unknown;
  readonly assert: readonly Assertion[];
  readonly threshold?: unknown;
  /** Why its request cannot be known, as a clause. */
  readonly problem?: string;
}

/** Its tests and those of its scenarios, each with what `defaultTest` gives it. */
export function testsOf(config: unknown, origin: Origin): Test[] {
  const shared = fieldsOf(testsIn(own(config, "defaultTest"), origin).at(0));
  const scenarios = list(own(config, "scenarios")).flatMap((scenario) => list(loaded(scenario, origin)));
  const given = [
    ...testsIn(own(config, "tests"), origin),
    ...scenarios.flatMap((scenario) => {
      const tests = own(scenario, "tests") === undefined ? [{}] : testsIn(own(scenario, "tests"), origin);
      return testsIn(own(scenario, "config"), origin).flatMap((base) => tests.map((test) => merged(base, test)));
    }),
  ];
  if (given.length > MOST_TESTS) throw new Unrenderable(`it has more than ${MOST_TESTS} tests`);
  return (given.length > 0 ? given : [{}]).flatMap((one) => {
    const isAlone = fieldsOf(one.options).disableDefaultAsserts === true;
    const test = merged(isAlone ? { ...shared, assert: [] } : shared, one);
    const [options, { prompts, threshold }] = [fieldsOf(test.options), test];
    const problem = options.transformVars
      ? "its values pass through transformVars, which is code"
      : test.providerOutput === undefined
        ? undefined
        : "its test has a providerOutput, so promptfoo sends nothing";
    return combinationsOf(fieldsOf(test.vars), origin, !options.disableVarExpansion).map((vars) => {
      const counted = list(test.assert).filter((assertion) => own(assertion, "weight") !== 0);
      const assert = counted.map((assertion) => assertionOf(assertion, vars, origin));
      return { vars, options, prompts, threshold, problem, assert };
    });
  });
}

function merged(base: Fields, test: Fields): Fields {
  const both = (key: string): Fields => ({ ...fieldsOf(base[key]), ...fieldsOf(test[key]) });
  const assert = [...list(test.assert), ...list(base.assert)];
  return { ...base, ...test, vars: both("vars"), options: both("options"), assert };
}

/** An entry is a test, or names files of them. A test's `vars` may name files too. */
function testsIn(entries: unknown, origin: Origin): Fields[] {
  function inFiles(reference: string): (NamedFile & { data: unknown })[] {
    const name = withoutScheme(reference);
    const files = /\.(?:jsonl?|ya?ml|csv|\*)$|\*$/i.test(name) ? filesAt(name, origin) : [];
    if (files.length === 0)
      throw new Unrenderable(`its tests are in ${name}, which is no CSV, JSON or YAML file of this project`);
    return files.map((file) => ({ ...file, data: /\.csv$/i.test(file.path) ? rowsOf(file.text, name) : dataIn(file) }));
  }
  function withVariables(test: unknown, path: string): Fields {
    const { vars } = fieldsOf(test);
    if (typeof vars !== "string" && !Array.isArray(vars)) return fieldsOf(test);
    const files = list(vars).flatMap((name) => filesAt(show(name), { ...origin, path }));
    if (files.length === 0) throw new Unrenderable(`its values are in ${show(vars)}, which is no file of this project`);
    return { ...fieldsOf(test), vars: Object.assign({}, ...files.map(dataIn)) as Fields };
  }
  return list(entries).flatMap<Fields>((entry) => {
    const reference = own(entry, "path") ?? entry;
    if (typeof reference !== "string") return withVariables(entry, origin.path);
    return inFiles(reference).flatMap(({ path, data }) =>
      list(dereferenced(data, origin)).map((test) => withVariables(test, path)),
    );
  });
}

const TRANSFORM: Assertion = { type: "javascript", value: "transform" };
/** These say nothing of what a reply holds. */
const ABOUT_THE_CALL = /^(?:latency|cost)$/;

/** The assertions that must all pass, and the types of those that Culprit does not check. */
export function goalOfTest(
  { assert, options, threshold }: Test,
  provider: { transform?: unknown },
): { assert: readonly Assertion[]; unchecked: readonly string[] } {
  const judging = assert.filter(({ type }) => !ABOUT_THE_CALL.test(type));
  // A transform is code that changes the reply first. Under a threshold, a test may pass with some that fail.
  const transform = options.transform ?? options.postprocess ?? provider.transform;
  const isDecidable = judging.length === 0 || (!transform && threshold === undefined);
  const whole = transform ? TRANSFORM : { type: "assert-set", value: judging, threshold: Number(threshold) };
  const unchecked = assert.filter((one) => !isDecidable || whyUncheckable(one));
  return { assert: isDecidable ? judging : [whole], unchecked: [...new Set(unchecked.map(({ type }) => type))] };
}

/** A text is a cell of a CSV file, where anything but an assertion is the very answer. */
function assertionOf(given: unknown, vars: Variables, origin: Origin): Assertion {
  const written = typeof given === "string" ? (assertionInCell(given) ?? { type: "equals", value: given }) : given;
  if (own(written, "transform")) return TRANSFORM;
  const [type, threshold] = [show(own(written, "type") ?? ""), own(written, "threshold")];
  const value =
    type === "assert-set"
      ? list(own(written, "assert")).map((member) => assertionOf(member, vars, origin))
      : valueOf(own(written, "value"), vars, origin);
  return {
    type,
    ...(value !== undefined && { value }),
    ...(threshold !== undefined && { threshold: Number(threshold) }),
  };
}

/** A text, or each text of a list, is a template or names a file. */
function valueOf(value: unknown, vars: Variables, origin: Origin): unknown {
  if (Array.isArray(value))
    return value.map((item) => (typeof item === "string" ? valueOf(item, vars, origin) : (item as unknown)));
  if (typeof value !== "string") return value;
  if (!value.startsWith("file://")) return filled(value, vars);
  const file = CODE.test(value) ? undefined : filesAt(value, origin).at(0);
  return !file
    ? value
    : /\.txt$/i.test(file.path)
      ? file.text.trim()
      : /\.(?:json|ya?ml)$/i.test(file.path)
        ? dataIn(file)
        : value;
}

export function csvRecords(text: string, name: string, delimiter?: string): Record<string, string>[] {
  try {
    return parse(text, {
      columns: (headers: string[]) => headers.map((header) => header.trim()),
      bom: true,
      delimiter,
      relax_quotes: true,
      skip_empty_lines: true,
      skip_records_with_empty_values: true,
    });
  } catch {
    throw new Unrenderable(`${name} is not valid CSV`);
  }
}

function rowsOf(text: string, name: string): object[] {
  const delimiter = [",", ";", "\t"].find((mark) => text.split(/[\r\n]/)[0].includes(mark));
  return csvRecords(text, name, delimiter).map((row) => {
    const cells = Object.entries(row);
    const { __prefix: prefix, __suffix: suffix, __threshold: threshold, __providerOutput: providerOutput } = row;
    return {
      vars: Object.fromEntries(cells.filter(([key]) => !key.startsWith("__"))),
      assert: cells.flatMap(([key, cell]) => (key.startsWith("__expected") && cell.trim()) || []),
      options: { ...(prefix && { prefix }), ...(suffix && { suffix }) },
      ...(threshold && { threshold }),
      ...(providerOutput && { providerOutput }),
    };
  });
}
