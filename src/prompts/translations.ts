import { basename } from "node:path";
import { castsAModel, LONG_PROMPT, SETS_A_TASK } from "./evidence";
import { renderSite, type Site } from "./found";
import { textOf } from "./glyphs";

const FOLDER = /[/\\](?:_?locales?|i18n|l10n|intl|lang|langs|languages|translations?)[/\\]/i;
const LANGUAGE =
  /^(?:en|de|fr|es|it|pt|nl|pl|ru|uk|tr|ja|ko|zh|ar|he|hi|sv|da|nb|fi|cs|hu|ro|el|vi|th|id|fa|bg)(?:[-_][A-Za-z]{2,4})?$/;

/** Whether a file holds the texts of a user interface. `path` is from the project's root, with its first separator. */
export function isTranslation(path: string): boolean {
  const words = basename(path).split(".").slice(0, -1);
  const isData = /\.(?:json|ya?ml|toml)$/i.test(path);
  return (
    FOLDER.test(path) ||
    words.includes("nls") ||
    (isData && words.some((word) => LANGUAGE.test(word)) && !/prompt/i.test(path))
  );
}

/** A label has a key such as `savePrompt` too, so here only a text's own wording counts, and even that makes it no more than probable. */
export function amongLabels(site: Site): Site[] {
  const { glyphs, messages } = renderSite(site, {});
  const text = textOf(glyphs);
  const isLong = text.split(/\s+/).length >= LONG_PROMPT;
  return messages.length > 1 || castsAModel(text) || (isLong && SETS_A_TASK.test(`\n${text}`))
    ? [{ ...site, isProbable: true }]
    : [];
}
