import { excerpt } from "../../src/base/figures";
import { element, type Child } from "../dom";

interface Block {
  readonly heading?: string;
  readonly text: string;
  readonly pieces: readonly Child[];
  /** Whether it holds what the reader should see. */
  readonly isOpen: boolean;
}

/** In characters. A shorter request is shown whole. */
const LONG_REQUEST = 2000;

/** A request's messages and tools. In a long one, each is folded to a line unless it is to be open. */
export function outline(blocks: readonly Block[]): Child[] {
  const isLong = blocks.reduce((total, { text }) => total + text.length, 0) > LONG_REQUEST;
  return blocks.flatMap(({ heading, text, pieces, isOpen }) => {
    if (heading === undefined) return pieces;
    if (!isLong)
      return element("div", { className: "message" }, element("div", { className: "role" }, heading), ...pieces);
    const start = element("span", { className: "start" }, ` ${excerpt(text, 60)}`);
    return element(
      "details",
      { className: "message", open: isOpen },
      element("summary", { className: "role" }, heading, start),
      ...pieces,
    );
  });
}
