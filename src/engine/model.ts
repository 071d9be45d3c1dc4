import { LRUCache } from "lru-cache";
import { InputError } from "../base/errors";
import type {
  Gating,
  GradientPoint,
  Hiding,
  ModelInternals,
  ScoreWithStates,
  TokenGradient,
  TokenizedPrompt,
} from "../method/internals";
import type {
  Draw,
  EncodedAnswer,
  EncodedText,
  Prefetch,
  Fork,
  Generation,
  ModelInfo,
  OutputLimits,
  Sampling,
  Score,
  ScoredTokens,
  Scorer,
  SearchRules,
  Task,
} from "../method/scorer";
import { SIDE_BY_SIDE } from "../method/scorer";
import { withPreamble } from "../request/preamble";
import type { Prompt } from "../request/prompt";
import { beforeStop, notAppliedLocally, stopsOf } from "../request/settings";
import type { Architecture } from "./architectures/architecture";
import { release, type Backend } from "./backend";
import { beamSearch } from "./decoding/beam-search";
import { findForks } from "./decoding/fork";
import { generate, type Output, type OutputRules } from "./decoding/generate";
import { scoreHidden } from "./decoding/hide";
import { sample } from "./decoding/sample";
import { answerSideBySide, worthJoining } from "./decoding/side-by-side";
import type { Codec } from "./tokens/codec";
import { gated } from "./weights/embeddings";

/** Wide enough to get past the answer's own respellings, which fill the first places of the beam. */
const SEARCH_WIDTH = 6;

export interface ModelParts {
  readonly architecture: Architecture;
  readonly codec: Codec;
  readonly backend: Backend;
}

/** A loaded model. It serves one call at a time, because calls share its caches. */
export class Model implements ModelInternals, Scorer {
  private lastOutput: readonly number[] = [];
  /** Whole greedy outputs. Choosing another part of an answer inspects the same prompt again. */
  private readonly outputs = new LRUCache<string, Generation>({ max: 2 * SIDE_BY_SIDE });

  constructor(
    private readonly fixed: Omit<ModelInfo, "device" | "precision">,
    private readonly parts: ModelParts,
  ) {}

  get info(): ModelInfo {
    const { placed, notes } = this.parts.backend;
    return {
      ...this.fixed,
      device: placed.device,
      precision: placed.precision,
      notes: [...this.fixed.notes, ...placed.notes, ...notes],
    };
  }

  get hiddenSize(): number {
    return this.parts.architecture.hiddenSize;
  }

  get canHide(): boolean {
    const { encoder, recurrentLayers } = this.parts.architecture;
    return !encoder && !recurrentLayers;
  }

  get contextLength(): number {
    return this.parts.architecture.contextLength;
  }

  async encodePrompt(prompt: Prompt): Promise<TokenizedPrompt> {
    const encoded = await this.parts.codec.encodePrompt(withPreamble(prompt, this.fixed.preamble));
    if (encoded.ids.length > this.parts.architecture.contextLength || this.roomAfter(encoded) < 1) {
      throw this.tooLong(`The prompt has ${encoded.ids.length} tokens`);
    }
    return { ...encoded, stops: stopsOf(prompt), notes: [...encoded.notes, ...notAppliedLocally(prompt)] };
  }

  async encodeCandidate(prompt: TokenizedPrompt, text: string): Promise<EncodedAnswer> {
    const encoded = await this.parts.codec.encodeCandidate(prompt, text);
    if (encoded.ids.length > this.roomAfter(prompt)) {
      throw this.tooLong(`The prompt has ${prompt.ids.length} tokens and a candidate has ${encoded.ids.length}`);
    }
    return encoded;
  }

  countTokens(text: string): Promise<number> {
    return this.parts.codec.count(text);
  }

  async generate(
    prompt: TokenizedPrompt,
    { draw, ...limits }: OutputLimits & { draw?: Draw },
    task: Task,
  ): Promise<Generation> {
    if (draw && draw.temperature > 0)
      return this.generationOf(prompt, (await this.draw(prompt, [], { ...limits, ...draw, count: 1 }, task))[0]);
    const key = limits.begun || limits.isEnough ? undefined : keyOf(prompt, limits);
    const known = key && this.outputs.get(key);
    if (known) return known;

    // For more than one row the CPU dequantizes each matrix, which more than doubles the time of a run.
    const shortestMatch = this.info.device === "cpu" && this.info.precision.startsWith("int") ? 2 : 1;
    const earlier = limits.draft ?? this.lastOutput;
    const sources = { prompt: prompt.ids, earlier, isDraft: "draft" in limits, shortestMatch };
    const output = await this.parts.backend.use(({ network }) =>
      generate(network, sources, this.rules(prompt, limits), task),
    );
    this.lastOutput = output.ids;
    const generation = await this.generationOf(prompt, output);
    if (key) this.outputs.set(key, generation);
    return generation;
  }

  async prefetch(asked: readonly Prefetch<TokenizedPrompt>[], task: Task): Promise<(Score[] | undefined)[]> {
    const { encoder, longFrom = Infinity } = this.parts.architecture;
    const all = asked.map(({ prompt, maxTokens, draft = [], candidates }) => ({
      prompt,
      candidates,
      key: keyOf(prompt, { maxTokens }),
      sources: { prompt: prompt.ids, earlier: draft, isDraft: true },
      rules: this.rules(prompt, { maxTokens }),
    }));
    const wanted = encoder ? [] : worthJoining(all.filter(({ prompt }) => prompt.ids.length <= longFrom));
    if (wanted.length < 2) return [];
    const { outputs, scores } = await this.parts.backend.use(({ network }) => answerSideBySide(network, wanted, task));
    for (const [i, { key, prompt }] of wanted.entries())
      this.outputs.set(key, await this.generationOf(prompt, outputs[i]));
    return all.map((one) => scores.get(one));
  }

  search(prompt: TokenizedPrompt, wanted: SearchRules, task: Task): Promise<Generation | undefined> {
    const rules = { ...wanted, ...this.rules(prompt, wanted), width: SEARCH_WIDTH };
    return this.parts.backend.use(({ network }) => beamSearch(network, prompt.ids, rules, task));
  }

  fork(
    prompt: TokenizedPrompt,
    answer: EncodedText,
    forks: readonly Fork[],
    task: Task,
  ): Promise<(string | undefined)[]> {
    const [ids, rules] = [{ prompt: prompt.ids, answer: answer.ids }, this.rules(prompt, { maxTokens: Infinity })];
    return this.parts.backend.use(({ network }) => findForks(network, ids, forks, rules, task));
  }

  sample(prompt: TokenizedPrompt, sampling: Sampling, task: Task): Promise<string[]> {
    return this.sampleGated(prompt, [], sampling, task);
  }

  async sampleGated(prompt: TokenizedPrompt, neutralized: Gating, sampling: Sampling, task: Task): Promise<string[]> {
    return (await this.draw(prompt, neutralized, sampling, task)).map(({ text }) => text);
  }

  private draw(prompt: TokenizedPrompt, neutralized: Gating, sampling: Sampling, task: Task): Promise<Output[]> {
    const rules = { ...sampling, neutralized, ...this.rules(prompt, sampling) };
    return this.parts.backend.use(({ network }) => sample(network, prompt.ids, rules, task));
  }

  async score(prompt: TokenizedPrompt, candidates: readonly ScoredTokens[], task: Task): Promise<ScoreWithStates[]> {
    return (await this.scoreGated(prompt, [[]], candidates, task))[0];
  }

  scoreGated(
    prompt: TokenizedPrompt,
    gatings: readonly Gating[],
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<ScoreWithStates[][]> {
    const variants = gatings.map((gating) => gated(prompt.ids, gating));
    return this.parts.backend.use(({ network }) => network.score(prompt.ids, variants, candidates, task));
  }

  scoreEdited(
    prompt: TokenizedPrompt,
    edited: readonly (readonly number[])[],
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<ScoreWithStates[][]> {
    const variants = edited.map((ids) => gated(ids, []));
    return this.parts.backend.use(({ network }) => network.score(prompt.ids, variants, candidates, task));
  }

  scoreHidden(
    prompt: TokenizedPrompt,
    hiding: Hiding,
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<Score[][]> {
    return this.parts.backend.use(({ network }) => scoreHidden(network, prompt.ids, hiding, candidates, task));
  }

  gradient(
    prompt: TokenizedPrompt,
    candidates: readonly ScoredTokens[],
    point: GradientPoint,
    task: Task,
  ): Promise<TokenGradient[]> {
    const tokens = gated(prompt.ids, point.tokens, point.gate);
    return this.parts.backend.use(({ differentiator }) =>
      differentiator.gradient(tokens, candidates, point.weights, task),
    );
  }

  attention(prompt: TokenizedPrompt, candidates: readonly ScoredTokens[], task: Task): Promise<number[][]> {
    return this.parts.backend.use(({ differentiator }) =>
      differentiator.attention(gated(prompt.ids, []), candidates, task),
    );
  }

  release(): Promise<void> {
    return release(this.parts.backend.placed);
  }

  private async generationOf(prompt: TokenizedPrompt, output: Output): Promise<Generation> {
    return prompt.resumes ? { ...output, separator: await this.parts.codec.spaceBefore(prompt, output.ids) } : output;
  }

  private rules(prompt: TokenizedPrompt, { maxTokens, begun = [], isEnough }: OutputLimits): OutputRules {
    const read: OutputRules["read"] = async (ids) => {
      const { text, ended } = await this.parts.codec.readOutput(ids);
      const kept = beforeStop(text, prompt.stops);
      return kept === text ? { text, ended: ended || (isEnough?.(text) ?? false) } : { text: kept.trim(), ended: true };
    };
    return { maxTokens: Math.min(begun.length + maxTokens, this.roomAfter(prompt)), begun, read };
  }

  /** How many tokens an output may have. */
  private roomAfter(prompt: TokenizedPrompt): number {
    const { contextLength, encoder } = this.parts.architecture;
    return contextLength - (encoder ? 1 : prompt.ids.length);
  }

  private tooLong(counts: string): InputError {
    const { contextLength, encoder } = this.parts.architecture;
    return new InputError(
      `${counts}, but the context of ${this.info.id} holds ${contextLength}${encoder ? "" : ", the answer included"}. ` +
        "Shorten the text, or choose a model with a longer context.",
    );
  }
}

function keyOf({ ids, stops }: TokenizedPrompt, { maxTokens }: OutputLimits): string {
  return `${maxTokens} ${JSON.stringify(stops)} ${ids.join()}`;
}
