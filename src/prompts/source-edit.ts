import { InputError } from "../base/errors";
import { overlap, type Change } from "../base/range";
import { editPrompt, isReplacement, type Replacement, type RequestEdit } from "../request/edits";
import { layOut, makePrompt } from "../request/prompt";
import { valuesIn } from "../request/segments";
import { blockSpellings } from "./block-spellings";
import { sourceOf, whyUnscorable, type FoundPrompt } from "./found";
import { editedBy, spellings, type Edited, type SourceChange } from "./spellings";

/** A found prompt, with the means to see what an edit of its files would make of it. */
export interface EditablePrompt {
  readonly prompt: FoundPrompt;
  readonly sourceOf: (file?: string) => string;
  /** The same prompt, had the files these texts. Nothing where they no longer give it. `find` replaces `counterpart`. */
  readonly refill: (edited: Edited, find?: typeof counterpart) => Promise<FoundPrompt | undefined>;
}

/**
 * Turns edits of a request into changes of the files that it is built from. No language is known here: each way of
 * writing the edits is tried, and the first is taken with which the files render to exactly the edited request.
 * `base` holds other changes that will be made too. Gives nothing where no way works.
 */
export async function toSourceEdit(
  { prompt, sourceOf: textOfFile, refill }: EditablePrompt,
  edits: readonly RequestEdit[],
  base: readonly SourceChange[] = [],
): Promise<SourceChange[] | undefined> {
  const before = base.length > 0 ? await refill(editedBy(textOfFile, base)) : prompt;
  if (!before) return undefined;
  const wanted = editPrompt(makePrompt(sourceOf(before)), edits).text;
  const ways = edits
    .flatMap((edit) => (isReplacement(edit) ? [] : [blockSpellings(prompt, edit, textOfFile)]))
    .reduce(
      (all, next) => all.flatMap((some) => next.map((more) => [...some, ...more])),
      spellings(prompt, edits.filter(isReplacement), textOfFile),
    );
  for (const changes of ways) {
    const after = await refill(editedBy(textOfFile, [...base, ...changes]));
    if (after && layOut(sourceOf(after)).text === wanted) return changes;
  }
  return undefined;
}

/** The same for a fix of one prompt, which must leave the placeholders alone. Throws the reason where it cannot be written. */
export async function requireSourceEdit(
  source: EditablePrompt,
  changes: readonly Replacement[],
): Promise<SourceChange[]> {
  requireWithin(changes, source.prompt.glyphs.length);
  if (valuesIn(source.prompt.segments).some((value) => changes.some((change) => overlap(change, value))))
    throw new InputError(
      "This edit changes the value of a placeholder, which the file does not hold. Make it where the value comes from.",
    );
  const written = await toSourceEdit(source, changes);
  if (written) return written;
  throw new InputError(
    "This edit cannot be written into the file without changing more than it should. Make it by hand.",
  );
}

/** Past a prompt's own text lie the messages that the model's definition adds. */
export function requireWithin(changes: readonly Change[], length: number): void {
  if (changes.some(({ end }) => end > length))
    throw new InputError("This edit changes a message from the model's Modelfile. Make it there.");
}

/** Finds a prompt again among those that its file has after an edit. Nothing where the edit has broken or added one. */
export function counterpart(
  { start, variant }: FoundPrompt,
  before: readonly FoundPrompt[],
  after: readonly FoundPrompt[],
): FoundPrompt | undefined {
  const place = before.findIndex((one) => one.start === start && one.variant === variant);
  const again = after.length === before.length ? after[place] : undefined;
  return again && !whyUnscorable(again) ? again : undefined;
}
