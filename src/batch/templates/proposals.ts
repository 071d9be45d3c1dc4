import { rightAnswers } from "../../answers/goals/goal";
import { labelLists } from "../../answers/parts/labels";
import { excerpt } from "../../base/figures";
import { overlap, textAt, type Change, type Range } from "../../base/range";
import { changesOf, combined, type Step } from "../../causes/proposal";
import { withDescriptions } from "../../method/signals/reorder";
import { sourceOf } from "../../prompts/found";
import { instructionsOf, removalOf } from "../../prompts/instructions";
import { toSourceEdit } from "../../prompts/source-edit";
import { editedBy } from "../../prompts/spellings";
import { answeredTurn } from "../../request/blocks";
import { lastUserMessage } from "../../request/request";
import { valuesIn } from "../../request/segments";
import type { TemplateCase } from "./labelled";

/** An edit of a template's files, in steps. `example` is the id of the case that a step shows. */
export type Proposal = readonly (Step & { readonly example?: string })[];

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
  const end = lastUserMessage(laidOut.messages)?.end ?? text.length;
  const lists = labelLists(laidOut);
  // To drop or move one label's line would change the task.
  const splitsLabels = (sentence: Range): boolean =>
    lists.some(({ ranges }) => new Set(ranges.map((label) => Boolean(overlap(label, sentence)))).size > 1);
  const edits: [title: string, Change[]][] = [];
  for (const instruction of instructionsOf(prompt)) {
    const [said, gap] = [textAt(text, instruction), removalOf(laidOut, instruction)];
    // Without the words that introduce it, a value would be left dangling.
    if (said.endsWith(":") || splitsLabels(instruction)) continue;
    edits.push([`drop ${quoted(textAt(sample.sourceOf(instruction.place.file), instruction.place))}`, [gap]]);
    if (!instruction.holdsValue && gap.end < end)
      edits.push([`move ${quoted(said)} to the end`, [gap, { start: end, end, text: `\n\n${said}` }]]);
  }

  for (const { ranges } of lists) {
    const items =
      ranges.length < 2 || ranges.some(({ start }) => prompt.glyphs[start].name) ? [] : withDescriptions(text, ranges);
    const orders = { reverse: items.toReversed(), rotate: [...items.slice(1), ...items.slice(0, 1)] };
    for (const [verb, order] of items.length > 0 ? Object.entries(orders).slice(0, items.length - 1) : [])
      edits.push([
        `${verb} the labels that begin with ${quoted(textAt(text, ranges[0]))}`,
        items.map((item, i) => ({ ...item, text: textAt(text, order[i]) })),
      ]);
  }

  const proposals: Proposal[] = [];
  for (const [title, own] of edits) {
    const changes = await toSourceEdit(sample, own);
    if (changes) proposals.push([{ title, changes }]);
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
  const sentence = instructionsOf(prompt, { withMaterial: true }).findLast(
    ({ holdsValue, end }) => holdsValue && end < (last?.start ?? 0),
  );
  if (!sentence || last?.role !== "user") return undefined;
  const copy = { start: last.end, end: last.end, text: `\n\n${textAt(laidOut.text, sentence)}`, from: sentence };
  const changes = await toSourceEdit(sample, [removalOf(laidOut, sentence), copy]);
  const written = textAt(sample.sourceOf(sentence.place.file), sentence.place);
  return changes && [{ title: `move ${quoted(written)} to the end`, changes }];
}

/** Shows a case with its right answer, after another edit: as an earlier turn where the file's notation allows it, and else as text. */
export async function exampleFrom(shown: TemplateCase, base: Proposal = []): Promise<Proposal | undefined> {
  const { prompt, laidOut } = shown;
  const [[reply], last, before] = [rightAnswers(shown.case), laidOut.messages.at(-1), laidOut.messages.at(-2)];
  if (last?.role !== "user" || reply === undefined) return undefined;
  const { messages } = sourceOf((await shown.refill(editedBy(shown.sourceOf, changesOf(base)))) ?? prompt);
  const turns = [messages[messages.length - 1], { role: "assistant", content: reply }];
  const values = valuesIn(prompt.segments).filter(({ start }) => start >= last.start);
  const input = laidOut.text.slice(values.at(0)?.start ?? 0, values.at(-1)?.end ?? 0);
  const example = `For example, to ${JSON.stringify(input)} the reply is: ${reply}`;
  const asText = before
    ? { start: before.end, end: before.end, text: `\n${example}` }
    : { start: last.start, end: last.start, text: `${example}\n\n` };
  const changes =
    (await toSourceEdit(shown, [{ insert: turns, before: answeredTurn(laidOut) }], changesOf(base))) ??
    (await toSourceEdit(shown, [asText], changesOf(base)));
  const title = `copy the text of case ${shown.id}, ${quoted(input)}, into the prompt as an example`;
  return changes && [...base, { title, example: shown.id, changes }];
}

/** Each case as an example, and all of them at once: a small model copies one example, and learns the form from several. */
export async function examplesFrom(shown: readonly TemplateCase[], base?: Proposal): Promise<Proposal[]> {
  const singles = (await Promise.all(shown.map((one) => exampleFrom(one, base)))).filter((one) => one !== undefined);
  return singles.length > 1 ? [...singles, singles.reduce((all, one) => combined(all, one) ?? all)] : singles;
}
