import { LRUCache } from "lru-cache";
import * as vscode from "vscode";
import { isCancellation, isInputError, messageOf } from "../../base/errors";
import { identityOfQuestion as keyOf, type Question } from "../../method/question";
import { questionOf, whyUnscorable, type FoundPrompt } from "../../prompts/found";
import type { Report } from "../../report/schema";
import type { CacheSettings, Job } from "../../service/api";
import { rangeOf } from "../selection";
import type { ConsentingClient } from "../servers";
import { isOpenMode, modelSettings } from "../settings";
import type { Library } from "./library";

/** A report, or why the model refused the prompt. */
export type Outcome = { readonly report: Report } | { readonly refusal: string };

type Scored = Omit<FoundPrompt, "glyphs">;

const askedBy = (prompt: Scored): Question => ({ ...questionOf(prompt), open: isOpenMode() });

/** Scores prompts in the background, one at a time. A score belongs to a prompt's text, so an edit elsewhere keeps it. */
export class Background implements vscode.Disposable {
  private readonly scores = new LRUCache<string, Outcome>({ max: 2000 });
  /** The prompts that wait, as they were when their document was last due. */
  private readonly waiting = new Map<vscode.TextDocument, readonly FoundPrompt[]>();
  private running?: { key: string; controller: AbortController };
  private working = false;
  private holds = 0;
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;

  constructor(
    private readonly client: ConsentingClient,
    private readonly library: Library,
    private readonly cache: () => CacheSettings,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  scoreOf(prompt: Scored): Outcome | undefined {
    return whyUnscorable(prompt) ? undefined : this.scores.get(keyOf(askedBy(prompt)));
  }

  isScoring(prompt: FoundPrompt): boolean {
    return this.running?.key === keyOf(askedBy(prompt));
  }

  /** Takes in what an explicit inspection has found. */
  record(asked: Question, report: Report): void {
    this.scores.set(keyOf(asked), { report });
    this.changed.fire();
  }

  /** Shows what the cache knows at once, and queues the rest. Nothing happens until the model is on disk. */
  async schedule(document: vscode.TextDocument): Promise<void> {
    if (this.library.isTest(document) || !this.client.allowsBackground(modelSettings())) return;
    const due = (await this.library.promptsIn(document)).filter(
      (prompt) => !whyUnscorable(prompt) && !this.scoreOf(prompt),
    );
    this.waiting.delete(document);
    if (due.length > 0) {
      if (!(await this.recall(due))) return;
      this.waiting.set(document, due);
    }
    if (![...this.waiting.values()].flat().some((prompt) => this.isScoring(prompt))) this.running?.controller.abort();
    void this.work();
  }

  /** Takes in what the cache knows, without loading the model. False where that is not on disk, or has been changed. */
  async recall(prompts: readonly Scored[]): Promise<boolean> {
    const [settings, asked] = [modelSettings(), prompts.map(askedBy)];
    const cached = await this.client.call("cached", { settings, questions: asked, cache: this.cache() });
    if (!cached || JSON.stringify(settings) !== JSON.stringify(modelSettings())) return false;
    cached.forEach((report, i) => report && this.record(asked[i], report));
    return true;
  }

  /** Gives the model over to an explicit command at once, and goes on when that has ended. */
  async yieldTo<T>(command: () => T): Promise<Awaited<T>> {
    this.holds++;
    this.running?.controller.abort();
    try {
      return await command();
    } finally {
      this.holds--;
      void this.work();
    }
  }

  /** Call this when the model or a setting has changed. */
  forget(): void {
    this.stop();
    this.scores.clear();
    this.changed.fire();
  }

  stop(): void {
    this.waiting.clear();
    this.running?.controller.abort();
  }

  dispose(): void {
    this.stop();
    this.changed.dispose();
  }

  private async work(): Promise<void> {
    if (this.working) return;
    this.working = true;
    for (let prompt; this.holds === 0 && (prompt = this.next());) await this.score(askedBy(prompt));
    this.working = false;
  }

  /** A prompt on screen, else one in an editor on screen, else any. */
  private next(): FoundPrompt | undefined {
    const ranked = [...this.waiting].flatMap(([document, prompts]) => {
      if (document.isClosed) this.waiting.delete(document);
      const views = vscode.window.visibleTextEditors.filter((editor) => editor.document === document);
      const onScreen = (prompt: FoundPrompt): boolean =>
        views.some(({ visibleRanges }) => visibleRanges.some((range) => range.intersection(rangeOf(document, prompt))));
      const open = document.isClosed ? [] : prompts.filter((prompt) => !this.scoreOf(prompt));
      return open.map((prompt) => ({ prompt, rank: onScreen(prompt) ? 0 : views.length > 0 ? 1 : 2 }));
    });
    return ranked.sort((a, b) => a.rank - b.rank).at(0)?.prompt;
  }

  private async score(asked: Question): Promise<void> {
    const { key, controller } = (this.running = { key: keyOf(asked), controller: new AbortController() });
    this.changed.fire();
    try {
      const request = { settings: modelSettings(), question: asked, cache: this.cache() };
      if (!this.client.allowsBackground(request.settings)) return this.waiting.clear();
      // The model behind an allowed name may since have become one that leaves the machine.
      const confirm: Job["confirm"] = ({ isRemote }) => (isRemote && this.waiting.clear(), !isRemote);
      const report = await this.client.call("inspect", request, { signal: controller.signal, confirm });
      this.log.info(`Scored a prompt of ${report.stages[0].spans.length} spans in the background.`);
      this.scores.set(key, { report });
    } catch (error) {
      if (isCancellation(error)) return;
      this.log.warn(messageOf(error));
      // A fault of the prompt's is shown on it. One of the model's would only repeat, until the next save tries again.
      if (isInputError(error)) this.scores.set(key, { refusal: messageOf(error) });
      else this.waiting.clear();
    } finally {
      this.running = undefined;
      this.changed.fire();
    }
  }
}
