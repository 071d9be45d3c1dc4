import * as vscode from "vscode";
import { isCancellation, isInputError, messageOf } from "../../base/errors";
import { identityOfQuestion, type Question } from "../../method/question";
import { questionOf, whyUnscorable, type FoundPrompt } from "../../prompts/found";
import type { CacheSettings, Job } from "../../service/api";
import { rangeOf } from "../selection";
import type { ConsentingClient } from "../servers";
import { isOpenMode, modelSettings } from "../settings";
import type { Store } from "../state/store";
import type { Listed } from "../state/verdict";
import type { Library } from "./library";

const askedBy = (prompt: Listed): Question => ({ ...questionOf(prompt), open: isOpenMode() });

/** Scores prompts into the store in the background, one at a time. */
export class Background implements vscode.Disposable {
  /** The prompts that wait, as they were when their document was last due. */
  private readonly waiting = new Map<vscode.TextDocument, readonly FoundPrompt[]>();
  private running?: AbortController;
  private working = false;
  private holds = 0;

  constructor(
    private readonly store: Store,
    private readonly client: ConsentingClient,
    private readonly library: Library,
    private readonly cache: () => CacheSettings,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  /** Whether it is surely a prompt, can be scored, and is not yet. */
  isDue(prompt: Listed): boolean {
    return !prompt.isProbable && !whyUnscorable(prompt) && !this.store.outcomeOf(questionOf(prompt));
  }

  /** Shows what the cache knows at once, and queues the rest. Nothing happens until the model is on disk. */
  async schedule(document: vscode.TextDocument): Promise<void> {
    if (this.library.isTest(document) || !this.client.allowsBackground(modelSettings())) return;
    const due = (await this.library.promptsIn(document)).filter((prompt) => this.isDue(prompt));
    this.waiting.delete(document);
    if (due.length > 0) {
      if (!(await this.recall(due))) return;
      this.waiting.set(document, due);
    }
    const isScoring = (prompt: Listed): boolean => identityOfQuestion(questionOf(prompt)) === this.store.scoring;
    if (![...this.waiting.values()].flat().some(isScoring)) this.running?.abort();
    void this.work();
  }

  /** Takes in what the cache knows, without loading the model. False where that is not on disk, or has been changed. */
  async recall(prompts: readonly Listed[]): Promise<boolean> {
    const [settings, asked, { model }] = [modelSettings(), prompts.map(askedBy), this.store];
    const cached = await this.client.call("cached", { settings, questions: asked, cache: this.cache() });
    if (!cached || model !== this.store.model) return false;
    cached.forEach((report, i) => report && this.store.record(asked[i], { report }, model));
    return true;
  }

  /** Gives the model over to an explicit command at once, and goes on when that has ended. */
  async yieldTo<T>(command: () => T): Promise<Awaited<T>> {
    this.holds++;
    this.running?.abort();
    try {
      return await command();
    } finally {
      this.holds--;
      void this.work();
    }
  }

  stop(): void {
    this.waiting.clear();
    this.running?.abort();
  }

  dispose(): void {
    this.stop();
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
      const open = document.isClosed ? [] : prompts.filter((prompt) => this.isDue(prompt));
      return open.map((prompt) => ({ prompt, rank: onScreen(prompt) ? 0 : views.length > 0 ? 1 : 2 }));
    });
    return ranked.sort((a, b) => a.rank - b.rank).at(0)?.prompt;
  }

  private async score(asked: Question): Promise<void> {
    const [{ model }, { signal }] = [this.store, (this.running = new AbortController())];
    this.store.setScoring(asked);
    try {
      const request = { settings: modelSettings(), question: asked, cache: this.cache() };
      if (!this.client.allowsBackground(request.settings)) return this.waiting.clear();
      // The model behind an allowed name may since have become one that leaves the machine.
      const confirm: Job["confirm"] = ({ isRemote }) => (isRemote && this.waiting.clear(), !isRemote);
      const report = await this.client.call("inspect", request, { signal, confirm });
      this.log.info(`Scored a prompt of ${report.stages[0].spans.length} spans in the background.`);
      this.store.record(asked, { report }, model);
    } catch (error) {
      if (isCancellation(error)) return;
      this.log.warn(messageOf(error));
      // A fault of the prompt's is shown on it. One of the model's would only repeat, until the next save tries again.
      if (isInputError(error)) this.store.record(asked, { refusal: messageOf(error) }, model);
      else this.waiting.clear();
    } finally {
      this.running = undefined;
      this.store.setScoring(undefined);
    }
  }
}
