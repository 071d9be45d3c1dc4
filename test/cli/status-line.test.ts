import { afterEach, expect, test, vi } from "vitest";
import { StatusLine } from "../../src/cli/output";

const { isTTY } = process.stderr;
afterEach(() => {
  process.stderr.isTTY = isTTY;
  vi.restoreAllMocks();
});

test("the status line names the strongest span as soon as one is measured, and until measuring ends", () => {
  process.stderr.isTTY = true;
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const sketch = (...effects) => ({
    stage: { spans: ["born in", "German\u001bcar"].map((text, i) => ({ text, effect: effects[i] })) },
  });
  const { show } = new StatusLine();
  show({ phase: "measuring", share: 0, sketch: sketch(null, null) });
  show({ phase: "measuring", share: 0.2, sketch: sketch(0.5, -2) });
  show({ phase: "measuring", share: 0.6 });
  show({ phase: "diagnosing", step: "repairs", share: 0 });
  expect(write.mock.calls.map(([line]) => line.slice("\r\u001b[K".length))).toEqual([
    "Measuring spans: 0%",
    'Measuring spans: 20%. Strongest so far: −2.00 for "German\\u001bcar"',
    'Measuring spans: 60%. Strongest so far: −2.00 for "German\\u001bcar"',
    "Trying edits",
  ]);
});
