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
import { headerKey, headerNamed } from "./fields";
import type { Filled } from "./filled";
import type { Values } from "./table";

export interface TemplateSource {
  readonly file: string;
  readonly line?: number;
  /** For the placeholders that are the same in every case. */
  readonly values?: Answers;
}

export interface Template {
  readonly placeholders: readonly string[];
  /** Its own file, and those that it draws on. */
  readonly files: readonly string[];
  /** Throws where a placeholder has neither a column nor a value. */
  partnersAmong(headers: readonly string[], table: string): { headers: string[]; fill(row: Values): Promise<Filled> };
}

/** A prompt of the user's project, whose placeholders a row's cells fill. They go before its samples and defaults. */
export async function openTemplate({ file, line, values = {} }: TemplateSource): Promise<Template> {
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

  return {
    placeholders,
    files: [...files],
    partnersAmong(headers, table) {
      const headerOf = (name: string): string | undefined => headerNamed(name, headers);
      // `user.name` may have a column of its own, or be a field of the column `user`.
      const keyOf = (name: string): string | undefined => [name, name.split(".")[0]].find(headerOf);
      const partners = new Map(placeholders.flatMap((name) => keyOf(name) ?? []).map((key) => [key, headerOf(key)]));
      const alone = missing.filter((name) => !keyOf(name));
      if (alone.length > 0 || partners.size === 0) {
        const lack =
          alone.length > 0
            ? `${table} has no column for ${alone.join(", ")}`
            : `No column of ${table} is a placeholder`;
        throw new InputError(
          `${lack} of the prompt in ${file}. Its columns are "${headers.join('", "')}". Rename one, or give --var NAME=VALUE.`,
        );
      }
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
          const refill: Filled["refill"] = async (edited) => counterpart(prompt, all, await render(answers, edited));
          return { prompt, path, sourceOf, refill };
        },
      };
    },
  };
}
