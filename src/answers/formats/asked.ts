import { textAt, type Range } from "../../base/range";
import type { Prompt } from "../../request/prompt";
import { lastUserMessage } from "../../request/request";
import { sentences } from "../../request/sentences";

/** What a prompt's own words ask of the form of its reply. Only English is read. */

const GIVE = String.raw`\b(?:reply|respond|answer|output|return|write|give)\b`;
const JSON_REQUEST = new RegExp(
  [
    String.raw`${GIVE}(?: (?:with|in|as|only|just|an?|one|the|your|valid|strict|raw|single|following|answer|reply|response|result|output))* JSON\b`,
    String.raw`\b(?:reply|response|answer|output) (?:must|should) be(?: \w+){0,3} JSON\b`,
    String.raw`\bJSON only\b`,
  ].join("|"),
  "i",
);
const LABEL = String.raw`(?:intent|label|category|class|topic|tag|sentiment|department|team|queue|route|priority)(?: name|['’]s name)?`;
const LABEL_REQUEST = new RegExp(
  String.raw`${GIVE}(?: with)? (?:(?:only|just) (?:with )?(?:the|one) (?:name of the )?${LABEL}|(?:the|one) ${LABEL},? (?:only|alone|and nothing else))\b`,
  "i",
);
/** A request that is forbidden, or that holds only at times, says nothing of this reply. */
const QUALIFIED = /\b(?:if|when|whenever|unless|otherwise|either|never|not|don['’]t)\b/i;

/** The sentence that asks for JSON, if one does. */
export function jsonRequest(prompt: Prompt): Range | undefined {
  return requestIn(prompt, JSON_REQUEST);
}

/** The sentence that asks for a label and nothing else, if one does. */
export function labelRequest(prompt: Prompt): Range | undefined {
  return requestIn(prompt, LABEL_REQUEST);
}

/** Earlier turns of the user are over, and a tool's result asks for nothing. */
function requestIn({ text, messages }: Prompt, pattern: RegExp): Range | undefined {
  const last = lastUserMessage(messages);
  return messages
    .filter((message) => (message.role === "system" || message === last) && pattern.test(textAt(text, message)))
    .flatMap((message) => sentences(text, message))
    .find((range) => {
      const sentence = textAt(text, range);
      const match = pattern.exec(sentence);
      if (!match) return false;
      const [before, after] = [sentence.slice(0, match.index), sentence.slice(match.index + match[0].length)];
      return !QUALIFIED.test(before) && !/^(?: \w+)?,? (?:if|when|unless|or)\b/i.test(after);
    });
}

const APOLOGY = String.raw`(?:(?:I['’]m|I am) (?:\w+ )?sorry|I apologi[sz]e|sorry|unfortunately|as an AI)\b[^.!?]{0,80}?[.!]? ?`;
const UNABLE = String.raw`I(?: (?:cannot|can['’]t|won['’]t|(?:don['’]t|do not) have (?:access|the \w+|enough))|(?:['’]m| am) (?:unable|not able))\b`;
const REFUSAL = new RegExp(String.raw`^\W*(?:${APOLOGY})?${UNABLE}`, "i");

/** Whether a reply begins by declining. A label that it goes on to mention is then no choice. */
export function isRefusal(reply: string): boolean {
  return REFUSAL.test(reply);
}
