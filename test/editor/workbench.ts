import { join } from "node:path";
import axe from "axe-core";
import { expect } from "vitest";

// The longest wait is for a diagnosis, which takes about a minute on two cores.
const PATIENCE = { timeout: Number(process.env.CULPRIT_PATIENCE_MS ?? 240_000), interval: 200 };

export const eventually = (read) => expect.poll(read, PATIENCE);

/** What a person does and sees in the window. */
export class Workbench {
  constructor(page) {
    this.page = page;
    this.input = page.locator(".quick-input-widget input");
    this.focusedEditor = page.locator(".editor-instance .monaco-editor.focused");
    this.status = page.locator(".statusbar-item[id$='culprit.status']");
    /** The stretches of the editor that carry a decoration of an extension's. */
    this.colours = page.locator(".monaco-editor .view-overlays [class*='TextEditorDecorationType']");
    this.styledText = page.locator(".monaco-editor .view-line [class*='TextEditorDecorationType']");
    page.setDefaultTimeout(PATIENCE.timeout);
  }

  /**
   * The palette is opened again if it fails: it never lists an extension's commands that were unknown when it opened,
   * and it closes when a view that opens late takes the focus.
   */
  async command(title) {
    const offer = async () => {
      await this.page.keyboard.press("F1");
      await this.input.fill(`>${title}`, { timeout: 5000 });
      await this.pick(title, { timeout: 10_000 }).catch(async (error) => {
        await this.page.keyboard.press("Escape");
        throw error;
      });
      return true;
    };
    await eventually(offer).toBe(true);
  }

  async pick(label, options = {}) {
    await this.page.locator(".quick-input-list .monaco-list-row").filter({ hasText: label }).first().click(options);
  }

  /** Runs a command that saves or reverts, and waits until no tab is unsaved: closing such a tab opens a dialog. */
  async settle(command) {
    await this.command(command);
    await eventually(() => this.page.locator(".tab.dirty").count()).toBe(0);
  }

  /** With every other editor closed. It is tried again, since a new file can move the rows, or open late and take the focus. */
  async open(name) {
    const briefly = { timeout: 10_000 };
    const offer = async () => {
      await this.command("View: Close All Editors");
      const row = this.page.locator(".explorer-folders-view .monaco-list-row").getByText(name, { exact: true });
      await row.dblclick(briefly);
      await this.page.locator(".tab.active").getByText(name, { exact: true }).waitFor(briefly);
      await this.focusedEditor.locator(".view-line").first().waitFor(briefly);
      return true;
    };
    await eventually(offer).toBe(true);
  }

  /** In the first group's editor. VS Code polls a webview's focus, so a panel can become active well after a click. */
  async select(line, column, length) {
    const briefly = { timeout: 2000 };
    const offer = async () => {
      await this.page.keyboard.press("Control+1");
      await this.focusedEditor.waitFor(briefly);
      await this.page.keyboard.press("Control+g");
      await this.input.fill(`:${line}:${column}`, briefly);
      return this.page.locator(".quick-input-list").innerText(briefly);
    };
    await eventually(offer).toMatch(new RegExp(`go to line ${line}\\D+${column}\\b`, "i"));
    await this.page.keyboard.press("Enter");
    await this.focusedEditor.waitFor();
    for (let i = 0; i < length; i++) await this.page.keyboard.press("Shift+ArrowRight");
  }

  /** A move of the cursor that is still under way cancels the menu, so it is asked for again. */
  async showQuickFix(title) {
    const offer = async () => {
      const fix = this.page.locator(".action-widget").getByText(title);
      if (!(await fix.isVisible())) await this.page.keyboard.press("Control+.");
      await fix.waitFor({ timeout: 3000 });
      return true;
    };
    await eventually(offer).toBe(true);
  }

  /** The frame of the webview that is titled so. */
  async panel(title = "Culprit") {
    let found;
    const search = async () => {
      for (const frame of this.page.frames().slice(1)) {
        if ((await frame.title().catch(() => "")) === title) found = frame;
      }
      return found;
    };
    await expect.poll(search, PATIENCE).toBeDefined();
    return found;
  }

  /** Waits until the panel says this. A report's measurements are unfolded, unless it is read `asItIs`. */
  async panelSays(text, title, { asItIs = false } = {}) {
    const unfolded = (main) => {
      for (const fold of main.querySelectorAll("article > .more")) {
        fold.open = true;
        // The browser's own event comes later, and a page that is drawn again before it would be folded.
        fold.dispatchEvent(new Event("toggle"));
      }
      return main.innerText;
    };
    const main = async () => (await this.panel(title)).locator("main");
    const read = async () =>
      (await main()).evaluate(asItIs ? (own) => own.innerText : unfolded, undefined, { timeout: 1000 }).catch(() => "");
    await expect.poll(read, PATIENCE).toMatch(text);
    return this.panel(title);
  }

  /** The text that the editor marks as the strongest span. */
  async strongest() {
    const bold = (all) => all.filter((one) => getComputedStyle(one).fontWeight === "700").map((one) => one.innerText);
    return (await this.styledText.evaluateAll(bold)).join("").replaceAll("\u00a0", " ");
  }

  async theme(name) {
    await this.command("Preferences: Color Theme");
    await this.input.fill(name);
    await this.pick(name);
  }

  /** Answers the input box that has this title. */
  async answer(title, text) {
    await this.page.locator(".quick-input-title").getByText(title).waitFor();
    await this.input.fill(text);
    await this.page.keyboard.press("Enter");
  }

  /** `key` is typed into the masked box. A mock that lists no model needs its `model` typed. */
  async chooseServer(url, { key = "", model = undefined } = {}) {
    await this.command("Culprit: Choose Model");
    await this.input.fill("Use a server");
    await this.pick("Use a server");
    await this.answer("The address of", url);
    await this.answer("The key for", key);
    if (!model) return;
    await this.pick("Type the model's name");
    await this.answer("A model of", model);
    await eventually(() => this.status.innerText()).toMatch(new RegExp(`${model}|Culprit`));
  }

  lens(text) {
    return this.page.locator(".codelens-decoration a").filter({ hasText: text });
  }

  /** A row of a view in the side bar. */
  row(text) {
    return this.page.locator(".pane .monaco-list-row").filter({ hasText: text });
  }

  async press(name, title = undefined) {
    await (await this.panel(title)).getByRole("button", { name, exact: true }).click();
  }

  /** What the editor shows of a file, without its line breaks. */
  async text(name) {
    const lines = this.page.locator(`.monaco-editor[data-uri$='${name}'] .view-line`);
    const read = (all) => all.sort((a, b) => a.offsetTop - b.offsetTop).map((line) => line.textContent);
    return (await lines.evaluateAll(read)).join("").replaceAll("\u00a0", " ").replace(/ +/g, " ");
  }

  /** Takes a screenshot, and holds a webview to axe-core's rules and to its own width. */
  async audit(name, title) {
    await this.screenshot(name);
    const panel = await this.panel(title);
    await panel.evaluate(axe.source);
    const problems = await panel.evaluate(async () => {
      const { violations } = await window.axe.run();
      const { scrollWidth, clientWidth } = document.documentElement;
      return [
        ...violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`)),
        ...(scrollWidth > clientWidth ? ["The page scrolls sideways."] : []),
      ];
    });
    expect.soft(problems, name).toEqual([]);
  }

  async auditLooks(name, title) {
    const usual = this.page.viewportSize();
    for (const [theme, width] of [
      ["Light Modern", 2000],
      ["Light High Contrast", usual.width],
      ["Dark High Contrast", usual.width],
      ["Dark Modern", 860],
    ]) {
      await this.theme(theme);
      // Tall enough to show a whole page.
      await this.page.setViewportSize({ width, height: 2400 });
      await this.page.waitForTimeout(500);
      await this.audit(`${name} ${theme}`, title);
    }
    await this.page.setViewportSize(usual);
  }

  /** Into the folder that CULPRIT_SCREENSHOTS names, if any. */
  async screenshot(name) {
    const folder = process.env.CULPRIT_SCREENSHOTS;
    if (!folder) return;
    await this.page.waitForTimeout(1200);
    await this.page.screenshot({ path: join(folder, `${name}.png`) });
  }
}
