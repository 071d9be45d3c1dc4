import { execFileSync } from "node:child_process";
import { openSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { labelledCases } from "../support/cases";
import { fixture, ROOT, scratch, scratchFile } from "../support/files";
import { CONTAINERS, CONVENTIONS, DIALECTS, FILES, SPAN_FILES } from "../support/logs";
import { PARSERS } from "../support/parsers";

const ROUNDS = Number(process.env.ROUNDS ?? 500);
const CAP = { milliseconds: 200 * ROUNDS, heapMegabytes: 256, bytes: 600e6 };

const filesIn = (folder) => readdirSync(fixture(folder)).map((name) => fixture(`${folder}/${name}`));
const SAMPLES = {
  safetensors: () => [fixture("checkpoints/gpt2/model.safetensors")],
  gguf: () => ["llama", "gemma3"].map((name) => fixture(`gguf/${name}.gguf`)),
  cases: () => [
    fixture("quiz/cases.csv"),
    fixture("cases.xlsx"),
    scratchFile("cases.jsonl", labelledCases(5)),
    scratchFile("cases.json", `[${labelledCases(5).trim().replaceAll("\n", ",")}]`),
  ],
  logs: () => [
    fixture("logs/two-samples.eval"),
    ...Object.entries(FILES).map(([name, text]) => scratchFile(name, text)),
    ...[
      ...Object.values(DIALECTS).map((one, i) => Object.values(CONTAINERS)[i % 4](...one)),
      ...Object.values(CONVENTIONS).map((one, i) => Object.values(SPAN_FILES)[i](one)),
    ].map((log) => scratchFile("log.json", JSON.stringify(log))),
  ],
  prompts: () => filesIn("finding/development"),
  ...Object.fromEntries(
    Object.entries(PARSERS).map(([name, { samples }]) => [
      name,
      () => samples(3).map((text) => scratchFile("sample", text)),
    ]),
  ),
};

// SEED and ROUNDS in the environment widen the search.
test.each(Object.keys(SAMPLES))(
  "damaged %s files are read, or refused by name",
  (reader) => {
    const log = scratchFile("outcomes.jsonl", "");
    const program = [
      `--max-old-space-size=${CAP.heapMegabytes}`,
      "--import",
      "tsx",
      join(ROOT, "test/support/fuzzer.ts"),
    ];
    execFileSync(process.execPath, [...program, reader, String(ROUNDS), scratch(), ...SAMPLES[reader]()], {
      timeout: CAP.milliseconds,
      stdio: ["ignore", openSync(log, "w"), "pipe"],
    });
    const outcomes = readFileSync(log, "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const refused = outcomes.filter(({ ending }) => ending !== "read");

    expect(outcomes).toHaveLength(ROUNDS);
    expect(refused.filter(({ ending }) => ending !== "InputError" && ending !== "ModelError")).toEqual([]);
    // Damage that was always fatal, or never, would try little. Only an answer can be any text at all.
    expect([refused.length > 0, refused.length < ROUNDS]).toEqual([reader !== "answers", true]);
    expect(outcomes.at(-1).peak).toBeLessThan(CAP.bytes);
  },
  CAP.milliseconds + 10_000,
);
