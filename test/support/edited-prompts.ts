import { expect } from "vitest";
import { seeded } from "../../src/base/random";
import { changeText } from "../../src/base/range";
import { findPrompts } from "../../src/prompts/find";
import { sourceOf } from "../../src/prompts/found";
import { textOf } from "../../src/prompts/glyphs";
import { requireSourceEdit, toSourceEdit } from "../../src/prompts/source-edit";
import { answeredTurn } from "../../src/request/blocks";
import { layOut } from "../../src/request/prompt";
import { editable } from "./prompts";

/** Writes awkward text into a prompt's source, for a real interpreter to build the prompt from. */

export const TICKET = "Where is it";
const PIECES = [
  ...['"', "'", '"""', "'''", "`", "\\", "\\n", "\\x", "\\u", "\\N", "\\1", "\n", "\n\n", "\t", "\r", "\u2028"],
  ...["{", "}", "{{", "}}", "{}", "{x}", '{"code": 7}', "{#", "#}", "{%", "%}", "{{x}}"],
  ...["$", "$5", "$x", "${x}", "$$", "$&", "%", "%s", "%%", "100%", "#", " #", ": ", "é", "🎸", "word", " "],
];
const [SEED, ROUNDS] = [Number(process.env.SEED ?? 1), Number(process.env.ROUNDS ?? 60)];

/** For each edit that was not refused, the new source and the prompt that it must build. */
export async function editedPrompts(name, template) {
  const random = seeded(SEED);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const edited = [];
  for (let round = 0; round < ROUNDS; round++) {
    const source = round % 3 === 2 ? template.replaceAll("\n", "\r\n") : template;
    const find = async (text) => (await findPrompts(name, text, { ticket: TICKET })).prompts;
    const file = await editable(
      () => source,
      (files) => find(files.get(undefined) ?? source),
    );
    const { prompt } = file;
    const text = textOf(prompt.glyphs);
    const inserted = ` Say ${Array.from({ length: 1 + (round % 4) }, () => pick(PIECES)).join(pick(["", " "]))}`;
    const at = pick([text.indexOf("message.") + "message.".length, text.indexOf("kind.") + "kind.".length]);
    const changes = [{ start: at, end: at, text: inserted + pick(["", " now."]) }];
    try {
      const written = await requireSourceEdit(file, changes);
      expect(written.map(({ start, end }) => end - start)).toEqual([0]);
      edited.push({ source: changeText(source, written), wanted: changeText(text, changes) });
    } catch (error) {
      expect(error).toMatchObject({ name: "InputError", message: expect.stringContaining("cannot be written") });
    }

    const turns = [
      { role: "user", content: inserted.trim() },
      { role: "assistant", content: "Done" },
    ];
    const request = sourceOf(prompt);
    const wanted = layOut({ messages: request.messages.toSpliced(-1, 0, ...turns) }).text;
    const written =
      request.messages.length > 1 && (await toSourceEdit(file, [{ insert: turns, before: answeredTurn(request) }]));
    if (written) edited.push({ source: changeText(source, written), wanted });
    if (source !== template)
      for (const one of edited.filter((other) => other.source.includes("\r\n")))
        expect(one.source).not.toMatch(/(?<!\r)\n/);
  }
  // Refusing every edit would be safe too, and useless.
  expect(edited.length).toBeGreaterThan(ROUNDS / 3);
  return edited;
}

export function expectBuilt(edited, built) {
  expect(edited.map((one, i) => ({ ...one, built: built[i] })).filter((one) => one.built !== one.wanted)).toEqual([]);
}
