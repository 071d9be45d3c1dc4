import { basename, extname } from "node:path";
import { isMap, isScalar } from "yaml";
import { fieldsOf, type Fields } from "../../../base/data";
import type { Range } from "../../../base/range";
import { isMessageList, plainData, type Tree } from "../yaml-nodes";
import { originOf, standingFor, textOf, trim, type Glyphs } from "../../glyphs";
import { glyphsOfFile } from "../../project";
import { Unrenderable } from "../../rendering";
import { CODE, filesAt, withoutScheme, type NamedFile, type Origin } from "./references";
import { csvRecords } from "./tests";

/** One of a configuration's prompts. Its range is that of the entry which holds or names it. */
export interface Template extends Range {
  /** What a test or a provider may call it by. */
  readonly labels: readonly string[];
  /** Tells it from the entry's other prompts, where that has several. */
  readonly title?: string;
  /** Settings for the provider. */
  readonly config: Fields;
  readonly body: Body;
}

export type Body =
  /** A file of data is read before it is filled, and any other text after. */
  | { readonly kind: "text" | "data"; readonly glyphs: Glyphs }
  | { readonly kind: "messages"; readonly node: unknown }
  | { readonly kind: "function"; readonly file: NamedFile; readonly name?: string }
  | { readonly kind: "refused"; readonly reason: string };

const NAMES_A_FILE = /^(?:file:\/\/|exec:|\w+:\/\/\S+$)|^\S+\.\w{2,5}(?::[\w.]+)?$/;

/** `prompts` is one entry, a list of them, or a map from entries to their labels. */
export function templatesOf(tree: Tree, origin: Origin): Template[] {
  const listed = tree.field(tree.document.contents, "prompts");
  const entries: { node: unknown; entry?: unknown; label?: string }[] = isMap(listed)
    ? listed.items.map(({ key, value }) => ({ node: key, label: tree.text(value) }))
    : (isScalar(listed) ? [listed] : tree.items(listed)).map((entry) => ({
        node: tree.field(entry, "raw", "id") ?? entry,
        entry,
        label: tree.text(tree.field(entry, "label")),
      }));
  return entries.flatMap(({ node, entry, label }) => {
    const labels = [label ?? tree.text(node), tree.text(tree.field(entry, "id"))].filter((one) => one !== undefined);
    const config = fieldsOf(plainData(tree.field(entry, "config"), tree.document));
    const bodies = bodiesOf(tree, node, origin);
    return bodies.map(({ body, file }, i) => ({
      ...{ ...tree.rangeOf(node), labels, body },
      title: bodies.length > 1 ? `prompt ${i + 1}` : undefined,
      // promptfoo drops the settings of an entry that names a text file.
      config: /\.(?:txt|md)$/i.test(file ?? "") ? {} : config,
    }));
  });
}

function bodiesOf(tree: Tree, node: unknown, origin: Origin): { body: Body; file?: string }[] {
  const written = tree.text(node);
  if (isMessageList(tree, node)) return [{ body: { kind: "messages", node } }];
  if (written === undefined) return [{ body: { kind: "refused", reason: "its entry is neither a text nor a file" } }];
  if (!NAMES_A_FILE.test(written)) return [{ body: { kind: "text", glyphs: tree.glyphs(node) } }];
  const [, path = written, name] = (CODE.test(written) && /^(.*\.\w+):([\w.]+)$/.exec(written)) || [];
  const files = filesAt(path, origin);
  if (files.length === 0)
    return [
      { body: { kind: "refused", reason: `${withoutScheme(written)} is a program, or is no file of this project` } },
    ];
  return files.flatMap((file) => bodiesIn(file, name).map((body) => ({ body, file: file.path })));
}

function bodiesIn(file: NamedFile, name?: string): Body[] {
  if (CODE.test(file.path)) return [{ kind: "function", file, name }];
  const glyphs = glyphsOfFile(file);
  const texts = (all: readonly Glyphs[]): Body[] =>
    all.filter(({ length }) => length > 0).map((one) => ({ kind: "text", glyphs: one }));
  switch (extname(file.path).toLowerCase()) {
    case ".txt":
      return texts(split(glyphs, /^[ \t]*---[ \t]*$/gm).map((piece) => trim(piece)));
    case ".jsonl":
      return texts(split(glyphs, /\n/g));
    case ".csv":
      return csvBodies(glyphs, basename(file.path));
    case ".yaml":
    case ".yml":
      return [{ kind: "data", glyphs }];
    case ".json":
    case ".md":
    case ".j2":
      return texts([glyphs]);
    default:
      return [{ kind: "refused", reason: `promptfoo reads no prompt from a file such as ${basename(file.path)}` }];
  }
}

function split(glyphs: Glyphs, separator: RegExp): Glyphs[] {
  const cuts = [...textOf(glyphs).matchAll(separator)];
  return [undefined, ...cuts].map((before, i) =>
    glyphs.slice(before && before.index + before[0].length, cuts.at(i)?.index),
  );
}

/** A prompt a row: the column `prompt`, or the whole line where the file has no comma. */
function csvBodies(glyphs: Glyphs, name: string): Body[] {
  const text = textOf(glyphs);
  try {
    const lines = text.split("\n").filter((line, i) => line.trim() && !(i === 0 && /^\s*prompt\s*$/i.test(line)));
    const cells = text.includes(",") ? csvRecords(text, name).flatMap(({ prompt }) => prompt?.trim() || []) : lines;
    return cells.map((cell) => {
      const at = text.indexOf(cell);
      return {
        kind: "text",
        glyphs: at < 0 ? standingFor(cell, originOf(glyphs)) : glyphs.slice(at, at + cell.length),
      };
    });
  } catch (error) {
    if (!(error instanceof Unrenderable)) throw error;
    return [{ kind: "refused", reason: error.message }];
  }
}
