import { expect, test } from "vitest";
import { SMOL_CHAT } from "../support/real-models";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const PYTHON = `from openai import OpenAI

reply = OpenAI().chat.completions.create(
    model="small",
    messages=[
        {"role": "system", "content": 'Reply with JSON only: {"city": "...", "day": "..."}'},
        {"role": "user", "content": "I fly to Lisbon, and leave on Tuesday."},
    ],
)
`;
const REQUEST = {
  messages: [{ role: "user", content: "Is it raining in Oslo?" }],
  tools: [
    { name: "get_weather", description: "Gives rain and wind" },
    { name: "get_time", description: "Gives the hour" },
  ],
  max_tokens: 24,
};

const files = { "trip.py": PYTHON, "request.json": JSON.stringify(REQUEST, null, 2) };
const { ui } = await openWindow(files, {}, SMOL_CHAT);

async function choose(value, name) {
  await (await ui.panel()).getByRole("button", { name: value }).click();
  return ui.panelSays(new RegExp(`Explaining\\s+${value} · the field "${name}"`));
}

test("a chat in Python gets a lens on a field, and a click on another recolours the source", async () => {
  await ui.open("trip.py");
  await ui.lens(/(city|day):\s"\w+".*likely\sright/).click();
  const panel = await ui.panelSays(/Explaining/);
  expect(await panel.locator(".role:visible").allInnerTexts()).toEqual(["system", "user"]);
  expect(await panel.locator(".part").allInnerTexts()).toEqual(["Lisbon", "Tuesday"]);

  await choose("Lisbon", "city");
  await eventually(() => ui.strongest()).toContain("Lisbon");
  await ui.audit("field");
  await choose("Tuesday", "day");
  await eventually(() => ui.strongest()).toContain("Tuesday");
  await ui.auditLooks("field");
});

test("a selection of any words of the answer is explained", async () => {
  const box = (await ui.panel()).getByRole("group", { name: "The answer" });
  const word = await box.evaluate(({ firstChild: text }) => {
    const range = document.createRange();
    range.setStart(text, text.data.indexOf("city"));
    range.setEnd(text, text.data.indexOf("city") + 4);
    const [{ x, y, height }, outer] = [range.getBoundingClientRect(), text.parentElement.getBoundingClientRect()];
    return { x: x - outer.x + 10, y: y - outer.y + height / 2 };
  });
  await box.dblclick({ position: word });
  await ui.panelSays(/Explaining\s+city · the selection/);
});

test("a request's tools reach the model, and their descriptions are coloured in the file", async () => {
  await ui.open("request.json");
  await ui.command("Culprit: Inspect Prompt");
  const panel = await ui.panelSays(/takes no tools[^]*description of get_weather/);
  await panel.locator(".prompt .span").getByText("Gives rain").first().click();
  await eventually(() => ui.page.locator(".statusbar-item[id='status.editor.selection']").innerText()).toMatch(
    /Ln 11.*10 selected/,
  );
  await ui.audit("tools");
});
