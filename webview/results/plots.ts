import type { ChartConfiguration } from "chart.js";
import type { Overview } from "../../src/extension/protocol";
import { asTable, chart, GRID, themed } from "../charts";
import { element } from "../dom";

const PLOT_PIXELS = 210;
/** The shares of wrong answers at which the ROC curve is given as a table. */
const PASSED = [0, 0.1, 0.25, 0.5, 0.75];

/** These judge the detector, and not the prompts. */
export function plots({ roc, calibration, auroc, labelled, scored = labelled }: Overview): HTMLElement | false {
  if (roc.length === 0) return false;
  const share = (value: number): string => `${Math.round(100 * value)}%`;
  const bins = calibration.map((bin) => [share(bin.predicted), share(bin.observed), String(bin.cases)]);
  const passed = PASSED.map((wrong) => [
    share(wrong),
    share(roc.findLast((point) => point.falsePositiveRate <= wrong)?.truePositiveRate ?? 0),
  ]);
  return element(
    "section",
    { className: "plots" },
    figure(
      "ROC",
      "What passes each threshold of the probability. The top left corner is perfect, and the diagonal is chance.",
      chart(`ROC curve with an area of ${auroc?.toFixed(3)}`, PLOT_PIXELS, () =>
        againstDiagonal(
          ["Wrong answers passed", "Right answers passed"],
          roc.map((p) => ({ x: p.falsePositiveRate, y: p.truePositiveRate })),
        ),
      ),
      asTable(["Wrong answers passed", "Right answers passed"], passed),
    ),
    figure(
      "Calibration",
      "On the diagonal, a probability means what it says. Larger points hold more cases.",
      chart("Predicted against real shares of right answers", PLOT_PIXELS, () =>
        againstDiagonal(
          ["Predicted right", "Really right"],
          calibration.map((bin) => ({ x: bin.predicted, y: bin.observed })),
          calibration.map(({ cases }) => 2 + 8 * Math.sqrt(cases / scored)),
        ),
      ),
      asTable(["Predicted right", "Really right", "Cases"], bins),
    ),
  );
}

export function figure(caption: string, title: string, ...content: HTMLElement[]): HTMLElement {
  return element("figure", {}, element("figcaption", { title }, caption), ...content);
}

function againstDiagonal(
  [x, y]: string[],
  data: { x: number; y: number }[],
  pointRadius: number[] | 0 = 0,
): ChartConfiguration {
  const axis = (text: string): object => ({
    type: "linear",
    min: 0,
    max: 1,
    title: { display: true, text },
    grid: { color: GRID },
    ticks: { stepSize: 0.25, maxRotation: 0, callback: (value: number) => `${100 * value}%` },
  });
  const colour = themed("culprit-alternativeBorder");
  const diagonal = [0, 1].map((value) => ({ x: value, y: value }));
  return {
    type: "line",
    data: {
      datasets: [
        { data, pointRadius, borderColor: colour, backgroundColor: colour, borderWidth: 2, clip: false },
        {
          data: diagonal,
          pointRadius: 0,
          borderColor: themed("descriptionForeground"),
          borderWidth: 1,
          borderDash: [4, 4],
        },
      ],
    },
    options: { events: [], layout: { padding: 6 }, scales: { x: axis(x), y: axis(y) } },
  };
}
