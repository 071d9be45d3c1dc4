import { expect, test } from "vitest";
import { projectWith } from "../support/plain-server";

const fields = (count) =>
  JSON.stringify(
    Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, i === 7 ? "sofa" : "desk"])),
    null,
    1,
  );
const prose = (count) =>
  Array.from({ length: count }, (_, i) => `Shelf ${i} holds a ${i === 7 ? "sofa" : "desk"} today.`).join(" ");

/** A server that scores any text. "sofa" is unlikely, and more so without the key. */
async function inspected(answer, ...flags) {
  const { run, mock } = await projectWith({ "p.txt": "Describe the order KEY in detail." }, () => "");
  mock.more = ({ messages }, text) => {
    const begun = messages.at(-1).role === "assistant" ? messages.at(-1).content : "";
    const logprob = (token) => (token !== "sofa" ? -0.1 : text.includes("KEY") ? -2 : -5);
    return {
      prompt_logprobs: (begun.match(/\w+|\s+|./g) ?? []).map((token) => ({
        1: { decoded_token: token, logprob: logprob(token) },
      })),
    };
  };
  const { stdout, stderr } = await run("inspect p.txt --json --answer", answer, ...flags);
  const scoring = mock.requests.filter(({ body, isProbe }) => !isProbe && "prompt_logprobs" in body);
  return { report: JSON.parse(stdout), stderr, scoring, all: mock.requests };
}

test.each([
  ["fields", fields, "f7"],
  ["sentences", prose, "8"],
])("an answer of 2,000 %s takes no more requests than one of 20", async (_, answerOf, name) => {
  const [short, long] = [await inspected(answerOf(20)), await inspected(answerOf(2000))];
  const { parts, part, removed, stages, warnings } = long.report;
  expect([parts.length, parts[part].name, removed.text]).toEqual([2000, name, expect.stringContaining("KEY")]);
  expect(parts[1999].margin).toBeCloseTo(-0.1);
  expect(warnings.join()).toContain("8 of them were compared");
  expect(long.all.length).toBe(short.all.length);
  // One for each span of each stage. The others choose the part, measure the noise, and blank the input.
  expect(long.scoring.length).toBeLessThanOrEqual(stages[0].spans.length + stages[1].spans.length + 8);
  expect(long.all.length).toBeLessThanOrEqual(Number(/about (\d+) requests/.exec(long.stderr)[1]));
});

test("a late field is explained when it is asked for", async () => {
  const { parts, part } = (await inspected(fields(100), "--part", "f99")).report;
  expect([parts[part].name, parts[part].effects.length > 0]).toEqual(["f99", true]);
});
