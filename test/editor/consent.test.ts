import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { contributes } from "../../package.json";
import { mockServer, routing } from "../support/mock-server";
import { jsonLines } from "../support/plain-server";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const APP = `import openai


def route(ticket):
    prompt = f"Sort the message into refund or delivery. Reply in JSON. {ticket}"
    return openai.responses.create(model="small", input=prompt)
`;
const LOGGED = {
  request: { model: "toy:cloud", messages: routing() },
  response: { choices: [{ finish_reason: "stop", message: { role: "assistant", content: '{"intent": "refund"}' } }] },
};

const { ui, home } = await openWindow({
  "app.py": APP,
  "chat.json": JSON.stringify(routing(), null, 2),
  "log.jsonl": jsonLines([LOGGED]),
  "tickets.csv": `ticket,expected\n${Array.from({ length: 12 }, (_, i) => `parcel ${i},delivery\n`).join("")}`,
  "culprit.examples.yaml":
    "examples:\n  - { file: app.py, prompt: route, name: one, values: { ticket: my parcel }, expected: delivery }\n",
});
// It is on this machine, and passes the prompts of a model named so on to another.
const mock = Object.assign(await mockServer("vllm", { lasts: afterAll }), { model: "toy:cloud" });
const prompts = () => mock.requests.filter(({ body }) => !JSON.stringify(body).includes("river"));
const dialog = ui.page.locator(".monaco-dialog-box");

const withCases = (command) => async () => {
  await ui.command(`Culprit: ${command}`);
  await ui.pick("tickets.csv");
  if (command === "Evaluate Batch") await ui.pick("Fill the prompt route");
  await ui.pick("Evaluate 12 cases");
};
/** Each way to ask a model, by the commands that it stands for. */
const WAYS = {
  inspectPrompt: () => ui.command("Culprit: Inspect Prompt"),
  inspectAgain: () => ui.command("Culprit: Inspect Again"),
  inspectListed: () => ui.lens(/^Inspect/).click(),
  inspectFocus: async () => (await ui.select(5, 16, 16), ui.command("Culprit: Inspect Selection Within")),
  findCause: () => ui.command("Culprit: Find the Cause"),
  diagnosePrompt: async () => (await ui.command("Culprit: Diagnose Prompt"), ui.answer("which answer", "delivery")),
  async explainReply() {
    await ui.select(5, 43, 6);
    await ui.page.keyboard.press("Control+c");
    await ui.command("Culprit: Explain a Reply");
    await dialog.getByRole("button", { name: "Explain" }).click();
  },
  evaluateBatch: withCases("Evaluate Batch"),
  measureInstructions: withCases("Measure Instructions"),
  improveTemplate: withCases("Improve Template"),
  inspectTest: () => ui.command("Test: Run All Tests"),
  async openLog() {
    await ui.command("Culprit: Open a Log");
    await ui.pick("log.jsonl");
    await ui.row(/1\..*refund/).click();
    await ui.press("Find the cause");
  },
};
/** These ask no model, or only by one of the ways above. */
const OTHERS =
  "blameEdits openManual recordRun nextEffect previousEffect saveCase cancel clear showPanel chooseModel checkEvidence compareRuns openResults openReport openExample openWalkthrough trainDetector showEnvironment clearConverted showLog editListed attachExample discardExample";

test("every command is accounted for here", () => {
  const named = [...Object.keys(WAYS), ...OTHERS.split(" ")].map((name) => `culprit.${name}`);
  expect(contributes.commands.map(({ command }) => command).sort()).toEqual(named.sort());
});

test("a server's key stays out of the settings, and its model stays beside it", async () => {
  await ui.chooseServer(mock.url, { key: "sk-editor" });
  await ui.pick("toy:cloud");
  await eventually(() => ui.status.innerText()).toContain("toy:cloud");
  // A remote window keeps the settings of its machine apart.
  const files = ["User", "Machine"].map((folder) => join(home, "data", folder, "settings.json"));
  const settings = () => files.filter(existsSync).map((file) => readFileSync(file, "utf8"));
  await eventually(() => settings().find((text) => text.includes(mock.url))).toContain("toy:cloud");
  expect(settings().join()).not.toMatch(/sk-editor|"culprit\.model": "toy/);
});

test("opening, saving and listing prompts sends none", async () => {
  await ui.open("app.py");
  await ui.lens(/^Inspect/).waitFor();
  await ui.command("Culprit: Focus on Prompts View");
  await ui.row("route · one").waitFor();
  await ui.settle("File: Save");
  await ui.page.waitForTimeout(2000);
  expect(prompts()).toEqual([]);
});

test.each(Object.keys(WAYS))("%s asks first, and sends nothing after a no", async (way) => {
  await ui.select(5, 16, 0);
  await WAYS[way]();
  await eventually(() => dialog.innerText()).toMatch(/Send (your prompts|these cases) to ollama\.com\?/);
  await dialog.getByRole("button", { name: "Cancel" }).click();
  await dialog.waitFor({ state: "hidden" });
  expect(prompts()).toEqual([]);
});

test("after a yes the prompt is sent, with the key", async () => {
  await ui.command("View: Show Explorer");
  await ui.open("chat.json");
  await ui.command("Culprit: Inspect Prompt");
  await eventually(() => dialog.innerText()).toMatch(/\d+ requests[^]*by way of 127\.0\.0\.1/);
  await ui.screenshot("consent");
  expect(prompts()).toEqual([]);
  await dialog.getByRole("button", { name: "Send" }).click();
  await ui.panelSays(/sets intent to “refund”[^]*Each span was deleted/);
  expect(prompts()[0].headers.authorization).toBe("Bearer sk-editor");
  await ui.auditLooks("served");
});
