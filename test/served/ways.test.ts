import { join } from "node:path";
import { expect, test } from "vitest";
import { differenceOfShares } from "../../src/method/measurers/sampled";
import { culpritSpan } from "../../src/report/effects";
import { parseReport } from "../../src/report/schema";
import { effectFigure } from "../../src/report/server";
import { shades } from "../../src/report/shades";
import { inspect } from "../../src/service/handlers/inspect";
import { ModelSlots } from "../../src/service/models/model-slot";
import { expectClose } from "../support/close";
import { ROOT } from "../support/files";
import { mockServer, routing } from "../support/mock-server";

async function through({ url, model }, question = {}) {
  const context = { slots: new ModelSlots(() => {}), modelsFolder: join(ROOT, "models") };
  return parseReport(
    await inspect(
      { settings: { server: url, model, device: "cpu" }, question: { prompt: routing(), ...question } },
      { confirm: () => true },
      context,
    ),
  );
}
const span = ({ stages }, text) => stages[0].spans.find((one) => one.text.includes(text));

test.each([
  ["vllm", "scored"],
  ["sglang", "continued"],
  ["openrouter", "continued"],
])("%s is %s, and gives the true effects", async (kind, way) => {
  const report = await through(await mockServer(kind));
  expect(report).toMatchObject({
    perturbation: "deletion",
    server: { way, noise: 0 },
    detector: { kind: "generic" },
    flipped: true,
  });
  expect(report.parts[0]).toMatchObject({ name: "intent", alternative: "delivery" });
  expectClose(
    [report.stages[0].margin, ...["money", "parcel", "Reply"].map((text) => span(report, text).effect)],
    [2.5, 4, -1.5, 0],
    1e-9,
  );
});

test.each(["openai", "reasoning", "anthropic", "ollama", "speculative"])(
  "%s is sampled, and only a clear change is coloured",
  async (kind) => {
    const report = await through(await mockServer(kind));
    expect(report.server.way).toBe("sampled");
    expect(culpritSpan(report).text).toMatch(/money|back/);
    // An interval of 95% also lets a chance difference through now and then, which is then a small one.
    const coloured = report.stages[0].spans.filter((_, i) => shades(report.stages[0])[i]);
    expect(coloured.length).toBeLessThan(5);
    expect(coloured.filter(({ effect }) => Math.abs(effect) > 0.3).map(({ text }) => text)).toEqual([
      "Give money",
      "back",
    ]);
    expect(effectFigure(span(report, "money"), report)).toMatch(/^\+0\.\d+ \(\+0\.\d+ to \+0\.\d+\)$/);
  },
);

test("the interval of two shares is Newcombe's, as his paper's first example gives it", () => {
  expectClose(differenceOfShares(9 / 10, 3 / 10, 10), [0.1705, 0.809], 1e-4);
});

test("a tool call is sampled, whatever else the server can do", async () => {
  const tools = [{ type: "function", function: { name: "route", parameters: { type: "object" } } }];
  const report = await through(await mockServer("vllm"), { prompt: { messages: routing(), tools }, part: "intent" });
  expect([report.server.way, culpritSpan(report).text]).toEqual(["sampled", expect.stringMatching(/money|back/)]);
});

test("a token outside the top gives a bound, which holds the true effect", async () => {
  const report = await through(await mockServer("sglang", { top: 2 }), {
    prompt: routing("Urgent: urgent parcel. Give money back."),
  });
  const bounded = span(report, "money");
  expect(bounded.interval).toEqual([expect.closeTo(bounded.effect), null]);
  expect([effectFigure(bounded, report), bounded.effect < 4]).toEqual(["≥ +3.50", true]);
});

test("an effect within the server's noise is not coloured", async () => {
  const { server, stages } = await through(await mockServer("vllm", { jitter: 0.5 }));
  expect(server.noise).toBeGreaterThan(0.01);
  const small = stages[0].spans.map(({ effect }) => Math.abs(effect) <= server.noise);
  expect(small).toContain(true);
  expect(shades(stages[0]).filter((shade, i) => shade && small[i])).toEqual([]);
});

test("the noise includes what a server's cache changes, although plain repeats agree", async () => {
  const { server } = await through(await mockServer("sglang", { uncachedShift: 0.6 }));
  expect(server.noise).toBeCloseTo(0.6);
});

test.each(["vllm", "sglang"])("%s finds the cue in 300 words with at most 60 requests", async (kind) => {
  const filler = Array.from({ length: 30 }, (_, i) => `On day ${i} I wrote to you about the order.`);
  const mock = await mockServer(kind);
  const report = await through(mock, {
    prompt: routing(filler.with(19, "So now I would like my money back from you.").join(" ")),
  });
  expect(culpritSpan(report).text).toMatch(/money|back/);
  expect(report.server.requests).toBeLessThanOrEqual(60);
  expect(report.server.requests).toBeGreaterThanOrEqual(mock.requests.length);
});

test("a free value is set against the server's runner-up", async () => {
  const report = await through(await mockServer("sglang"), { prompt: "Late parcel. Give money back." });
  expect(report.parts[0]).toMatchObject({ alternative: "delivery", margin: expect.closeTo(2.5) });
});

test.each(["vllm", "openai"])("a diagnosis through %s finds the repair", async (kind) => {
  const prompt = routing("Give money back. Late parcel. What now?");
  const { repairs } = await through(await mockServer(kind), {
    prompt,
    expected: '{"intent": "delivery"}',
    diagnosis: {},
  });
  expect(repairs.edits[0].steps).toEqual([{ action: "delete", text: "Give money back." }]);
});

test("a prompt that the server cuts, or that overflows, is refused", async () => {
  const prompt = routing("Please look at this parcel. ".repeat(100));
  await expect(through(await mockServer("ollama"), { prompt })).rejects.toThrow("cuts this prompt to 300 tokens");
  for (const kind of ["vllm", "sglang"])
    await expect(through(await mockServer(kind, { context: 1000 }), { prompt })).rejects.toThrow(
      "does not fit the context",
    );
});
