import { isDeepStrictEqual } from "node:util";
import { isMap, isSeq, parseDocument, type Document } from "yaml";
import { goalOf } from "../../answers/goals/goal";
import { cleanYaml, withPlainKeys } from "../files/yaml-nodes";
import { EXAMPLES_FILE } from "../project";
import { isSame } from "./owner";
import { EXAMPLES_FORMAT, parseExamples, type CaseLink, type Entry, type Example } from "./read";

/** Changes of an examples file, from text to text. Comments and the other entries stay as they are. */

export { fileOf } from "./read";

type ExampleKey = Pick<Example, "file" | "prompt" | "name">;

function changed(text: string, change: (document: Document) => void): string {
  const source = text.trim() === "" ? `format: ${EXAMPLES_FORMAT}\n` : text;
  const document: Document = withPlainKeys(parseDocument(cleanYaml(source)));
  if (isSeq(document.contents)) document.contents = document.createNode({ examples: document.contents });
  if (isMap(document.get("cases"))) document.set("cases", document.createNode([document.get("cases")]));
  change(document);
  return document.toString({ lineWidth: 0 });
}

function append(document: Document, list: "examples" | "cases", entry: Entry): void {
  if (!isSeq(document.get(list))) document.set(list, document.createNode([]));
  document.addIn([list], document.createNode(entry));
}

function indexOf(text: string, { file, prompt, name }: ExampleKey): number {
  return parseExamples(text, EXAMPLES_FILE).examples.findIndex(
    (one) => isSame(one.file, file) && isSame(one.prompt, prompt) && one.name === name,
  );
}

/** With this link, once. */
export function withCases(text: string, link: CaseLink): string {
  const isLink = (entry: Entry): boolean =>
    "path" in entry && entry.file === link.file && entry.prompt === link.prompt && entry.path === link.path;
  return parseExamples(text, EXAMPLES_FILE).cases.some(isLink)
    ? withEntries(text, (entry) => (isLink(entry) ? { columns: link.columns } : undefined))
    : changed(text, (document) => append(document, "cases", link));
}

/** With this example, in place of the one that it is an edit of, or of any of the same name. */
export function withExample(text: string, example: Example, edited: ExampleKey = example): string {
  const [own, namesake] = [indexOf(text, edited), indexOf(text, example)];
  const index = own >= 0 ? own : namesake;
  return changed(text, (document) => {
    if (index < 0) return append(document, "examples", example);
    document.setIn(["examples", index], document.createNode(example));
    if (namesake >= 0 && namesake !== index) document.deleteIn(["examples", namesake]);
  });
}

export function withoutExample(text: string, example: ExampleKey): string {
  const index = indexOf(text, example);
  return index < 0 ? text : changed(text, (document) => void document.deleteIn(["examples", index]));
}

/** With this case as a further example, and its name. A case that the file has already is not added. */
export function withNewExample(text: string, example: Omit<Example, "name">): { text: string; name: string } {
  const stored = parseExamples(text, EXAMPLES_FILE).examples.filter(({ file }) => isSame(file, example.file));
  const caseOf = (one: Omit<Example, "name">): unknown[] => [one.prompt, one.values, goalOf(one)];
  const same = stored.find((one) => isDeepStrictEqual(caseOf(one), caseOf(example)));
  if (same) return { text, name: same.name };
  let number = 1;
  while (stored.some(({ name }) => name === `mistake ${number}`)) number++;
  const { file, prompt, quote, ...rest } = example;
  const name = `mistake ${number}`;
  return { text: withExample(text, { file, prompt, quote, name, ...rest }), name };
}

/** Sets some keys of each entry, or with null deletes it. The text stays as it is where nothing changes. */
export function withEntries(
  text: string,
  change: (entry: Entry) => Partial<CaseLink & Pick<Example, "name">> | null | undefined,
): string {
  const { examples, cases } = parseExamples(text, EXAMPLES_FILE);
  const changes = Object.entries({ examples, cases }).flatMap(([list, entries]) =>
    entries.flatMap((entry: Entry, i) => {
      const keys = change(entry);
      return keys !== null && isDeepStrictEqual({ ...entry, ...keys }, entry) ? [] : { path: [list, i], keys };
    }),
  );
  if (changes.length === 0) return text;
  return changed(text, (document) => {
    for (const { path, keys } of changes.reverse()) {
      if (keys === null) document.deleteIn(path);
      for (const [key, value] of Object.entries(keys ?? {}))
        if (value === undefined) document.deleteIn([...path, key]);
        else document.setIn([...path, key], value);
    }
  });
}
