import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { FLAN } from "../../scripts/flan";
import { labelledCases } from "../support/cases";
import { fixture } from "../support/files";
import { mockHub } from "../support/mock-hub";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const hub = await mockHub(fixture("checkpoints/qwen2"));
afterAll(() => hub.close());

const { ui, home, workspace } = await openWindow(
  {
    "long.txt": `${"The tide rose over the grey harbour wall. ".repeat(40)}What rose?`,
    "notes.txt": "Notes 🎸\r\nIs <b>snow</b> white or black?\r\n?!\r\n",
    "labelled.jsonl": labelledCases(40),
  },
  { HF_ENDPOINT: hub.url },
);

describe("inspecting a prompt", () => {
  test("colours the editor, and fills the panel and the status bar", async () => {
    await ui.open("misled.txt");
    await ui.command("Culprit: Inspect Prompt");
    const panel = await ui.panelSays(/turns into "Austria" when the list is in reverse order[^]*Without "German car"/);
    expect(await panel.locator("dl").innerText()).toMatch(/Answer\s+Germany\s+Alternative\s+Austria/);
    expect(await panel.locator(".second-answer").innerText()).toContain("The answer becomes Austria");
    expect(await panel.locator("canvas").count()).toBe(2);
    await eventually(() => ui.strongest()).toBe("German car");
    expect(await ui.colours.count()).toBeGreaterThan(2);
    expect(await ui.status.innerText()).toContain("Unstable answer");
    await ui.audit("inspection");
  });

  test("a hover explains a span", async () => {
    await ui.styledText.filter({ hasText: "German" }).hover();
    await eventually(() => ui.page.locator(".monaco-hover:visible").allInnerTexts()).toEqual([
      expect.stringMatching(/"German car" supports "Germany" \(\+\d.\d\d\)/),
    ]);
    await ui.screenshot("hover");
  });

  test("the keyboard steps from one effect to the next", async () => {
    const selected = () => ui.page.locator(".statusbar-item[id='status.editor.selection']").innerText();
    const seen = new Set();
    await ui.select(1, 1, 0);
    for (const key of ["]", "]", "["]) {
      const before = await selected();
      await ui.page.keyboard.press("Control+k");
      await ui.page.keyboard.press(key);
      await eventually(selected).not.toBe(before);
      seen.add(await selected());
    }
    expect([...seen]).toEqual([expect.stringContaining("selected"), expect.stringContaining("selected")]);
    await ui.page.keyboard.press("Escape");
  });

  test("a click on a bar selects its span", async () => {
    const panel = await ui.panel();
    await panel
      .locator("canvas")
      .first()
      .click({ position: { x: 220, y: 12 } });
    await eventually(() => ui.page.locator(".statusbar-item[id='status.editor.selection']").innerText()).toMatch(
      /Col 65 \(10 selected/,
    );
  });

  test("an edit clears the colours, and undoing it brings them back", async () => {
    await ui.select(1, 6, 0);
    await ui.page.keyboard.type("x");
    await ui.panelSays(/stale/);
    await eventually(() => ui.colours.count()).toBe(0);
    await ui.audit("stale");
    await ui.page.keyboard.press("Control+z");
    await eventually(() => ui.colours.count()).toBeGreaterThan(2);
  });

  test("the panel runs again with a typed alternative", async () => {
    const field = (await ui.panel()).getByRole("textbox", { name: "Alternative" });
    await field.fill("Hungary");
    await field.press("Enter");
    await ui.panelSays(/Hungary · a given candidate/);
  });

  test("the panel survives being hidden, and follows the theme", async () => {
    await ui.page.locator(".tab").getByText("Culprit", { exact: true }).click();
    await ui.page.locator(".explorer-folders-view").getByText("long.txt").dblclick();
    await eventually(() => ui.page.locator("iframe.webview:visible").count()).toBe(0);
    await ui.page.locator(".tab").getByText("Culprit", { exact: true }).click();
    const drawn = async () =>
      (await ui.panelSays(/Hungary/))
        .locator("canvas")
        .first()
        .evaluate((canvas) => canvas.toDataURL());
    const dark = await drawn();
    await ui.theme("Light Modern");
    await eventually(drawn).not.toBe(dark);
    await ui.theme("Dark Modern");
  });

  test("the panel runs no script that it was not given", async () => {
    const ran = await (
      await ui.panelSays(/Hungary/)
    ).evaluate(() => {
      document.body.append(Object.assign(document.createElement("script"), { textContent: "window.ran = true" }));
      return "ran" in window;
    });
    expect(ran).toBe(false);
  });

  test("a run can be cancelled", async () => {
    await ui.open("long.txt");
    await ui.page.keyboard.press("Control+k");
    await ui.page.keyboard.press("i");
    const panel = await ui.panelSays(/Measuring spans/);
    await ui.audit("running");
    await panel.getByRole("button", { name: "Cancel" }).click();
    await ui.panelSays(/cancelled, so this is the result before it[^]*Hungary/);
    expect(await ui.colours.count()).toBe(0);
  });

  test("bad input is explained, and the next request works on the selection alone", async () => {
    await ui.open("notes.txt");
    await ui.select(3, 1, 2);
    await ui.command("Culprit: Inspect Prompt");
    await ui.panelSays(/no words to perturb/);
    await ui.audit("failed");

    await ui.select(2, 1, 30);
    await ui.command("Culprit: Inspect Prompt");
    const panel = await ui.panelSays(/the model's runner-up/);
    expect(await panel.locator(".prompt").first().innerText()).toBe("Is <b>snow</b> white or black?");
    expect(await ui.strongest()).toBe(await panel.locator(".strongest").first().innerText());
  });

  test("the second command perturbs only the selection", async () => {
    await ui.open("misled.txt");
    await ui.select(1, 55, 10);
    await ui.command("Culprit: Inspect Selection Within Whole Prompt");
    const panel = await ui.panelSays(/Lena was born/);
    expect(await panel.locator(".prompt").first().locator(".span").allInnerTexts()).toEqual(["German car"]);
    await ui.panelSays(/Only the text that you selected was measured/);
  });
});

describe("prompts in code", () => {
  const problems = () => ui.page.locator(".statusbar-item[id='status.problems']").innerText();

  test("get a lens with the verdict on opening, and a warning on the strongest span", async () => {
    await ui.open("support.py");
    await ui.lens(/⚠\s\d+%\slikely\sright\s·\shinges\son/).waitFor();
    await ui.lens(/needs\sa\svalue\sfor\smessage/).waitFor();
    await eventually(problems).toMatch(/0\s+1/);
    await ui.command("View: Toggle Problems");
    await eventually(() => ui.page.locator(".markers-panel").innerText()).toMatch(
      /likely to be right[^]*Culprit[^]*Ln [89]/,
    );
    await ui.screenshot("lens");
    await ui.command("View: Toggle Problems");
  });

  test("the lens opens the panel, and colours the characters inside the string", async () => {
    await ui.lens(/hinges/).click();
    const panel = await ui.panelSays(/Which composer[^]*support\.py/);
    const strongest = await panel.locator(".strongest").first().innerText();
    await eventually(() => ui.strongest()).toBe(strongest);
    await ui.screenshot("python");
  });

  test("an edit outside the prompt keeps its colours and its warning, and one inside drops both", async () => {
    const strongest = await ui.strongest();
    await ui.select(4, 1, 0);
    await ui.page.keyboard.type("# 🎸\n");
    await ui.page.waitForTimeout(1000);
    expect([await ui.strongest(), await problems()]).toEqual([strongest, expect.stringMatching(/0\s+1/)]);
    await ui.select(9, 5, 0);
    await ui.page.keyboard.type("x");
    await eventually(() => ui.colours.count()).toBe(0);
    await eventually(problems).toMatch(/0\s+0/);
    await ui.settle("File: Revert File");
  });

  test("a selection in a prompt is its focus, and a missing value is asked for once", async () => {
    await ui.select(14, 75, 6);
    await ui.command("Culprit: Inspect Prompt");
    const form = await ui.panelSays(/Expected answer/, "Culprit: Example");
    await form.getByLabel("message").fill("It broke.");
    await form.getByText("Save and Inspect").click();
    const prompt = (await ui.panelSays(/It broke/)).locator(".prompt").first();
    expect(await prompt.innerText()).toBe("Is this praise or a complaint? It broke.");
    expect(await prompt.locator(".span").allInnerTexts()).toEqual(["praise"]);
    await ui.lens(/Edit\svalues/).waitFor();
  });
});

describe("a batch", () => {
  test("shows how its columns are read, then its results with the riskiest first", async () => {
    await ui.open("cases.csv");
    await ui.command("Culprit: Evaluate Batch");
    await ui.pick("cases.csv");
    await eventually(() => ui.page.locator(".quick-input-list").innerText()).toMatch(/expected\s*The right answer/);
    await ui.screenshot("columns");
    await ui.pick("Evaluate 8 cases");
    const panel = await ui.panelSays(/8 cases[^]*Export CSV/, "Culprit Results");
    const risks = (await panel.locator(".cases td:first-child").allInnerTexts()).map((text) => parseInt(text));
    expect(risks).toHaveLength(8);
    expect(risks).toEqual(risks.toSorted((a, b) => a - b));
    expect(await panel.locator("figure").first().innerText()).toMatch(/Wrong answers[^]*Ireland\s+Scotland\s+1/);
    expect(await panel.locator("canvas").count()).toBe(0);
    await ui.audit("results", "Culprit Results");
  });

  test("is legible in every theme, narrow and wide", () => ui.auditLooks("results", "Culprit Results"));

  test("the table sorts and filters, exports, and a row opens its inspection", async () => {
    const panel = await ui.panel("Culprit Results");
    await panel.getByRole("button", { name: "Case", exact: true }).click();
    expect(await panel.locator(".cases td:nth-child(2)").first().innerText()).toBe("crash");
    await panel.getByRole("textbox", { name: "Filter" }).fill("zeppelin");
    await ui.panelSays(/No case/, "Culprit Results");
    await ui.audit("empty", "Culprit Results");
    await panel.getByRole("textbox", { name: "Filter" }).fill("scottish");
    await eventually(() => panel.locator(".cases td:nth-child(2)").allInnerTexts()).toEqual(["dublin"]);

    await panel.getByRole("button", { name: "Export CSV" }).click();
    await ui.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
    await eventually(() => existsSync(join(workspace, "cases.flan-t5-base.run", "results.csv"))).toBe(true);

    await panel.getByRole("button", { name: "dublin" }).click();
    await ui.panelSays(/Expected\s+Ireland/);
  });
});

describe("another model", () => {
  test("is not taken from a folder that holds none", async () => {
    await ui.command("Culprit: Choose Model");
    await ui.input.fill("Choose a folder");
    await ui.pick("Choose a folder");
    await ui.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
    await ui.page.locator(".notification-toast").getByText("config.json").waitFor();
    expect(readFileSync(join(home, "data", "User", "settings.json"), "utf8")).toContain(FLAN);
    await ui.command("Notifications: Clear All Notifications");
  });

  test("is downloaded only after asking, and gets no probability", async () => {
    await ui.open("misled.txt");
    await ui.command("Culprit: Choose Model");
    await ui.page.locator(".quick-input-list").getByText(FLAN).waitFor();
    await ui.screenshot("picker");
    await ui.page.keyboard.type("Type a hub id");
    await ui.pick("Type a hub id");
    await ui.page.getByPlaceholder("owner/name").fill("tests/tiny");
    await ui.page.keyboard.press("Enter");
    const download = ui.page.getByRole("button", { name: /^Download \d+ kB$/ });
    await download.waitFor();
    expect(hub.requests.map(({ name }) => name)).not.toContain("model.safetensors");
    await download.click();
    await eventually(() => readFileSync(join(home, "data", "User", "settings.json"), "utf8")).toContain("tests/tiny");

    await ui.command("Culprit: Inspect Prompt");
    await ui.panelSays(/No probability[^]*Train a detector[^]*tests\/tiny on/);
    await ui.screenshot("no probability");
  });

  test("gets a detector of its own from a labelled batch", async () => {
    await ui.command("Culprit: Evaluate Batch");
    await ui.pick("labelled.jsonl");
    await ui.pick("Evaluate 40 cases");
    await (await ui.panelSays(/40 cases[^]*How good/, "Culprit Results")).getByText("How good the probability").click();
    await ui.press("Train Detector", "Culprit Results");
    await ui.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
    const use = ui.page.getByRole("button", { name: "Use This Detector" });
    await use.waitFor();
    await ui.screenshot("trained");
    await use.click();
    await eventually(() => readFileSync(join(home, "data", "User", "settings.json"), "utf8")).toContain(
      "culprit.detector",
    );

    await ui.open("misled.txt");
    await ui.command("Culprit: Inspect Prompt");
    expect(await (await ui.panelSays(/likely right/)).locator("main").innerText()).not.toContain("rough estimate");
  });
});
