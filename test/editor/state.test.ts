import { readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { listeningServer, teamOf } from "../support/plain-server";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const RULE = "Ticket 3 is about a bill.";
const callOf = (name, text) => `${name} = openai.responses.create(model="sorter", input=f"${text} {ticket}")\n`;
const SORT = `Sort the message into billing or refund. ${RULE}`;
const APP = `import openai\n${callOf("reply", SORT)}`;
const EXAMPLES = `examples:
  - { file: app.py, prompt: reply, name: even, values: { ticket: ticket 2 }, expected: billing }
  - { file: app.py, prompt: reply, name: third, values: { ticket: ticket 3 }, expected: refund }
`;
const rows = (numbers) =>
  ["message,expected", ...numbers.map((number) => `ticket ${number},${teamOf(`ticket ${number}`)}`)].join("\n");

let isDown = false;
const mock = await listeningServer((text, { response }) => {
  if (isDown && text.includes("ticket 4")) return void response.writeHead(401).end("{}");
  return text.includes(RULE) && text.includes("ticket 3") ? "billing" : teamOf(text);
});
afterAll(mock.close);
const { ui, workspace } = await openWindow({
  "app.py": APP,
  "culprit.examples.yaml": EXAMPLES,
  "tickets.csv": rows([1, 2, 3, 4]),
});
const path = (name) => join(workspace, name);
const examples = () => readFileSync(path("culprit.examples.yaml"), "utf8");
const RESULTS = "Culprit Results";

describe("what is on show", () => {
  test("is what the lens, the side bar and the tests say too", async () => {
    await ui.chooseServer(mock.url, { model: "sorter" });
    await ui.open("app.py");
    await ui.lens(/All\s2\sexamples/).waitFor();
    await ui.command("Testing: Focus on Test Explorer View");
    await ui.row("app.py").waitFor();
    await ui.command("Test: Run All Tests");
    await ui.lens(/Wrong\sanswer:\s"billing"\s·\sthird/).click();
    await ui.panelSays(/✗ Wrong answer/);
    await ui.command("Notifications: Clear All Notifications");
    await ui.command("Culprit: Focus on Prompts View");
    await ui.row(/third\s*wrong/).waitFor();
    await ui.row(/even\s*right/).waitFor();
    await eventually(() => ui.strongest()).not.toBe("");
    await ui.screenshot("one state");
  });

  test("comes back after a reload", async () => {
    await ui.command("Developer: Reload Window");
    await ui.page.waitForEvent("load");
    await ui.panelSays(/✗ Wrong answer/);
    await eventually(() => ui.strongest()).not.toBe("");
    await ui.lens(/Wrong\sanswer/).waitFor();
  });

  test("is stale everywhere under another model, and holds again under its own", async () => {
    await ui.chooseServer(mock.url, { model: "other" });
    await ui.panelSays(/model or its settings have changed/);
    await ui.lens(/^Inspect/).waitFor();
    expect([await ui.colours.count(), await ui.status.innerText()]).toEqual([0, expect.stringContaining("stale")]);
    await ui.chooseServer(mock.url, { model: "sorter" });
    await ui.lens(/Wrong\sanswer/).waitFor();
  });

  test("is stale once its file has changed while it was closed", async () => {
    await ui.command("View: Focus First Editor Group");
    await ui.command("View: Close Editor");
    writeFileSync(path("app.py"), APP.replace("Sort the", "Please sort the"));
    await ui.panelSays(/The source has changed/);
    writeFileSync(path("app.py"), APP);
    await ui.panelSays(/^(?![^]*stale)/);
  });
});

describe("a batch", () => {
  async function evaluate(count) {
    await ui.command("View: Show Explorer");
    await ui.open("app.py");
    await ui.command("Culprit: Evaluate Batch");
    await ui.pick("tickets.csv");
    await ui.pick("Fill the prompt reply");
    await ui.page.locator(".quick-input-title").getByText("placeholder ticket").waitFor();
    await ui.pick("message");
    await ui.pick(`Evaluate ${count} cases`);
  }

  test("fills the open prompt from a column of another name, and keeps its cases when it fails", async () => {
    isDown = true;
    await evaluate(4);
    await ui.panelSays(/failed after 3 of 4 cases/, RESULTS);
    await ui.audit("stopped", RESULTS);
    isDown = false;
    await ui.press("Resume", RESULTS);
    await ui.panelSays(/4 cases\. The model is right on 75%/, RESULTS);
    expect(examples()).toMatch(/path: tickets\.csv\s+columns:\s+ticket: message/);
  });

  test("runs only a row that is new", async () => {
    writeFileSync(path("tickets.csv"), rows([5, 1, 2, 3, 4]));
    await evaluate(5);
    await ui.panelSays(/5 cases[^]*4 of the cases are unchanged/, RESULTS);
    await ui.command("Culprit: Compare Runs");
    await ui.pick(/sorter\.run/);
    await ui.page.locator(".quick-input-title").getByText("the run after it").waitFor();
    await ui.screenshot("runs");
    await ui.pick(/sorter\.2\.run/);
    await ui.panelSays(/No case was mended, and none broke/, RESULTS);
  });

  test("leads from a wrong answer to its line of source", async () => {
    await ui.press("tickets.csv:5", RESULTS);
    await ui.panelSays(/Find out why/);
    await ui.press("Find the cause");
    await ui.panelSays(/app\.py:2[^]*Fix:/);
    await eventually(() => ui.strongest()).toContain(RULE);
    await ui.screenshot("cause of a case");
  });
});

describe("examples", () => {
  const owners = () =>
    [...examples().matchAll(/file: ([\w.]+),?\s+prompt: ([\w ()]+)/g)].map(([, ...own]) => own.join(" "));

  test("stay with their prompt when another call takes its name, and when its file is renamed", async () => {
    await ui.open("app.py");
    writeFileSync(
      path("app.py"),
      `import openai\n${callOf("reply", "Is this message polite?")}${callOf("reply", SORT)}`,
    );
    await eventually(owners).toEqual(Array(3).fill("app.py reply 2"));
    renameSync(path("app.py"), path("desk.py"));
    await eventually(owners).toEqual(Array(3).fill("desk.py reply 2"));
  });

  test("can each be renamed and deleted", async () => {
    await ui.open("desk.py");
    await ui.lens(/^Edit…/).click();
    await ui.pick("even");
    const form = await ui.panelSays(/Name of this example/, "Culprit: Example");
    await form.getByLabel("Name of this example").fill("second");
    await form.getByText("Save and Inspect").click();
    await ui.panelSays(/✓ Right answer/);
    expect(examples().match(/name: \w+/g)).toEqual(["name: second", "name: third"]);
    await ui.lens(/^Edit…/).click();
    await ui.pick("second");
    await ui.press("Delete", "Culprit: Example");
    await ui.page.locator(".monaco-dialog-box").getByRole("button", { name: "Delete" }).click();
    await eventually(() => examples().match(/name: \w+/g)).toEqual(["name: third"]);
  });

  test("are listed when their prompt is gone, and can be attached to another", async () => {
    writeFileSync(path("desk.py"), `import openai\n${callOf("team", "Name the team for this one.")}`);
    await ui.command("Culprit: Focus on Prompts View");
    await ui.row("Examples to attach again").waitFor();
    await ui.screenshot("lost examples");
    await ui.row(/third.*reply 2 in desk\.py/).click();
    await ui.pick("Name the team");
    await eventually(owners).toContain("desk.py team");
  });
});

test("a case is kept as a test after the examples file was deleted, and its cause stays on show", async () => {
  rmSync(path("culprit.examples.yaml"));
  writeFileSync(path("fixed.py"), `import openai\nticket = "ticket 3"\n${callOf("sorted", SORT)}`);
  await ui.command("File: Focus on Files Explorer");
  await ui.open("fixed.py");
  await ui.command("Culprit: Find the Cause");
  const panel = await ui.panelSays(/Is this wrong[^]*fixed\.py/);
  await panel.getByRole("textbox", { name: "“billing” should be" }).fill("refund");
  await ui.press("Find the cause");
  await ui.panelSays(/Fix:/);
  await ui.press("Keep as a test");
  await ui.panelSays(/Kept as the test/);
  expect(examples().match(/file: \S+/g)).toEqual(["file: fixed.py"]);
  await ui.lens(/Edit\svalues/).waitFor();
  expect(await panel.locator("main").innerText()).not.toContain("stale");
  expect(await ui.strongest()).toContain(RULE);
});
