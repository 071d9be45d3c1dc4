import { resolve } from "node:path";
import { InputError } from "../../base/errors";
import { readText } from "../../base/read-text";
import { promptAt } from "../../prompts/at-line";
import { findPrompts } from "../../prompts/find";
import { whyUnscorable, type FoundPrompt } from "../../prompts/found";
import type { Answers } from "../../prompts/rendering";
import { counterpart } from "../../prompts/source-edit";
import type { Edited } from "../../prompts/spellings";
import { projectIn, rootOf } from "../../prompts/workspace/folder";
import { cell } from "./cells";
import { headerKey, headerNamed, type Reading } from "./fields";
import type { Filled } from "./filled";
import type { Values } from "./table";

export interface TemplateSource {
  readonly file: string;
  readonly line?: number;
  /** For the placeholders that are the same in every case. */
  readonly values?: Answers;
  /** The header of each placeholder whose column is named otherwise. */
  readonly columns?: Readonly<Record<string, string>>;
}

export interface Template {
  readonly placeholders: readonly string[];
  /** Its own file, and those that it draws on. */
  readonly files: readonly string[];
  /** Set where a placeholder has neither a column nor a value, or no column is a placeholder. */
  doubtAbout(headers: readonly string[]): Reading["doubt"];
  partnersAmong(headers: readonly string[]): { headers: string[]; fill(row: Values): Promise<Filled> };
}

/** A prompt of the user's project, whose placeholders a row's cells fill. They go before its samples and defaults. */
export async function openTemplate({ file, line, values = {}, columns = {} }: TemplateSource): Promise<Template> {
  const [text, path, root] = [await readText(file), resolve(file), rootOf(file)];
  const sourceOf = (other?: string): string => (other === undefined ? text : (projectIn(root).read(other) ?? ""));
  const files = new Set([path]);
  async function render(answers: Answers, edited: Edited = new Map()): Promise<readonly FoundPrompt[]> {
    const [source, project] = [
      edited.get(undefined) ?? text,
      projectIn(root, { unsaved: (other) => edited.get(other), onRead: (other) => files.add(other) }),
    ];
    const { prompts, skipped } = await findPrompts(path, source, answers, project, { asTemplate: true });
    if (skipped && edited.size === 0) throw new InputError(`${file} is not searched for prompts, because ${skipped}.`);
    return prompts;
  }
  const { problem, missing, offered = {} } = promptAt(await render(values), text, file, line);
  if (problem) throw new InputError(`The prompt in ${file} cannot be filled, because ${problem}.`);
  const placeholders = [...missing, ...Object.keys(offered)].filter((name) => !Object.hasOwn(values, name));
  const headerOf = (name: string, headers: readonly string[]): string | undefined =>
    headerNamed(Object.hasOwn(columns, name) ? columns[name] : name, headers);
  // `user.name` may have a column of its own, or be a field of the column `user`.
  const keyOf = (name: string, headers: readonly string[]): string | undefined =>
    [name, name.split(".")[0]].find((key) => headerOf(key, headers));

  return {
    placeholders,
    files: [...files],
    doubtAbout(headers) {
      const alone = missing.filter((name) => !keyOf(name, headers));
      const isAnyPaired = placeholders.some((name) => keyOf(name, headers));
      if (alone.length === 0 && isAnyPaired) return undefined;
      return {
        about: "placeholder",
        template: file,
        names: alone.length > 0 ? alone : placeholders,
        areNeeded: alone.length > 0,
      };
    },
    partnersAmong(headers) {
      const keys = placeholders.flatMap((name) => keyOf(name, headers) ?? []);
      const partners = new Map(keys.map((key) => [key, headerOf(key, headers)]));
      return {
        headers: headers.filter((header) =>
          [...partners.values()].some((own = "") => headerKey(own) === headerKey(header)),
        ),
        async fill(row) {
          const cells = [...partners].map(([key, header = key]) => {
            const own = headerNamed(header, Object.keys(row));
            if (own === undefined) throw new InputError(`the row has no "${header}", which the prompt needs`);
            return [key, cell(row, own) ?? ""] as const;
          });
          const answers = { ...values, ...Object.fromEntries(cells) };
          const all = await render(answers);
          const prompt = promptAt(all, text, file, line);
          const reason = whyUnscorable(prompt);
          if (reason) throw new InputError(`the prompt cannot be filled, because ${reason}`);
          const refill: Filled["refill"] = async (edited, find = counterpart) =>
            find(prompt, all, await render(answers, edited));
          return { prompt, path, sourceOf, refill };
        },
      };
    },
  };
}
