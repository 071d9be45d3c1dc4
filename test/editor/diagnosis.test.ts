import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fixture } from "../support/files";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const PYTHON = String.raw`PROMPT = (
    'Lena was born and raised in Vienna. She drives an old German '
    "car to work. Which country is Lena from?\nOptions:\n- Germany\n- Austria"
)
`;
const MARKUP = "Is [this](command:workbench.action.quit) <img src=x> $(bug) red or blue?";

const { ui, home, workspace } = await openWindow({
  "lena.py": PYTHON,
  "$(bug) [a](command:b).txt": MARKUP,
  "long.txt": `${"The tide rose over the grey harbour wall, and the gulls left the quay. ".repeat(12)}What rose?`,
  "report.json": readFileSync(fixture("format-1/report.json")),
  "newer.json": '{"format": 2}',
});

describe("a diagnosis of a Python string", () => {
  test("says how its cues interact and what kind of mistake it is, and lists fixes", async () => {
    await ui.open("lena.py");
    await ui.select(2, 10, 0);
    await ui.command("Culprit: Diagnose Prompt");
    await ui.answer("which answer should this prompt get?", "Austria");
    const panel = await ui.panelSays(/Delete "She drives[^]*unclassified[^]*cues interact[^]*Uncertainty/);
    await panel.getByText("Your own cues and probe").press("Enter");
    await panel.getByRole("textbox", { name: "Probe" }).fill("Which country is Vienna in?");
    await ui.page.keyboard.press("Enter");
    await ui.panelSays(/Kind of mistake: context distraction[^]*Which country is Vienna in/);
    await ui.screenshot("diagnosis");
  });

  test("is legible in every theme, narrow and wide", () => ui.auditLooks("diagnosis"));

  test("offers a Quick Fix that crosses two literals, and is undone in one step", async () => {
    await ui.select(2, 61, 0);
    await ui.showQuickFix(/Delete "She drives an old German car to work\.": the/);
    await ui.screenshot("quick fix");
    await ui.page.keyboard.press("Enter");
    await ui.panelSays(/Before and after your edit[^]*Answer\s+Austria/);
    expect(await ui.text("lena.py")).toMatch(/in Vienna\. ' "Which country is Lena from\? ?\\nOptions/);

    await ui.page.keyboard.press("Control+z");
    await eventually(() => ui.text("lena.py")).toContain("German");
    await ui.settle("File: Save All");
    expect(readFileSync(join(workspace, "lena.py"), "utf8")).toBe(PYTHON);
  });

  test("is saved as a case", async () => {
    await ui.command("Culprit: Inspect Again");
    await (await ui.panelSays(/Answer\s+Germany/)).getByRole("button", { name: "Save as case" }).click();
    await ui.answer("Save Prompt as Case", "Austria");
    await ui.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
    const file = join(workspace, "cases.jsonl");
    await eventually(() => existsSync(file) && readFileSync(file, "utf8")).toMatch(/German car.*"expected":"Austria"/);
    await ui.settle("File: Save All");
  });
});

test("links, tags and icons in a prompt and in its file's name stay text", async () => {
  await ui.open("$(bug) [a](command:b).txt");
  await ui.command("Culprit: Inspect Prompt");
  const panel = await ui.panelSays(/red or blue[^]*\$\(bug\) \[a\]\(command:b\)\.txt ·/);
  expect(await panel.locator(".prompt").first().innerText()).toBe(MARKUP);
  expect(await panel.locator("img, a[href^='command']").count()).toBe(0);

  await ui.select(1, MARKUP.indexOf("bug"), 0);
  await ui.command("Show or Focus Hover");
  const hover = ui.page.locator(".monaco-hover:visible").filter({ hasText: /"x> \$\u200b\(bug" supports/ });
  await hover.waitFor();
  expect(await hover.locator(".rendered-markdown").locator("a, img, .codicon").count()).toBe(0);
});

test("a stored report opens, and a newer one is refused by name", async () => {
  await ui.command("Culprit: Open Report");
  await ui.pick("report.json");
  await ui.panelSays(/The old river[^]*How the cues interact/);
  await ui.command("Culprit: Open Report");
  await ui.pick("newer.json");
  await eventually(() => ui.page.locator(".notifications-toasts").innerText()).toContain("has report format 2");
  await ui.command("Notifications: Clear All Notifications");
});

test("Show Environment names the device and the model folders", async () => {
  await ui.command("Culprit: Show Environment");
  await ui.command("View: Toggle Maximized Panel");
  await eventually(() => ui.page.locator(".output-view").innerText()).toMatch(/Ollama/);
  await ui.screenshot("environment");
  await ui.command("View: Toggle Panel Visibility");
});

test.runIf(process.platform === "linux")("estimates come first, and closing mid-run leaves no process", async () => {
  const engines = () =>
    execFileSync("ps", ["-eo", "args"], { encoding: "utf8" })
      .split("\n")
      .filter((line) => line.includes(home) && line.includes("engine.js"));
  await ui.open("long.txt");
  await ui.command("Culprit: Inspect Prompt");
  await ui.panelSays(/Measured \d+ of 13 sentences/);
  await ui.press("Measure all");
  await ui.panelSays(/The model answers[^]*estimated, not measured/);
  expect(await ui.colours.count()).toBeGreaterThan(0);
  await ui.audit("first paint");
  expect(engines()).not.toEqual([]);

  await ui.command("Developer: Reload Window");
  await eventually(engines).toEqual([]);
});
