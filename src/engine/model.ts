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
import type { Codec } from "./codec";
import type { Embeddings } from "./embeddings";
import type { Network } from "./network";
import { search } from "./search";

/** Wide enough to get past the answer's own respellings, which fill the first places of the beam. */
const SEARCH_WIDTH = 6;

export interface ModelParts {
  readonly architecture: Architecture;
  readonly codec: Codec;
  readonly embeddings: Embeddings;
  readonly network: Network;
}

/** A loaded model. It serves one call at a time, because calls share its caches. */
export class Model implements LanguageModel {
  constructor(
    readonly info: ModelInfo,
    private readonly parts: ModelParts,
  ) {}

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
    return this.parts.network.score(
      prompt.ids,
      variants,
      candidates.map(({ ids }) => ids),
      task,
    );
  }

  async release(): Promise<void> {
    this.parts.embeddings.close();
    await this.parts.network.release();
  }

  private searchWith(
    width: number,
    prompt: EncodedPrompt,
    limit: number,
    accept: (text: string) => boolean,
    task: Task,
  ): Promise<Generation | undefined> {
    const { network, codec } = this.parts;
    const maxTokens = Math.min(limit, this.roomAfter(prompt));
    return search(network, prompt.ids, { width, maxTokens, accept, read: (ids) => codec.readOutput(ids) }, task);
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
