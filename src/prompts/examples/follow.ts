import { anchorOf, holds, isSame, ownerAmong, type Worded } from "./owner";
import type { Entry } from "./read";
import { withEntries } from "./write";

/** A prompt of the project. Its file is from the root, as an example names it. */
export interface Known extends Worded {
  readonly file: string;
}

const keyOf = ({ file, prompt }: Pick<Entry, "file" | "prompt">): string =>
  JSON.stringify([file, prompt || "prompt"]).toLowerCase();

/** Keeps the entries of one examples file with their prompts, while those are renamed, edited and moved. */
export class Follower {
  private text?: string;
  private before?: readonly Known[];
  /** Each entry's prompt as it was last seen, with a quote for an entry that has none of its own. */
  private seen = new Map<string, Known & { quote?: string }>();

  /** Gives the file's text with each entry at its prompt, and the entries that have none. */
  follow(text: string, prompts: readonly Known[]): { text: string; lost: Entry[] } {
    // Somebody else has changed the file, perhaps with the code, as in a checkout.
    if (text !== this.text) this.seen.clear();
    const [lost, seen] = [[] as Entry[], new Map<string, Known & { quote?: string }>()];
    this.text = withEntries(text, (entry) => {
      const last = this.seen.get(keyOf(entry));
      const owner = this.ownerOf(entry, prompts);
      if (!owner) {
        // Another prompt has taken its name, and would be run with it.
        const isTaken = ownerAmong(inFile(prompts, entry), { prompt: entry.prompt }) !== undefined;
        const detached = isTaken ? { prompt: `${entry.prompt} (gone)`, quote: entry.quote ?? last?.quote } : {};
        lost.push({ ...entry, ...detached });
        if (last) seen.set(keyOf({ ...entry, ...detached }), last);
        return detached;
      }
      const siblings = inFile(prompts, owner);
      const anchor = { file: owner.file, quote: undefined, ...anchorOf(owner, siblings) };
      const isTelling = holds(owner, entry.quote) && siblings.filter((one) => holds(one, entry.quote)).length === 1;
      const hasMoved = keyOf(anchor) !== keyOf(entry);
      seen.set(keyOf(anchor), { ...owner, quote: anchor.quote });
      if (hasMoved) return isTelling ? { ...anchor, quote: entry.quote } : anchor;
      return last && entry.quote !== undefined && !isTelling && anchor.quote ? { quote: anchor.quote } : undefined;
    });
    [this.before, this.seen] = [prompts, seen];
    return { text: this.text, lost };
  }

  private ownerOf(entry: Entry, prompts: readonly Known[]): Known | undefined {
    const [last, own] = [this.seen.get(keyOf(entry)), inFile(prompts, entry)];
    const quote = entry.quote ?? last?.quote;
    const unchanged = own.filter(({ wording }) => wording === last?.wording);
    const owner = unchanged.length === 1 ? unchanged[0] : ownerAmong(own, { prompt: entry.prompt, quote });
    const wasThere = (one: Known): boolean | undefined =>
      this.before?.some(({ file, wording }) => file === one.file && wording === one.wording);
    const isAnother = owner && last && owner.wording !== last.wording && wasThere(owner);
    if (owner && !isAnother && (holds(owner, quote) || owner.wording === last?.wording)) return owner;

    // Only a prompt that is new can be where it has gone. A copy that was always there is another prompt.
    const mayBeIt = (one: Known): boolean => !isSame(one.file, entry.file) && !(wasThere(one) ?? own.length > 0);
    const arrived = prompts.filter((one) => mayBeIt(one) && (one.wording === last?.wording || holds(one, quote)));
    const same = arrived.filter(({ wording }) => wording === last?.wording);
    const [moved] = [same, arrived].find(({ length }) => length === 1) ?? [];
    return moved ?? (isAnother ? undefined : owner);
  }
}

function inFile(prompts: readonly Known[], { file }: { file: string }): Known[] {
  return prompts.filter((prompt) => isSame(prompt.file, file));
}
