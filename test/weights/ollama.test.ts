import { execFile } from "node:child_process";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { locate } from "../../src/checkpoints/locate";
import { fetchModel } from "../../src/service/models/fetch";
import { culprit } from "../support/cli";
import { expectClose } from "../support/close";
import { freePort, program, serving } from "../support/programs";
import { REAL_GGUFS } from "../support/real-models";
import { put } from "../support/stores";

/** The store here is one that a real Ollama has written. */

const HUB = "HuggingFaceTB/SmolLM2-135M-Instruct";
const [SYSTEM, QUESTION] = ["You only ever talk about Italy.", "Name a capital city."];
const home = mkdtempSync(join(tmpdir(), "culprit-ollama-"));
const env = { OLLAMA_MODELS: join(home, "models") };

beforeAll(async () => {
  await fetchModel(HUB, {});
  cpSync(await locate(HUB), join(home, "weights"), { recursive: true, dereference: true });
  const host = `127.0.0.1:${await freePort()}`;
  const own = { ...env, HOME: home, OLLAMA_HOST: host, OLLAMA_NO_CLOUD: "1" };
  const stop = await serving("ollama", ["serve"], `http://${host}`, own);
  const create = (name, text) =>
    promisify(execFile)(program("ollama"), ["create", name, "-f", put(join(home, name), text)], { env: own });
  try {
    await create(
      "file",
      `FROM ${REAL_GGUFS.smollm2}\nSYSTEM """${SYSTEM}"""\nTEMPLATE """{{ .System }} > {{ .Prompt }}"""`,
    );
    await create("folder", `FROM ./weights\nSYSTEM """${SYSTEM}"""`);
  } finally {
    stop();
  }
});
afterAll(() => rmSync(home, { recursive: true }));

async function inspected(model, messages) {
  const flags = [
    "--answer",
    "Rome",
    "--candidate",
    "Paris",
    "--screen",
    "exact",
    "--spans",
    "sentences",
    "--precision",
    "fp32",
  ];
  const { stdout } = await culprit(["inspect", "-", "--model", model, ...flags, "--json"], {
    env,
    input: JSON.stringify(messages),
  });
  return JSON.parse(stdout);
}
const effects = ({ stages }) =>
  stages[0].spans.toSorted((a, b) => a.text.localeCompare(b.text)).map(({ effect }) => effect);

test.each([
  ["file", REAL_GGUFS.smollm2, 1e-4, "cannot reproduce Ollama's own template"],
  // Ollama rounds these weights to fp16.
  ["folder", HUB, 2e-2, "rule"],
])(
  "a model made from a %s measures its Modelfile's system prompt as any other",
  async (name, source, tolerance, warning) => {
    const user = { role: "user", content: QUESTION };
    const [stored, direct] = [
      await inspected(`ollama:${name}`, [user]),
      await inspected(source, [{ role: "system", content: SYSTEM }, user]),
    ];
    expect(stored.stages[0].messages[1]).toMatchObject({ role: "system", from: "the Modelfile" });
    expectClose(effects(stored), effects(direct), tolerance);
    expect(stored.warnings.join()).toContain(warning);
  },
);
