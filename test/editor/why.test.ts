import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { ROOT } from "../support/files";
import { listeningServer } from "../support/plain-server";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const RULE = "Anyone who mentions a delay is owed money.";
const DESKS = Array.from({ length: 60 }, (_, i) => `Desk ${i + 1} opens at nine, and takes parcels until noon.`);
const APP = `import OpenAI from "openai";

const POLICY = \`Sort each message, and reply in JSON.
${DESKS.toSpliced(12, 0, RULE).join("\n")}\`;

async function sort(message) {
  return new OpenAI({ apiKey: "none" }).chat.completions.create({
    model: "sorter",
    messages: [
      { role: "system", content: POLICY },
      { role: "user", content: message },
    ],
  });
}

for (const message of ["Where is desk 3?", "After a delay, when will my parcel come?"]) await sort(message);
`;

const mock = await listeningServer((text) =>
  JSON.stringify({
    urgent: false,
    intent: text.includes(RULE) && text.includes("parcel come") ? "refund" : "tracking",
  }),
);
afterAll(mock.close);
const LAUNCH = { type: "node", request: "launch", name: "Other", program: "${workspaceFolder}/other.cjs" };
const FILES = {
  "app.mjs": APP,
  "other.cjs": `new (require("openai"))({ apiKey: "none" }).chat.completions.create({
    model: "sorter",
    messages: [{ role: "user", content: "Where is desk 44?" }],
  });`,
  ".vscode/launch.json": JSON.stringify({ configurations: [LAUNCH] }),
};
const { ui, workspace } = await openWindow(FILES, { OPENAI_BASE_URL: mock.url });
symlinkSync(join(ROOT, "node_modules"), join(workspace, "node_modules"), "junction");
const press = async (name) => (await ui.panel()).getByRole("button", { name, exact: true }).click();
const call = (text) => ui.page.locator(".pane .monaco-list-row").filter({ hasText: text });

test("a reply of the local model is said to be wrong, and its cause is marked in the file", async () => {
  await ui.open("misled.txt");
  await ui.command("Culprit: Inspect Prompt");
  const panel = await ui.panelSays(/Is this wrong\?/, undefined, { asItIs: true });
  await ui.audit("first screen");
  await panel.getByRole("textbox", { name: "“Germany” should be" }).fill("Austria");
  await press("Find the cause");
  await ui.panelSays(/wrong with this text, and right without it/);
  await eventually(() => ui.strongest()).toContain("German car");
  await ui.audit("local cause");
});

test("a run is recorded, and its call warns that another model would be asked", async () => {
  await ui.command("View: Close All Editors");
  await ui.command("Culprit: Record a Run");
  await ui.pick("A command");
  await ui.answer("the command to record", "node app.mjs");
  await call(/2\..*refund/).click();
  await ui.panelSays(/This reply came from sorter\. A search would ask/);
  await ui.command("View: Toggle Panel Visibility");
  await ui.audit("call");
});

test("a click on the wrong field leads to its line of source, with the proof", async () => {
  await ui.command("Culprit: Choose Model");
  await ui.input.fill("Use a server");
  await ui.pick("Use a server");
  await ui.answer("The address of", mock.url);
  await ui.answer("The key for", "");
  await ui.pick("Type the model's name");
  await ui.answer("A model of", "sorter");
  await ui.panelSays(/^(?![^]*A search would ask)[^]*The logged reply/);
  await press("refund");
  await (await ui.panel()).getByRole("textbox", { name: "“refund” should be" }).fill("tracking");
  await press("Find the cause");
  await ui.panelSays(/0 of \d+ replies are right with this text, and (\d+) of \1 without it\. app\.mjs:16[^]*Fix:/);
  await eventually(() => ui.strongest()).toContain(RULE);
  await ui.audit("cause");
  await ui.auditLooks("cause");
});

test("a fix is previewed, applied and undone, and the case is kept as a test", async () => {
  await press("Preview");
  await ui.page.locator(".tab.active").getByText("app.mjs with the fix").waitFor();
  await ui.screenshot("preview");
  await press("Apply");
  await ui.panelSays(/Applied[^]*"intent": ?"tracking"/);
  await eventually(() => ui.text("app.mjs")).not.toContain(RULE);
  await ui.audit("applied");
  await press("Undo");
  await eventually(() => ui.strongest()).toContain(RULE);
  await press("Keep as a test");
  await ui.panelSays(/Kept as the test/);
  expect(readFileSync(join(workspace, "culprit.examples.yaml"), "utf8")).toMatch(/parcel come[^]*tracking/);
});

test("an edit of the source makes the cause stale, and takes its mark away", async () => {
  await ui.bold.first().click();
  await ui.page.keyboard.type("// x");
  await ui.panelSays(/The source has changed/);
  await eventually(() => ui.strongest()).toBe("");
  await ui.settle("File: Revert File");
});

test("a launch configuration is recorded too", async () => {
  await ui.command("Culprit: Record a Run");
  await ui.pick("Other");
  await eventually(() => call("desk 44").count()).toBe(1);
});
