import { join } from "node:path";
import type { Glyphs } from "../glyphs";
import { foldersAbove, glyphsOfFile, templateIn } from "../project";
import type { JinjaOptions } from "../template/jinja";
import { children, type Call } from "./syntax";
import type { Ref, Tracer } from "./tracer";

const READS = /^(?:open|readFile(?:Sync)?|readTextFile(?:Sync)?|get_template)$/;
/** These give the text of what stands before their dot. */
const READS_RECEIVER = /^(?:read|read_text|toString|decode)$/;
const BUILDS_PATH = /^(?:join|joinpath|resolve|Path|URL|abspath|absolute|str|fileURLToPath)$/;

/** The text of the project's file that a call reads, where the source spells the end of its path. */
export function fileRead(tracer: Tracer, call: Call, ref: Ref): Glyphs | undefined {
  const { name, receiver, positional } = call;
  const subject = READS.test(name) ? positional.at(0) : READS_RECEIVER.test(name) ? receiver : undefined;
  if (!subject) return undefined;
  const path = tracer.resolve({ ...ref, node: subject });
  const inner = tracer.read(path);
  if (inner.kind === "call" && READS.test(inner.name)) return fileRead(tracer, inner, path);
  if (!READS.test(name) && name !== "read_text") return undefined;

  const segments = segmentsOf(tracer, path, 0);
  const known = segments.slice(segments.lastIndexOf(undefined) + 1) as string[];
  // Only the start may be unknown. It is then the file's own folder, or one above it.
  if (known.length === 0 || segments.slice(0, -known.length).some(Boolean)) return undefined;
  const places =
    name === "get_template" && receiver
      ? templateFolders(tracer, tracer.resolve({ ...ref, node: receiver }))
      : foldersAbove(tracer.project, ref.module.path);
  for (const candidate of places.map((folder) => join(folder, ...known))) {
    const text = tracer.project.read(candidate);
    if (text !== undefined) return glyphsOfFile({ path: candidate, text });
  }
  return undefined;
}

/** The settings of the Jinja environment that a template comes from. */
export function jinjaOptionsOf(tracer: Tracer, template?: Ref): JinjaOptions {
  const ref = template && tracer.resolve(template);
  const call = ref && tracer.read(ref);
  if (!ref || call?.kind !== "call") return {};
  const environment = call.receiver ? tracer.resolve({ ...ref, node: call.receiver }) : ref;
  const isOn = (name: string): boolean => {
    const setting = tracer.fields(environment).get(name);
    return setting !== undefined && tracer.source(tracer.resolve(setting)) === "True";
  };
  return {
    include: (name) => templateIn(tracer.project, templateFolders(tracer, environment), name),
    trimsBlocks: isOn("trim_blocks"),
    stripsBlocks: isOn("lstrip_blocks"),
  };
}

/** Where an environment's loader looks, as far as the source spells it, and then the usual places. */
function templateFolders(tracer: Tracer, environment: Ref): string[] {
  const given = tracer.fields(environment).get("loader");
  const loader = given && tracer.resolve(given);
  const call = loader && tracer.read(loader);
  const node = call?.kind === "call" ? (call.positional.at(-1) ?? [...call.keywords.values()].at(0)) : undefined;
  const segments = loader && node ? segmentsOf(tracer, { ...loader, node }, 0) : [];
  const spelled = join("", ...(segments.slice(segments.lastIndexOf(undefined) + 1) as string[]));
  const folders = foldersAbove(tracer.project, environment.module.path);
  return [spelled, "templates", "prompts"].flatMap((sub) => folders.map((folder) => join(folder, sub)));
}

/** Undefined stands for a piece that the source does not spell. */
function segmentsOf(tracer: Tracer, written: Ref, depth: number): (string | undefined)[] {
  const ref = tracer.resolve(written);
  const expression = tracer.read(ref);
  const of = (nodes: readonly Ref["node"][]): (string | undefined)[] =>
    depth > 8 ? [undefined] : nodes.flatMap((node) => segmentsOf(tracer, { ...ref, node }, depth + 1));
  if (expression.kind === "string") {
    const parts = expression
      .parts()
      .map((part) => ("node" in part ? of([part.node]) : [part.map(({ unit }) => unit).join("")]));
    // As in f"{name}.txt", where the pieces make one name.
    const isOneText = parts.every((part) => part.length === 1 && part[0] !== undefined);
    return isOneText ? [parts.flat().join("")] : parts.flat().filter((segment) => segment !== "");
  }
  if (expression.kind === "call" && BUILDS_PATH.test(expression.name)) {
    const { name, receiver, positional } = expression;
    const isMethod = receiver && (name === "joinpath" || positional.length === 0);
    return of([...(isMethod ? [receiver] : []), ...positional.slice(0, name === "URL" ? 1 : undefined)]);
  }
  if (ref.node.name === "ParenthesizedExpression") return of(children(ref.node));
  const [left, operator, right] = ref.node.name === "BinaryExpression" ? children(ref.node) : [];
  return right && /^[/+]$/.test(tracer.source({ ...ref, node: operator })) ? of([left, right]) : [undefined];
}
