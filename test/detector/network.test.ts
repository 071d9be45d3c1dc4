import { expect, test } from "vitest";
import { fitNetwork } from "../../scripts/accuracy/network";
import { seeded } from "../../src/base/random";
import { auroc } from "../../src/detector/metrics";

test("the baseline network learns a rule that no linear probe can", () => {
  const random = seeded(1);
  const rows = Array.from({ length: 500 }, () => Float64Array.of(4 * random() - 2, 4 * random() - 2));
  const labels = rows.map(([x, y]) => x * y > 0);
  const logit = fitNetwork(rows.slice(0, 400), labels.slice(0, 400));
  expect(auroc(rows.slice(400).map(logit), labels.slice(400))).toBeGreaterThan(0.97);
});
