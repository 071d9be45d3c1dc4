import { textOf, type Glyphs } from "./glyphs";

/** What names and texts say about being meant for a model. */

const ABOUT_MODELS =
  /openai|anthropic|ollama|langchain|llm|gpt|claude|gemini|mistral|llama|bedrock|cohere|transformers|ai-sdk|from ["']ai["']|completions?\b|chatcompletion|completechat|max_?tokens|temperature|dspy|crewai|pydantic_ai|\bagents? import|\bAgent\(|mastra|genai|\bmodel["']?\s*[:=]|\/model["']/i;

/** A name that ends in one of these holds something about a prompt. */
const ABOUT_A_PROMPT =
  /^(?:path|file|filename|dir|id|name|key|label|title|url|error|type|version|colou?r|style|class|hint|help|placeholder|tooltip|regex|pattern|description|cache|log|token|column|table)s?$/;
/** A name with one of these is for a person, a shell or a database. */
const OTHER_READER =
  /^(?:log|sql|shell|cli|repl|ui|dialog|modal|menu|confirm|confirmation|overwrite|password|login|terminal|bash|install|setup|cookie|biometric|permission|upgrade|signup|subscribe|paywall|consent|rating|journal|reprompt)$/;
const MODEL_TEMPLATE = /^(?:system|user|human|qa|rag|llm|chat|question|answer|summary|agent)$/;

const SQL =
  /^\s*(?:SELECT\s[^]*\sFROM|INSERT\s+INTO|UPDATE\s+\S+\s+SET|DELETE\s+FROM|CREATE\s+(?:TABLE|INDEX)|WITH\s+\w+\s+AS)\s/;
const PROGRAM =
  /^\s*(?:import \w+\n|from [\w.]+ import |(?:try|finally):\n|def \w+\(|class \w+[(:]|[\w.]+ = [[{\w]|#!\/)/;
const HTML = /^\s*<(?:!doctype|html|div|p)\b/i;
const ASKS_FOR_INPUT =
  /^\s*(?:please )?(?:enter|press|type|click|tap|select|choose|confirm|are you sure|do you want|would you like)\b[^\n]{0,80}$|[[(]y(?:es)?\/no?[\])]|^[^\n]{0,60}(?:[>$#»]|: )\s*$/i;
const SPEAKS_TO_A_PERSON =
  /\b(?:tap|press|click|swipe|sorry|welcome to|thank you for|try again|in settings|sign in|your (?:account|device|password))\b|(?:continue|proceed)\?/i;
const CASTS_A_MODEL =
  /^(?:[a-z]{0,2}["'`]+\\?)?[\s#]*(?:\w+\n+\s*)?(?:you are|you're|act as) (?:an?|the) (?!lot|few|bit|only|last|first|member|winner|owner of this)/i;

/** The ways in which a task is usually put to a model, at the head of a text or of one of its first lines. */
export const SETS_A_TASK =
  /(?:["'`]|\n|\\n)[ \t#]*(?:\w+: )?(?:Given|Based on|Ensure the|Answer|Summari[sz]e|Extract|Generate|Classify|Translate|Rewrite|Analy[sz]e|Evaluate|Respond|Reply|Your (?:task|job|goal)|You (?:are|will be) \w+|As an? [\w -]{1,30}, you|Please (?:return|answer|write|provide|generate|analy[sz]e)|Write an?|Identify|Below (?:is|are)|Act as)\b/;

/** The same by a name, as in "You are Ada, a clerk", or by its job. */
const NAMES_A_MODEL =
  /^(?:[a-z]{0,2}["'`]+\\?)?[\s#]*(?:You are (?:\*\*)?[A-Z{$][^\n,.]{0,30}, (?:an?|the) |Your (?:task|job|role) is )/;

/** Turns of phrase that are seldom said to anyone but a model. */
export const DIRECTS =
  /\b[Yy]our (?:task|job|goal|role|response|answer|reply|output)\b|\b(?:Respond|Reply|Answer|Output) (?:only|ONLY|with|in) /;
const ORDERS = new RegExp(
  String.raw`${DIRECTS.source}|\b(?:[Yy]ou (?:must|should|will|need to)|Do (?:not|NOT)|[Tt]he user|IMPORTANT|NEVER|ALWAYS|MUST|Return only)\b`,
  "g",
);
export const LONG_PROMPT = 25;

/** Whether a text of some length gives orders in several ways, one of which is meant for a model. */
export function givesOrders(text: string): boolean {
  return DIRECTS.test(text) && new Set(text.match(ORDERS)).size >= 2 && text.split(/\s+/).length >= LONG_PROMPT;
}

export function mentionsModels(source: string): boolean {
  return ABOUT_MODELS.test(source);
}

/** Whether a text, or the source of a string, begins by telling a model who it is. */
export function castsAModel(text: string): boolean {
  return CASTS_A_MODEL.test(text) || NAMES_A_MODEL.test(text);
}

/** Whether the file or a folder of it is named for prompts. */
export function isPromptPath(path: string): boolean {
  return /(?:^|[/\\._-])prompts?(?:[._-][^/\\]*|[/\\][^/\\]*(?:[/\\][^/\\]*)?)$/i.test(path);
}

/** Whether the file, or the folder that it lies in, is named for system messages. */
export function isSystemPath(path: string): boolean {
  return /(?:^|[/\\._-])sys(?:tem)?(?:[._-][^/\\]*|(?:[_-]?(?:prompts?|messages?))?[/\\][^/\\]*)$/i.test(path);
}

export interface NameEvidence {
  readonly role: string;
  /** Many programs have instructions and system messages. Few but ours have prompts. */
  readonly weak: boolean;
  /** Where the name says nothing, and only the place or the wording does, the text must have so many words. */
  readonly leastWords?: number;
}

/** Neither its name nor its first words say that it is a prompt, and it is not in a file that is named for them. */
export function isProbable({ weak, leastWords }: NameEvidence): true | undefined {
  return (weak && leastWords !== undefined) || undefined;
}

/** What a string's name says, if it says that the string is a prompt. `owner` is the name of its class. */
export function evidenceOfName(name: string, { owner = "", path = "", isKey = false } = {}): NameEvidence | undefined {
  const words = name
    .replace(/([a-z\d])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^a-z]+/)
    .filter(Boolean);
  const last = words.at(-1) ?? "";
  const has = (pattern: RegExp): boolean => words.some((word) => pattern.test(word));
  if (ABOUT_A_PROMPT.test(last) || has(OTHER_READER))
    return !isKey && isPromptPath(path) ? { role: "user", weak: false, leastWords: LONG_PROMPT } : undefined;

  const isSystem = has(/^(?:system|sys|sysprompt)$/);
  const isTemplate = has(/^(?:template|tmpl|tpl)$/);
  const isOwned = /Prompts?$/.test(owner) && name.startsWith(".");
  const strong =
    has(/^(?:sys)?prompts?$/) ||
    (isTemplate && has(MODEL_TEMPLATE)) ||
    (isOwned && has(/^(?:instructions?|template|system)$/));
  const weak = has(/^instructions?$/) || (isSystem && /^(?:system|message|msg|content|text)$/.test(last));
  const role = isSystem || (isSystemPath(path) && isPromptPath(path) && !has(/^(?:user|human)$/)) ? "system" : "user";
  if (strong || weak) return { role, weak: !strong };
  return !isKey && (isOwned || isTemplate || isPromptPath(path))
    ? { role, weak: isTemplate && !isPromptPath(path), leastWords: 10 }
    : undefined;
}

/** A name is not enough: the text must read like something said to a model, the more so in a file that names none. */
export function readsAsPrompt(
  glyphs: Glyphs,
  { weak, leastWords }: NameEvidence,
  fileMentionsModels: boolean,
): boolean {
  const text = textOf(glyphs);
  // A placeholder is named by its source, whose words are not the prompt's.
  const written = textOf(glyphs.filter(({ name }) => name === undefined));
  const count = (written.match(/(?<!\S)\p{L}+[,.:]?\s/gu) ?? []).length;
  const hasWords =
    count >= (leastWords ?? (weak && !castsAModel(text) && !/[.?!]/.test(text) ? 5 : 2)) ||
    /[\p{sc=Han}\p{sc=Thai}]{4}/u.test(written);
  if (!hasWords || [SQL, PROGRAM, HTML, ASKS_FOR_INPUT].some((pattern) => pattern.test(text))) return false;
  return fileMentionsModels || castsAModel(text) || (!weak && !SPEAKS_TO_A_PERSON.test(text));
}

/** A conversation that is over, with no instructions to a model at its head, is a record of a chat and no request. */
export function isTranscript(roles: readonly string[], fileMentionsModels: boolean): boolean {
  return !fileMentionsModels && roles[0] !== "system" && roles.length > 1 && roles.at(-1) !== "user";
}
