import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { detectEncoding, encodingOf } from "../../src/base/encoding";

const inChunks = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));

test.each([
  ["utf-8", false, "Zoë asks: 東京はどこですか?"],
  ["utf-8", true, "a"],
  ["utf-16le", true, "東京"],
  ["utf-16be", true, "東京"],
  ["utf-16le", false, "id,prompt\n1,Где это?"],
  ["utf-16be", false, "Why?"],
  ["utf-32le", true, "Why?"],
  ["windows-1252", false, "Where is the nearest café, and is it open?"],
  ["shift_jis", false, "この国の首都はどこですか。その名前の由来も教えてください。"],
])("%s (with a mark: %s) is found, whole and as a stream", async (encoding, addBOM, text) => {
  const bytes = iconv.encode(text, encoding, { addBOM });
  expect([encodingOf(bytes, "a"), await detectEncoding([bytes], "a")]).toEqual([encoding, encoding]);
});

test("UTF-8 stays UTF-8 where a chunk ends inside a character", async () => {
  expect(await detectEncoding(inChunks(Buffer.from("Zoë 東京 🎸"), 1), "a")).toBe("utf-8");
});

test("a code page is noticed after a long stretch of ASCII", async () => {
  const bytes = iconv.encode(`${"Where is the shop?\n".repeat(9000)}Where is the café?\n`, "windows-1252");
  expect(await detectEncoding(inChunks(bytes, 2 ** 16), "a")).toBe("windows-1252");
});

test("a stray zero byte does not make a text UTF-16", () => {
  expect(() => encodingOf(Buffer.from("Where is \0the nearest shop?"), "a")).toThrow("a is a binary file");
});
