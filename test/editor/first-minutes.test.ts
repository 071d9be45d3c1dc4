import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { FLAN } from "../../scripts/flan";
import { mockServer, routing } from "../support/mock-server";
import { CHAT_MODEL } from "../support/real-models";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const { ui, home, onDisk } = await openWindow({ "chat.json": JSON.stringify(routing(), null, 2) }, {}, FLAN, {
  isChosen: false,
});

describe("the walkthrough, from an empty profile", () => {
  const open = async () => {
    await ui.command("View: Close All Editors");
    await ui.command("Welcome: Open Walkthrough");
    await ui.input.fill("Debug your first prompt");
    await ui.pick("Debug your first prompt");
  };
  const step = async (title, link) => {
    await open();
    await ui.page.locator(".getting-started-step").getByText(title, { exact: true }).click();
    await ui.screenshot(`walkthrough ${title}`);
    await ui.page.getByRole("button", { name: link, exact: true }).click();
  };

  test("asks one question, and colours a chat prompt in code", async () => {
    await step("Find the words behind a wrong field", "Inspect the example");
    await eventually(() => ui.page.locator(".quick-input-list").innerText()).toMatch(
      /recommended[^]*about \d+ s a prompt/i,
    );
    await ui.screenshot("first question");
    await onDisk(CHAT_MODEL);
    await ui.input.fill(CHAT_MODEL);
    await ui.pick(CHAT_MODEL);
    await ui.panelSays(/^The model sets city to “London”, and leans most on the words “[^”]*London”[^]*likely right/);
    await eventually(() => ui.strongest()).toContain("London");
    await ui.command("View: Toggle Primary Side Bar Visibility");
    await ui.page.mouse.move(400, 700);
    await ui.audit("first inspection");
    await ui.command("View: Toggle Primary Side Bar Visibility");
  });

  test("leads to a fix, and to other cases", { tags: "slow" }, async () => {
    await step("Fix it", "Diagnose the example");
    await ui.answer("which answer should this prompt get?", "Bath");
    await (await ui.panelSays(/Fixes/)).getByRole("button", { name: "Apply" }).first().press("Enter");
    await ui.panelSays(/sets city to “Bath”[^]*Before and after your edit/);
    expect(await ui.text("orders.py")).not.toContain("London");
    await ui.audit("comparison");
    await ui.settle("File: Save All");

    await step("See whether the fix holds", "Try twenty orders");
    await eventually(() => ui.page.locator(".quick-input-list").innerText()).toContain("Evaluate 20 cases");
    await ui.page.keyboard.press("Escape");
    await open();
    await eventually(() => ui.page.locator(".getting-started-step .complete").count()).toBe(3);
  });
});

test("a server that passes prompts on gets none without consent, and its key stays out of the settings", async () => {
  const mock = Object.assign(await mockServer("vllm"), { model: "toy:cloud" });
  const prompts = () => mock.requests.filter(({ body }) => !JSON.stringify(body).includes("river"));
  await ui.open("chat.json");
  await ui.command("Culprit: Choose Model");
  await ui.input.fill("Use a server");
  await ui.pick("Use a server");
  await ui.answer("The address of", mock.url);
  await ui.answer("The key for", "sk-editor");
  await ui.pick("toy:cloud");
  await eventually(() => ui.status.innerText()).toContain("toy:cloud");
  // A remote window keeps the settings of its machine apart.
  const files = ["User", "Machine"].map((folder) => join(home, "data", folder, "settings.json"));
  const settings = () => files.map((file) => existsSync(file) && readFileSync(file, "utf8")).join();
  await eventually(settings).toContain(mock.url);
  expect(settings()).not.toContain("sk-editor");

  await ui.open("support.py");
  await ui.open("chat.json");
  await ui.command("Culprit: Inspect Prompt");
  const dialog = ui.page.locator(".monaco-dialog-box");
  await eventually(() => dialog.innerText()).toMatch(
    /Send your prompts to ollama\.com\?[^]*\d+ requests[^]*by way of 127\.0\.0\.1/,
  );
  await ui.screenshot("consent");
  expect(prompts()).toEqual([]);
  await dialog.getByRole("button", { name: "Send" }).click();
  await ui.panelSays(/sets intent to “refund”[^]*Each span was deleted/);
  expect(prompts()[0].headers.authorization).toBe("Bearer sk-editor");
  await ui.auditLooks("served");
});
