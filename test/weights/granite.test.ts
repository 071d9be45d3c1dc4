import { expect, test } from "vitest";
import { judgeOf } from "../../src/detector/judge";
import { culpritSpan } from "../../src/report/effects";
import { segments } from "../../src/report/shades";
import { examine } from "../../src/service/examine";
import { modelIn } from "../support/models";
import { fetched } from "../support/real-models";

/** Granite takes the mean embedding for a loud token, so that idle words seem to matter under it. */
test.each([
  [
    "What warranty does the tent have?\nNotes:\n[1] The tent is light and made for summer trips.\n[2] The tarp has a 7-year warranty.",
    "made for",
  ],
  [
    "When does the pool open?\nNotes:\n[1] The sauna is small and built from pine boards.\n[2] The pool opens at 6 am.",
    "When does",
  ],
])("words that change nothing when they are deleted are not coloured: %#", async (content, idle) => {
  const model = await modelIn(await fetched("ibm-granite/granite-4.0-350m"));
  const prompt = [
    { role: "system", content: "Answer from the notes." },
    { role: "user", content },
  ];
  const { report } = await examine({ model, judge: judgeOf([]), screen: "auto", maxTokens: 14 }, { prompt });
  const { span, shade } = segments(report.stages[0]).find(({ text }) => text === idle);
  expect([Math.abs(span.effect) < 0.1, shade]).toEqual([true, undefined]);
  expect(culpritSpan(report).text).not.toBe(idle);
});
