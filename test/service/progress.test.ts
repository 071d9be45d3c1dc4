import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ServiceClient } from "../../src/service/process/client";
import { ROOT } from "../support/files";
import { projectWith, teamOf, TEMPLATE, tickets } from "../support/plain-server";

test("a batch that fails has reported every case that it finished, however quickly they came", async () => {
  const answer = (text, { response }) =>
    text.includes("ticket 3") ? void response.writeHead(401).end("{}") : teamOf(text);
  const { cwd, mock } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(4) }, answer);
  const client = new ServiceClient({ script: join(ROOT, "dist", "engine.js"), log: () => {} });
  onTestFinished(() => client.stop());
  const request = {
    settings: { server: mock.url, model: "mock", concurrency: 1 },
    files: [join(cwd, "cases.jsonl")],
    template: { file: join(cwd, "t.prompt.txt") },
    out: join(cwd, "run"),
    answersOnly: true,
  };
  let done;
  const onProgress = (step) => (done = step.done ?? done);
  await expect(client.call("evaluate", request, { confirm: () => true, onProgress })).rejects.toThrow("401");
  expect(done).toBe(3);
});
