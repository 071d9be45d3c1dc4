import { z } from "zod";
import type { Checkpoint } from "../checkpoints/checkpoint";
import { damaged } from "../checkpoints/damaged";
import type { EncodedPrompt, EncodedText } from "../method/language-model";
import { textAt, type Prompt } from "../method/prompt";
import { parse } from "../parse";
import { ChatTemplate } from "./chat-template";
import { Tokenizer, type Token } from "./tokenizer";

const spelling = z.union([z.string(), z.object({ content: z.string() }).transform(({ content }) => content)]).nullish();
const TokenizerConfig = z.object({
  bos_token: spelling,
  eos_token: spelling,
  pad_token: spelling,
  unk_token: spelling,
  chat_template: z.union([z.string(), z.array(z.object({ name: z.string(), template: z.string() }))]).nullish(),
});

/** Turns prompts and candidates into tokens, and outputs back into text, as this model expects them. */
export class Codec {
  private readonly tokenizer: Tokenizer;
  private readonly template?: ChatTemplate;
  private readonly endTokens: ReadonlySet<unknown>;
  /** Stands in for a prompt that a deletion has left with no tokens at all. */
  private readonly startToken: number;
  /** Whether the model continues the prompt's text, in place of replying to it. */
  private readonly continues: boolean;

  constructor(checkpoint: Checkpoint, decoderOnly: boolean) {
    const { tokenizerConfig, config, generationConfig } = checkpoint;
    this.tokenizer = new Tokenizer(checkpoint.readTokenizer(), checkpoint.pathOf("tokenizer.json"));
    const { chat_template: templates, ...tokens } = parse(TokenizerConfig, tokenizerConfig, (problem) =>
      damaged(checkpoint.pathOf("tokenizer_config.json"), problem),
    );
    const source = Array.isArray(templates) ? templates.find(({ name }) => name === "default")?.template : templates;
    if (source)
      this.template = new ChatTemplate(source, Object.fromEntries(Object.entries(tokens).filter(([, v]) => v)));
    this.continues = decoderOnly && !source;

    const ends = [generationConfig.eos_token_id, config.eos_token_id, this.tokenizer.idOf(tokens.eos_token)].flat();
    this.endTokens = new Set(ends);
    this.startToken = [config.bos_token_id, ...ends].find((id) => typeof id === "number") ?? 0;
  }

  get notes(): string[] {
    return this.template?.thinks
      ? ["This model can think before it answers. Thinking is turned off through its chat template."]
      : [];
  }

  async encodePrompt(prompt: Prompt): Promise<EncodedPrompt> {
    const pieces = this.template?.render(prompt) ?? [{ text: prompt.text, start: 0 }];
    const tokens = await this.tokenizer.encode(pieces, { addSpecialTokens: !this.template });
    if (tokens.length === 0) tokens.push({ id: this.startToken, range: null, unknown: false });
    const encoded = encodedText(tokens, prompt.text);
    return {
      ...encoded,
      ranges: tokens.map(({ range }) => range),
      blank: await this.tokenizer.areBlank(encoded.ids),
      separator: this.continues && !/\s$/.test(prompt.text) ? " " : "",
    };
  }

  async encodeCandidate({ separator }: EncodedPrompt, candidate: string): Promise<EncodedText> {
    const text = separator + candidate;
    return encodedText(await this.tokenizer.encode([{ text, start: 0 }], { addSpecialTokens: false }), text);
  }

  /** An output ends at an end token. One that continues the prompt also ends with its first line of text. */
  async readOutput(ids: readonly number[]): Promise<{ text: string; ended: boolean }> {
    const stopped = this.endTokens.has(ids.at(-1));
    const text = (await this.tokenizer.decode(stopped ? ids.slice(0, -1) : ids)).trimStart();
    const lineEnd = this.continues ? text.search(/[\r\n]/) : -1;
    return { text: (lineEnd < 0 ? text : text.slice(0, lineEnd)).trimEnd(), ended: stopped || lineEnd >= 0 };
  }
}

function encodedText(tokens: readonly Token[], text: string): EncodedText {
  return {
    ids: tokens.map(({ id }) => id),
    unknown: tokens.flatMap(({ unknown, range }) => (unknown && range ? textAt(text, range) : [])),
  };
}
