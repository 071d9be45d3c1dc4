import type { ChartConfiguration } from "chart.js";
import type { Overview } from "../../src/extension/protocol";
import { asTable, chart, GRID, themed } from "../charts";
import { element, link, table } from "../dom";

const PLOT_PIXELS = 210;
const KEYWORDS_SHOWN = 8;
/** The shares of wrong answers at which the ROC curve is given as a table. */
const PASSED = [0, 0.1, 0.25, 0.5, 0.75];

export function plots(
  { roc, calibration, keywords, auroc, labelled }: Overview,
  filterBy: (word: string) => void,
): HTMLElement {
  if (labelled === 0) {
    return element(
      "p",
      { className: "note" },
      "Give the cases an expected answer to see how well the probability does.",
    );
  }
  const share = (value: number): string => `${Math.round(100 * value)}%`;
  const bins = calibration.map((bin) => [share(bin.predicted), share(bin.observed), String(bin.cases)]);
  const passed = PASSED.map((wrong) => [
    share(wrong),
    share(roc.findLast((point) => point.falsePositiveRate <= wrong)?.truePositiveRate ?? 0),
  ]);
  const words = keywords
    .slice(0, KEYWORDS_SHOWN)
    .map(({ word, wrong, right }) => [link(word, () => filterBy(word)), String(wrong), String(right)]);
  return element(
    "section",
    { className: "plots" },
    roc.length > 0 &&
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
    roc.length > 0 &&
      figure(
        "Calibration",
        "On the diagonal, a probability means what it says. Larger points hold more cases.",
        chart("Predicted against real shares of right answers", PLOT_PIXELS, () =>
          againstDiagonal(
            ["Predicted right", "Really right"],
            calibration.map((bin) => ({ x: bin.predicted, y: bin.observed })),
            calibration.map(({ cases }) => 2 + 8 * Math.sqrt(cases / labelled)),
          ),
        ),
        asTable(["Predicted right", "Really right", "Cases"], bins),
      ),
    words.length > 0 &&
      figure(
        "Keywords behind wrong answers",
        "How often a word was in the span that did most for the answer.",
        table(["Keyword", "Wrong", "Right"], words),
      ),
  );
}

function figure(caption: string, title: string, ...content: HTMLElement[]): HTMLElement {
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
