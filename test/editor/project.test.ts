import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ENTAILER, READER } from "../../src/service/api";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const TEXTS = 'FACTS = "Lena was born in Vienna. She drives an old German car."\n';
const APP = `from openai import OpenAI
from texts import FACTS


def origin(name, options):
    return OpenAI().chat.completions.create(
        model="gpt-4o",
        messages=[{"role": "user", "content": f"{FACTS} Which country is {name} from?\\n{options}"}],
    )
`;
const cell = (source) => ({ cell_type: "code", metadata: {}, outputs: [], execution_count: null, source: [source] });
const NOTEBOOK = {
  nbformat: 4,
  nbformat_minor: 4,
  metadata: { language_info: { name: "python" } },
  cells: [
    cell('import openai\nCAR = "She drives an old German car."'),
    cell(
      'prompt = "Lena was born in Vienna. " + CAR + " Which country is Lena from?\\nOptions:\\n- Germany\\n- Austria"',
    ),
  ],
};

const { ui, workspace, onDisk } = await openWindow({
  "app.py": APP,
  "texts.py": TEXTS,
  "test_app.py": 'import openai\nprompt = "Name the capital of France, please."\n',
  "broken.prompty": "---\nname: broken\n---\nuser:\n{% if open %}",
  "trial.ipynb": JSON.stringify(NOTEBOOK),
});
const sideBar = () => ui.page.locator(".sidebar").innerText();

test("one form asks for all values, and saves them as an example", async () => {
  await ui.open("app.py");
  await ui.lens(/needs\sa\svalue\sfor\sname,\soptions/).click();
  const form = await ui.panelSays(/origin in app\.py[^]*Lena was born/, "Culprit: Example");
  await form.getByLabel("name", { exact: true }).fill("Lena");
  await form.getByLabel("options").fill("Options:\n- Germany\n- Austria");
  await form.getByLabel("Expected answer").fill("Austria");
  await ui.audit("example", "Culprit: Example");
  await form.getByText("Save and Inspect").click();
  await ui.panelSays(/Answer\s+Germany/);
  expect(readFileSync(join(workspace, "culprit.examples.yaml"), "utf8")).toMatch(/name: Lena[^]*expected: Austria/);
  expect(await ui.lens(/⚠\sWrong\sanswer:\s"Germany"/).getAttribute("title")).toMatch(/on flan-t5-base · example 1/);
  expect(await (await ui.panel()).getByRole("textbox", { name: "“Germany” should be" }).inputValue()).toBe("Austria");
  await ui.screenshot("example inspected");
});

test("the colours and the warning are in the file that holds the text", async () => {
  await (await ui.panel()).locator(".prompt .span").getByText("German car").first().click();
  await ui.page.locator(".tab.active").getByText("texts.py").waitFor();
  await eventually(() => ui.strongest()).toBe("German car");
  await ui.page.locator(".monaco-editor[data-uri$='texts.py'] .squiggly-warning").waitFor();
  await ui.screenshot("imported");
});

test("the Prompts view lists each prompt with its state, and tests apart", async () => {
  await ui.command("Culprit: Focus on Prompts View");
  await eventually(sideBar).toMatch(
    /app\.py\s+origin · example 1\s*wrong[^]*cannot be rendered[^]*needs values[^]*In tests/,
  );
  expect(await sideBar()).not.toMatch(/texts\.py|test_app/);
  await ui.screenshot("prompts");
  await ui.command("View: Show Explorer");
});

test("a notebook's cell gets a lens, and another cell's text gets colours", async () => {
  await ui.command("View: Close All Editors");
  await ui.page.locator(".explorer-folders-view").getByText("trial.ipynb").dblclick();
  await ui.lens(/hinges/).click();
  await ui.panelSays(/Which country is Lena from[^]*trial\.ipynb/);
  await eventually(() => ui.strongest()).toContain("German");
  await ui.screenshot("notebook");
});

test("turning the evidence check on adds a probability, and says what its models read", async () => {
  await ui.open("misled.txt");
  await ui.command("Culprit: Inspect Prompt");
  await ui.panelSays(/born and raised[^]*Without "German car"/);
  await onDisk(READER, "reader");
  await onDisk(ENTAILER, "entailer");
  await ui.command("Culprit: Turn On the Evidence Check");
  await ui.panelSays(/\d+% likely right[^]*A second model reads "/);
  await ui.audit("evidence");
});
