import { expect, test } from "vitest";
import { FLAN } from "../../scripts/flan";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const { ui } = await openWindow({}, {}, FLAN, { settings: { "chat.disableAIFeatures": false } });

/** Each picture's width in the page with this heading, where 0 is a picture that did not load. */
async function picturesUnder(heading) {
  for (const frame of ui.page.frames().slice(1)) {
    const isIt = await frame
      .getByRole("heading", { name: heading, exact: true })
      .count()
      .catch(() => 0);
    if (isIt)
      return { frame, widths: await frame.locator("img").evaluateAll((all) => all.map((one) => one.naturalWidth)) };
  }
  return { widths: [] };
}

test("the extension's page shows an example, and has no broken picture", async () => {
  await ui.command("View: Close All Editors");
  await ui.command("Extensions: Show Installed Extensions");
  await ui.page.locator(".extension-list-item").filter({ hasText: "Culprit" }).first().click();
  await eventually(async () => (await picturesUnder("Start")).frame?.locator("body").innerText()).toContain("“Bath”");
  expect((await picturesUnder("Start")).widths).not.toContain(0);
  await ui.screenshot("extension page");
});

test("the manual opens with its picture, and its links work", async () => {
  await ui.command("View: Close All Editors");
  await ui.command("Culprit: Open Manual");
  await eventually(async () => (await picturesUnder("Manual")).widths[0] ?? 0).toBeGreaterThan(500);
  await (await picturesUnder("Manual")).frame.getByRole("link", { name: "A wrong reply in a log" }).click();
  await eventually(async () => (await picturesUnder("1. Get a log")).frame !== undefined).toBe(true);
  await ui.screenshot("manual");
});

test("the editor lists Culprit's server for agents, and starts it", async () => {
  const briefly = { timeout: 5000 };
  const start = async () => {
    await ui.command("MCP: List Servers");
    await ui.pick("Culprit", briefly);
    await ui.pick("Start Server", briefly);
    return true;
  };
  // The list shows each server's state as it was when the list opened, so it is opened for every look.
  const state = async () => {
    await ui.command("MCP: List Servers");
    const row = ui.page.locator(".quick-input-list .monaco-list-row").filter({ hasText: "Culprit" });
    return row.innerText(briefly).finally(() => ui.page.keyboard.press("Escape"));
  };
  await ui.command("View: Close All Editors");
  await eventually(start).toBe(true);
  await eventually(state).toMatch(/Culprit\s*Running/);
});
