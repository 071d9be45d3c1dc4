import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { addressOf, isLoopback, keyFor } from "../../src/served/address";
import { culprit } from "../support/cli";
import { scratch } from "../support/files";
import { mockServer, routing } from "../support/mock-server";
import { put } from "../support/stores";

const KEY = "sk-test-0123456789";
const env = {
  CULPRIT_API_KEY: KEY,
  OPENAI_API_KEY: "other",
  OPENAI_ORG_ID: "org",
  OPENAI_CUSTOM_HEADERS: "x-own: 1",
  OPENAI_LOG: "debug",
};
const inspecting = (mock, ...flags) =>
  culprit(["inspect", "-", "--server", mock.url, ...flags], { input: JSON.stringify(routing()), env });
function casesFile(count) {
  const rows = Array.from({ length: count }, (_, i) => ({
    messages: routing(`Order ${i}. ${["Give money back.", "Late parcel.", "Late parcel. Give money back."][i % 3]}`),
    expected: { intent: i % 3 === 0 ? "refund" : "delivery" },
  }));
  return put(join(scratch(), "cases.jsonl"), rows.map((row) => JSON.stringify(row)).join("\n"));
}

test("the cost comes first, requests keep to their limit, and only the server's own key is sent", async () => {
  const mock = await mockServer("vllm");
  const { stdout, stderr } = await inspecting(mock, "--concurrency", "2", "--verbose");
  expect(stderr).toMatch(/up to about 113 requests, of [\d,]+ tokens in all, to 127.0.0.1/);
  expect(stdout).toContain("Each span was deleted, and the server scored the answer");
  expect([mock.mostAtOnce, (stdout + stderr).includes(KEY)]).toEqual([2, false]);
  expect(mock.requests[0].headers.authorization).toBe(`Bearer ${KEY}`);
  expect(Object.keys(mock.requests[0].headers).join()).not.toMatch(/organization|x-own/);
});

test("a budget stops a batch, which resumes without asking anything twice, and can be trained on", async () => {
  const [mock, out] = [await mockServer("vllm"), join(scratch(), "run")];
  const args = ["eval", casesFile(36), "--server", mock.url, "--out", out];
  const stopped = await culprit([...args, "--budget", "100"], { env });
  expect([stopped.status, stopped.stderr]).toEqual([3, expect.stringContaining("budget of requests is spent")]);
  expect(mock.requests.length).toBeLessThanOrEqual(100);
  expect(readFileSync(join(out, "results.jsonl"), "utf8")).toContain('"report"');

  const asked = () => mock.requests.map(({ body }) => JSON.stringify(body)).filter((body) => body.includes("Order"));
  const before = new Set(asked());
  mock.requests.length = 0;
  expect(JSON.parse((await culprit([...args, "--json"], { env })).stdout)).toMatchObject({ cases: 36, failed: 0 });
  // Five stored cases are asked again. Beyond those, only the repeats that measure noise can be alike: two, of two candidates.
  expect(asked().filter((body) => before.has(body)).length).toBeLessThanOrEqual(5 + 4);
  const files = readdirSync(out, { recursive: true }).filter((name) => name.includes("."));
  expect(files.filter((name) => readFileSync(join(out, name), "utf8").includes(KEY))).toEqual([]);

  const detector = join(scratch(), "own.json");
  expect((await culprit(["train", out, "--out", detector])).status).toBe(0);
  expect(JSON.parse(readFileSync(detector, "utf8")).figures.detector.auroc).toBeGreaterThan(0.9);
  expect(JSON.parse((await inspecting(mock, "--detector", detector, "--json")).stdout).detector.kind).toBe("model");
  expect(
    JSON.parse((await inspecting(await mockServer("vllm"), "--detector", detector, "--json")).stdout).detector,
  ).toBeNull();
});

test.each(["sglang", "openai"])("a template's instructions are measured through %s", async (kind) => {
  const [mock, folder] = [await mockServer(kind), scratch()];
  const source =
    'client.chat.completions.create(messages=[{"role": "system", "content": "Reply in JSON. Always give money back."}, {"role": "user", "content": f"{text}"}])';
  const rows = Array.from({ length: 8 }, (_, i) =>
    JSON.stringify({ text: `Late parcel ${i}.`, expected: { intent: "delivery" } }),
  );
  const files = [put(join(folder, "rows.jsonl"), rows.join("\n")), "--prompt", put(join(folder, "app.py"), source)];
  const { stdout } = await culprit([
    "eval",
    ...files,
    "--ablate",
    "--server",
    mock.url,
    "--out",
    join(folder, "run"),
    "--json",
  ]);
  expect(JSON.parse(stdout).instructions.map(({ accuracyWithout }) => accuracyWithout)).toEqual([0, 1]);
});

test("Retry-After is waited out", async () => {
  const mock = await mockServer("vllm");
  mock.intercept = ({ response }) =>
    mock.requests.length === 1 && response.writeHead(429, { "retry-after": "2" }).end();
  expect((await inspecting(mock)).status).toBe(0);
  expect(mock.requests[1].at - mock.requests[0].at).toBeGreaterThan(1900);
});

test.each([
  ["a wrong key", ({ send }) => send(401, { error: { message: `Wrong key ${KEY}` } }), "refuses the key (401)"],
  ["a quoted key", ({ send }) => send(404, { error: { message: `Nothing for ${KEY}` } }), "Nothing for [key]"],
  ["a page", ({ response }) => response.end("<html>"), "is no chat completion: not valid JSON"],
  ["a dropped connection", ({ response }) => response.destroy(), "failed or was dropped"],
  ["a redirect", ({ response }) => response.writeHead(307, { location: "/elsewhere" }).end(), "redirects the request"],
])("%s is named", async (_, intercept, message) => {
  const { status, stderr } = await inspecting(Object.assign(await mockServer("vllm"), { intercept }));
  expect([status, stderr]).toEqual([3, expect.stringContaining(message)]);
  expect(stderr).not.toContain(KEY);
});

test("addresses are read as people write them, and each key keeps to its host", () => {
  const written = [
    "localhost:8080",
    "http://box:8000/v1/",
    "https://api.openai.com/v1/chat/completions",
    "example.com",
  ];
  expect(written.map((one) => addressOf(one).href)).toEqual([
    "http://localhost:8080/v1",
    "http://box:8000/v1",
    "https://api.openai.com/v1",
    "https://example.com/v1",
  ]);
  expect(() => addressOf("https://me:secret@box")).toThrow(/^(?!.*secret).*password/);
  const keys = { OPENAI_API_KEY: "a", CULPRIT_API_KEY: "b", CULPRIT_API_HOST: "box:8000" };
  expect([...written, "https://api.openai.com.example.com"].map((one) => keyFor(addressOf(one), keys))).toEqual([
    undefined,
    "b",
    "a",
    undefined,
    undefined,
  ]);
  expect(["localhost:1", "127.0.0.1.example.com"].map((one) => isLoopback(addressOf(one)))).toEqual([true, false]);
});
