import { goalOf, type Goal } from "../answers/goals/goal";
import { overlap, textAt, type Range } from "../base/range";
import type { Question } from "../method/question";
import { blamedSpan } from "../report/risk";
import type { Report } from "../report/schema";
import { blocksOf, layOut } from "../request/prompt";
import { usualRole } from "../request/read";
import type { ChatRequest, Message } from "../request/request";
import type { Segment } from "../request/segments";
import { segmentsOfGlyphs, sourceRanges, standingFor, textOf, type Glyph, type Glyphs, type Place } from "./glyphs";
import { Rendering, Unrenderable, type Answers, type TracedRequest } from "./rendering";

/** A prompt as a finder sees it: a place in the file, the way to render it, and the goal of its test or example. */
export interface Site extends Range, Goal {
  /** What its examples know it by: the variable, function or key that it stands in. */
  readonly name?: string;
  /** Which test's or example's values it is rendered with, where it has several. */
  readonly variant?: string;
  /** Whether it is only a text or a tool, which a prompt of another file may turn out to use. */
  readonly isPiece?: boolean;
  /** Whether only its wording or its place suggests that it is a prompt. It is listed apart, and scored only on request. */
  readonly isProbable?: boolean;
  /** Whether it is a file of instructions for a coding agent. No program of the project need send it. */
  readonly isForAgent?: boolean;
  /** For a call of the project's own helper: the request in that helper which sends it. */
  readonly sentAt?: Place;
  /** The prompt with no values of the person's, where the finder has already rendered it. */
  readonly rendered?: FoundPrompt;
  readonly render: (rendering: Rendering) => TracedRequest;
}

/** A prompt of a file, as the model would receive it. */
export interface FoundPrompt extends Omit<Site, "render" | "rendered"> {
  readonly messages: readonly Message[];
  /** Where it has more than messages: tools, a schema or a limit. */
  readonly request?: ChatRequest;
  /** For each unit of the prompt's text, as `makePrompt` lays it out. */
  readonly glyphs: Glyphs;
  readonly segments?: readonly Segment[];
  /** The placeholders that the project gives no value, and those among them that the person has not filled. */
  readonly asked: readonly string[];
  readonly missing: readonly string[];
  /** The values that the project itself gives placeholders. */
  readonly offered?: Answers;
  /** Those of the example that it is rendered with. */
  readonly example?: Answers;
  /** The name under which that example is stored. It differs from the prompt's after a rename. */
  readonly storedUnder?: string;
  /** See `wordingOf`. */
  readonly wording?: string;
  /** How it may differ from what is really sent, as clauses. */
  readonly notes?: readonly string[];
  /** The model that the source sends it to. */
  readonly model?: string;
  /** Why it cannot be rendered, as a clause. */
  readonly problem?: string;
}

/** With `overrides`, the answers go before the project's own values. */
export function renderSite({ render, rendered, ...site }: Site, answers: Answers, overrides = false): FoundPrompt {
  if (rendered && Object.keys(answers).length === 0) return { ...rendered, ...site };
  const rendering = new Rendering(answers, overrides);
  try {
    const { messages: written, descriptions, model, tools, response_format, max_tokens } = render(rendering);
    const traced = withQuestion(written, rendering, { ...site, hasTools: tools !== undefined });
    const messages = traced.map(({ role, content, ...rest }) => ({
      role: usualRole(role),
      content: textOf(content),
      ...rest,
    }));
    const request = {
      messages,
      ...(tools && { tools }),
      ...(response_format && { response_format }),
      ...(max_tokens && { max_tokens }),
    };
    const prompt = layOut(request);
    const glyphs = standingFor(prompt.text, { start: site.start, end: site.start }, true);
    const place = (start: number, own: Glyphs = []): void => own.forEach((glyph, i) => (glyphs[start + i] = glyph));
    prompt.messages.forEach(({ start }, i) => place(start, traced[i].content));
    for (const block of blocksOf(prompt).filter(({ name }) => name))
      place(block.start, descriptions?.get(textAt(prompt.text, block)));
    const { asked, missing, offered, notes } = rendering;
    return {
      ...site,
      messages,
      ...(Object.keys(request).length > 1 && { request }),
      glyphs,
      segments: segmentsOfGlyphs(glyphs),
      asked: [...asked],
      missing: [...missing],
      offered: Object.fromEntries(offered),
      notes: [...notes],
      model,
    };
  } catch (error) {
    if (!(error instanceof Unrenderable || error instanceof RangeError)) throw error;
    const problem = error instanceof Unrenderable ? error.message : "it is nested too deeply";
    return { ...site, messages: [], glyphs: [], asked: [], missing: [], problem };
  }
}

/** A system message or a tool alone says nothing of what the model will be asked, so a sample question is needed. */
function withQuestion(
  messages: TracedRequest["messages"],
  rendering: Rendering,
  { start, hasTools }: Range & { hasTools: boolean },
): TracedRequest["messages"] {
  const isAlone = messages.every(({ role }) => usualRole(role) === "system") && (messages.length > 0 || hasTools);
  if (!isAlone || rendering.awaitsMessages) return messages;
  const name = rendering.asked.has("question") || rendering.offered.has("question") ? "sample question" : "question";
  const question = rendering.ask(name);
  return question === undefined
    ? messages
    : [...messages, { role: "user", content: rendering.fill(name, question, { start, end: start }) }];
}

/** The letters that the source itself spells out, as opposed to those of placeholders' values. */
export function writtenText({ glyphs }: Pick<FoundPrompt, "glyphs">): Glyph[] {
  return glyphs.filter(({ start, end, unit, name }) => name === undefined && end - start === 1 && /\p{L}/u.test(unit));
}

/** Without those whose text all stands in earlier ones. */
export function withOwnText(sites: readonly Site[]): Site[] {
  const used = new Set<number>();
  return sites.filter((site) => {
    const before = used.size;
    for (const { start } of writtenText(renderSite(site, {}))) used.add(start);
    return used.size > before;
  });
}

/**
 * Whether `template` lacks values of its own, and this prompt supplies them: by using its text from another file, or by
 * calling the helper that holds it. The two are then one prompt.
 */
export function sends(
  { segments = [], sentAt }: Pick<FoundPrompt, "segments" | "sentAt">,
  path: string,
  template: Omit<FoundPrompt, "glyphs">,
): boolean {
  // A helper may take a sample value from its caller, which does not make the caller a template.
  const isBare = template.missing.length > 0 && !template.example && !template.sentAt;
  const places = [sentAt ?? [], segments.flatMap((one) => (one.kind === "literal" ? one.source : []))].flat();
  return isBare && places.some((place) => place.file === path && overlap(place, template));
}

export function sourceOf({ request, messages }: Pick<FoundPrompt, "request" | "messages">): ChatRequest {
  return request ?? { messages };
}

/** What is asked about a found prompt. Every front end comes through here, so all of them ask the same. */
export function questionOf(prompt: Omit<FoundPrompt, "glyphs">): Question & Goal {
  return { prompt: sourceOf(prompt), segments: prompt.segments, ...goalOf(prompt) };
}

/** Why the prompt may not be scored, as a clause. */
export function whyUnscorable({ problem, missing }: Pick<FoundPrompt, "problem" | "missing">): string | undefined {
  return problem ?? (missing.length > 0 ? `it has no value for ${missing.join(", ")}` : undefined);
}

/** From a range of the rendered prompt to the characters of the files that hold it. */
export function toSource({ glyphs }: FoundPrompt, { start, end }: Range): Place[] {
  return sourceRanges(glyphs.slice(start, end));
}

/** The same for colours, which lie on a default value's own words and not on its placeholder. */
export function toColoured({ glyphs }: FoundPrompt, { start, end }: Range): Place[] {
  return sourceRanges(glyphs.slice(start, end).map((glyph) => ({ ...glyph, ...glyph.written })));
}

/** From a range of the prompt's own file to the part of the rendered prompt that comes from it, if any does. */
export function toRendered({ glyphs }: FoundPrompt, range: Range): Range | undefined {
  const inside = glyphs.map((glyph) => !glyph.file && overlap(glyph, range) !== undefined);
  return inside.includes(true) ? { start: inside.indexOf(true), end: inside.lastIndexOf(true) + 1 } : undefined;
}

/** This many units of source are enough for a closing quote, a line break, indentation and an opening quote. */
const NEAR = 40;

/** Where a range of the prompt is written. Of one that is put together from several places, its first part. */
export function placeOf(prompt: FoundPrompt, range: Range): Place {
  const [first = { start: prompt.start, end: prompt.end }, ...rest] = toSource(prompt, range);
  const follows = (whole: Place, next: Place): boolean =>
    next.file === whole.file && next.start >= whole.end && next.start - whole.end < NEAR;
  return rest.reduce((whole, next) => (follows(whole, next) ? { ...whole, end: next.end } : whole), first);
}

export function culpritOf(prompt: FoundPrompt, report: Report): Place {
  return placeOf(prompt, blamedSpan(report));
}
