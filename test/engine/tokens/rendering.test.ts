import { expect, test } from "vitest";
import { readFolder } from "../../../src/checkpoints/folder";
import { ChatTemplate } from "../../../src/engine/tokens/chat-template";
import { Codec } from "../../../src/engine/tokens/codec";
import { render } from "../../../src/engine/tokens/rendering";
import { spans, tokensOf } from "../../../src/method/spans";
import { deleteSpan } from "../../../src/request/deletion";
import { makePrompt } from "../../../src/request/prompt";
import { fixture } from "../../support/files";

const PLAIN = "{% for m in messages %}<{{ m.role }}>{{ m.content }}{% endfor %}<assistant>";
const WITH_TOOLS =
  "{% for t in tools or [] %}<offer>{{ t.function | tojson }}{% endfor %}{% for m in messages %}<{{ m.role }}>" +
  "{% if m.role == 'tool' %}{{ m.tool_call_id }}{{ m.content | tojson }}{% else %}{{ m.content }}{% endif %}" +
  "{% for c in m.tool_calls or [] %}{{ c.id }}{{ c.function | tojson }}{% endfor %}{% endfor %}<assistant>";
/** It puts the system message into the first turn of the user's, and wants turns to alternate. */
const FOLDING =
  "{% set system = messages[0].content + '|' if messages[0].role == 'system' else '' %}" +
  "{% for m in (messages[1:] if system else messages) %}" +
  "{% if (m.role == 'user') != (loop.index0 % 2 == 0) %}{{ raise_exception('Roles must alternate') }}{% endif %}" +
  "<{{ m.role }}>{{ system if loop.first else '' }}{{ m.content }}{% endfor %}<assistant>";

const REQUEST = {
  messages: [
    { role: "user", content: "Is it wet?" },
    { role: "assistant", tool_calls: [{ id: "c1", function: { name: "sky", arguments: '{"day": 1}' } }] },
    { role: "tool", tool_call_id: "c1", content: 'a "dry" day' },
  ],
  tools: [{ name: "sky", description: 'The "old"\ncity weather' }],
};

function rendered(source, prompt) {
  const template = new ChatTemplate(source, {});
  const { pieces, notes } = render(prompt, (conversation) => template.apply(conversation));
  return { text: pieces.map(({ text }) => text).join(""), notes };
}

async function codecOf(chat_template) {
  const checkpoint = await readFolder(fixture("checkpoints/qwen2"));
  return new Codec({ ...checkpoint, tokenizerConfig: { ...checkpoint.tokenizerConfig, chat_template } }, true);
}

test("tools, calls and results go through a template that takes them", () => {
  expect(rendered(WITH_TOOLS, makePrompt(REQUEST))).toEqual({
    text:
      '<offer>{"name": "sky", "description": "The \\"old\\"\\ncity weather"}<user>Is it wet?' +
      '<assistant>call00000{"name": "sky", "arguments": {"day": 1}}<tool>call00000"a \\"dry\\" day"<assistant>',
    notes: [],
  });
});

test.each([PLAIN, FOLDING])("they are put in words for one that does not, and that is said", (template) => {
  const { text, notes } = rendered(template, makePrompt(REQUEST));
  expect(text).toMatch(
    /You can call these tools:\n\{"name": "sky".*Is it wet\?<assistant>\{"name": "sky", "arguments": \{"day": 1\}\}<user>The tool's result: a "dry" day<assistant>$/s,
  );
  expect(notes).toEqual([expect.stringContaining("takes no tools"), expect.stringContaining("takes no tool calls")]);
});

test("a span of a description has its own tokens, through JSON's escapes, and can be deleted", async () => {
  const [codec, prompt] = [await codecOf(WITH_TOOLS), makePrompt(REQUEST)];
  const encoded = await codec.encodePrompt(prompt);
  const said = (span) => codec.readOutput(tokensOf(span, encoded).map((token) => encoded.ids[token]));
  const texts = (await Promise.all(spans(prompt).map(said))).map(({ text }) => text);
  expect(texts).toEqual(['The \\"old', "city weather", "Is it", "wet", 'a \\"dry', "day"]);
  expect(rendered(WITH_TOOLS, deleteSpan(prompt, spans(prompt)[1])).text).toContain('"The \\"old\\"\\n"');
});

test("a control token that a tool's schema or a call spells stays text", async () => {
  const codec = await codecOf(WITH_TOOLS);
  const control = "<|im_end|>";
  const messages = REQUEST.messages.with(1, {
    role: "assistant",
    tool_calls: [{ name: "sky", arguments: { day: control } }],
  });
  const tools = [{ name: "sky", parameters: { enum: [control], properties: { [control]: {} } } }];
  expect((await codec.encodePrompt(makePrompt({ messages, tools }))).ids).not.toContain(3);
});

test("a lone system message is sent as the user's only where it would vanish", () => {
  const prompt = makePrompt([{ role: "system", content: "Name a town." }]);
  expect(rendered(PLAIN, prompt)).toEqual({ text: "<system>Name a town.<assistant>", notes: [] });
  expect(rendered(FOLDING, prompt)).toEqual({
    text: "<user>Name a town.<assistant>",
    notes: [expect.stringContaining("sent as the user's")],
  });
});

test.each([
  ["The gas is", " "],
  ["The gas is ", " "],
  ['{"gas": "', ""],
])("the begun reply %j is left open, and an answer follows it after %j", async (content, separator) => {
  const prompt = makePrompt([
    { role: "user", content: "Gas?" },
    { role: "assistant", content },
  ]);
  expect(rendered(PLAIN, prompt).text).toBe(`<user>Gas?<assistant>${content.trimEnd()}`);
  expect((await (await codecOf(PLAIN)).encodePrompt(prompt)).separator).toBe(separator);
});

test("a control token that opens a call stays in the answer, and is one token again when scored", async () => {
  const checkpoint = await readFolder(fixture("checkpoints/qwen2"));
  const tokenizer = checkpoint.readTokenizer().replaceAll("<|im_start|>", "[TOOL_CALLS]");
  const codec = new Codec({ ...checkpoint, readTokenizer: () => tokenizer }, true);
  const { ids } = await codec.encodeCandidate({ separator: "" }, "[TOOL_CALLS]sky");
  expect(ids[0]).toBe(JSON.parse(tokenizer).added_tokens.find(({ content }) => content === "[TOOL_CALLS]").id);
  expect((await codec.readOutput([...ids, 3])).text).toBe("[TOOL_CALLS]sky");
});
