import { beforeAll, expect, test } from "vitest";
import { evaluated } from "../support/batches";
import { fixture } from "../support/files";
import { modelIn } from "../support/models";
import { checkPartParity } from "../support/part-parity";
import { SMOL_CHAT, fetched } from "../support/real-models";

let model;
beforeAll(async () => (model = await fetched(SMOL_CHAT)));
const run = (name) => evaluated(fixture(`cases/${name}/cases.jsonl`), { model });

test("parts' margins and effects match PyTorch within 2e-3", async () =>
  checkPartParity(await modelIn(model), "smollm2-360m", 2e-3));

test("a tool call is explained by its name, and a logged call stays in the prompt", async () => {
  const [first, second, logged] = await run("tool-call");
  for (const { correct, report } of [first, second])
    expect([correct, report.parts[report.part]]).toMatchObject([false, { kind: "tool", alternative: "track_parcel" }]);
  expect(first.report.parts[1]).toMatchObject({ name: "arguments.order", alternative: expect.stringMatching(/^\d+$/) });
  expect(logged.report.stages[0].text).toMatch(/track_parcel[^]*Leeds/);
});

test("thoughts are no part of an answer, and a number is set against a short answer", async () => {
  const [closed, cut, bare] = await run("thoughts-graded");
  expect([closed.correct, cut.correct, bare.correct]).toEqual([true, false, true]);
  expect([closed.report.answer, bare.report.alternative]).toEqual(["7", expect.stringMatching(/^\d+\D{0,20}$/)]);
});
