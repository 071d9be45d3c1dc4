import { existsSync } from "node:fs";
import { InputError } from "../../base/errors";

/** Refuses a run folder that was made from other cases, or with other settings. */
export class OtherRun extends InputError {}

/** Refuses one whose server no longer gives its answers. None of them can be taken over. */
export class ChangedModel extends OtherRun {}

/** The folders of one batch as it changes: `cases.run`, `cases.2.run` and so on. */
export function seriesOf(first: string): { before?: string; last: string; next: string } {
  const numbered = (number: number): string => (number === 1 ? first : first.replace(/(?:\.run)?$/, `.${number}$&`));
  let last = 1;
  while (existsSync(numbered(last + 1))) last++;
  return { before: last > 1 ? numbered(last - 1) : undefined, last: numbered(last), next: numbered(last + 1) };
}
