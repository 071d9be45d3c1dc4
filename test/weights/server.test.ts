import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { mean } from "../../src/base/arithmetic";
import { deleting, effectsOn, llamaServer, servedBy } from "../support/agreement-with-server";
import { culprit } from "../support/cli";
import { scratch } from "../support/files";
import { modelIn } from "../support/models";
import { program } from "../support/programs";
import { REAL_GGUFS } from "../support/real-models";

let server;
beforeAll(async () => void (server = await llamaServer()));
afterAll(() => server.stop());

const THINGS = [
  "Sugar sweet sour",
  "Snow cold warm",
  "Grass green red",
  "Coal black white",
  "Lead heavy light",
  "Fire hot wet",
];
const FRAMES = [
  "Describe % in one word.",
  "What is % like, usually?",
  "My friend asks about %. Reply.",
  "Name one quality of %.",
  "Is % like that?",
];
const QUESTIONS = THINGS.flatMap((line) => {
  const [thing, answer, rival] = line.toLowerCase().split(" ");
  return FRAMES.map((frame) => ({ prompt: frame.replace("%", thing), values: [answer, rival] }));
});

async function agreement(url, questions) {
  const [served, local] = [await servedBy(url), deleting(await modelIn(REAL_GGUFS.smollm2))];
  expect(served.info.server.way).toBe("continued");
  const pairs = [];
  for (const question of questions) pairs.push([await effectsOn(served, question), await effectsOn(local, question)]);
  const errors = pairs.flatMap(([a, b]) => a.effects.map((effect, i) => Math.abs(effect - b.effects[i])));
  const same = pairs.filter(([a, b]) => a.strongest === b.strongest).length;
  console.log(
    `Effects differ by ${mean(errors).toPrecision(2)} on average, and their size is ${mean(pairs.flatMap(([, b]) => b.effects.map(Math.abs))).toFixed(2)}. The strongest span is the same in ${same} of ${pairs.length}.`,
  );
  return { errors, same };
}

test("through a real llama-server, effects agree with our own engine deleting the same spans", async () => {
  const { errors, same } = await agreement(server.url, QUESTIONS);
  // llama.cpp rounds activations to 8 bits, and we do not.
  expect(mean(errors)).toBeLessThan(0.25);
  expect(same).toBeGreaterThanOrEqual(27);
});

test(
  "the noise that is measured is of the size of that error, and not the 0 of plain repeats",
  { tags: "slow" },
  async () => {
    const [served, noises] = [await servedBy(server.url), []];
    for (const question of QUESTIONS.slice(0, 10)) {
      const { setup } = await effectsOn(served, question);
      noises.push(await setup.measurer.measureNoise(setup, {}));
    }
    console.log(`The noise is ${mean(noises).toFixed(2)} on average.`);
    expect(mean(noises)).toBeGreaterThan(0.05);
  },
);

test("where the server holds the same weights as floats, and so rounds nothing, they are the same", async () => {
  const file = join(scratch(), "floats.gguf");
  execFileSync(program("llama-quantize"), ["--allow-requantize", REAL_GGUFS.smollm2, file, "F32"], { stdio: "ignore" });
  const exact = await llamaServer(file, "-ctk", "f32", "-ctv", "f32", "-fa", "off");
  onTestFinished(exact.stop);
  const { errors } = await agreement(
    exact.url,
    QUESTIONS.filter((_, i) => i % 6 === 0),
  );
  expect(Math.max(...errors)).toBeLessThan(2e-3);
});

test("the command line finds the server's only model, and names an overflow", async () => {
  const run = (input) => culprit(["inspect", "-", "--server", server.url, "--max-tokens", "3"], { input });
  expect((await run("Name a colour.")).stdout).toContain("the server continued the answer");
  expect(await run("One more word. ".repeat(2000))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("does not fit the context"),
  });
});
