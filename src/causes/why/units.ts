import { scalarsOf, Scanner } from "../../answers/formats/json";
import type { Goal } from "../../answers/goals/goal";
import { overlap, textAt, type Change, type Range } from "../../base/range";
import { CALL } from "../../report/vocabulary";
import type { Piece } from "../../report/why";
import { requestBlocks } from "../../request/blocks";
import { deletion } from "../../request/deletion";
import type { RequestEdit } from "../../request/edits";
import { listedOptions } from "../../request/options";
import { begunReply, blocksOf, type Prompt } from "../../request/prompt";
import { lastUserMessage } from "../../request/request";
import { isQuestion, sentences } from "../../request/sentences";
import { words } from "../../request/words";
import { looseClauses } from "../clauses";

/** A piece of a request that a person can act on, and the edit that takes it out. */
export interface Unit extends Pick<Piece, "kind" | "role" | "text"> {
  readonly ranges: readonly Range[];
  readonly removal: RequestEdit;
  /** The passage or message that a sentence stands in, where that has other sentences too. */
  readonly within?: Unit;
  /** Set for what the model is asked to do. Without that every mistake goes away, so it is removed last. */
  readonly isTask?: boolean;
}

/** A blank line, or a line that begins with a marker such as `[14]` or `Source 2:`. */
const PASSAGE_BREAK = /\n\s*\n|\n\s*(?:\[\d+\]|[^\n:]{1,20} \d+:)/;
/** A string of JSON with fewer words is a value, and no prose. */
const PROSE_WORDS = 4;

/** Every sentence and JSON value of a request, then its tools and its earlier calls. */
export function unitsOf(prompt: Prompt, { expected = [] }: Goal = {}): Unit[] {
  const kept = [listedOptions(prompt)?.range ?? [], begunReply(prompt) ?? []].flat();
  const texts = blocksOf(prompt)
    .filter(({ role }) => role !== CALL)
    .flatMap((block) => valuesOf(prompt, block) ?? sentencesOf(prompt, block))
    .filter(({ ranges: [range] }) => !kept.some((other) => overlap(range, other)));
  // Providers refuse JSON mode unless the prompt holds that word.
  const json = prompt.response_format?.type === "json_object" && texts.find(({ text }) => /json/i.test(text));
  const turn = lastUserMessage(prompt.messages);
  const asked = texts.filter(({ ranges: [range] }) => turn && overlap(range, turn));
  const questions = asked.filter(({ ranges: [range] }) => isQuestion(prompt.text, range));
  // Any of several questions may have been slipped in. An expected answer tells them apart, since it needs the real one.
  const isOpen = questions.length > 1 && expected.length > 0;
  const task = isOpen ? undefined : (questions.at(-1) ?? (asked.length === 1 ? asked[0] : undefined));
  const blocks = requestBlocks(prompt).flatMap(({ id, kind, ranges }): Unit[] => {
    if (kind !== "tool" && kind !== "call") return [];
    const text = kind === "tool" ? id.replace("tool ", "") : textAt(prompt.text, ranges[0]);
    return [{ kind, role: kind === "tool" ? "tool definition" : "assistant", text, ranges, removal: { remove: id } }];
  });
  return [...texts.filter((unit) => unit !== json).map((unit) => ({ ...unit, isTask: unit === task })), ...blocks];
}

function unitAt(prompt: Prompt, kind: Unit["kind"], role: string, { start, end }: Range): Unit {
  const range = { start, end };
  return { kind, role, text: textAt(prompt.text, range), ranges: [range], removal: deletion(prompt, range) };
}

function sentencesOf(prompt: Prompt, block: Range & { role: string }): Unit[] {
  const passages: Range[][] = [];
  for (const sentence of cutAtInputs(prompt, block).flatMap((part) => sentences(prompt.text, part))) {
    const last = passages.at(-1)?.at(-1);
    const joins = last && !PASSAGE_BREAK.test(prompt.text.slice(last.end, sentence.end));
    if (joins) passages[passages.length - 1].push(sentence);
    else passages.push([sentence]);
  }
  return passages.flatMap((all) => {
    const extent = { start: all[0].start, end: all[all.length - 1].end };
    const within =
      all.length > 1 ? unitAt(prompt, passages.length > 1 ? "passage" : "message", block.role, extent) : undefined;
    return all.map((sentence) => ({ ...unitAt(prompt, "sentence", block.role, sentence), within }));
  });
}

/** A full stop before a small letter ends no sentence, unless that letter begins text from elsewhere, such as a user's. */
function cutAtInputs({ text, segments = [] }: Prompt, block: Range): Range[] {
  const starts = segments
    .filter(({ kind, start }) => kind !== "literal" && block.start < start && start < block.end)
    .map(({ start, end }) => start + Math.max(0, text.slice(start, end).search(/\S/)))
    .filter((start) => /\p{L}{3}\. $/u.test(text.slice(Math.max(0, start - 5), start)));
  return [block.start, ...starts].map((start, i) => ({ start, end: starts.at(i) ?? block.end }));
}

/** The clauses that a sentence can spare. */
export function clausesOf(prompt: Prompt, { kind, role, ranges }: Unit): Unit[] {
  const clauses = kind === "sentence" ? looseClauses(prompt.text, ranges[0]) : [];
  return clauses.map((clause) => ({ ...unitAt(prompt, "clause", role, clause), removal: clause.removal }));
}

/** For a message that is JSON: the sentences of its strings, and its other members. A last member is only blanked, so that no comma is left over. */
function valuesOf(prompt: Prompt, block: Range & { role: string }): Unit[] | undefined {
  const { text } = prompt;
  const scanner = new Scanner(text.slice(0, block.end), block.start);
  const tree = /^\s*[[{]/.test(textAt(text, block)) ? scanner.value() : undefined;
  if (!tree || !scanner.isWhole || text.slice(scanner.at, block.end).trim() !== "") return undefined;
  return scalarsOf(tree).flatMap((scalar): Unit[] => {
    const { start, end, quote = "" } = scalar;
    if (words(scalar.value).length >= PROSE_WORDS)
      return sentences(text.slice(0, end).replaceAll("\\n", "\n\n"), scalar).map((range) =>
        unitAt(prompt, "sentence", block.role, range),
      );
    if (scalar.type === "null" || start === end) return [];
    const key = /"[^"]*": ?"?$/.exec(text.slice(Math.max(block.start, start - 80), start))?.[0] ?? quote;
    const member = unitAt(prompt, "clause", block.role, { start: start - key.length, end: end + quote.length });
    const [whole] = member.ranges;
    const comma = /^\s*,\s*/.exec(text.slice(whole.end, block.end))?.[0];
    const removal = comma
      ? { ...whole, end: whole.end + comma.length, text: "" }
      : { start, end, text: quote ? "" : "null" };
    return [{ ...member, removal }];
  });
}

/** The edits that take these units out. Deletions that share white space are joined. */
export function removalsOf(units: readonly Unit[]): RequestEdit[] {
  const all = units.map(({ removal }) => removal);
  const changes: Change[] = [];
  for (const { start, end, text } of all.filter((edit) => "text" in edit).sort((a, b) => a.start - b.start)) {
    const last = changes.at(-1);
    if (last && start < last.end) changes[changes.length - 1] = { ...last, end: Math.max(last.end, end) };
    else changes.push({ start, end, text });
  }
  return [...changes, ...all.filter((edit) => !("text" in edit))];
}
