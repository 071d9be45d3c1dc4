import { jsonIn, scalarsOf, type JsonTree, type Scalar } from "./json";
import { callsIn, type Call } from "./tool-calls";

export interface AnswerField extends Scalar {
  /** A path reads like `items[0].price`. A call has `name` and `arguments.…`, whatever its form; a second one has `[1].name`. */
  readonly path: string;
  /** The name of the tool whose call it belongs to. */
  readonly tool?: string;
  readonly isToolName: boolean;
}

/** An answer that is JSON or calls tools. */
export interface Structure {
  /** One per JSON value or call. A call is `{name, arguments}`. */
  readonly trees: readonly JsonTree[];
  readonly fields: readonly AnswerField[];
  readonly isCall: boolean;
}

/** Nothing for prose. A new answer format is read into trees here, and parts and grading then follow. */
export function structureOf(text: string, tools: readonly string[] = []): Structure | undefined {
  const calls = callsIn(text, tools);
  const trees = calls.length > 0 ? calls.map(treeOf) : jsonIn(text);
  const fields = trees.flatMap((tree, i) =>
    scalarsOf(tree, i === 0 ? "" : `[${i}]`).map((scalar) => ({
      ...scalar,
      tool: calls.at(i)?.name.value,
      isToolName: scalar.start === calls.at(i)?.name.start,
    })),
  );
  return trees.length > 0
    ? { trees, fields: fields.sort((a, b) => a.start - b.start), isCall: calls.length > 0 }
    : undefined;
}

function treeOf({ name, arguments: given }: Call): JsonTree {
  return { type: "object", entries: [["name", name], ...(given ? [["arguments", given] as const] : [])] };
}

/** The last key of a path: `price` of `items[0].price`, and `tags` of `tags[1]`. */
export function keyOf(path: string): string {
  return /[^.]*$/.exec(path.replace(/\[\d+\]/g, ""))?.[0] ?? "";
}
