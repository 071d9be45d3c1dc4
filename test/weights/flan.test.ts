import { beforeAll, expect, test } from "vitest";
import { FLAN } from "../../scripts/flan";
import { culprit } from "../support/cli";
import { fixture } from "../support/files";
import { fetched } from "../support/real-models";

const EXAMPLE = fixture("quiz/misled.txt");
let folder;

beforeAll(async () => (folder = await fetched(FLAN)));

test("Flan-T5 is misled by the example, and gets a rough percentage", async () => {
  const { stdout } = await culprit(["inspect", EXAMPLE, "--model", FLAN], { env: { HF_HUB_OFFLINE: "1" } });
  expect(stdout).toMatch(
    /«German car»[^]*Answer +Germany[^]*Verdict +\d+% likely right \(rough estimate\)\n[^]*becomes "Austria"/,
  );
});

test("its open detector applies to a question alone, and to the same weights in a folder", async () => {
  const { stdout } = await culprit(["inspect", "-", "--open", "--json", "--model", folder], {
    input: "Which river flows through Vienna?",
  });
  expect(JSON.parse(stdout)).toMatchObject({ mode: "open", alternative: null, detector: { kind: "model" } });
});

test("a prompt past its context is refused with both counts", async () => {
  const { status, stderr } = await culprit(["inspect", "-", "--model", FLAN], { input: "word ".repeat(600).trim() });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/has 601 tokens, but the context of \S+ holds 512/)]);
});
