import { overlap, textAt } from "../base/range";
import type { Stage } from "./schema";
import { segments, type Coloured, type Segment } from "./shades";
import { DESCRIPTION } from "./vocabulary";

export interface ShownMessage {
  /** Its role. None where the prompt is one text of the user's. */
  readonly heading?: string;
  readonly segments: readonly Segment[];
}

/** A stage's text as its messages, each cut at the edges of its spans. */
export function shownMessages(
  stage: Coloured & Pick<Stage, "messages">,
  options?: { sketch?: boolean },
): ShownMessage[] {
  const all = segments(stage, options);
  const { messages = [], text } = stage;
  if (messages.length === 0 || (messages.length === 1 && messages[0].role === "user")) return [{ segments: all }];
  const spanned = all.flatMap(({ span, ...rest }) => (span ? { ...rest, span } : []));
  const asSent = messages.toSorted((a, b) => Number(!a.from) - Number(!b.from));
  return asSent.map(({ role, name, from, start, end }, i) => {
    const own = spanned.flatMap(({ span, shade }) => {
      const range = overlap(span, { start, end });
      return range ? { text: textAt(text, range), range, span, shade } : [];
    });
    const isBegun = role === "assistant" && i === messages.length - 1;
    return {
      heading:
        role === DESCRIPTION
          ? `description of ${name}`
          : isBegun
            ? "assistant, to be continued"
            : role === "tool"
              ? "tool result"
              : from
                ? `${role}, from ${from}`
                : role,
      segments: [
        ...own.flatMap((segment, j) => [
          { text: text.slice(own[j - 1]?.range.end ?? start, segment.range.start) },
          segment,
        ]),
        { text: text.slice(own.at(-1)?.range.end ?? start, end) },
      ],
    };
  });
}
