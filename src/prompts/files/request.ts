import { scalarsOf, Scanner } from "../../answers/formats/json";
import { keyOf } from "../../answers/formats/structure";
import { isInputError, messageOf } from "../../base/errors";
import { textAt, type Range } from "../../base/range";
import { blocksOf, layOut } from "../../request/prompt";
import { readRequest, requestIn } from "../../request/read";
import { unescape } from "../escapes";
import type { FoundPrompt } from "../found";
import { settle, standingFor, verbatim, type Glyph } from "../glyphs";

const TEXT_KEYS = ["content", "text", "value", "system", "instructions", "input", "output", "description"];

/** The request that a stretch of a file is, if it is one. It is sent as it stands, so its braces are no placeholders. */
export function foundRequest(
  source: string,
  within: Range = { start: 0, end: source.length },
): FoundPrompt | undefined {
  const text = textAt(source, within);
  const value = requestIn(text);
  if (!value) return undefined;
  const place = { start: within.start + text.search(/\S/), end: within.start + text.trimEnd().length };
  const unread = { ...place, messages: [], glyphs: [], asked: [], missing: [] };
  try {
    const request = readRequest(value);
    return { ...unread, messages: request.messages, request, glyphs: glyphsOf(layOut(request), source, place) };
  } catch (error) {
    if (!isInputError(error)) throw error;
    return { ...unread, problem: messageOf(error).replace(/^.*?: |\.$/g, "") };
  }
}

/** Each text of the prompt is one string of the JSON, or several joined. They are matched by value, each once. */
function glyphsOf(prompt: ReturnType<typeof layOut>, source: string, { start }: Range): Glyph[] {
  const tree = new Scanner(source, start).value();
  const strings = (tree ? scalarsOf(tree) : []).filter(
    ({ type, value, path }) => type === "string" && value !== "" && TEXT_KEYS.includes(keyOf(path)),
  );
  const glyphs = standingFor(prompt.text, { start, end: start }, true);
  for (const block of blocksOf(prompt)) {
    for (let at = block.start; at < block.end;) {
      const isPart = ({ value }: { value: string }): boolean =>
        prompt.text.startsWith(value, at) && prompt.text[at + value.length] === "\n" && at + value.length < block.end;
      const whole = prompt.text.slice(at, block.end);
      const string = strings.find(({ value }) => value === whole) ?? strings.find(isPart);
      if (!string) break;
      strings.splice(strings.indexOf(string), 1);
      for (const glyph of settle(unescape(verbatim(source, string.start, string.end), "yaml"))) glyphs[at++] = glyph;
      at++;
    }
  }
  return glyphs;
}
