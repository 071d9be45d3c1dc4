import { afterAll, test } from "vitest";
import { commitThenWrite } from "../support/git";
import { jsonLines, listeningServer, teamOf, tickets } from "../support/plain-server";
import { openWindow } from "./window";
import { eventually } from "./workbench";

const app = (rules) => `from openai import OpenAI

RULES = """You sort the tickets of a shop.
${rules}
Answer with one word."""


def route(ticket):
    messages = [{"role": "system", "content": RULES}, {"role": "user", "content": ticket}]
    return OpenAI().chat.completions.create(model="mock", messages=messages)
`;
const [OLD, NEW] = ["Be brief.\nMind refunds.", "Be very brief. When in doubt, say sales."];
const sent = [
  { role: "system", content: `You sort the tickets of a shop.\n${OLD}\nAnswer with one word.` },
  { role: "user", content: "ticket 42" },
];

const mock = await listeningServer((text) =>
  (text.includes("say sales") && /ticket [0-3]$/.test(text)) || (!text.includes("refunds") && text.endsWith("5"))
    ? "sales"
    : teamOf(text),
);
afterAll(mock.close);
const { ui, workspace } = await openWindow({
  "route.py": app(OLD),
  "tickets.jsonl": tickets(10),
  "calls.jsonl": jsonLines([{ request: { model: "mock", messages: sent }, response: { choices: [] } }]),
});
const TITLE = "Culprit Results";
const squiggles = () => ui.page.locator(".editor-instance .squiggly-warning").count();

test("the edits that break cases are marked on their lines", async () => {
  commitThenWrite(workspace, { "route.py": app(NEW) });
  await ui.chooseServer(mock.url, { model: "mock" });
  await ui.open("route.py");
  await ui.command("Culprit: Find the Edit That Broke a Case");
  await ui.pick("tickets.jsonl");
  await ui.page.getByText("The branch, tag or commit").waitFor();
  await ui.page.keyboard.press("Enter");
  await ui.pick("Evaluate 10 cases");
  await ui.panelSays(
    /Cases broken: 5[^]*route\.py:4\s+This edit breaks 4 cases\.\s+\+ When in doubt[^]*- Mind refunds/,
    TITLE,
  );
  await eventually(squiggles).toBeGreaterThanOrEqual(2);
  await ui.command("View: Focus Problems (Errors, Warnings, Infos)");
  await ui.page.locator(".markers-panel").getByText("It deleted: “Mind refunds.”").waitFor();
  await ui.audit("edits", TITLE);
});

test("a Quick Fix takes back one edit alone, and the other keeps its place", async () => {
  await ui.select(4, 25, 0);
  await ui.showQuickFix("Take back this edit");
  await ui.screenshot("take back");
  await ui.page.keyboard.press("Enter");
  await eventually(() => ui.text("route.py")).toMatch(/Be\svery\sbrief\.Answer/);
  await (await ui.panel(TITLE)).getByText("Take Back").last().click();
  await eventually(() => ui.text("route.py")).toMatch(/Be\svery\sbrief\.Mind\srefunds\.Answer/);
  await eventually(squiggles).toBe(0);
});

test("a prompt's missing value is taken from a logged call", async () => {
  await ui.settle("File: Save All");
  await ui.command("View: Close All Editors");
  commitThenWrite(workspace, { "route.py": app(OLD) });
  await ui.open("route.py");
  await ui.lens(/Take\sfrom\sa\scall/).click();
  await ui.pick("Choose a log");
  await ui.page.locator(".quick-input-title").getByText("a log of model calls").waitFor();
  await ui.pick("calls.jsonl");
  const fields = async () => {
    const frames = ui.page.frames().map((frame) =>
      frame
        .getByRole("textbox")
        .evaluateAll((all) => all.map(({ value }) => value))
        .catch(() => []),
    );
    return (await Promise.all(frames)).flat();
  };
  await eventually(fields).toContain("ticket 42");
  await ui.screenshot("take from a call");
});
