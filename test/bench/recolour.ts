// The time from a click on a measured part of a reply until the panel and the source show its colours, in the real editor.
// The report is made up, with every span measured, and comes in by way of a reload. It needs the VSIX, as the editor's tests do.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { aligned } from "../../src/base/columns";
import { spans } from "../../src/method/spans";
import { makePrompt } from "../../src/request/prompt";
import { launch } from "../editor/launch";
import { fixture } from "../support/paths";

const CLICKS = 7;
/** Words, and coloured spans. A default inspection measures at most 24. */
const SIZES = [
  [170, 24],
  [17_000, 24],
  [17_000, 425],
];
const ANSWER = '{"city": "Bath", "day": "Monday"}';

function reportOn(text, coloured) {
  const stored = JSON.parse(readFileSync(fixture("format-1/report.json"), "utf8"));
  const all = spans(makePrompt(text));
  // The coloured spans are spread evenly, and each part has another strongest one.
  const gap = Math.ceil(all.length / coloured);
  const effectsOf = (part) => all.map((_, i) => (i === part ? 5 : i % gap === 2 + part ? 2 : 0.01));
  const parts = Object.entries(JSON.parse(ANSWER)).map(([name, value], i) => ({
    ...{ kind: "field", name, start: ANSWER.indexOf(value), end: ANSWER.indexOf(value) + value.length },
    ...{ alternative: "x", closer: null, margin: 1, probability: null, effects: effectsOf(i) },
  }));
  const measured = all.map((span, i) => ({
    ...span,
    text: text.slice(span.start, span.end),
    effect: parts[0].effects[i],
  }));
  const stage = { text, margin: 1, spans: measured, answer: ANSWER };
  const { model, timing, mode, format } = stored;
  return {
    ...{ format, model, timing, mode, answer: ANSWER, output: ANSWER, alternative: "x", parts, part: 0 },
    ...{ stages: [stage, stage], removed: measured[0], detector: null, warnings: [] },
  };
}

async function millisecondsAt(words, coloured, server) {
  const home = mkdtempSync(join(tmpdir(), "culprit-recolour-"));
  const text = Array.from(
    { length: words / 10 },
    (_, i) => `Desk ${i} opens at nine and takes parcels until noon.`,
  ).join("\n");
  mkdirSync(join(home, "prompts"));
  writeFileSync(join(home, "prompts", "long.txt"), text);
  mkdirSync(join(home, "data", "Machine"), { recursive: true });
  writeFileSync(join(home, "data", "Machine", "settings.json"), JSON.stringify({ "culprit.server": server }));
  const { page, close } = await launch(home, join(home, "prompts"), {}, { "culprit.model": "silent" });
  const until = async (read) =>
    (await Promise.resolve(read()).catch(() => undefined)) ?? (await page.waitForTimeout(200), until(read));
  const panel = () =>
    until(async () => {
      for (const frame of page.frames()) if (await frame.locator("article .part").count()) return frame;
    });
  // Closing the window ends every wait with an error.
  const patience = setTimeout(close, 60_000);
  try {
    await page.locator(".explorer-folders-view").getByText("long.txt").dblclick();
    await page.locator(".statusbar-item[id$='culprit.status']").waitFor();
    await page.keyboard.press("Control+k");
    await page.keyboard.press("i");
    const name = await until(() => readdirSync(home, { recursive: true }).find((one) => one.endsWith("shown.json")));
    await sleep(3000);
    const { release, shown } = JSON.parse(readFileSync(join(home, name), "utf8"));
    const measured = { question: { prompt: text }, report: reportOn(text, coloured) };
    writeFileSync(join(home, name), JSON.stringify({ release, shown: { ...shown, run: undefined, measured } }));
    await page.reload();

    const times = [];
    for (let click = 0; click < CLICKS; click++) {
      const frame = await panel();
      await sleep(2000);
      // Each gives the time of the first frame that is drawn once its colours have changed.
      const watch = (selector) =>
        new Promise((resolve) => {
          const read = () =>
            [...document.querySelectorAll(selector)].map((one) => one.textContent + one.style.left).join();
          const before = read();
          const check = () =>
            ["", before].includes(read()) ? requestAnimationFrame(check) : setTimeout(() => resolve(Date.now()));
          check();
        });
      // The TypeScript loader wraps named functions in a helper, which the page lacks.
      await Promise.all([frame, page].map((place) => place.evaluate("globalThis.__name = (named) => named, 0")));
      const ends = [
        frame.evaluate(watch, ".prompt .level-4"),
        page.evaluate(watch, ".view-overlays [class*='TextEditorDecorationType']"),
      ];
      await sleep(300);
      const start = await frame.evaluate(() => (document.querySelector(".part:not(.chosen)").click(), Date.now()));
      times.push((await Promise.all(ends)).map((end) => end - start));
      // The server never answers, and cancelling brings the report back.
      await frame.getByRole("button", { name: "Cancel" }).click();
    }
    return [0, 1].map((view) => times.map((pair) => pair[view]).sort((a, b) => a - b)[CLICKS >> 1]);
  } finally {
    clearTimeout(patience);
    await close();
    rmSync(home, { recursive: true, force: true });
  }
}

async function main() {
  const silent = createServer(() => {}).listen(0, "127.0.0.1");
  await sleep(100);
  const rows = [["Words", "Coloured spans", "Panel", "Source"]];
  for (const [words, coloured] of SIZES) {
    const times = await millisecondsAt(words, coloured, `http://127.0.0.1:${silent.address().port}/v1`);
    rows.push([String(words), String(coloured), ...times.map((time) => `${time} ms`)]);
  }
  console.log(aligned(rows).join("\n"));
  silent.close().closeAllConnections();
}

main();
