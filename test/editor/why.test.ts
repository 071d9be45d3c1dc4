import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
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

test("a run is recorded, and its call warns that another model would be asked", async () => {
  await ui.command("View: Close All Editors");
  await ui.command("Culprit: Record a Run");
  await ui.pick("A command");
  await ui.answer("the command to record", "node app.mjs");
  await ui.row(/2\..*refund/).click();
  await ui.panelSays(/This reply came from sorter\. A search would ask/);
  await ui.command("View: Toggle Panel Visibility");
  await ui.audit("call");
});

test("a click on the wrong field leads to its line of source, with the proof", async () => {
  await ui.chooseServer(mock.url, { model: "sorter" });
  await ui.panelSays(/^(?![^]*A search would ask)[^]*The logged reply/);
  await ui.press("refund");
  await (await ui.panel()).getByRole("textbox", { name: "“refund” should be" }).fill("tracking");
  await ui.press("Find the cause");
  await ui.panelSays(/0 of \d+ replies are right with this text, and (\d+) of \1 without it\. app\.mjs:16[^]*Fix:/);
  await eventually(() => ui.strongest()).toContain(RULE);
  await ui.lens(/the\smistake\sis\sgone\sfrom\s(\d+)\sof\s\1\sreplies/).waitFor();
  await ui.audit("cause");
  await ui.auditLooks("cause");
});

test("the long request is folded around the cause", async () => {
  const panel = await ui.panel();
  await panel.getByText("The reply, the request and the proof").click();
  const request = panel.getByRole("group", { name: "The request" });
  await eventually(() => request.innerText()).toContain(RULE);
  expect(await request.innerText()).not.toContain("Desk 30 ");
  await request.locator(".passage > summary").last().click();
  expect(await request.innerText()).toContain("Desk 30 ");
  await request.locator(".passage > summary").last().click();
  await ui.audit("outline");
});

test("the cause, its mark and its fix outlast a reload", async () => {
  await ui.command("Developer: Reload Window");
  await ui.page.waitForEvent("load");
  await ui.panelSays(/app\.mjs:16[^]*Fix:/);
  await eventually(() => ui.strongest()).toContain(RULE);
});

test("a fix is previewed, applied and undone, and the case is kept as a test", async () => {
  await ui.press("Preview");
  await ui.page.locator(".tab.active").getByText("app.mjs with the fix").waitFor();
  await ui.screenshot("preview");
  await ui.press("Apply");
  await ui.panelSays(/Applied[^]*"intent": ?"tracking"/);
  await eventually(() => ui.text("app.mjs")).not.toContain(RULE);
  await ui.audit("applied");
  await ui.press("Undo");
  await eventually(() => ui.strongest()).toContain(RULE);
  await ui.press("Keep as a test");
  await ui.panelSays(/Kept as the test/);
  expect(readFileSync(join(workspace, "culprit.examples.yaml"), "utf8")).toMatch(/parcel come[^]*tracking/);
});

test("an edit of the source makes the cause stale, and takes its mark away", async () => {
  await ui.styledText.first().click();
  await ui.page.keyboard.type("// x");
  await ui.panelSays(/The source has changed/);
  await eventually(() => ui.strongest()).toBe("");
  await ui.settle("File: Revert File");
});

test("from an open log, three clicks and a typed goal lead to the marked line", async () => {
  const [{ body }] = mock.requests.filter(({ text }) => text.includes("parcel come"));
  const content = '{"urgent":false,"intent":"refund"}';
  const response = { choices: [{ finish_reason: "stop", message: { role: "assistant", content } }] };
  writeFileSync(join(workspace, "log.jsonl"), `${JSON.stringify({ request: body, response })}\n`);
  await ui.command("Culprit: Clear Inspection");
  await ui.command("View: Show Explorer");
  await ui.open("log.jsonl");

  await ui.page
    .locator(".activitybar")
    .getByRole("tab", { name: /^Culprit/ })
    .click();
  await ui.row(/1\..*refund/).click();
  await ui.press("refund");
  const field = (await ui.panel()).getByRole("textbox", { name: "“refund” should be" });
  await field.fill("tracking");
  await field.press("Enter");
  await eventually(() => ui.strongest()).toContain(RULE);
});

test("a launch configuration is recorded too", async () => {
  await ui.command("Culprit: Record a Run");
  await ui.pick("Other");
  await eventually(() => ui.row("desk 44").count()).toBe(1);
});
