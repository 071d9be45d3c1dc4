import { InputError } from "../errors";
import type {
  EncodedPrompt,
  EncodedText,
  Generation,
  GradientPoint,
  LanguageModel,
  ModelInfo,
  Sampling,
  Score,
  Task,
  TokenGradient,
  Variant,
} from "../method/language-model";
import type { Prompt } from "../method/prompt";
import type { Architecture } from "./architectures/architecture";
import { release, type Backend } from "./backend";
import type { Codec } from "./codec";
import { gated } from "./embeddings";
import { generate, type OutputRules } from "./generate";
import { sample } from "./sample";
import { search } from "./search";

/** Wide enough to get past the answer's own respellings, which fill the first places of the beam. */
const SEARCH_WIDTH = 6;

export interface ModelParts {
  readonly architecture: Architecture;
  readonly codec: Codec;
  readonly backend: Backend;
}

/** A loaded model. It serves one call at a time, because calls share its caches. */
export class Model implements LanguageModel {
  private lastOutput: readonly number[] = [];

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
      notes: [...this.fixed.notes, ...notes],
    };
  }

  async encodePrompt(prompt: Prompt): Promise<EncodedPrompt> {
    const encoded = await this.parts.codec.encodePrompt(prompt);
    if (encoded.ids.length > this.parts.architecture.contextLength || this.roomAfter(encoded) < 1) {
      throw this.tooLong(`The prompt has ${encoded.ids.length} tokens`);
    }
    return encoded;
  }

  async encodeCandidate(prompt: EncodedPrompt, text: string): Promise<EncodedText> {
    const encoded = await this.parts.codec.encodeCandidate(prompt, text);
    if (encoded.ids.length > this.roomAfter(prompt)) {
      throw this.tooLong(`The prompt has ${prompt.ids.length} tokens and a candidate has ${encoded.ids.length}`);
    }
    return encoded;
  }

  async generate(prompt: EncodedPrompt, maxTokens: number, task: Task): Promise<Generation> {
    const sources = { prompt: prompt.ids, earlier: this.lastOutput };
    const { ids, ...generation } = await this.parts.backend.use(({ network }) =>
      generate(network, sources, this.rules(prompt, maxTokens), task),
    );
    this.lastOutput = ids;
    return generation;
  }

  search(
    prompt: EncodedPrompt,
    maxTokens: number,
    accept: (text: string) => boolean,
    task: Task,
  ): Promise<Generation | undefined> {
    const rules = { ...this.rules(prompt, maxTokens), width: SEARCH_WIDTH, accept };
    return this.parts.backend.use(({ network }) => search(network, prompt.ids, rules, task));
  }

  sample(prompt: EncodedPrompt, sampling: Sampling, task: Task): Promise<string[]> {
    const rules = { ...sampling, ...this.rules(prompt, sampling.maxTokens) };
    return this.parts.backend.use(({ network }) => sample(network, prompt.ids, rules, task));
  }

  score(
    prompt: EncodedPrompt,
    variants: readonly Variant[],
    candidates: readonly EncodedText[],
    task: Task,
  ): Promise<Score[][]> {
    return this.parts.backend.use(({ network }) => network.score(prompt.ids, variants, idsOf(candidates), task));
  }

  gradient(
    prompt: EncodedPrompt,
    candidates: readonly EncodedText[],
    point: GradientPoint,
    task: Task,
  ): Promise<TokenGradient[]> {
    const tokens = gated(prompt.ids, point.tokens, point.gate);
    return this.parts.backend.use(({ tracer }) => tracer.gradient(tokens, idsOf(candidates), point.weights, task));
  }

  attention(prompt: EncodedPrompt, candidates: readonly EncodedText[], task: Task): Promise<number[][]> {
    return this.parts.backend.use(({ tracer }) => tracer.attention(gated(prompt.ids, []), idsOf(candidates), task));
  }

  release(): Promise<void> {
    return release(this.parts.backend.placed);
  }

  private rules(prompt: EncodedPrompt, limit: number): OutputRules {
    return { maxTokens: Math.min(limit, this.roomAfter(prompt)), read: (ids) => this.parts.codec.readOutput(ids) };
  }

  /** How many tokens an output may have. */
  private roomAfter(prompt: EncodedPrompt): number {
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

function idsOf(texts: readonly EncodedText[]): (readonly number[])[] {
  return texts.map(({ ids }) => ids);
}
