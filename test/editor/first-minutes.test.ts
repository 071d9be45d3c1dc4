import { describe, expect, test } from "vitest";
import { FLAN } from "../../scripts/flan";
import { ENTAILER, READER } from "../../src/service/api";
import { CHAT_MODEL } from "../support/real-models";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const { ui, onDisk } = await openWindow({}, {}, FLAN, {
  isChosen: false,
});

describe("the walkthrough, from an empty profile", () => {
  const open = async () => {
    await ui.command("View: Close All Editors");
    await ui.command("Culprit: Open Walkthrough");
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
    expect(await ui.page.locator(".quick-input-list .focused").innerText()).toContain("recommended");
    await onDisk(CHAT_MODEL);
    await onDisk(READER, "reader");
    await onDisk(ENTAILER, "entailer");
    await ui.input.fill(CHAT_MODEL);
    await ui.pick(CHAT_MODEL);
    await ui.panelSays(/^The model sets city to “London”, and leans most on the words? “[^”]*London”[^]*likely right/);
    await eventually(() => ui.strongest()).toContain("London");
    await ui.command("View: Toggle Primary Side Bar Visibility");
    await ui.page.mouse.move(400, 700);
    await ui.audit("first inspection");
    await ui.command("View: Toggle Primary Side Bar Visibility");
  });

  test("leads to the cause, a fix and its new reply", async () => {
    // The example and the model were two choices. The right value and this button make four.
    const panel = await ui.panelSays(/Is this wrong/);
    await panel.getByRole("textbox", { name: "“London” should be" }).fill("Bath");
    await ui.press("Find the cause");
    await ui.panelSays(/wrong with this text, and right without it[^]*Fix:/);
    await eventually(() => ui.strongest()).toContain("set the city to London");
    await ui.lens(/Wrong\sanswer:\s"London"\s·\scause\sfound/).waitFor();
    await ui.command("View: Toggle Primary Side Bar Visibility");
    await ui.page.mouse.move(400, 700);
    await ui.audit("local cause");
    await ui.command("View: Toggle Primary Side Bar Visibility");
    await ui.press("Apply");
    await ui.panelSays(/Applied[^]*Bath/);
    expect(await ui.text("orders.py")).not.toContain("London");
    await ui.press("Undo");
    await eventually(() => ui.text("orders.py")).toContain("London");
    await ui.settle("File: Save All");
  });

  test("has a step that shows that cause again", async () => {
    await step("Find the cause, and fix it", "Find the cause");
    await ui.panelSays(/because of “For a pickup/);
  });

  test("does not tick a step that is given up", async () => {
    await step("See whether the fix holds", "Try twenty orders");
    await eventually(() => ui.page.locator(".quick-input-list").innerText()).toContain("Evaluate 20 cases");
    await ui.page.keyboard.press("Escape");
    await open();
    await eventually(() => ui.page.locator(".getting-started-step .complete").count()).toBe(2);
  });
});
