import type { Range } from "../base/range";
import type { Token } from "./reply";

/**
 * Finds a text at the end of a server's tokens, and gives those that spell it with their ranges in it. White space is
 * passed over, since a template may trim the text and some servers lose the space before a token. Nothing where they
 * spell something else.
 */
export function tokensAtEnd(tokens: readonly Token[], text: string): (Token & Range)[] | undefined {
  const placed: (Token & Range)[] = [];
  let at = text.trimEnd().length;
  const isAscii = /^[\0-\x7f]*$/.test(text);
  for (let i = tokens.length - 1; i >= 0 && at > 0; i--) {
    const [own, end] = [tokens[i].text, at];
    for (const unit of own.split("").reverse()) {
      if (/\s/.test(unit) && !/\s/.test(text[at - 1] ?? "")) continue;
      while (!/\s/.test(unit) && /\s/.test(text[at - 1] ?? "")) at--;
      // A token that holds half a character has no text, or a wrong one.
      if (at > 0 && text[--at] !== unit && isAscii) return undefined;
    }
    placed.push({ ...tokens[i], start: at, end });
  }
  return text.slice(0, at).trim() === "" || !isAscii ? placed.reverse() : undefined;
}

/** A generous count of a text's tokens, where no tokenizer is at hand. */
export function roughTokens(text: string): number {
  return text.match(/[a-z]{1,6}|\S/gi)?.length ?? 0;
}
