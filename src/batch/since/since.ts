import { isDeepStrictEqual } from "node:util";
import { digest } from "../../base/digest";
import { InputError, unlessInput } from "../../base/errors";
import { Lines } from "../../base/lines";
import { textAt } from "../../base/range";
import { blame, isMostlyMet, type Blame, type Suspect } from "../../causes/blame";
import { SIDE_BY_SIDE, type Task } from "../../method/scorer";
import { sourceOf, whyUnscorable, type FoundPrompt } from "../../prompts/found";
import { makePrompt } from "../../request/prompt";
import type { Batch } from "../cases/batch";
import type { BlamedEdit, Summary } from "../runs/summary";
import { templateCases, tryCase, type Bench, type TemplateCase } from "../templates/labelled";
import { openRevision } from "./git";
import { Versions, type Edit } from "./versions";

export interface SinceBench extends Bench {
  /** Whether the same request may get another reply. */
  readonly isNoisy: boolean;
  /** Whether each of the run's own replies met its goal, by the case's index. */
  readonly verdicts: ReadonlyMap<number, readonly boolean[]>;
}

/** Edits are told from other changes of their files on this many cases. */
const PROBES = 20;

/** The versions of the batch's prompt. Refuses, before the model loads, what cannot be compared. */
export async function versionsSince(name: string, batch: Batch): Promise<Versions> {
  let versions: Versions | undefined, reason: string | undefined, path: string | undefined;
  for await (const one of templateCases(batch)) {
    versions ??= await Versions.since(await openRevision((path = one.path), name), one);
    const old = await versions.atRevision(one);
    if (old && !whyUnscorable(old)) return versions;
    reason ??= old && whyUnscorable(old);
  }
  throw new InputError(
    reason
      ? `The prompt in ${path} cannot be filled as it was at ${name}, because ${reason}.`
      : `The prompt in ${path} did not exist at ${name}, so there is nothing to compare it with.`,
  );
}

/** Answers the cases under the prompt as it was, and finds the edits behind each verdict that has changed. */
export async function blameEdits(
  { revision, versions }: { revision: string; versions: Versions },
  batch: Batch,
  bench: SinceBench,
  { signal, onProgress }: Task,
): Promise<Pick<Summary, "since" | "edits">> {
  const { samples } = bench.settings;
  async function met(one: TemplateCase, found: FoundPrompt | undefined, nth: number): Promise<boolean | undefined> {
    // A greedy reply that is asked for again is numbered below zero.
    const sample = samples ? nth : nth > 0 ? -nth : undefined;
    const prompt = found && (await Promise.resolve(sourceOf(found)).then(makePrompt).catch(unlessInput));
    const outcome = prompt && (await tryCase(bench, one, { prompt, sample, think: bench.settings.think }));
    return outcome && outcome.met === true;
  }

  const changed: (Pick<Suspect, "before" | "now"> & { one: TemplateCase; old: FoundPrompt })[] = [];
  const [probes, added, waiting] = [[] as TemplateCase[], [] as string[], [] as TemplateCase[]];
  async function compare(one: TemplateCase): Promise<void> {
    const [old, now] = [await versions.atRevision(one), bench.verdicts.get(one.index) ?? []];
    if (!old || whyUnscorable(old)) return void added.push(one.id);
    if (isDeepStrictEqual(sourceOf(old), sourceOf(one.prompt))) return;
    if (probes.length < PROBES) probes.push(one);
    const before = (await Promise.all(now.map((_, nth) => met(one, old, nth)))).map(Boolean);
    if (isMostlyMet(before) !== isMostlyMet(now)) changed.push({ one, old, before, now });
  }
  for await (const one of templateCases(batch)) {
    signal?.throwIfAborted();
    if (waiting.push(one) === SIDE_BY_SIDE) await Promise.all(waiting.splice(0).map(compare));
    onProgress?.(one.index / batch.rows / 2);
  }
  await Promise.all(waiting.map(compare));
  changed.sort((a, b) => a.one.index - b.one.index);

  const probed = [...new Set([...changed.map(({ one }) => one), ...probes])].slice(0, PROBES);
  const edits = probed.length > 0 ? await versions.editsFor(probed, signal) : [];
  const suspects = changed.map(({ one, old, ...replies }): Suspect => {
    const versionOf = async (without: readonly number[]): Promise<FoundPrompt | undefined> =>
      without.length === edits.length
        ? old
        : versions.without(
            one,
            without.map((i) => edits[i]),
          );
    return { ...replies, met: async (without, nth) => met(one, await versionOf(without), nth) };
  });
  const { isNoisy } = bench;
  const found = await blame(suspects, {
    edits: edits.length,
    isNoisy,
    onProgress: (share) => onProgress?.((1 + share) / 2),
  });

  const ids = (isWanted: (blamed: Blame, isMet: boolean) => boolean): string[] =>
    changed.filter(({ now }, i) => isWanted(found[i], isMostlyMet(now))).map(({ one }) => one.id);
  const names = (blamed: Blame, edit: number): boolean => typeof blamed !== "string" && blamed.edits.includes(edit);
  return {
    since: {
      revision,
      broke: ids((blamed, isMet) => blamed !== "noise" && !isMet),
      mended: ids((blamed, isMet) => blamed !== "noise" && isMet),
      noise: ids((blamed) => blamed === "noise"),
      added,
    },
    edits: edits.map((edit, i) => ({
      ...describe(edit, probed[0]),
      broke: ids((blamed, isMet) => names(blamed, i) && !isMet),
      mended: ids((blamed, isMet) => names(blamed, i) && isMet),
      notAlone: ids((blamed) => names(blamed, i) && typeof blamed !== "string" && blamed.isEachEnough),
    })),
  };
}

function describe(
  edit: Edit,
  { path, sourceOf: textOf }: TemplateCase,
): Omit<BlamedEdit, "broke" | "mended" | "notAlone"> {
  const trimmed = (text: string): string => text.replace(/^(?:\s|\\n)+|(?:\s|\\n)+$/g, "");
  const joined = (texts: readonly string[]): string => texts.map(trimmed).filter(Boolean).join(" … ");
  const [first] = edit;
  const source = textOf(first.file);
  const shown = trimmed(textAt(source, first));
  // A deleted line is marked on the line that now stands in its place.
  const start = shown
    ? source.indexOf(shown, first.start)
    : first.start + (/^\r?\n/.test(first.text) ? source.slice(first.start).search(/(?<=\n)[^]|$/) : 0);
  const lines = new Lines(source);
  const [{ line, column }, end] = [lines.at(start), lines.at(start + shown.length)];
  return {
    before: joined(edit.map(({ text }) => text)),
    after: joined(edit.map((change) => textAt(textOf(change.file), change))),
    ...{ file: first.file ?? path, line, column, endLine: end.line, endColumn: end.column },
    takeBack: edit.map(({ file, ...change }) => ({ file: file ?? path, digest: digest(textOf(file)), ...change })),
  };
}
