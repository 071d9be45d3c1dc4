import { sum } from "../../base/arithmetic";
import type { GatedToken } from "../weights/embeddings";
import type { Cut, KvCache } from "./kv-cache";
import type { Row } from "./pack";

/** What the endings may hold in all. The prompt that was cut last is kept even if it is larger. */
const MOST = { bytes: 384 * 2 ** 20, endings: 32 };

interface Ending extends Cut {
  /** Whether it was run only to be scored. Such an ending is dropped before that of any prompt. */
  readonly isVariant: boolean;
}

/**
 * The keys and values of the last prompt, and of the endings that earlier ones had instead. So a prompt is run only from
 * where it leaves all of them: after an edit, in the second stage, or in the next case of a template.
 */
export class PromptCache {
  /** The oldest first. */
  private endings: Ending[] = [];
  private last = { length: 0, isVariant: false };

  constructor(readonly live: KvCache) {}

  /** Leaves the longest known start of `tokens` in the live cache, and nothing else. */
  rewindFor(tokens: readonly GatedToken[], { isVariant = false } = {}): void {
    const { live } = this;
    for (;;) {
      const shared = reachOf(live.rows, 0, tokens);
      const ending = this.bestEnding(tokens, shared);
      if (!ending) {
        this.cutAt(shared);
        break;
      }
      this.endings.splice(this.endings.indexOf(ending), 1);
      this.cutAt(ending.rows[0].position);
      live.restore(ending);
      this.last = { length: live.rows.length, isVariant: ending.isVariant };
    }
    this.last = { length: tokens.length, isVariant };
    this.evict();
  }

  clear(): void {
    for (const ending of this.endings.splice(0)) ending.release();
    this.live.truncate(0);
  }

  /** Of the endings that grow from a shared row, the one that follows `tokens` furthest beyond the live cache. */
  private bestEnding(tokens: readonly GatedToken[], shared: number): Ending | undefined {
    let [best, furthest]: [Ending | undefined, number] = [undefined, shared];
    for (const ending of this.endings) {
      const { parent, position } = ending.rows[0];
      if (position > shared || parent !== this.live.rows[position - 1]) continue;
      const reach = reachOf(ending.rows, position, tokens);
      if (reach > furthest) [best, furthest] = [ending, reach];
    }
    return best;
  }

  /** The rows of an output, which follow the prompt's, are not kept. */
  private cutAt(length: number): void {
    const { live, last } = this;
    live.truncate(Math.min(live.rows.length, Math.max(length, last.length)));
    if (live.rows.length > length) this.endings.push({ ...live.cut(length), isVariant: last.isVariant });
  }

  private evict(): void {
    const { endings } = this;
    const newest = endings.findLast(({ isVariant }) => !isVariant);
    const droppable = endings.filter((one) => one !== newest).sort((a, b) => Number(b.isVariant) - Number(a.isVariant));
    for (const ending of droppable) {
      if (endings.length <= MOST.endings && sum(endings.map(({ bytes }) => bytes)) <= MOST.bytes) return;
      endings.splice(endings.indexOf(ending), 1);
      ending.release();
    }
  }
}

/** The position of the first token that these rows, which begin at `start`, do not hold. */
function reachOf(rows: readonly Row[], start: number, tokens: readonly GatedToken[]): number {
  let at = start;
  for (const { id, gate = 0, position } of rows) {
    if (position !== at || id !== tokens.at(at)?.id || gate !== (tokens[at].gate ?? 0)) break;
    at++;
  }
  return at;
}
