import { InputError } from "../errors";
import type {
  EncodedPrompt,
  EncodedText,
  Generation,
  LanguageModel,
  ModelInfo,
  Score,
  Task,
  Variant,
} from "../method/language-model";
import type { Prompt } from "../method/prompt";
import type { Architecture } from "./architectures/architecture";
import type { Backend } from "./backend";
import type { Codec } from "./codec";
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
    return (await this.searchWith(1, prompt, maxTokens, () => true, task)) ?? { text: "", cut: false };
  }

  search(
    prompt: EncodedPrompt,
    maxTokens: number,
    accept: (text: string) => boolean,
    task: Task,
  ): Promise<Generation | undefined> {
    return this.searchWith(SEARCH_WIDTH, prompt, maxTokens, accept, task);
  }

  score(
    prompt: EncodedPrompt,
    variants: readonly Variant[],
    candidates: readonly EncodedText[],
    task: Task,
  ): Promise<Score[][]> {
    const tokens = candidates.map(({ ids }) => ids);
    return this.parts.backend.use((network) => network.score(prompt.ids, variants, tokens, task));
  }

  release(): Promise<void> {
    return this.parts.backend.placed.network.release();
  }

  private searchWith(
    width: number,
    prompt: EncodedPrompt,
    limit: number,
    accept: (text: string) => boolean,
    task: Task,
  ): Promise<Generation | undefined> {
    const { backend, codec } = this.parts;
    const maxTokens = Math.min(limit, this.roomAfter(prompt));
    return backend.use((network) =>
      search(network, prompt.ids, { width, maxTokens, accept, read: (ids) => codec.readOutput(ids) }, task),
    );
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
