import { z } from "zod";
import { parse } from "../../base/parse";
import { shifted, textAt } from "../../base/range";
import type { Checkpoint, Settings } from "../../checkpoints/checkpoint";
import { damaged } from "../../checkpoints/damaged";
import type { TokenizedPrompt } from "../../method/internals";
import type { EncodedAnswer, EncodedText } from "../../method/scorer";
import { begunReply, type Prompt } from "../../request/prompt";
import { ChatTemplate } from "./chat-template";
import { render, renderPlainly, verbatim, type Piece } from "./rendering";
import { Tokenizer, type Token } from "./tokenizer";

const spelling = z.union([z.string(), z.object({ content: z.string() }).transform(({ content }) => content)]).nullish();
const TokenizerConfig = z.object({
  bos_token: spelling,
  eos_token: spelling,
  pad_token: spelling,
  unk_token: spelling,
  chat_template: z.union([z.string(), z.array(z.object({ name: z.string(), template: z.string() }))]).nullish(),
});

/** Control tokens that are part of what a model says. They stay in an answer, and are tokens again when it is scored. */
const SPOKEN = [
  "[TOOL_CALLS]",
  "[CALL_ID]",
  "[ARGS]",
  "<|python_tag|>",
  "<tool_call>",
  "</tool_call>",
  "<think>",
  "</think>",
  "[THINK]",
  "[/THINK]",
  "<|channel>",
  "<channel|>",
];
const SPOKEN_PATTERN = new RegExp(`(${SPOKEN.map((token) => token.replace(/\W/g, "\\$&")).join("|")})`);

const THINKING_OFF = "This model can think before it answers. Thinking is turned off through its chat template.";

/** Turns prompts and candidates into tokens, and outputs back into text, as this model expects them. */
export class Codec {
  private readonly tokenizer: Tokenizer;
  private readonly template?: ChatTemplate;
  /** Some checkpoints keep a second template for prompts with tools. */
  private readonly toolTemplate?: ChatTemplate;
  private readonly endTokens: ReadonlySet<unknown>;
  /** Stands in for a prompt that a deletion has left with no tokens at all. */
  private readonly startToken: number;
  /** Whether the model continues the prompt's text, in place of replying to it. */
  readonly continues: boolean;

  constructor(checkpoint: Checkpoint, decoderOnly: boolean) {
    const { tokenizerConfig, config, generationConfig } = checkpoint;
    this.tokenizer = new Tokenizer(checkpoint.readTokenizer(), checkpoint.pathOf("tokenizer.json"));
    const { chat_template: templates, ...tokens } = parse(TokenizerConfig, tokenizerConfig, (problem) =>
      damaged(checkpoint.pathOf("tokenizer_config.json"), problem),
    );
    const variables = Object.fromEntries(Object.entries(tokens).filter(([, token]) => token));
    const named = Array.isArray(templates) ? templates : [{ name: "default", template: templates }];
    [this.template, this.toolTemplate] = ["default", "tool_use"].map((wanted) => {
      const source = named.find(({ name }) => name === wanted)?.template;
      return source ? new ChatTemplate(source, variables) : undefined;
    });
    this.continues = decoderOnly && !this.template;

    const ends = [
      generationConfig.eos_token_id,
      config.eos_token_id,
      (config.text_config as Settings | undefined)?.eos_token_id,
      this.tokenizer.idOf(tokens.eos_token),
    ].flat();
    this.endTokens = new Set(ends);
    this.startToken = [config.bos_token_id, ...ends].find((id) => typeof id === "number") ?? 0;
  }

  get isChat(): boolean {
    return this.template !== undefined;
  }

  get thinks(): boolean {
    return this.template?.thinks ?? false;
  }

  async encodePrompt(prompt: Prompt): Promise<TokenizedPrompt> {
    const { thoughts } = prompt;
    const template = (prompt.tools && this.toolTemplate) ?? this.template;
    const { pieces, notes } = template
      ? render(prompt, (conversation) => template.apply(conversation, thoughts !== undefined))
      : renderPlainly(prompt);
    const thought = thoughts ? spoken(thoughts).map(({ text, literal }) => ({ text, literal })) : [];
    const tokens = await this.tokenizer.encode([...pieces, ...thought], { addSpecialTokens: !this.template });
    if (tokens.length === 0) tokens.push({ id: this.startToken, range: null, unknown: false });
    const encoded = encodedText(tokens, prompt.text);
    return {
      ...encoded,
      ranges: tokens.map(({ range }) => range),
      blank: await this.tokenizer.areBlank(encoded.ids),
      ...this.joint(prompt),
      notes: this.thinks && thoughts === undefined ? [...notes, THINKING_OFF] : notes,
    };
  }

  async encodeCandidate({ separator, resumes }: TokenizedPrompt, candidate: string): Promise<EncodedAnswer> {
    // SentencePiece puts a space before a text's start, which the middle of a reply does not have.
    const guard = resumes && !/^[\r\n]/.test(separator) ? "\n" : "";
    const text = guard + separator + candidate;
    const all = await this.tokenizer.encode(spoken(text), { addSpecialTokens: false });
    const tokens = all.filter(({ range }) => !guard || !range || range.end > guard.length);
    const before = text.length - candidate.length;
    return { ...encodedText(tokens, text), ranges: tokens.map(({ range }) => range && shifted(range, -before)) };
  }

  async count(text: string): Promise<number> {
    return (await this.tokenizer.encode([verbatim(text)], { addSpecialTokens: false })).length;
  }

  /** An output ends at an end token. One that continues the prompt also ends with its first line of text. */
  async readOutput(ids: readonly number[]): Promise<{ text: string; ended: boolean }> {
    const stopped = this.endTokens.has(ids.at(-1));
    const text = (await this.tokenizer.decode(stopped ? ids.slice(0, -1) : ids, SPOKEN)).trimStart();
    const lineEnd = this.continues ? text.search(/[\r\n]/) : -1;
    return { text: (lineEnd < 0 ? text : text.slice(0, lineEnd)).trimEnd(), ended: stopped || lineEnd >= 0 };
  }

  /** The white space with which an output follows its prompt's last token. */
  async spaceBefore(prompt: TokenizedPrompt, ids: readonly number[]): Promise<string> {
    const last = prompt.ids.slice(-1);
    const [alone, both] = await Promise.all(
      [last, [...last, ...ids]].map((some) => this.tokenizer.decode(some, SPOKEN)),
    );
    return /^\s*/.exec(both.slice(alone.length))?.[0] ?? "";
  }

  private joint(prompt: Prompt): Pick<TokenizedPrompt, "separator" | "resumes"> {
    const begun = this.template && begunReply(prompt);
    const reply = begun ? textAt(prompt.text, begun) : "";
    if (reply.trim() === "") return { separator: this.continues && !/\s$/.test(prompt.text) ? " " : "" };
    const space = reply.slice(reply.trimEnd().length);
    return { separator: space || (/[\p{L}\p{N}.,;:!?)]$/u.test(reply) ? " " : ""), resumes: true };
  }
}

/** What the model has said, with the control tokens in it as tokens again. */
function spoken(text: string): Piece[] {
  let start = 0;
  return text
    .split(SPOKEN_PATTERN)
    .map((run, i): Piece => ({ ...verbatim(run, (start += run.length) - run.length), literal: i % 2 === 0 }));
}

function encodedText(tokens: readonly Token[], text: string): EncodedText {
  return {
    ids: tokens.map(({ id }) => id),
    unknown: tokens.flatMap(({ unknown, range }) => (unknown && range ? textAt(text, range) : [])),
  };
}
