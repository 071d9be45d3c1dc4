import { expect, test } from "vitest";
import { lineDiff } from "../../src/report/diff";

const TEXT = "red\nblue\ngreen\ngrey\n";
const replacing = (...pairs) =>
  pairs.map(([old, text]) => ({ start: TEXT.indexOf(old), end: TEXT.indexOf(old) + old.length, text }));

test("changes of neighbouring lines are one hunk, and those further apart are two", () => {
  expect(lineDiff(TEXT, replacing(["red", "tan"], ["blue", "ash"]))).toBe("@@ line 1\n-red\n-blue\n+tan\n+ash");
  expect(lineDiff(TEXT, replacing(["red", "tan"], ["grey", "ash"]))).toBe(
    "@@ line 1\n-red\n+tan\n@@ line 4\n-grey\n+ash",
  );
});

test("a line that is added or removed shows alone, under its number", () => {
  expect(lineDiff(TEXT, replacing(["blue\n", ""]))).toBe("@@ line 2\n-blue");
  expect(lineDiff(TEXT, replacing(["blue", "blue\npink"]))).toBe("@@ line 3\n+pink");
  expect(lineDiff("a\r\nb", [{ start: 4, end: 4, text: "\r\nc" }])).toBe("@@ line 3\n+c");
});
