import { parseAllDocuments } from "yaml";
import { isMessageList, messagesOf, Tree, withPlainKeys } from "../yaml-nodes";
import { textOf, through, type Glyphs } from "../../glyphs";
import { own, Unrenderable, type Rendering, type TracedMessage } from "../../rendering";
import { renderJinja } from "../../template/jinja";
import { NUNJUCKS } from "../../template/jinja-filters";
import { filled, type Variables } from "./values";

/** How promptfoo makes messages of a prompt's text. */

export function filler(
  variables: Variables,
  rendering: Rendering,
  escape?: (text: string) => string,
): (glyphs: Glyphs) => Glyphs {
  return (glyphs) => renderJinja(glyphs, (name) => own(variables, name), rendering, { dialect: NUNJUCKS, escape });
}

/** Valid JSON, or a file of YAML, is read first, and each of its texts is filled. Anything else is filled first. */
export function messagesIn(
  template: Glyphs,
  isData: boolean,
  variables: Variables,
  rendering: Rendering,
): TracedMessage[] {
  const written = textOf(template);
  const filledEach = (messages: readonly TracedMessage[]): TracedMessage[] =>
    messages.map((message) => ({ ...message, content: filler(variables, rendering)(message.content) }));
  if (isJson(written)) return filledEach(listIn(template) ?? refuse("it is JSON, but no list of messages"));
  const data = isData && listIn(template);
  if (data) return filledEach(data);

  // Here a value is a template too.
  const values = Object.fromEntries(
    Object.entries(variables).map(([name, value]) => [
      name,
      typeof value === "string" ? filled(value, variables) : value,
    ]),
  );
  const glyphs = filler(values, rendering)(template);
  const text = textOf(glyphs).trim();
  const [isYaml, looksLikeJson] = [text.startsWith("- role:"), /^\[\s*\{/.test(text) && /\}\s*\]$/.test(text)];
  if (!isYaml && !looksLikeJson) return [{ role: "user", content: glyphs }];
  const messages = isYaml || isJson(text) ? listIn(glyphs) : undefined;
  if (messages) return messages;
  if (rendering.missing.size > 0) return [{ role: "user", content: glyphs }];
  const escaped = !isYaml && listIn(filler(values, rendering, (value) => JSON.stringify(value).slice(1, -1))(template));
  if (!escaped) refuse("it does not render to a valid list of messages");
  rendering.notes.add("a value breaks its JSON, so promptfoo sends nothing. Write {{ value | dump }} without quotes");
  return escaped;
}

function listIn(glyphs: Glyphs): TracedMessage[] | undefined {
  const source = textOf(glyphs);
  const document = parseAllDocuments(source).at(0);
  if (!document || document.errors.length > 0) return undefined;
  const tree = new Tree(source, withPlainKeys(document));
  if (!isMessageList(tree, document.contents)) return undefined;
  return messagesOf(tree, document.contents).map((message) => {
    if (textOf(message.content).startsWith("file://")) refuse("a message's text is in another file");
    return { ...message, content: through(message.content, glyphs) };
  });
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === "object";
  } catch {
    return false;
  }
}

function refuse(reason: string): never {
  throw new Unrenderable(reason);
}
