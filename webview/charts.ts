import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
  type ChartConfiguration,
} from "chart.js";
import { element, table, type Child } from "./dom";

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;

/** A value of the theme, such as `culprit-answerBorder`. A canvas cannot use CSS variables itself. */
export function themed(name: string): string {
  return getComputedStyle(document.body).getPropertyValue(`--vscode-${name}`).trim();
}

export const GRID = "#8883";

/** A box of a given height in pixels, whose chart is drawn once the box is in the page. */
export function chart(description: string, height: number, configure: () => ChartConfiguration): HTMLElement {
  const canvas = element("canvas", { role: "img", ariaLabel: description });
  const box = element("div", { className: "chart" }, canvas);
  box.style.height = `${height}px`;
  queueMicrotask(() => {
    for (const old of Object.values(Chart.instances)) if (!old.canvas.isConnected) old.destroy();
    if (!canvas.isConnected) return;
    Chart.defaults.color = themed("foreground");
    Chart.defaults.font.family = themed("font-family");
    new Chart(canvas, configure());
  });
  return box;
}

/** A chart's text form, for the keyboard and screen readers. */
export function asTable(header: readonly Child[], rows: readonly (readonly Child[])[]): HTMLElement {
  return element("details", {}, element("summary", {}, "As a table"), table(header, rows));
}
