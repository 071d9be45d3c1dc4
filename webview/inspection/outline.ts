import { excerpt } from "../../src/base/figures";
import { element, type Child } from "../dom";

interface Block {
  readonly heading?: string;
  readonly text: string;
  readonly pieces: readonly Piece[];
  /** Whether it holds what the reader should see. */
  readonly isOpen: boolean;
}

export interface Piece {
  readonly text: string;
  readonly draw?: () => HTMLElement;
  /** Whether it is drawn in a long request too. The rest is plain text there, and may be folded. */
  readonly isMarked?: boolean;
}

/** In characters. A shorter request is shown whole, and so is a shorter passage between two marks. */
const LONG = { request: 2000, passage: 300 };

/** A request's messages and tools. In a long one, only what holds a mark is open: the rest is folded to a line each. */
export function outline(blocks: readonly Block[]): Child[] {
  const isLong = blocks.reduce((total, { text }) => total + text.length, 0) > LONG.request;
  return blocks.flatMap(({ heading, text, pieces, isOpen }) => {
    const children = isLong ? withPassagesFolded(pieces) : pieces.map((piece) => piece.draw?.() ?? piece.text);
    if (heading === undefined) return children;
    if (!isLong)
      return element("div", { className: "message" }, element("div", { className: "role" }, heading), ...children);
    const start = element("span", { className: "start" }, ` ${excerpt(text, 60)}`);
    return element(
      "details",
      { className: "message", open: isOpen },
      element("summary", { className: "role" }, heading, start),
      ...children,
    );
  });
}

function withPassagesFolded(pieces: readonly Piece[]): Child[] {
  const children: Child[] = [];
  let plain = "";
  for (const { text, draw, isMarked } of pieces) {
    if (!isMarked) plain += text;
    else {
      children.push(...folded(plain, { isFirst: children.length === 0, isLast: false }), draw?.() ?? text);
      plain = "";
    }
  }
  return children.length === 0 ? [plain] : [...children, ...folded(plain, { isFirst: false, isLast: true })];
}

/** The text between two marks. The rest of each mark's sentence stays in view. */
function folded(text: string, { isFirst, isLast }: { isFirst: boolean; isLast: boolean }): Child[] {
  if (text.length < LONG.passage) return [text];
  const ends = [...text.matchAll(/(?:[.!?]\s|[。！？\n])\s*/g)].map(({ 0: end, index }) => index + end.length);
  const [from, to] = [isFirst ? 0 : (ends.at(0) ?? text.length), isLast ? text.length : (ends.at(-1) ?? 0)];
  if (to - from < LONG.passage) return [text];
  const passage = text.slice(from, to);
  const summary = element("summary", { className: "note" }, excerpt(passage, 40));
  return [text.slice(0, from), element("details", { className: "passage" }, summary, passage), text.slice(to)];
}
