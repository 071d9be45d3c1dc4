import { once } from "node:events";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { culprit, startCli } from "../support/cli";
import { fixture } from "../support/files";
import { folderOf } from "../support/prompts";
import { providerServer } from "../support/provider-server";
import { expectSixCalls } from "../support/recorded";

const UNSET = { OPENAI_BASE_URL: "", OPENAI_API_BASE: "", ANTHROPIC_BASE_URL: "" };
const PRELUDE = `const base = process.env.OPENAI_BASE_URL;
const post = (more, path = "/chat/completions") => fetch(base + path, { method: "POST", redirect: "manual",
  headers: { authorization: "Bearer " + process.env.OPENAI_API_KEY, "x-team": "header-value" },
  body: JSON.stringify({ model: "m", messages: [{ role: "user", content: "Tea?" }], ...more }) });`;

async function recorded(script, env, files = {}) {
  const cwd = folderOf({ "app.mjs": script, ...files });
  const result = await culprit(["record", "--out", "calls.jsonl", "--", process.execPath, "app.mjs"], {
    cwd,
    env: { ...env, FORCE_COLOR: undefined },
  });
  const path = join(cwd, "calls.jsonl");
  const calls = async () => JSON.parse((await culprit(["calls", path, "--json"])).stdout);
  return { ...result, cwd, path, calls };
}

test("Node's openai and anthropic clients are recorded on each route, plain and streamed", () =>
  expectSixCalls([process.execPath, fixture("apps/clients.mjs")]));

test("the program gets the same status, headers and bytes, and its own status comes back", async () => {
  const body = gzipSync(JSON.stringify({ choices: [{ message: { role: "assistant", content: "Top shelf." } }] }));
  const mock = await providerServer((_, { response, body: { fail } }) => {
    if (fail) response.writeHead(429, { "retry-after": "7" }).end(`Slow down, ${mock.env.OPENAI_API_KEY}`);
    else response.writeHead(200, { "content-encoding": "gzip", "x-request-id": "r-7" }).end(body);
  });
  const script = `${PRELUDE}
    for (const one of [await post(), await post({ fail: true })])
      console.log(one.status, one.headers.get("x-request-id") ?? one.headers.get("retry-after"), await one.text());
    console.error("bye"); process.exitCode = 7;`;
  const { status, stdout, stderr, calls, path } = await recorded(script, mock.env);

  expect([status, stderr]).toEqual([7, expect.stringMatching(/^bye\nRecorded 2 model calls/)]);
  expect(stdout).toMatch(/^200 r-7 .*Top shelf.*\n429 7 Slow down, sk-mock/);
  expect(mock.requests[0].headers).toMatchObject({ "x-team": "header-value", host: new URL(mock.url).host });
  expect(await calls()).toMatchObject([
    { reply: { content: "Top shelf." } },
    { notes: [expect.stringMatching(/429/), expect.anything()] },
  ]);
  expect(readFileSync(path, "utf8")).not.toMatch(/sk-mock|header-value|r-7/);
  expect(statSync(path).mode & 0o777).toBe(0o600);
});

test("a key in the body is not stored either", async () => {
  const mock = await providerServer(() => "Fine.");
  const tools = [
    { type: "mcp", server_url: "https://a.example/mcp?key=token-of-a-url", headers: { a: "token-of-another-server" } },
  ];
  const { path } = await recorded(
    `${PRELUDE} await post({ tools: ${JSON.stringify(tools)}, user: process.env.OPENAI_API_KEY + process.env.ANTHROPIC_API_KEY });`,
    mock.env,
  );
  expect(mock.requests[0].raw).toMatch(/token-of-another-server.*sk-mock/);
  expect(readFileSync(path, "utf8")).not.toMatch(/sk-mock|sk-ant|token-of/);
});

test("a piece of a stream arrives before the next is sent, and a break arrives as a break", async () => {
  let open;
  const mock = await providerServer((_, { response, body }) => {
    if (!body.stream) return (open.destroy(), "Done.");
    (open = response).write('data: {"choices": [{"delta": {"content": "Top"}}]}\n\n');
    return undefined;
  });
  const script = `${PRELUDE} const reader = (await post({ stream: true })).body.getReader();
    await reader.read(); await post(); console.log(await reader.read().then(() => "ended", () => "broke"));`;
  const { stdout, calls } = await recorded(script, mock.env);
  expect(stdout).toBe("broke\n");
  expect((await calls())[0]).toMatchObject({
    reply: { content: "Top" },
    notes: [expect.anything(), expect.stringMatching(/broke off/)],
  });
});

test("the proxy serves only its secret path, and follows no redirect", async () => {
  const other = await providerServer(() => "Elsewhere.");
  const mock = await providerServer(
    (_, { response }) => void response.writeHead(307, { location: `${other.url}/chat/completions` }).end(),
  );
  const script = `${PRELUDE} const stranger = await fetch(new URL("/v1/chat/completions", base), { method: "POST" });
    console.log(stranger.status, (await post()).status);`;
  expect((await recorded(script, mock.env)).stdout).toBe("404 307\n");
  expect([mock.requests.length, other.requests.length]).toEqual([1, 0]);
});

test("a WebSocket is passed on", async () => {
  const mock = await providerServer(() => "");
  mock.server.on("upgrade", (_, socket) => {
    socket.write("HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: websocket\r\n\r\n");
    socket.once("data", (data) => socket.end(`echo ${data}`));
  });
  const script = `import { request } from "node:http";
    request(process.env.OPENAI_BASE_URL + "/realtime", { headers: { connection: "upgrade", upgrade: "websocket" } })
      .on("upgrade", (_, socket) => { socket.write("hello"); socket.pipe(process.stdout); }).end();`;
  expect((await recorded(script, mock.env)).stdout).toBe("echo hello");
});

test.each([
  [{ ".gitignore": ".env", ".env": "OPENAI_BASE_URL=http://127.0.0.1:1/v1" }, ".env"],
  [{ "lib/settings.py": 'os.getenv("OPENAI_API_BASE", "http://127.0.0.1:1")' }, "settings.py"],
])("an address that the program may set itself is not overridden (%#)", async (files, name) => {
  const { stdout, stderr, path } = await recorded(`console.log(process.env["OPENAI_" + "BASE_URL"])`, UNSET, files);
  expect(stdout).toBe("\n");
  expect(stderr).toMatch(new RegExp(`not recorded: .*${name} may set[^]*No call was recorded.*address in code`));
  expect(existsSync(path)).toBe(false);
});

test("a kill loses no finished call, and the next run adds to the file", async () => {
  const mock = await providerServer(() => "Top shelf.");
  const cwd = folderOf({
    "app.mjs": `${PRELUDE} await (await post()).text(); console.log("done"); process.stdin.resume();`,
  });
  const run = async (signal) => {
    const child = startCli(["record", "--", process.execPath, "app.mjs"], {
      cwd,
      env: { ...process.env, ...mock.env },
    });
    await once(child.stdout, "data");
    child.kill(signal);
    return (await once(child, "exit"))[1];
  };
  expect([await run("SIGKILL"), await run("SIGTERM")]).toEqual(["SIGKILL", "SIGTERM"]);
  expect(JSON.parse((await culprit(["calls", "culprit-calls.jsonl", "--json"], { cwd })).stdout)).toHaveLength(2);
});

test("another file is not written to, and a missing program is named", async () => {
  const { status, stderr, path, cwd } = await recorded("", UNSET, { "calls.jsonl": "mine\n" });
  expect([status, stderr, readFileSync(path, "utf8")]).toEqual([2, expect.stringMatching(/no recording/), "mine\n"]);
  expect((await culprit(["record", "--", "no-such-program"], { cwd })).stderr).toMatch(/no such program/);
});
