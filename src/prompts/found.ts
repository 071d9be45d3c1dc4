import { overlap, type Range } from "../base/range";
import { BETWEEN_MESSAGES } from "../method/prompt";
import { usualRole } from "../method/requests/read";
import type { ChatRequest, Message } from "../method/requests/request";
import { culpritSpan } from "../report/effects";
import type { Report } from "../report/schema";
import { joined, sourceRanges, standingFor, textOf, type Glyphs } from "./glyphs";
import { Rendering, Unrenderable, type Answers, type TracedMessage } from "./rendering";

/** A prompt as a finder sees it: a place in the file, and the way to render it. */
export interface Site extends Range {
  /** Which test's values it is rendered with, where the file has several. */
  readonly variant?: string;
  render(rendering: Rendering): TracedMessage[];
}

/** A prompt of a file, as the model would receive it. */
export interface FoundPrompt extends Range {
  readonly variant?: string;
  readonly messages: readonly Message[];
  /** Where the file holds a whole request, with its tools and limits. */
  readonly request?: ChatRequest;
  /** For each unit of the prompt's text, as `makePrompt` lays it out. */
  readonly glyphs: Glyphs;
  /** The placeholders that the file gives no value, and those among them that the person has not filled. */
  readonly asked: readonly string[];
  readonly missing: readonly string[];
  /** Why it cannot be rendered, as a clause. */
  readonly problem?: string;
}

export function renderSite(site: Site, answers: Answers): FoundPrompt {
  const { start, end, variant } = site;
  const rendering = new Rendering(answers);
  try {
    const traced = site.render(rendering);
    const between = standingFor(BETWEEN_MESSAGES, { start, end: start });
    return {
      start,
      end,
      variant,
      messages: traced.map(({ role, content }) => ({
        role: usualRole(role),
        content: textOf(content),
      })),
      glyphs: joined(traced.flatMap(({ content }, i) => (i > 0 ? [between, content] : [content]))),
      asked: [...rendering.asked],
      missing: [...rendering.missing],
    };
  } catch (error) {
    if (!(error instanceof Unrenderable || error instanceof RangeError)) throw error;
    const problem = error instanceof Unrenderable ? error.message : "it is nested too deeply";
    return { start, end, variant, messages: [], glyphs: [], asked: [], missing: [], problem };
  }
}

export function sourceOf({ request, messages }: FoundPrompt): ChatRequest {
  return request ?? { messages };
}

/** Why the prompt may not be scored, as a clause. */
export function whyUnscorable({ problem, missing }: Pick<FoundPrompt, "problem" | "missing">): string | undefined {
  return problem ?? (missing.length > 0 ? `it has no value for ${missing.join(", ")}` : undefined);
}

/** From a range of the rendered prompt to the characters of the file. */
export function toSource({ glyphs }: FoundPrompt, { start, end }: Range): Range[] {
  return sourceRanges(glyphs.slice(start, end));
}

/** From a range of the file to the part of the rendered prompt that comes from it, if any does. */
export function toRendered({ glyphs }: FoundPrompt, range: Range): Range | undefined {
  const inside = glyphs.map((glyph) => overlap(glyph, range) !== undefined);
  return inside.includes(true) ? { start: inside.indexOf(true), end: inside.lastIndexOf(true) + 1 } : undefined;
}

/** Where in the file the strongest span lies. Of one that is put together from several places, its first part. */
export function culpritOf(prompt: FoundPrompt, report: Report): Range {
  const [first = prompt, ...rest] = toSource(prompt, culpritSpan(report));
  return rest.reduce(
    (whole, next) => (next.start >= whole.end && next.start - whole.end < NEAR ? { ...whole, end: next.end } : whole),
    {
      start: first.start,
      end: first.end,
    },
  );
}

/** This many units of source are enough for a closing quote, a line break, indentation and an opening quote. */
const NEAR = 40;
