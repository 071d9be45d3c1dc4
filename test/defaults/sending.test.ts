import { readFileSync } from "node:fs";
import { join, win32 } from "node:path";
import { expect, test } from "vitest";
import { isInside } from "../../src/base/paths";
import { addressOf } from "../../src/served/address";
import { ServiceClient } from "../../src/service/process/client";
import { culprit, TINY } from "../support/cli";
import { ROOT } from "../support/files";
import { EVAL, jsonLines, plainServer, projectWith, teamOf, TEMPLATE, tickets } from "../support/plain-server";
import { folderOf } from "../support/prompts";

const SECRET = "sk-live-123";
const CLOUD = [{ name: "mock:latest", remote_host: "https://ollama.com:443" }];
const asked = ({ requests }) => requests.filter(({ isProbe }) => !isProbe).map(({ text }) => text);

test.each([
  ["app.py", `KEY = "${SECRET}"\nprompt = "Name the old city now"\n`],
  ["app.ts", `const key = "${SECRET}";\nconst prompt = "Name the old city now";\n`],
  ["a.prompty", `---\nmodel: {api_key: ${SECRET}}\n---\nuser:\nName the old city now\n`],
])("inspect %s sends the prompt in it, and the whole file only with --as text", async (name, source) => {
  const { mock, run } = await projectWith({ [name]: source }, () => "Rome");
  expect((await run(`inspect ${name}`)).status).toBe(0);
  expect([asked(mock)[0], asked(mock).join().includes(SECRET)]).toEqual(["Name the old city now", false]);
  await run(`inspect ${name} --as text`);
  expect(asked(mock).join()).toContain(SECRET);
});

test.each([
  [
    "app.py",
    'a_prompt = "Name the old city now"\nb_prompt = "Name the new city now"\n',
    "app.py:2  Name the new city now",
  ],
  ["app.rb", `KEY = "${SECRET}"\n`, "--as text"],
  [".env", `KEY=${SECRET}\n`, "--as text"],
  ["keys.json", `{"key": "${SECRET}"}`, "--as text"],
])("inspect %s sends nothing where it holds several prompts or none", async (name, source, advice) => {
  const { mock, run } = await projectWith({ [name]: source }, () => "Rome");
  expect(await run(`inspect ${name}`)).toMatchObject({ status: 2, stderr: expect.stringContaining(advice) });
  expect(mock.requests).toEqual([]);
});

test.each([
  ["gpu-box:8000", "https://gpu-box:8000/v1"],
  ["10.0.0.7:80/api", "https://10.0.0.7:80/api"],
  ["http://gpu-box:8000", "http://gpu-box:8000/v1"],
  ["127.0.0.1:8080", "http://127.0.0.1:8080/v1"],
])("the address %s means %s", (typed, meant) => expect(addressOf(typed).href).toBe(meant));

test.each([
  ["\\\\evil\\share\\a.txt", false],
  ["//evil/share/a.txt", false],
  ["D:\\shop\\a.txt", false],
  ["C:\\shop\\..notes\\a.txt", true],
])("on Windows, whether %s is inside C:\\shop is %s", (path, inside) =>
  expect(isInside("C:\\shop", path, win32)).toBe(inside),
);

test.each([
  ["mock", CLOUD, true],
  ["big:120b-cloud", undefined, true],
  ["other", CLOUD, false],
])(
  "consent for Ollama's %s names the host that gets the prompt, and a no sends none",
  async (model, tags, isRemote) => {
    const mock = Object.assign(await plainServer(() => "Rome"), { tags });
    const [client, costs] = [new ServiceClient({ script: join(ROOT, "dist", "engine.js"), log: () => {} }), []];
    const request = { settings: { server: mock.url, model, device: "cpu" }, question: { prompt: "Name it now" } };
    const call = client.call("inspect", request, { confirm: (cost) => (costs.push(cost), false) });
    await expect(call.finally(() => client.stop())).rejects.toThrow("Cancelled");
    expect([costs, asked(mock)]).toMatchObject([
      [{ isRemote, host: isRemote ? "ollama.com" : new URL(mock.url).host }],
      [],
    ]);
  },
);

test.each([EVAL, "check prompts"])(
  "%s does not start above the default budget, unless a budget is given",
  async (line) => {
    const prompts = Object.fromEntries([1, 2, 3, 4, 5].map((i) => [`prompts/${i}.prompt.txt`, `Sort ticket ${i}.`]));
    const { mock, run } = await projectWith({ ...TEMPLATE, ...prompts, "cases.jsonl": tickets(6) }, teamOf, {
      many: false,
    });
    mock.tags = CLOUD;
    expect(await run(line)).toMatchObject({
      status: 3,
      stderr: expect.stringContaining("the default budget is 2,000"),
    });
    expect(asked(mock)).toEqual([]);
    mock.requests.length = 0;
    expect((await run(line, "--budget", "150")).status).toBe(3);
    expect(mock.requests).toHaveLength(150);
  },
);

test.each([
  ["probes", () => "Rome"],
  ["retries", (_, { response }) => void response.writeHead(503, { "retry-after": "0" }).end()],
])("%s count towards the budget", async (_, answer) => {
  const { mock, run } = await projectWith({ "a.txt": "Name the old city by the river now." }, answer);
  expect((await run("inspect a.txt --budget 5")).stderr).toContain("budget of requests is spent");
  expect(mock.requests).toHaveLength(5);
});

test("a report counts every request, and a budget of tokens is not passed", async () => {
  const { mock, run } = await projectWith({ "a.txt": "Name the old city by the river now." }, () => "Rome");
  expect(JSON.parse((await run("inspect a.txt --json")).stdout).server.requests).toBe(mock.requests.length);
  const tokensOf = (body) => (body.n ?? 1) * body.max_tokens;
  mock.more = (body) => ({ usage: { prompt_tokens: 10, completion_tokens: tokensOf(body) } });
  mock.requests.length = 0;
  expect((await run("inspect a.txt --token-budget 1500")).status).toBe(3);
  expect(mock.requests.reduce((total, { body }) => total + 10 + tokensOf(body), 0)).toBeLessThanOrEqual(1500);
});

test("with no --model, the default is a chat model, and a run folder keeps the one that it began with", async () => {
  expect((await culprit(["inspect", "--help"])).stdout).toContain("ibm-granite/granite-4.0-350m");
  const cwd = folderOf({ "cases.jsonl": jsonLines([{ prompt: "Name the city" }, { prompt: "Name the river" }]) });
  await culprit(["eval", "cases.jsonl", "--out", "run", "--limit", "1", ...TINY], { cwd });
  const { stdout } = await culprit(["eval", "cases.jsonl", "--out", "run"], { cwd, env: { HF_HUB_OFFLINE: "1" } });
  expect([stdout, JSON.parse(readFileSync(join(cwd, "run", "run.json"), "utf8")).model.id]).toEqual([
    expect.stringContaining("2 cases"),
    TINY[1],
  ]);
});

test.each(["apply", "compare"])("%s takes no model", async (command) =>
  expect((await culprit([command, "a", "--model", "m"])).stderr).toContain("unknown option '--model'"),
);
