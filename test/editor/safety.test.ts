import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { listeningServer, tickets, teamOf } from "../support/plain-server";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const APP = `import openai


def route(ticket):
    prompt = f"Sort the message into billing or refund. {ticket}"
    return openai.responses.create(model="small", input=prompt)
`;
const EXAMPLES = `format: 1
examples:
  - { file: app.py, prompt: route, name: first, values: { ticket: ticket 1 }, expected: refund }
`;

const mock = await listeningServer(teamOf);
afterAll(mock.close);
const { ui, home, workspace } = await openWindow({
  "app.py": APP,
  "keys.py": 'SECRET = "sk-live"\n',
  "notes.txt": "Draft\n",
  "cases.jsonl": tickets(2),
  "culprit.examples.yaml": EXAMPLES,
});
const dialog = ui.page.locator(".monaco-dialog-box");
const onDisk = (name) => readFileSync(join(workspace, name), "utf8");
const prompts = () => mock.requests.filter(({ isProbe }) => !isProbe);

describe("a server's key", () => {
  const settings = () =>
    ["User", "Machine"]
      .map((folder) => join(home, "data", folder, "settings.json"))
      .map((file) => existsSync(file) && readFileSync(file, "utf8"))
      .join();
  const offerKey = (key) => ui.chooseServer(mock.url, { key });

  test("is typed again in a masked box, and is refused as a model's name", async () => {
    await offerKey("sk-mistyped");
    await ui.screenshot("key refused");
    await ui.pick("Type the key again");
    await ui.page.locator(".quick-input-title").getByText("The key for").waitFor();
    expect(await ui.input.getAttribute("type")).toBe("password");
    await ui.answer("The key for", "sk-good");
    await ui.pick("Type the model's name");
    await ui.answer("A model of", "sk-good");
    await ui.page.getByText("That is the key.").first().waitFor();
    await ui.answer("A model of", "sorter");
    await eventually(settings).toContain("sorter");
    expect(settings() + (await ui.status.innerText())).not.toContain("sk-");
  });

  test("is kept when a later choice is given up", async () => {
    await offerKey("sk-abandoned");
    await ui.page.locator(".quick-input-title").getByText("did not list").waitFor();
    await ui.page.keyboard.press("Escape");
    await ui.open("app.py");
    await ui.lens(/Inspect/).waitFor();
    // Opening a file scores nothing on a server that was not allowed to.
    await ui.page.waitForTimeout(2000);
    expect(prompts()).toEqual([]);
    await ui.lens(/Inspect/).click();
    await ui.panelSays(/Right answer/);
    expect(new Set(prompts().map(({ key }) => key))).toEqual(new Set(["Bearer sk-good"]));
    await ui.screenshot("background offer");
    await ui.page.locator(".notification-toast").getByRole("button", { name: "No", exact: true }).click();
  });
});

test("a file of code that holds no prompt is not sent", async () => {
  await ui.open("keys.py");
  await ui.command("Culprit: Inspect Prompt");
  await ui.page.locator(".notification-toast").getByText("No prompt was found in this file").waitFor();
  expect(prompts().filter(({ text }) => text.includes("SECRET"))).toEqual([]);
  await ui.command("Notifications: Clear All Notifications");
});

test("a new example does not replace another of its name unasked", async () => {
  await ui.open("app.py");
  await ui.lens(/Add\sexample/).click();
  const form = await ui.panelSays(/Name of this example/, "Culprit: Example");
  await form.getByLabel("ticket").fill("ticket 2");
  await form.getByLabel("Name of this example").fill("first");
  await form.getByText("Save and Inspect").click();
  await eventually(() => dialog.innerText()).toContain('Replace the example "first"?');
  await ui.screenshot("replace example");
  await dialog.getByRole("button", { name: "Cancel" }).click();
  expect(onDisk("culprit.examples.yaml")).toBe(EXAMPLES);

  await form.getByLabel("Name of this example").fill("second");
  await form.getByText("Save and Inspect").click();
  await eventually(() => onDisk("culprit.examples.yaml")).toMatch(/ticket 1[^]*second[^]*ticket 2/);
});

test("a run on a template asks to save its file, and saves no other", async () => {
  await ui.open("notes.txt");
  await ui.page.keyboard.type("unsaved ");
  await ui.page.locator(".explorer-folders-view").getByText("app.py", { exact: true }).dblclick();
  await ui.page.locator(".tab.active").getByText("app.py").waitFor();
  await ui.select(2, 1, 0);
  await ui.page.keyboard.type("# unsaved");
  await ui.command("Culprit: Measure Instructions");
  await ui.pick("cases.jsonl");
  await eventually(() => dialog.innerText()).toContain("Save app.py first?");
  await ui.screenshot("save first");
  expect(onDisk("app.py")).toBe(APP);
  await dialog.getByRole("button", { name: "Save and Run" }).click();
  await ui.pick("Evaluate 2 cases");
  await ui.panelSays(/2 cases/, "Culprit Results");
  expect([onDisk("app.py").includes("# unsaved"), onDisk("notes.txt")]).toEqual([true, "Draft\n"]);
});
