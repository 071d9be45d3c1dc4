import { isDeepStrictEqual } from "node:util";
import { InputError } from "../../base/errors";
import { smallestPart } from "../../base/smallest";
import { staysSound } from "../../calls/source/sound";
import { sourceOf, whyUnscorable, type FoundPrompt } from "../../prompts/found";
import { EXAMPLES_FILE } from "../../prompts/project";
import type { Edited, SourceChange } from "../../prompts/spellings";
import type { Filled } from "../cases/filled";
import type { Revision } from "./git";
import { splitChange, takeBack } from "./split";

/** The changes that take one edit back. It has several where the file would not work with only one of them. */
export type Edit = readonly SourceChange[];

const MOST_CHANGES = 2000;

/** The same prompt with the same values. Unlike `counterpart`, it is found although others have come or gone. */
function namesake(
  prompt: FoundPrompt,
  before: readonly FoundPrompt[],
  after: readonly FoundPrompt[],
): FoundPrompt | undefined {
  const isLike = ({ offered = {} }: FoundPrompt): boolean =>
    prompt.variant === undefined ||
    Object.entries(prompt.offered ?? {}).every(
      ([name, value]) => !(name in offered) || isDeepStrictEqual(offered[name], value),
    );
  const [now, then] = [before, after].map((all) => all.filter((one) => one.name === prompt.name && isLike(one)));
  const placeIn = (all: readonly FoundPrompt[]): number =>
    all.findIndex(({ start, variant }) => start === prompt.start && variant === prompt.variant);
  if (now.length === then.length) return then[placeIn(now)];
  const worded = then.find((one) => isDeepStrictEqual(sourceOf(one), sourceOf(prompt)));
  const renamed = then.length === 0 && before.length === after.length ? after[placeIn(before)] : undefined;
  return (
    worded ??
    then.find(({ variant }) => variant === prompt.variant) ??
    (renamed && isLike(renamed) ? renamed : undefined)
  );
}

/** Notes each file that a rendering asks for. */
class WatchedFiles extends Map<string | undefined, string> {
  readonly asked = new Set<string | undefined>([undefined]);

  override get(file: string | undefined): string | undefined {
    if (!file?.endsWith(EXAMPLES_FILE)) this.asked.add(file);
    return super.get(file);
  }
}

/** The files of one prompt as they were at a revision, as they are now, and with any of the edits between taken back. */
export class Versions {
  private constructor(
    private readonly owner: Filled,
    private readonly old: Edited,
    readonly changes: readonly SourceChange[],
  ) {}

  /** `owner` is any case of the prompt. */
  static async since(revision: Revision, owner: Filled): Promise<Versions> {
    const [old, current] = [new WatchedFiles(), new WatchedFiles()];
    const seen = new Set<string | undefined>();
    async function fetch(file: string | undefined, ifAbsent?: string): Promise<void> {
      const stored = await revision.read(file ?? owner.path);
      const text = stored ?? (file === undefined ? await revision.readRenamed(owner.path) : ifAbsent);
      const now = owner.sourceOf(file);
      if (text === undefined && file === undefined)
        throw new InputError(
          `${owner.path} did not exist at ${revision.name}, so there is nothing to compare it with. If you have renamed it, stage that with git add.`,
        );
      // Git may check a file out with other line ends than it stores.
      const then = text?.replace(/\r?\n/g, now.includes("\r\n") ? "\r\n" : "\n");
      if (then !== undefined && then !== now) old.set(file, then);
      seen.add(file);
    }
    // The old text may name other files than today's. One that it reads and git lacks is not tracked, and stays as it is.
    while (seen.size < old.asked.size) {
      for (const file of old.asked) if (!seen.has(file)) await fetch(file);
      await owner.refill(old);
    }
    await owner.refill(current);
    for (const file of current.asked) if (!seen.has(file)) await fetch(file, "");

    const changes = [...old].flatMap(([file, then]) =>
      splitChange(then, owner.sourceOf(file)).map((one) => ({ ...one, file })),
    );
    if (changes.length > MOST_CHANGES)
      throw new InputError(
        `The prompt's files have ${changes.length} changes since ${revision.name}, and at most ${MOST_CHANGES} can be compared. Give a later revision.`,
      );
    return new Versions(owner, new Map(old), changes);
  }

  /** Nothing where the revision lacks this case's prompt. It may be one that cannot be scored. */
  atRevision(one: Filled): Promise<FoundPrompt | undefined> {
    return one.refill(this.old, namesake);
  }

  async without(one: Filled, edits: readonly Edit[]): Promise<FoundPrompt | undefined> {
    const prompt = await one.refill(this.filesWithout(edits), namesake);
    return prompt && !whyUnscorable(prompt) ? prompt : undefined;
  }

  /** The edits that reach the prompts of these cases. A change of other code in the same file is none. */
  async editsFor(cases: readonly Filled[], signal?: AbortSignal): Promise<Edit[]> {
    const [edits, idle, broken] = [[] as Edit[], [] as SourceChange[], [] as SourceChange[]];
    for (const change of this.changes) {
      signal?.throwIfAborted();
      if (!(await this.works(cases[0], [change]))) broken.push(change);
      else if (await this.reaches(cases, [change])) edits.push([change]);
      else idle.push(change);
    }
    // A renamed variable, say, can only be taken back in all its places at once.
    let free = [...broken, ...idle];
    for (const change of broken) {
      if (!free.includes(change)) continue;
      const others = free.filter((other) => other !== change);
      const edit = [change, ...(await smallestPart(others, (some) => this.works(cases[0], [change, ...some])))];
      free = others.filter((other) => !edit.includes(other));
      if (await this.reaches(cases, edit)) edits.push(edit);
    }
    const order = ([first]: Edit): number => this.changes.indexOf(first);
    return edits.sort((a, b) => order(a) - order(b));
  }

  private filesWithout(edits: readonly Edit[]): Edited {
    const taken = new Set(edits.flat());
    return new Map(
      [...new Set([...taken].map(({ file }) => file))].map((file) => [
        file,
        takeBack(
          this.owner.sourceOf(file),
          this.changes.filter((one) => one.file === file && taken.has(one)),
        ),
      ]),
    );
  }

  private async works(one: Filled, edit: Edit): Promise<boolean> {
    for (const [file, text] of this.filesWithout([edit])) {
      const path = file ?? one.path;
      if (!/\.(?:ya?ml|json)$/i.test(path) && !(await staysSound(path, one.sourceOf(file), text))) return false;
    }
    return (await this.without(one, [edit])) !== undefined;
  }

  private async reaches(cases: readonly Filled[], edit: Edit): Promise<boolean> {
    for (const one of cases) {
      const prompt = await this.without(one, [edit]);
      if (prompt && !isDeepStrictEqual(sourceOf(prompt), sourceOf(one.prompt))) return true;
    }
    return false;
  }
}
