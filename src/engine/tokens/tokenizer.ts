import { randomUUID } from "node:crypto";
import { Tokenizer as NativeTokenizer } from "tokenizers";
import { z } from "zod";
import { messageOf } from "../../base/errors";
import { parseJson } from "../../base/parse";
import { overlap, shifted, type Range } from "../../base/range";
import { damaged } from "../../checkpoints/damaged";
import type { Piece } from "./rendering";

const TokenizerFile = z.object({
  added_tokens: z.array(z.object({ id: z.number(), content: z.string(), special: z.boolean() })).default([]),
  model: z.object({ unk_id: z.number().nullish(), unk_token: z.string().nullish() }),
});

export interface Token {
  readonly id: number;
  /** The user's characters that it covers, counted as `Piece.source` counts. */
  readonly range: Range | null;
  readonly unknown: boolean;
}

/** The checkpoint's tokenizer file as it is, except that a control token which the user spells out stays text. */
export class Tokenizer {
  private readonly native: NativeTokenizer;
  private readonly controls: ReadonlyMap<string, number>;
  private readonly controlIds: ReadonlySet<number>;
  private readonly unknownId: number | undefined;
  /** Knows each control token only by its spelling with `mark` before it, which no user can write. */
  private literal?: NativeTokenizer;
  private readonly mark = randomUUID();

  constructor(
    private readonly source: string,
    path: string,
  ) {
    const { added_tokens: added, model } = parseJson(TokenizerFile, source, (problem) => damaged(path, problem));
    try {
      this.native = nativeTokenizer(source);
    } catch (error) {
      throw damaged(path, messageOf(error));
    }
    this.controls = new Map(added.filter(({ special }) => special).map(({ content, id }) => [content, id]));
    this.controlIds = new Set(this.controls.values());
    this.unknownId = model.unk_id ?? this.idOf(model.unk_token);
  }

  /** Tokenizes the pieces as one text. */
  async encode(pieces: readonly Piece[], { addSpecialTokens }: { addSpecialTokens: boolean }): Promise<Token[]> {
    const controls = [...this.controls.keys()];
    const spelled = pieces.some(({ text, literal }) => literal && controls.some((c) => text.includes(c)));
    const marked = spelled ? pieces.map((piece) => this.markControls(piece)) : pieces;
    const text = marked.map((piece) => piece.text).join("");
    const encoding = await (spelled ? this.literalTokenizer() : this.native).encode(text.toWellFormed(), null, {
      addSpecialTokens,
    });

    const [units, offsets, spellings] = [unitOffsets(text), encoding.getOffsets(), encoding.getTokens()];
    const trace = tracer(marked);
    return encoding.getIds().map((found, i) => {
      const control = spelled ? this.controls.get(spellings[i].trim().split(this.mark)[1]) : undefined;
      const id = control ?? found;
      const range = trace({ start: units[offsets[i][0]], end: units[offsets[i][1]] });
      return { id, range, unknown: id === this.unknownId };
    });
  }

  /** Two texts of the user's, with the special tokens that the tokenizer puts around a pair. Ranges index the second. */
  async encodePair(first: string, second: string): Promise<Omit<Token, "unknown">[]> {
    const spelled = [...this.controls.keys()].some((control) => first.includes(control) || second.includes(control));
    const tokenizer = spelled ? this.literalTokenizer() : this.native;
    const encoding = await tokenizer.encode(first.toWellFormed(), second.toWellFormed(), { addSpecialTokens: true });
    const [units, offsets, sides] = [unitOffsets(second), encoding.getOffsets(), encoding.getSequenceIds()];
    return encoding.getIds().map((id, i) => ({
      id,
      range: sides[i] === 1 ? { start: units[offsets[i][0]], end: units[offsets[i][1]] } : null,
    }));
  }

  /** Without control tokens, except those that are `kept`. */
  decode(ids: readonly number[], kept: readonly string[] = []): Promise<string> {
    const shown = new Set(kept.map((spelling) => this.controls.get(spelling)));
    return this.native.decode(
      ids.filter((id) => shown.has(id) || !this.controlIds.has(id)),
      false,
    );
  }

  async areBlank(ids: readonly number[]): Promise<boolean[]> {
    const distinct = [...new Set(ids)];
    const texts = await this.native.decodeBatch(
      distinct.map((id) => [id]),
      false,
    );
    const blank = new Set(distinct.filter((_, i) => texts[i].trim() === ""));
    return ids.map((id) => blank.has(id));
  }

  idOf(token: string | null | undefined): number | undefined {
    return (token ? this.native.tokenToId(token) : undefined) ?? undefined;
  }

  private markControls(piece: Piece): Piece {
    if (piece.literal) return piece;
    const longestFirst = [...this.controls.keys()].sort((a, b) => b.length - a.length);
    const pattern = new RegExp(longestFirst.map((control) => control.replace(/\W/g, "\\$&")).join("|"), "g");
    return { text: piece.text.replace(pattern, (control) => this.mark + control) };
  }

  private literalTokenizer(): NativeTokenizer {
    if (this.literal) return this.literal;
    const file = JSON.parse(this.source) as { added_tokens: { content: string }[]; model: { vocab: unknown } };
    const renamed = (token: string): string => (this.controls.has(token) ? this.mark + token : token);
    for (const added of file.added_tokens) added.content = renamed(added.content);
    // A unigram model would find the control tokens among its own pieces too.
    const pieces = Array.isArray(file.model.vocab) ? (file.model.vocab as [string, number][]) : [];
    for (const piece of pieces) piece[0] = renamed(piece[0]);
    return (this.literal = nativeTokenizer(JSON.stringify(file)));
  }
}

/** The library counts code points. This gives the UTF-16 offset of each, and of the end. */
function unitOffsets(text: string): number[] {
  const units = [0];
  for (const character of text) units.push(units[units.length - 1] + character.length);
  return units;
}

function nativeTokenizer(source: string): NativeTokenizer {
  const tokenizer = NativeTokenizer.fromString(source);
  tokenizer.disableTruncation();
  tokenizer.disablePadding();
  return tokenizer;
}

/** From a range of the joined pieces to the user's characters within it. Ranges must be asked for in order. */
function tracer(pieces: readonly Piece[]): (range: Range) => Range | null {
  let [first, passed] = [0, 0];
  return (range) => {
    while (first < pieces.length && passed + pieces[first].text.length <= range.start)
      passed += pieces[first++].text.length;
    let traced: Range | null = null;
    for (
      let [i, offset] = [first, passed];
      i < pieces.length && offset < range.end;
      offset += pieces[i++].text.length
    ) {
      const { text, source } = pieces[i];
      const common = overlap(range, { start: offset, end: offset + text.length });
      if (!common || !source) continue;
      const own: Range = text.length === source.end - source.start ? shifted(common, source.start - offset) : source;
      if (!traced) traced = own;
      else if (own.start === traced.end) traced = { start: traced.start, end: own.end };
    }
    return traced;
  };
}
