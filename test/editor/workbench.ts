import { join } from "node:path";
import { expect } from "vitest";

export const PATIENCE = { timeout: 120_000, interval: 200 };

/** What a person does and sees in the window. */
export class Workbench {
  constructor(page) {
    this.page = page;
    this.status = page.locator(".statusbar-item[id$='culprit.status']");
    /** The stretches of the editor that carry a decoration of an extension's. */
    this.colours = page.locator(".monaco-editor .view-overlays [class*='TextEditorDecorationType']");
    this.bold = page.locator(".monaco-editor .view-line [class*='TextEditorDecorationType']");
    page.setDefaultTimeout(PATIENCE.timeout);
  }

  async command(title) {
    await this.page.keyboard.press("F1");
    await this.page.locator(".quick-input-widget input").fill(`>${title}`);
    await this.pick(title);
  }

  async pick(label) {
    await this.page.locator(".quick-input-list .monaco-list-row").filter({ hasText: label }).first().click();
  }

  /** With every other editor closed. */
  async open(name) {
    await this.command("View: Close All Editors");
    await this.page.locator(".explorer-folders-view .monaco-list-row").getByText(name, { exact: true }).dblclick();
    await this.page.locator(`.monaco-editor.focused[data-uri$='${name}'] .view-line`).first().waitFor();
  }

  async select(line, column, length) {
    await this.page.keyboard.press("Control+g");
    await this.page.locator(".quick-input-widget input").fill(`:${line}:${column}`);
    await this.page.keyboard.press("Enter");
    for (let i = 0; i < length; i++) await this.page.keyboard.press("Shift+ArrowRight");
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

  /** Waits until the panel says this. */
  async panelSays(text, title) {
    const read = async () =>
      (await this.panel(title))
        .locator("main")
        .innerText({ timeout: 1000 })
        .catch(() => "");
    await expect.poll(read, PATIENCE).toMatch(text);
    return this.panel(title);
  }

  /** The text that the editor marks as the strongest span. */
  async strongest() {
    return (await this.bold.allInnerTexts()).join("").replaceAll("\u00a0", " ");
  }

  async theme(name) {
    await this.command("Preferences: Color Theme");
    await this.page.locator(".quick-input-widget input").fill(name);
    await this.pick(name);
  }

  /** Into the folder that CULPRIT_SCREENSHOTS names, if any. */
  async screenshot(name) {
    const folder = process.env.CULPRIT_SCREENSHOTS;
    if (!folder) return;
    await this.page.waitForTimeout(1200);
    await this.page.screenshot({ path: join(folder, `${name}.png`) });
  }
}
