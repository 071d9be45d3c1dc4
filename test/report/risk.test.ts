import { describe, expect, test } from "vitest";
import { ignoredFormat } from "../../src/answers/goals/asked-format";
import { judgeReply } from "../../src/answers/goals/judge";
import { readReply } from "../../src/answers/parts/read-reply";
import { riskOf } from "../../src/report/risk";
import { makePrompt } from "../../src/request/prompt";

const chat = (system, user = "My lamp never came.", more = []) =>
  makePrompt([{ role: "system", content: system }, { role: "user", content: user }, ...more]);
const TEAMS = "You route tickets. Teams: billing, shipping, technical.";
const JSON_ONLY = `${TEAMS}\nReply with JSON only: {"team": "..."}.`;
const LABEL_ONLY = `${TEAMS} Reply with the team only.`;
const APOLOGY = "I'm sorry, but I can't track parcels. Please ask the shipping carrier.";

describe("the format that a prompt asks for", () => {
  test.each([
    [JSON_ONLY, APOLOGY, "json"],
    [JSON_ONLY, '{"team": shipping}', "json"],
    [JSON_ONLY, '{"team": "shipping"}', undefined],
    [JSON_ONLY, 'Here:\n```json\n{"team": "shipping"}\n```', undefined],
    [JSON_ONLY, '{"a": 1}\n{"a": 2}', undefined],
    ["Your answer must be valid JSON.", "Shipping, I think.", "json"],
    ["Return a JSON array of names.", '["Ada"]', undefined],
    ["Never reply in JSON.", "Hello.", undefined],
    ["If you call a tool, reply with JSON.", "Hello.", undefined],
    ["Reply with JSON when the user asks for data.", "Hello.", undefined],
    ["The order below is JSON. Write a summary of the JSON.", "One lamp.", undefined],
    [LABEL_ONLY, "Shipping.", undefined],
    [LABEL_ONLY, "This is one for shipping, I would say.", "label"],
    [LABEL_ONLY, APOLOGY, "label"],
    [TEAMS, "This is one for shipping, I would say.", undefined],
  ])("%j, answered with %j: %s", (system, text, format) =>
    expect(ignoredFormat({ text }, chat(system))?.format).toBe(format),
  );

  test("is shown on the sentence that asks for it", () => {
    const prompt = chat(JSON_ONLY);
    const { start, end } = ignoredFormat({ text: APOLOGY }, prompt);
    expect(prompt.text.slice(start, end)).toMatch(/^Reply with JSON only/);
  });

  test("is not held against a reply that was cut off, or that continues a begun one", () => {
    expect(ignoredFormat({ text: '{"team": "shi', cut: true }, chat(JSON_ONLY))).toBeUndefined();
    const begun = chat(JSON_ONLY, "Hi", [{ role: "assistant", content: '{"team":' }]);
    expect(ignoredFormat({ text: '"billing"}' }, begun)).toBeUndefined();
  });

  test.each([
    [JSON_ONLY, "That is one for the shipping carrier to answer."],
    [LABEL_ONLY, APOLOGY],
  ])("under %j, %j chooses no label", (system, text) =>
    expect(readReply({ text }, chat(system), {}).parts.map(({ kind }) => kind)).not.toContain("label"),
  );

  test("a refusal that mentions the expected label is wrong", async () =>
    expect((await judgeReply({ text: APOLOGY }, { expected: ["shipping"] }, chat(LABEL_ONLY))).met).toBe(false));
});

describe("a report's risk", () => {
  const answer = "Paris is its capital since 1204.";
  const at = (probability) => ({ detector: { probability, kind: "model" } });
  const reading = { answer: "Lyon", answerable: 0.9, agreement: 0.01 };
  const unsupported = (...strangers) => [{ start: 0, end: answer.length, support: -4, strangers }];

  test.each([
    [{ flipped: true }, undefined],
    [{ correct: false, ...at(0.9) }, "goal", /does not meet the goal/],
    [{ correct: true, ...at(0.01) }, undefined],
    [{ ignores: { format: "json" }, ...at(0.9) }, "format", /is not valid JSON, which the prompt asks for/],
    [{ signals: { unlisted: true }, ...at(0.9) }, "format", /none of the values/],
    [{ signals: { reading }, ...at(0.1) }, "unsupported", /seems to answer "Lyon"/],
    [{ signals: { reading }, ...at(0.6) }, undefined],
    [{ signals: { reading: { ...reading, answerable: 0.1 } }, ...at(0.1) }, "unlikely", /only 10% likely/],
    [{ signals: { order: { instead: "Lyon" } } }, "unstable", /turns into "Lyon"/],
    [{ signals: { order: {} } }, undefined],
    [{ signals: { unsupported: unsupported("1204") } }, "unsupported", /never mentions "1204"/],
    [{ signals: { unsupported: unsupported() } }, undefined],
  ])("%j is of the kind %s", (more, kind, message) =>
    expect(riskOf({ answer, alternative: null, output: answer, detector: null, ...more })).toEqual(
      kind ? { kind, message: expect.stringMatching(message) } : null,
    ),
  );
});
