import { expect } from "vitest";
import { culprit } from "./cli";
import { scratch } from "./files";
import { providerServer } from "./provider-server";

/** Records one of the applications that ask through each API, plain and streamed. */
export async function expectSixCalls(command) {
  const mock = await providerServer(
    (_, { route, body }) => `The top shelf, says ${route}${body.stream ? " in pieces" : ""}.`,
  );
  const cwd = scratch();
  const { status, stdout, stderr } = await culprit(["record", "--", ...command], { cwd, env: mock.env });
  expect(status, stderr).toBe(0);

  const replies = ["chat/completions", "responses", "messages"].flatMap((route) =>
    ["", " in pieces"].map((how) => `The top shelf, says ${route}${how}.`),
  );
  expect(stdout.trim().split("\n")).toEqual(replies);
  const calls = JSON.parse((await culprit(["calls", "culprit-calls.jsonl", "--json"], { cwd })).stdout);
  const messages = [{ role: "user", content: "Which shelf holds the tea?" }];
  expect(calls).toMatchObject(replies.map((content) => ({ model: "m", messages, reply: { content }, notes: [] })));
}
