import { describe, expect, test } from "vitest";
import { seeded } from "../../src/base/random";
import { textAt } from "../../src/base/range";
import { requireWords, spans } from "../../src/method/spans";
import { strongest } from "../../src/report/effects";
import { beforeDeletion, deleteSpan } from "../../src/request/deletion";
import { makePrompt } from "../../src/request/prompt";

const unmarked = (text) => text.replace(/[«»]/g, "");

function marked(prompt) {
  return spans(prompt).reduceRight(
    (text, { start, end }) => `${text.slice(0, start)}«${text.slice(start, end)}»${text.slice(end)}`,
    prompt.text,
  );
}

function checkSpans(expected) {
  expect(marked(makePrompt(unmarked(expected)))).toBe(expected);
}

function checkDeletion(before, after) {
  const span = { start: before.indexOf("«"), end: before.indexOf("»") - 1 };
  expect(deleteSpan(makePrompt(unmarked(before)), span).text).toBe(after);
}

describe("spans", () => {
  test("a last odd word is a span of its own", () => checkSpans("«Who wrote» «Faust»?"));
  test("apostrophes and hyphens join words", () => checkSpans("«It isn't» «well-known - rock’n’roll»"));
  test("offsets count UTF-16 units, and an emoji is no word", () => checkSpans("🎸 «Zoë ❤️ cafe\u0301» «𝒳»"));
  test("scripts without spaces are segmented", () => checkSpans("«东京是» «日本的»。"));
  test("a list of options is left out, and no span crosses it", () =>
    checkSpans("«Pick one» «now»?\nOptions:\n- tea\n- coffee\n«Answer briefly»"));

  test("no span crosses from one message into another", () => {
    const prompt = makePrompt([
      { role: "system", content: "Be very brief" },
      { role: "user", content: "Say hello" },
    ]);
    expect(marked(prompt)).toBe("«Be very» «brief»\n\n«Say hello»");
  });

  test("by sentences, pairs start afresh in each sentence, line and list item", () => {
    const prompt = makePrompt("Lena is from Vienna. She drives. Rules now\n- be very brief\n- smile");
    expect(marked({ ...prompt, spans: "sentences" })).toBe(
      "«Lena is» «from Vienna». «She drives». «Rules now»\n- «be very» «brief»\n- «smile»",
    );
  });

  test("a focus bounds them", () =>
    expect(marked(makePrompt("one two three four", { start: 4, end: 13 }))).toBe("one «two three» four"));

  test("the earlier of two equal effects is the stronger, and an unmeasured span is never kept", () => {
    expect(strongest([0.1, -0.5, null, 0.5, 0])).toEqual([1, 3, 0, 4]);
  });

  test("an empty prompt, one with no words and a focus outside it are refused", () => {
    expect(() => makePrompt(" \n")).toThrow("The prompt is empty");
    expect(() => requireWords(makePrompt("?! …"))).toThrow("no words");
    expect(() => makePrompt("short", { start: 2, end: 9 })).toThrow("within 0:5");
  });
});

describe("deleting a span", () => {
  test("collapses the spaces at the cut, and no others", () => checkDeletion("a  b «c d»  e  f", "a  b e  f"));
  test("drops a space left before punctuation", () =>
    checkDeletion("Born in «old Rome», he left .", "Born in, he left ."));
  test("leaves no space at the edge of a line, but keeps indentation", () => {
    checkDeletion("a\n  «b c» d", "a\n  d");
    checkDeletion("a «b c»\r\nd", "a\r\nd");
    checkDeletion("a «b c»", "a");
  });

  test("moves messages and focus along, and every span left maps back to its own words", () => {
    const random = seeded(7);
    const pieces = ["a", "bb", "é", " ", " ", " ", ", ", "\n", "🎸", "(", ")"];
    const content = () =>
      `x ${Array.from({ length: 12 }, () => pieces[Math.floor(random() * pieces.length)]).join("")}`;
    for (let trial = 0; trial < 300; trial++) {
      const prompt = makePrompt([
        { role: "system", content: content() },
        { role: "user", content: content() },
      ]);
      const removed = spans(prompt)[Math.floor(random() * spans(prompt).length)];
      const shortened = deleteSpan(prompt, removed);
      expect(shortened.messages.map((message) => textAt(shortened.text, message)).join("\n\n")).toBe(shortened.text);
      for (const span of spans(shortened)) {
        const [now, then] = [
          textAt(shortened.text, span),
          textAt(prompt.text, beforeDeletion({ stages: [prompt, shortened], removed }, span)),
        ];
        expect([then[0], then.at(-1)]).toEqual([now[0], now.at(-1)]);
      }
    }
  });
});
