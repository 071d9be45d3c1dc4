import { excerpt } from "../../base/figures";
import { changeText, overlap, textAt, type Change, type Range } from "../../base/range";
import { expectsText } from "../../answers/grading/grade";
import { labelLists } from "../../answers/parts/labels";
import { layOut } from "../../request/prompt";
import { withDescriptions } from "../../method/signals/reorder";
import { distinctSpellings, editedBy, spellings, type SourceChange } from "../../prompts/apply";
import { sourceOf } from "../../prompts/found";
import { instructionsOf, removalOf, valueUnits } from "../../prompts/instructions";
import { turnSpellings } from "../../prompts/turns";
import type { TemplateCase } from "./labelled";

/** An edit of a template's files, in steps. */
export type Proposal = readonly Step[];

interface Step {
  readonly title: string;
  /** The id of the case that it shows. */
  readonly example?: string;
  readonly changes: readonly SourceChange[];
}

export function changesOf(proposal: Proposal): SourceChange[] {
  return proposal.flatMap(({ changes }) => changes);
}

export function titleOf(proposal: Proposal): string {
  const shown = proposal.flatMap(({ example }) => example ?? []);
  const titles = proposal.filter(({ example }) => shown.length < 2 || example === undefined).map(({ title }) => title);
  if (shown.length > 1)
    titles.push(`copy the text of cases ${new Intl.ListFormat("en-GB").format(shown)} into the prompt as examples`);
  return titles.join(", and ").replace(/^./, (first) => first.toUpperCase());
}

const quoted = (text: string): string => `"${excerpt(text, 60)}"`;

/** Drops each instruction, moves it to the end of the prompt, and turns each written list of labels. */
export async function rewordings(sample: TemplateCase): Promise<Proposal[]> {
  const { prompt, laidOut } = sample;
  const { text } = laidOut;
  const end = laidOut.messages.findLast(({ role }) => role === "user")?.end ?? text.length;
  const lists = labelLists(laidOut);
  // To drop or move one label's line would change the task.
  const splitsLabels = (sentence: Range): boolean =>
    lists.some(({ ranges }) => new Set(ranges.map((label) => Boolean(overlap(label, sentence)))).size > 1);
  const edits: [title: string, Change[]][] = [];
  for (const instruction of instructionsOf(prompt, sample.sourceOf)) {
    const [said, gap] = [textAt(text, instruction), removalOf(laidOut, instruction)];
    // Without the words that introduce it, a value would be left dangling.
    if (said.endsWith(":") || splitsLabels(instruction)) continue;
    edits.push([`drop ${quoted(textAt(sample.sourceOf(instruction.place.file), instruction.place))}`, [gap]]);
    if (!instruction.holdsValue && gap.end < end)
      edits.push([`move ${quoted(said)} to the end`, [gap, { start: end, end, text: `\n\n${said}` }]]);
  }

  const isFilled = valueUnits(prompt, sample.sourceOf);
  for (const { ranges } of lists) {
    const items =
      ranges.length < 2 || ranges.some(({ start }) => isFilled[start]) ? [] : withDescriptions(text, ranges);
    const orders = { reverse: items.toReversed(), rotate: [...items.slice(1), ...items.slice(0, 1)] };
    for (const [verb, order] of items.length > 0 ? Object.entries(orders).slice(0, items.length - 1) : [])
      edits.push([
        `${verb} the labels that begin with ${quoted(textAt(text, ranges[0]))}`,
        items.map((item, i) => ({ ...item, text: textAt(text, order[i]) })),
      ]);
  }

  const proposals: Proposal[] = [];
  for (const [title, changes] of edits) {
    const written = await firstThatRenders(
      sample,
      spellings(prompt, changes, sample.sourceOf),
      changeText(text, changes),
    );
    if (written) proposals.push([{ title, changes: written }]);
  }
  return proposals;
}

/**
 * Moves a sentence with a placeholder from an earlier message into the last one. An example then shows its own value of
 * that placeholder, and does not pass for an answer under this case's.
 */
export async function gathering(sample: TemplateCase): Promise<Proposal | undefined> {
  const { prompt, laidOut } = sample;
  const last = laidOut.messages.at(-1);
  const sentence = instructionsOf(prompt, sample.sourceOf, { withMaterial: true }).findLast(
    ({ holdsValue, end }) => holdsValue && end < (last?.start ?? 0),
  );
  const edge = prompt.glyphs.at(-1);
  if (!sentence || !edge || last?.role !== "user") return undefined;
  const [gap, written] = [removalOf(laidOut, sentence), textAt(sample.sourceOf(sentence.place.file), sentence.place)];
  const removals = spellings(prompt, [gap], sample.sourceOf);
  const ways = [`\n\n${written}`, `\\n\\n${written}`, ` + f"""\\n\\n${written}"""`, ` + \`\\n\\n${written}\``];
  const all = removals.flatMap((deletions) =>
    ways.map((text) => [...deletions, { file: edge.file, start: edge.end, end: edge.end, text }]),
  );
  const changes = await firstThatRenders(
    sample,
    distinctSpellings(all, sample.sourceOf),
    `${changeText(laidOut.text, [gap])}\n\n${textAt(laidOut.text, sentence)}`,
  );
  return changes && [{ title: `move ${quoted(written)} to the end`, changes }];
}

/** Shows a case with its right answer, after another edit: as an earlier turn where the file's notation allows it, and else as text. */
export async function exampleFrom(shown: TemplateCase, base: Proposal = []): Promise<Proposal | undefined> {
  const { prompt, laidOut } = shown;
  const based = await shown.refill(editedBy(shown.sourceOf, changesOf(base)));
  const [reply] = shown.case.expected ?? [];
  const [request, last] = [sourceOf(based ?? prompt), laidOut.messages.at(-1)];
  if (last?.role !== "user" || !expectsText(shown.case.match)) return undefined;
  const turns = [
    { role: "user", content: request.messages[request.messages.length - 1].content },
    { role: "assistant", content: reply },
  ] as const;
  const withTurns = layOut({ ...request, messages: request.messages.toSpliced(-1, 0, ...turns) }).text;
  const isFilled = valueUnits(prompt, shown.sourceOf);
  const input = laidOut.text.slice(isFilled.indexOf(true, last.start), isFilled.lastIndexOf(true) + 1);
  const before = laidOut.messages.at(-2);
  const example = `For example, to ${JSON.stringify(input)} the reply is: ${reply}`;
  const asText = before
    ? { start: before.end, end: before.end, text: `\n${example}` }
    : { start: last.start, end: last.start, text: `${example}\n\n` };
  const changes =
    (await firstThatRenders(shown, turnSpellings(prompt, turns, shown.sourceOf), withTurns, base)) ??
    (await firstThatRenders(
      shown,
      spellings(prompt, [asText], shown.sourceOf),
      changeText(laidOut.text, [asText]),
      base,
    ));
  return (
    changes && [
      ...base,
      {
        title: `copy the text of case ${shown.id}, ${quoted(input)}, into the prompt as an example`,
        example: shown.id,
        changes,
      },
    ]
  );
}

/** Each case as an example, and all of them at once: a small model copies one example, and learns the form from several. */
export async function examplesFrom(shown: readonly TemplateCase[], base?: Proposal): Promise<Proposal[]> {
  const singles = (await Promise.all(shown.map((one) => exampleFrom(one, base)))).filter((one) => one !== undefined);
  return singles.length > 1 ? [...singles, singles.reduce((all, one) => combined(all, one) ?? all)] : singles;
}

async function firstThatRenders(
  { refill, sourceOf: textOfFile }: TemplateCase,
  ways: readonly SourceChange[][],
  wanted: string,
  base: Proposal = [],
): Promise<SourceChange[] | undefined> {
  for (const changes of ways) {
    const found = await refill(editedBy(textOfFile, [...changesOf(base), ...changes]));
    if (found && layOut(sourceOf(found)).text === wanted) return changes;
  }
  return undefined;
}

/** Both at once, unless one changes text that the other does. */
export function combined(a: Proposal, b: Proposal): Proposal | undefined {
  const clash = (one: SourceChange, other: SourceChange): boolean =>
    one.file === other.file && one.start < other.end && other.start < one.end;
  const added = b.filter(({ title }) => !a.some((step) => step.title === title));
  const clashes = changesOf(a).some((one) => changesOf(added).some((other) => clash(one, other)));
  return added.length === 0 || added.length + a.length === b.length || clashes ? undefined : [...a, ...added];
}
