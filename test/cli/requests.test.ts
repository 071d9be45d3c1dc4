import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { resultsIn } from "../support/batches";
import { culprit, TINY } from "../support/cli";
import { fixture, ROOT, scratch, scratchFile } from "../support/files";

const CHAT = [...TINY, "--model", fixture("checkpoints/qwen2")];
const MESSAGES = [
  { role: "system", content: "The intents are: refund and delivery." },
  { role: "user", content: "Where is it?" },
];
const REQUEST = JSON.stringify({ model: "any", messages: MESSAGES });
const ANSWER = ["--answer", '{"intent": "refund", "urgent": false}'];
const CODE = `import openai
SYSTEM = "The intents are: refund and delivery."
def route(text):
    return openai.chat.completions.create(messages=[
        {"role": "system", "content": SYSTEM},
        {"role": "user", "content": text},
    ])
`;

async function stageOf(args, input) {
  const { stdout, stderr } = await culprit(["inspect", ...args, ...ANSWER, "--json", ...CHAT], { input });
  return stdout ? JSON.parse(stdout).stages[0] : stderr;
}

test("a request, a list of messages and a prompt in code give one result", async () => {
  const code = scratchFile("route.py", CODE);
  const [request, ...others] = await Promise.all([
    stageOf([scratchFile("request.json", Buffer.from(`\uFEFF${REQUEST}\r\n`, "utf16le"))]),
    stageOf(["-"], JSON.stringify(MESSAGES)),
    stageOf(["-"], `// from the log\n\`\`\`json\n${REQUEST.replace('"user"', '" User "')}\n\`\`\`\n`),
    stageOf([`${code}:5`, "--var", "text=Where is it?"]),
    stageOf([`${code}:2`, "--var", "text=Where is it?"]),
  ]);
  expect(request.messages.map(({ role }) => role)).toEqual(["system", "user"]);
  expect(others).toEqual([request, request, request, request]);
  expect((await stageOf(["-", "--as", "text"], JSON.stringify([MESSAGES[1]]))).text).toMatch(/^\[\{"role"/);
});

test.each([
  [() => [`${scratchFile("a.py", CODE)}:5`], "Give --var text=VALUE"],
  [() => [`${scratchFile("a.py", CODE)}:1`], "no prompt on line 1"],
  [() => [scratchFile("a.json", REQUEST.slice(0, -1)), "--as", "request"], "not valid JSON"],
  [() => [scratchFile("a.json", '[{"role": "user", "content": [{"type": "image_url"}]}]')], '"image_url"'],
  [() => [scratchFile("a.txt", "Why?"), "--expect", "(", "--match", "regex"], "is none"],
])("bad input is refused with its cause", async (args, cause) =>
  expect(await culprit(["inspect", ...args(), ...CHAT])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(cause),
  }),
);

test("the terminal shows roles, and lists the parts with the wrong one marked", async () => {
  const { stdout } = await culprit(["inspect", "-", ...ANSWER, "--expect", '{"urgent": true}', ...CHAT], {
    input: REQUEST,
  });
  expect(stdout).toMatch(
    /^The recorded answer sets intent to “refund”.*\n\nsystem:\n {2}.*\nuser:\n[^]*▸ intent +refund +delivery[^]* urgent +false ✗ +true[^]*--part urgent/,
  );
  expect(stdout).toMatch(/Verdict +Wrong answer\b/);
});

test("a model that is no chat model says so first, and names one", async () => {
  const env = { HF_HUB_CACHE: scratch(), HOME: scratch() };
  const { stdout } = await culprit(["inspect", "-", ...TINY], { input: REQUEST, env });
  expect(stdout).toMatch(/^Warning: This prompt has a system message.*not a chat model.*Use ibm-granite\/granite/);
});

test("an unfinished run folder of format 1 resumes as it began, or says why it cannot", async () => {
  const cases = scratchFile(
    "cases.jsonl",
    ["Rome", "It is Rome, I am sure."]
      .map((answer) => JSON.stringify({ prompt: "Which city?", answer, expected: "Rome" }))
      .join("\n"),
  );
  const out = scratch();
  cpSync(fixture("format-1/unfinished-run"), out, { recursive: true });
  const resume = (...flags) =>
    culprit([
      "eval",
      cases,
      "--out",
      out,
      "--model",
      fixture("checkpoints/qwen2"),
      "--device",
      "cpu",
      "--detector",
      fixture("format-1/detector.json"),
      ...flags,
    ]);
  expect((await resume("--match", "auto")).stderr).toContain("was made with exact matching, not auto");
  expect((await resume()).status).toBe(0);
  expect(resultsIn(out)[1]).toMatchObject({ correct: false, report: { parts: [{ kind: "whole" }] } });
  expect(resultsIn(out)[1].report.stages[1].answer.length).toBeLessThan(40);
});

test("the API takes a request as it is", async () => {
  const { Culprit } = await import(join(ROOT, "dist", "index.js"));
  const api = new Culprit({ model: fixture("checkpoints/qwen2"), device: "cpu" });
  try {
    const report = await api.inspect({
      messages: MESSAGES,
      max_tokens: 3,
      answer: ANSWER[1],
      part: "urgent",
      expected: { urgent: false },
    });
    expect(report).toMatchObject({ part: 1, correct: true });
    expect((await api.inspect({ messages: MESSAGES, max_tokens: 3 })).warnings[0]).toContain("limit of 3 tokens");
  } finally {
    await api.close();
  }
});
