import { join } from "node:path";
import type { Glyphs } from "../glyphs";
import { foldersAbove, glyphsOfFile } from "../project";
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
  const folders = foldersAbove(tracer.project, ref.module.path);
  const places =
    name === "get_template"
      ? folders.flatMap((folder) => ["", "templates", "prompts"].map((sub) => join(folder, sub)))
      : folders;
  for (const candidate of places.map((folder) => join(folder, ...known))) {
    const text = tracer.project.read(candidate);
    if (text !== undefined) return glyphsOfFile({ path: candidate, text });
  }
  return undefined;
}

/** Undefined stands for a piece that the source does not spell. */
function segmentsOf(tracer: Tracer, written: Ref, depth: number): (string | undefined)[] {
  const ref = tracer.resolve(written);
  const expression = tracer.read(ref);
  const of = (nodes: readonly Ref["node"][]): (string | undefined)[] =>
    depth > 8 ? [undefined] : nodes.flatMap((node) => segmentsOf(tracer, { ...ref, node }, depth + 1));
  if (expression.kind === "string")
    return expression
      .parts()
      .flatMap((part) => ("node" in part ? of([part.node]) : part.map(({ unit }) => unit).join("") || []));
  if (expression.kind === "call" && BUILDS_PATH.test(expression.name)) {
    const { name, receiver, positional } = expression;
    const isMethod = receiver && (name === "joinpath" || positional.length === 0);
    return of([...(isMethod ? [receiver] : []), ...positional.slice(0, name === "URL" ? 1 : undefined)]);
  }
  if (ref.node.name === "ParenthesizedExpression") return of(children(ref.node));
  const [left, operator, right] = ref.node.name === "BinaryExpression" ? children(ref.node) : [];
  return right && /^[/+]$/.test(tracer.source({ ...ref, node: operator })) ? of([left, right]) : [undefined];
}
