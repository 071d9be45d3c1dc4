import { basename, resolve } from "node:path";
import { excerpt } from "../../../base/figures";
import { percent } from "../../../base/figures";
import { effectSentence, hinge, verdictLine, withoutCulprit } from "../../../report/explain";
import { chosenPart, namedValue } from "../../../report/parts";
import { goalLine } from "../../../report/replies";
import { segments } from "../../../report/shades";
import { resultAt, textsOf, type Result } from "../../runs/result";
import { readOverview, type Overview } from "../overview";
import {
  batchLine,
  comparisonLine,
  EFFECT_MEANING,
  improvementsLine,
  instructionTable,
  regimeTable,
  ROUGH,
} from "../wording";
import { html, Markup } from "./markup";

const STYLE = new Markup(`
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
.plots { display: flex; flex-wrap: wrap; gap: 2rem; align-items: start; }
figure { margin: 0; } figcaption, th { font-weight: 600; text-align: left; }
svg { width: 15rem; font-size: 5px; fill: currentColor; } td, th { padding: 0 1rem 0 0; }
.frame { fill: none; stroke: #8888; stroke-width: .4; } .curve { fill: none; stroke: #3b8eea; }
details { border-top: 1px solid #8884; padding: .4rem 0; } summary { cursor: pointer; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; } mark { color: inherit; }
.answer { background: rgb(240 140 40 / calc(var(--level) * 14%)); border-bottom: 2px solid #d9730d; }
.alternative { background: rgb(60 140 240 / calc(var(--level) * 14%)); border-bottom: 2px dotted #3b8eea; }
.estimate { background: rgb(128 128 128 / calc(var(--level) * 14%)); font-style: italic; }
.strongest { font-weight: 700; }`);

/** One page that needs no script and loads nothing. */
export async function* htmlOf(folder: string): AsyncGenerator<string> {
  const overview = await readOverview(folder);
  const { regimes = [] } = overview;
  const title = `Culprit: ${basename(resolve(folder))}`;
  yield html`<!doctype html>
    <html lang="en">
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width" />
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
      <title>${title}</title>
      <style>
        ${STYLE}
      </style>
      <h1>${title}</h1>
      <p>${overview.model}: ${batchLine(overview)} ${overview.rough && ROUGH}</p>
      <div class="plots">${plots(overview)}${keywords(overview)}${regimes.length > 0 && table(regimeTable(regimes))}</div>
      ${fixes(overview)}${instructions(overview)}
      <h2>Cases, the riskiest first</h2>
      <p>Orange with a solid line supports the answer. Blue with a dotted line works against it.</p>`.text;
  for (const { place } of overview.rows) yield caseOf(await resultAt(folder, place)).text;
}

function plots({ roc, calibration }: Overview): Markup[] {
  const plot = (title: string, axes: string[], points: number[][]): Markup =>
    html`<figure>
      <figcaption>${title}</figcaption>
      <svg viewBox="-9 -2 112 113" role="img" aria-label="${title}">
        <path class="frame" d="M0 0h100v100h-100zM0 100L100 0" />
        <polyline
          class="curve"
          points="${points.map(([x, y]) => `${(100 * x).toFixed(1)},${(100 - 100 * y).toFixed(1)} `)}"
        />
        <text x="50" y="108" text-anchor="middle">${axes[0]}, 0 to 100%</text>
        <text x="-50" y="-4" text-anchor="middle" transform="rotate(-90)">${axes[1]}, 0 to 100%</text>
      </svg>
    </figure>`;
  if (roc.length === 0) return [];
  return [
    plot(
      "ROC",
      ["Wrong answers passed", "Right answers passed"],
      roc.map((p) => [p.falsePositiveRate, p.truePositiveRate]),
    ),
    plot(
      "Calibration",
      ["Predicted right", "Really right"],
      calibration.map((bin) => [bin.predicted, bin.observed]),
    ),
  ];
}

function fixes({ improvements }: Overview): Markup | false {
  if (!improvements) return false;
  const edits = improvements.edits.map(
    (edit) => html`<h3>${edit.title}</h3><pre>${edit.diff}</pre><p>${comparisonLine(edit)}</p>`,
  );
  return html`<h2>Fixes</h2><p>${improvementsLine(improvements)}</p>${edits}`;
}

function instructions({ instructions: all = [] }: Overview): Markup | false {
  return (
    all.length > 0 &&
    html`<h2>Instructions</h2>${table(instructionTable(all, ({ text }) => text))}<p>${EFFECT_MEANING}</p>`
  );
}

function keywords({ keywords }: Overview): Markup | false {
  const rows = keywords.map(({ word, wrong, right }) => [word, String(wrong), String(right)]);
  return rows.length > 0 && table([["Keyword behind the answer", "Wrong", "Right"], ...rows]);
}

function table([header, ...rows]: readonly (readonly string[])[]): Markup {
  return html`<table><tr>${header.map((cell) => html`<th>${cell}</th>`)}</tr>${rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</table>`;
}

function caseOf(result: Result): Markup {
  if ("error" in result)
    return html`<details>
      <summary>${result.id} · failed</summary>
      <p>${result.error}</p>
    </details>`;
  const { report, correct, expected, replies } = result;
  const label = correct === null ? (result.ungraded ? " · ungraded" : "") : correct ? " · right" : " · wrong";
  if (!report)
    return html`<details>
      <summary>${result.id} · “${excerpt(textsOf(result).reply)}”${label}</summary>
      <pre>${textsOf(result).prompt}</pre>
      <pre>${textsOf(result).reply}</pre>
      <p>${replies !== undefined && label !== "" && goalLine(replies)}</p>
    </details>`;
  const prompt = segments(report.stages[0]).map(({ text, span, shade }) =>
    span && shade
      ? html`<mark
          class="${shade.side} ${shade.strongest && "strongest"}"
          style="--level: ${shade.level}"
          title="${effectSentence(span, report)}"
          >${text}</mark
        >`
      : text,
  );
  const risk = report.detector ? `${percent(report.detector.probability)} · ` : "";
  return html`<details>
    <summary>${risk}${result.id} · “${namedValue(report)}”${label} · ${hinge(report)}</summary>
    <pre>${prompt}</pre>
    ${chosenPart(report) !== undefined && html`<pre>${report.answer}</pre>`}
    <p>
      ${verdictLine(report)}. ${withoutCulprit(report)}
      ${expected !== undefined && `Expected: ${expected.join(" or ")}.`}
    </p>
  </details>`;
}
