import type { CalibrationBin } from "../../src/detector/metrics";

const STYLES = { paired: 'stroke="#d9730d"', open: 'stroke="#1f74d6" stroke-dasharray="2 1.2"' };

/** On a white ground, so that it reads under any theme. A point's area follows its share of the cases. */
export function calibrationPlot(curves: Record<keyof typeof STYLES, readonly CalibrationBin[]>): string {
  const ticks = [0, 25, 50, 75, 100].map(
    (at) =>
      `<path d="M${at} 0v100M0 ${at}h100" stroke="#e4e4e4" stroke-width=".3"/>` +
      `<text x="${at}" y="105">${at}%</text><text x="-6" y="${101.3 - at}">${at}%</text>`,
  );
  const lines = Object.entries(curves).map(([mode, bins], row) => {
    const total = bins.reduce((sum, { cases }) => sum + cases, 0);
    const points = bins.map(({ predicted, observed, cases }) =>
      [100 * predicted, 100 - 100 * observed, 5 * Math.sqrt(cases / total)].map((value) => value.toFixed(1)),
    );
    return (
      `<g fill="none" stroke-width=".6" ${STYLES[mode as keyof typeof STYLES]}><path d="M4 ${6 + 6 * row}h9"/>` +
      `<polyline points="${points.map(([x, y]) => `${x},${y}`).join(" ")}"/>` +
      `${points.map(([x, y, r]) => `<circle cx="${x}" cy="${y}" r="${r}" stroke-dasharray="none"/>`).join("")}</g>` +
      `<text x="15" y="${7.3 + 6 * row}" text-anchor="start">${mode} mode</text>`
    );
  });
  return [
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-19 -6 127 122" width="420" font-family="sans-serif" font-size="3.6" text-anchor="middle">',
    '<rect x="-19" y="-6" width="127" height="122" fill="#fff"/>',
    ...ticks,
    '<path d="M0 100L100 0" stroke="#888" stroke-width=".3"/>',
    ...lines,
    '<text x="50" y="112">Predicted right</text><text x="-50" y="-14" transform="rotate(-90)">Really right</text>',
    "</svg>\n",
  ].join("\n");
}
