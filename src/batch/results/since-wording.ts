import { excerpt } from "../../base/figures";
import type { BlamedEdit, Summary } from "../runs/summary";

type Found = Pick<Summary, "since" | "edits">;

const cases = ({ length }: readonly string[]): string => `${length} ${length === 1 ? "case" : "cases"}`;

/** The edits that change a case, those that break most first. */
export function guiltyEdits({ edits = [] }: Found): BlamedEdit[] {
  return edits
    .filter(({ broke, mended }) => broke.length + mended.length > 0)
    .sort((a, b) => b.broke.length - a.broke.length);
}

/** What one edit does, and with which other. */
export function editLine(edit: BlamedEdit, { edits = [] }: Found): string {
  const { broke, mended, notAlone } = edit;
  const effect =
    broke.length === 0
      ? `mends ${cases(mended)}`
      : `breaks ${cases(broke)}${mended.length > 0 ? `, and mends ${mended.length}` : ""}`;
  const partners = edits.flatMap((other) => {
    const shared = [...broke, ...mended].filter((id) => other.broke.includes(id) || other.mended.includes(id));
    if (other === edit || shared.length === 0) return [];
    const place = `line ${other.line}${other.file === edit.file ? "" : ` of ${other.file.split(/[\\/]/).at(-1)}`}`;
    return shared.some((id) => notAlone.includes(id))
      ? `The edit on ${place} does the same to ${cases(shared)}, so taking back only one is not enough.`
      : `For ${cases(shared)}, taking back the edit on ${place} works too.`;
  });
  return [`This edit ${effect}.`, ...partners].join(" ");
}

/** For a place that does not show the old text beside the new. */
export function editMessage(edit: BlamedEdit, found: Found): string {
  const what = edit.before ? `${edit.after ? "The text was" : "It deleted"}: “${excerpt(edit.before, 200)}”` : [];
  return [editLine(edit, found), caseLines(edit).map((line) => `${line}.`), what].flat().join(" ");
}

export function caseLines({ broke, mended }: Pick<BlamedEdit, "broke" | "mended">): string[] {
  return Object.entries({ Broken: broke, Mended: mended })
    .filter(([, ids]) => ids.length > 0)
    .map(([label, ids]) => `${label}: ${excerpt(ids.join(", "), 100)}`);
}

export function diffLines({ before, after }: BlamedEdit): string[] {
  const side = (sign: string, text: string): string[] => (text ? [`${sign} ${excerpt(text, 400)}`] : []);
  return before || after ? [...side("-", before), ...side("+", after)] : ["Only white space has changed."];
}

/** The whole comparison in a few sentences. */
export function sinceLine({ since, edits = [] }: Found): string {
  if (!since) return "";
  const { revision, broke, mended, noise, added } = since;
  const named = new Set(edits.flatMap((edit) => [...edit.broke, ...edit.mended]));
  const spread = [...broke, ...mended].filter((id) => !named.has(id));
  const listed = (ids: readonly string[]): string => `${cases(ids)} (${excerpt(ids.join(", "), 100)})`;
  const count = `${edits.length} ${edits.length === 1 ? "edit" : "edits"}`;
  return [
    edits.length + broke.length + mended.length === 0
      ? `The prompt has not changed since ${revision}.`
      : `Since ${revision} the prompt has had ${count}. Cases broken: ${broke.length}. Mended: ${mended.length}.`,
    spread.length > 0 && `No edit or pair of edits accounts for ${listed(spread)}.`,
    noise.length > 0 && `The verdict of ${listed(noise)} differs by no more than the model's replies vary.`,
    added.length > 0 && `${listed(added)} did not exist then.`,
  ]
    .filter(Boolean)
    .join(" ");
}
