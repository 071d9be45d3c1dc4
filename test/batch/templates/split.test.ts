import { expect, test } from "vitest";
import { seeded } from "../../../src/base/random";
import { splitChange, takeBack } from "../../../src/batch/since/split";

/** The file with each edit taken back alone. */
const singly = (old, now) => splitChange(old, now).map((change) => takeBack(now, [change]));

test.each([
  [
    "two sentences of one line",
    "Be kind. Use French.\n",
    "Be curt. Use German.\n",
    ["Be kind. Use German.\n", "Be curt. Use French.\n"],
  ],
  [
    "a sentence before a closing quote",
    'S = "Sort it."\n',
    'S = "Sort it. Be brief. No lists."\n',
    ['S = "Sort it. No lists."\n', 'S = "Sort it. Be brief."\n'],
  ],
  ["a sentence after an opening quote", "s = `Sort it.`;", "s = `Hello. Sort it.`;", ["s = `Sort it.`;"]],
  ["deleted lines", "One.\nTwo.\nThree.\nFour.\n", "One.\nFour.\n", ["One.\nTwo.\nFour.\n", "One.\nThree.\nFour.\n"]],
  [
    "a deletion beside a rewording",
    "Greet them.\nRefunds go to billing.\n",
    "Refunds go to the desk.\n",
    ["Greet them.\nRefunds go to the desk.\n", "Refunds go to billing.\n"],
  ],
  [
    "a sentence that is wrapped anew",
    "Send each late parcel\nto shipping.\n",
    "Send each late or lost\nparcel to shipping.\n",
    ["Send each late parcel\nto shipping.\n"],
  ],
  ["escaped line breaks", '{"a": "One\\nTwo"}', '{"a": "Uno\\nDos"}', ['{"a": "One\\nDos"}', '{"a": "Uno\\nTwo"}']],
  ["Chinese sentences", "请简短。用中文。", "请详细。用英文。", ["请简短。用英文。", "请详细。用中文。"]],
])("%s", (_, old, now, expected) => expect(singly(old, now)).toEqual(expected));

test("taking back all edits gives the old text", () => {
  const random = seeded(7);
  const PIECES = [
    "Be brief.",
    "be kind",
    "Use {x}!",
    " ",
    " ",
    "\n",
    "\r\n",
    "\n\n  ",
    '"',
    " = ",
    ",",
    "\\n",
    "好。",
    "😀",
  ];
  const piece = () => PIECES[Math.floor(random() * PIECES.length)];
  for (let i = 0; i < 2000; i++) {
    const pieces = Array.from({ length: Math.floor(20 * random()) }, piece);
    const [old, now] = [
      pieces,
      pieces.map((one) => (random() < 0.7 ? one : random() < 0.5 ? "" : piece() + piece())),
    ].map((all) => all.join(""));
    expect(takeBack(now, splitChange(old, now)), JSON.stringify([old, now])).toBe(old);
  }
});
