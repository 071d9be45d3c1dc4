import { parse } from "csv-parse/sync";
import { isScalar, parseAllDocuments } from "yaml";
import { assertionInCell, whyUncheckable, type Assertion } from "../../answers/assertions/assertion";
import type { Site } from "../found";
import { textOf, through, trim, type Glyphs } from "../glyphs";
import { beside, glyphsOfFile } from "../project";
import { own, show, Unrenderable, type Rendering, type TracedMessage } from "../rendering";
import { renderJinja } from "../template/jinja";
import { NUNJUCKS } from "../template/jinja-filters";
import { yamlData, type SourceFile } from "./documents";
import { isMessageList, messagesOf, plainData, Tree, withPlainKeys } from "./yaml-nodes";

/** One test of a promptfoo configuration, with what it says of the answer. */
export interface Test {
  readonly vars: Readonly<Record<string, unknown>>;
  /** All must pass. */
  readonly assert: readonly Assertion[];
  /** The types of those that Culprit does not check. */
  readonly unchecked: readonly string[];
}

const MOST_TESTS = 10_000;
const list = (value: unknown): unknown[] => (value === undefined || value === null ? [] : [value].flat());

/** Each prompt once for each test. Prompts, tests and values may lie in other files of the project. */
export function promptfoo(tree: Tree, file: SourceFile): Site[] {
  const root = tree.document.contents;
  const listed = tree.field(root, "prompts");
  const prompts = (isScalar(listed) ? [listed] : tree.items(listed)).map(
    (prompt) => tree.field(prompt, "raw", "id") ?? prompt,
  );
  let tests: Test[];
  try {
    tests = testsOf(plainData(root, tree.document), file);
  } catch (error) {
    if (!(error instanceof Unrenderable)) throw error;
    return prompts.map((prompt) => ({
      ...tree.rangeOf(prompt),
      render: () => {
        throw error;
      },
    }));
  }

  return prompts.flatMap((prompt) => {
    const written = tree.text(prompt);
    if (written === undefined && !isMessageList(tree, prompt)) return [];
    const name = /^(?:file:\/\/|exec:)|^\S+\.\w{2,5}(?::\w+)?$/.test(written ?? "")
      ? written?.replace(/^file:\/\//, "")
      : undefined;
    const other =
      name && !/\.(?:py|[cm]?[jt]s)(?::|$)|^exec:/.test(name) ? beside(file.project, file.path, name) : undefined;
    return tests.map(({ vars, assert, unchecked }, i): Site => ({
      ...tree.rangeOf(prompt),
      variant: tests.length > 1 ? `test ${i + 1}` : undefined,
      ...(assert.length > 0 && { assert }),
      render(rendering) {
        if (name && !other) throw new Unrenderable(`${name} is code, or is no file of this project`);
        if (unchecked.length > 0) rendering.notes.add(`these assertions are not checked: ${unchecked.join(", ")}`);
        const samples = (variable: string): unknown => own(vars, variable);
        if (written !== undefined)
          return { messages: rendered(other ? trim(glyphsOfFile(other)) : tree.glyphs(prompt), samples, rendering) };
        const fill = (content: Glyphs): Glyphs => renderJinja(content, samples, rendering, { dialect: NUNJUCKS });
        return { messages: messagesOf(tree, prompt).map(({ role, content }) => ({ role, content: fill(content) })) };
      },
    }));
  });
}

/** A chat is written as JSON or YAML inside the template, and values that go into JSON are escaped for it. */
function rendered(template: Glyphs, samples: (name: string) => unknown, rendering: Rendering): TracedMessage[] {
  const isJson = /^\s*\[\s*(?:\{\s*"|\{[%{])/.test(textOf(template));
  const isYaml = /^\s*- role:/.test(textOf(template));
  const fill = (glyphs: Glyphs): Glyphs =>
    renderJinja(glyphs, samples, rendering, {
      dialect: NUNJUCKS,
      escape: isJson ? (text): string => JSON.stringify(text).slice(1, -1) : undefined,
    });
  const glyphs = isYaml ? template : fill(template);
  const [document] = isJson || isYaml ? parseAllDocuments(textOf(glyphs)).map(withPlainKeys) : [];
  const inner = document && new Tree(textOf(glyphs), document);
  if (!inner) return [{ role: "user", content: glyphs }];
  if (document.errors.length > 0 && rendering.missing.size === 0)
    throw new Unrenderable("it does not render to a valid list of messages");
  if (!isMessageList(inner, document.contents)) return [{ role: "user", content: isYaml ? fill(glyphs) : glyphs }];
  return messagesOf(inner, document.contents).map(({ role, content }) => {
    const traced = through(content, glyphs);
    return { role, content: isYaml ? fill(traced) : traced };
  });
}

export function testsOf(config: unknown, file: SourceFile): Test[] {
  function load(reference: unknown): unknown {
    if (typeof reference !== "string") return reference;
    const name = reference.replace(/^file:\/\//, "");
    const found = /\.(?:jsonl?|ya?ml|csv)$/i.test(name) ? beside(file.project, file.path, name) : undefined;
    if (!found) throw new Unrenderable(`its tests are in ${name}, which is no CSV, JSON or YAML file of this project`);
    if (/\.jsonl$/i.test(name))
      return found.text
        .split("\n")
        .filter((line) => line.trim())
        .map((line) => yamlData(line, name));
    return /\.csv$/i.test(name) ? rowsOf(found.text, name) : yamlData(found.text, name);
  }
  const valueOf = (value: unknown): unknown =>
    typeof value === "string" && value.startsWith("file://")
      ? /\.(?:py|[cm]?[jt]s)$/.test(value)
        ? undefined
        : beside(file.project, file.path, value.slice("file://".length))?.text.trim()
      : value;

  const defaults = load(own(config, "defaultTest"));
  const given = list(own(config, "tests")).flatMap((entry) => list(load(entry)));
  return (given.length > 0 ? given : [{}]).flatMap((test) => {
    const vars = { ...(load(own(defaults, "vars")) as object), ...(load(own(test, "vars")) as object) };
    const expands = !own(own(test, "options") ?? own(defaults, "options"), "disableVarExpansion");
    const expectation = expectationOf(test, defaults);
    // A list of texts stands for a test with each of them.
    const combinations = Object.entries(vars).reduce<Test["vars"][]>(
      (all, [name, value]) => {
        const options =
          expands && Array.isArray(value) && typeof value[0] === "string" ? (value as unknown[]) : [value];
        if (all.length * options.length > MOST_TESTS)
          throw new Unrenderable(`its lists expand to more than ${MOST_TESTS} tests`);
        return all.flatMap((before) => options.map((option) => ({ ...before, [name]: valueOf(option) })));
      },
      [{}],
    );
    return combinations.map((one) => ({ vars: one, ...expectation }));
  });
}

/** These say nothing of what a reply holds. */
const ABOUT_THE_CALL = /^(?:latency|cost)$/;

/** A test's own assertions and the shared ones, which must all pass. */
function expectationOf(test: unknown, defaults: unknown): Omit<Test, "vars"> {
  const option = (name: string): unknown => own(own(test, "options"), name) ?? own(own(defaults, "options"), name);
  const shared = option("disableDefaultAsserts") ? [] : list(own(defaults, "assert"));
  const all = [...list(own(test, "assert")), ...shared].filter((one) => own(one, "weight") !== 0).map(assertionOf);
  const judging = all.filter(({ type }) => !ABOUT_THE_CALL.test(type));
  const threshold = own(test, "threshold") ?? own(defaults, "threshold");
  // A transform is code that changes the reply first. Under a threshold, a test may pass with some that fail.
  const isDecidable = judging.length === 0 || (!option("transform") && threshold === undefined);
  const whole = option("transform") ? TRANSFORM : { type: "assert-set", value: judging, threshold: Number(threshold) };
  const unchecked = all.filter((one) => !isDecidable || whyUncheckable(one));
  return { assert: isDecidable ? judging : [whole], unchecked: [...new Set(unchecked.map(({ type }) => type))] };
}

const TRANSFORM: Assertion = { type: "javascript", value: "transform" };

/** A text is a cell of a CSV file, where anything but an assertion is the very answer. */
function assertionOf(written: unknown): Assertion {
  if (typeof written === "string") return assertionInCell(written) ?? { type: "equals", value: written };
  if (own(written, "transform")) return TRANSFORM;
  const [type, threshold] = [show(own(written, "type") ?? ""), own(written, "threshold")];
  const value = type === "assert-set" ? list(own(written, "assert")).map(assertionOf) : own(written, "value");
  return {
    type,
    ...(value !== undefined && { value }),
    ...(threshold !== undefined && { threshold: Number(threshold) }),
  };
}

function rowsOf(text: string, name: string): object[] {
  try {
    const delimiter = [",", ";", "\t"].find((mark) => text.split("\n")[0].includes(mark));
    return parse<Record<string, string>>(text, {
      columns: true,
      bom: true,
      delimiter,
      skip_empty_lines: true,
      skip_records_with_empty_values: true,
    }).map((row) => {
      const cells = Object.entries(row);
      const assert = cells.flatMap(([key, cell]) => (key.startsWith("__expected") && cell.trim() ? cell : []));
      return { vars: Object.fromEntries(cells.filter(([key]) => !key.startsWith("__"))), assert };
    });
  } catch {
    throw new Unrenderable(`${name} is not valid CSV`);
  }
}
