/** What names and texts say about being a prompt for a model. */

const PROMPT = /^(?:prompts?|instructions?)$|^sysprompt$/;
/** A name that ends in one of these holds something about a prompt. */
const ABOUT =
  /^(?:path|file|filename|dir|id|name|key|label|title|url|error|type|version|colou?r|style|class|hint|placeholder|tooltip|regex|pattern|description|cache|log|logs|tokens|column|table)s?$/;
/** A name with one of these is for a person, a shell or a database. */
const OTHER_READER =
  /^(?:log|sql|shell|cli|repl|ui|dialog|modal|confirm|confirmation|password|login|terminal|bash|html|email|install|setup|cookie|biometric|permission|upgrade|signup|subscribe|paywall|consent|rating)$/;
const MODEL_TEMPLATE = /^(?:system|user|human|qa|rag|llm|chat|question|answer|summary|agent)$/;

const SQL =
  /^\s*(?:SELECT\s[^]*\sFROM|INSERT\s+INTO|UPDATE\s+\S+\s+SET|DELETE\s+FROM|CREATE\s+(?:TABLE|INDEX)|WITH\s+\w+\s+AS)\s/;
const ASKS_A_PERSON =
  /^\s*(?:please )?(?:enter|press|type|click|tap|select|choose|confirm|are you sure|do you want|would you like)\b[^\n]{0,80}$|[[(]y(?:es)?\/no?[\])]|^[^\n]{0,60}(?:[>$#»]|: )\s*$/i;

function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z\d])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^a-z]+/)
    .filter(Boolean);
}

/** The role that a string of this name would have, if the name says that it is a prompt. */
export function roleByName(name: string): string | undefined {
  const words = wordsOf(name);
  const last = words.at(-1) ?? "";
  if (ABOUT.test(last) || words.some((word) => OTHER_READER.test(word))) return undefined;
  const isSystem = words.some((word) => /^(?:system|sys|sysprompt)$/.test(word));
  const says =
    words.some((word) => PROMPT.test(word)) ||
    (isSystem && /^(?:system|message|msg|content|text)$/.test(last)) ||
    (last === "template" && words.some((word) => MODEL_TEMPLATE.test(word)));
  return says ? (isSystem ? "system" : "user") : undefined;
}

/** A name alone is weak evidence, so the text must read like something said to a model too. */
export function readsAsPrompt(text: string): boolean {
  const hasWords = (text.match(/\p{L}+\s/gu) ?? []).length >= 2 || /[\p{sc=Han}\p{sc=Thai}]{4}/u.test(text);
  return hasWords && !SQL.test(text) && !ASKS_A_PERSON.test(text) && !/^\s*<(?:!doctype|html|div|p)\b/i.test(text);
}
