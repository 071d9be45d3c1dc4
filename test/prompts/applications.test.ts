import { relative } from "node:path";
import { expect, test } from "vitest";
import { findPrompts } from "../../src/prompts/find";
import { matchingCall } from "../../src/service/handlers/matching-call";
import { resolvePlace } from "../../src/service/resolve";
import { makePrompt } from "../../src/request/prompt";
import { jsonLines } from "../support/plain-server";
import { folderOf, promptsOf, summaryOf, surveyed } from "../support/prompts";

/** Each prompt of a project as "file: messages", with a "?" before one that is only probable. */
async function listed(files) {
  const root = folderOf(files);
  return (await surveyed(root))
    .files()
    .flatMap(({ path, prompts }) =>
      prompts.map((one) => `${one.isProbable ? "?" : ""}${relative(root, path)}: ${summaryOf(one)}`),
    );
}

test.each([
  [
    "labels in translation files",
    {
      "i18n/de.json": '{"editor": {"systemPrompt": "Systemanweisung des Modells bearbeiten und speichern"}}',
      "app/locales/fr/chat.yml": "chat:\n  prompt: Posez votre question au modèle ici\n",
    },
    [],
  ],
  [
    "a helper in another file, with its own system message, given a text or a template that is loaded by name",
    {
      "llm.py": `from jinja2 import Environment, FileSystemLoader
from openai import OpenAI
env = Environment(loader=FileSystemLoader("pages"))
def run_model(text):
    return OpenAI().chat.completions.create(model="m", messages=[
        {"role": "system", "content": "Serve a bike shop."}, {"role": "user", "content": text}])
`,
      "main.py": `from llm import run_model, env
def refund():
    return run_model(env.get_template("refund.j2").render(days=30))  # culprit: prompt
def rate():
    return run_model("Is this review kind?")
def load(name):
    return open(f"pages/{name}.txt").read()
def summary():
    return run_model(load("summary").format(what="thread"))
`,
      "pages/summary.txt": "Sum up this {what}.",
      "pages/refund.j2": "Refunds end after {{ days }} days.",
      "web/ai.ts":
        'import { generateText } from "ai";\nexport const callAi = (text) => generateText({ model, prompt: text });',
      "web/tags.ts": 'import { callAi } from "./ai";\nexport const tags = () => callAi("List three tags.");',
    },
    [
      "main.py: system: Serve a bike shop. | user: Refunds end after 30 days.",
      "main.py: system: Serve a bike shop. | user: Is this review kind?",
      "main.py: system: Serve a bike shop. | user: Sum up this thread.",
      "web/tags.ts: user: List three tags.",
    ],
  ],
  [
    "a template in a function, which a call in another file only gives a value",
    {
      "mood.py": `from openai import OpenAI
def mood(review):
    return OpenAI().chat.completions.create(model="m", messages=[{"role": "user", "content": f"Is it kind? {review}"}])
`,
      "main.py": 'from mood import mood\nprint(mood("The brakes squeak badly."))\n',
    },
    ["mood.py: user: Is it kind? The brakes squeak badly."],
  ],
  [
    "a helper that posts by itself, and is given a constant or a variable",
    {
      "desk/gate.py": `def relay(rules, text):
    return post({"model": "gpt-4o", "messages": [{"role": "system", "content": rules}, {"role": "user", "content": text}]})
`,
      "desk/sort.py": `from desk.gate import relay
RULES = "Sort each ticket by team."
def route(ticket):
    return json.loads(relay(RULES, f"Ticket: {ticket}"))
`,
      "desk/thank.py": `from desk.gate import relay
def thank(name):
    tone = "Write as a friend."
    note = f"Thank {name} warmly."
    return relay(tone, note)
`,
    },
    [
      "desk/sort.py: system: Sort each ticket by team. | user: Ticket: {ticket} | needs ticket",
      "desk/thank.py: system: Write as a friend. | user: Thank {name} warmly. | needs name",
    ],
  ],
  [
    "a helper of any name, which is listed only as its callers: in its own file, by its module, and re-exported",
    {
      "shop/brain.py": `from openai import OpenAI
def ponder(text, tone="Serve a bike shop."):
    return OpenAI().chat.completions.create(model="m", messages=[
        {"role": "system", "content": tone}, {"role": "user", "content": text}])
def rate(review):
    return ponder(f"Is this one kind? {review}")
def shout(text):
    print(text)
`,
      "shop/ads.py": `from shop import brain
def slogan(item):
    brain.shout(f"Working on it: {item}")
    return brain.ponder(tone="Be cheerful.", text=f"Five words on {item}")
`,
      "web/lib/oracle.ts": `import { generateText } from "ai";
export async function consult(text: string) {
  return generateText({ model, prompt: text });
}
`,
      "web/lib/index.ts": 'export * from "./oracle";\n',
      "web/tags.ts": `import { consult as think } from "./lib";
export async function tags(item: string) {
  return think(\`Three tags for \${item}\`);
}
`,
    },
    [
      "shop/ads.py: system: Be cheerful. | user: Five words on {item} | needs item",
      "shop/brain.py: system: Serve a bike shop. | user: Is this one kind? {review} | needs review",
      "web/tags.ts: user: Three tags for {item} | needs item",
    ],
  ],
  [
    "text that reaches a message through the project's own function",
    {
      "llm.ts": 'export const turn = (text: string) => ({ role: "user", content: text });\n',
      "title.ts":
        'import { turn } from "./llm";\nexport const run = (note: string) =>\n  client.chat.completions.create({ model: "m", messages: [turn(`Give this note a title: ${note}`)] });\n',
    },
    ["title.ts: user: Give this note a title: {note} | needs note"],
  ],
  [
    "a template that is loaded by name, with an include",
    {
      "views/review.j2": 'Review this recipe.\n{% include "tone.j2" %}\n{{ recipe }}\n',
      "views/tone.j2": "Be gentle.\n",
      "cook.py":
        'from jinja2 import Environment, FileSystemLoader\nfrom openai import OpenAI\nenv = Environment(loader=FileSystemLoader("views"))\ntext = env.get_template("review.j2").render(recipe="Toast")\nOpenAI().responses.create(model="m", input=text)\n',
    },
    ["cook.py: user: Review this recipe.\nBe gentle.\nToast"],
  ],
  [
    "a Go template",
    { "prompts/label.tmpl": "You label photos.\n{{- if .Strict }} Use one word.{{ end }}\nCaption: {{ .Caption }}\n" },
    [expect.stringMatching(/^prompts\/label\.tmpl: user: You label photos\.[^]*needs Strict, Caption$/)],
  ],
  [
    "a Ruby heredoc",
    {
      "lib/haiku.rb":
        "class Haiku\n  SYSTEM_PROMPT = <<~TEXT\n    You write haiku.\n      Count the syllables.\n  TEXT\nend\n",
    },
    [expect.stringContaining("You write haiku.\n  Count the syllables.\n")],
  ],
  [
    "an agent's instructions",
    {
      ".claude/skills/tidy/SKILL.md":
        "---\nname: tidy\ndescription: Tidies imports.\n---\nSort the imports of each file.\n",
      "README.md": "Sort things.\n",
    },
    [expect.stringMatching(/SKILL\.md: system: Sort the imports of each file\.\s+\| needs question$/)],
  ],
])("%s", async (_, files, expected) => expect(await listed(files)).toEqual(expected));

test("a generated name that is too long for a pattern does not stop the search", async () => {
  const name = "a".repeat(100_000);
  expect(await listed({ "data.py": `${name} = "one two three"\n${name}("one two three")\n` })).toEqual([]);
});

const SENDER = {
  "prompts/reply.txt": "Answer the guest in {language}.\nGuest: {message}\n",
  "desk.py":
    'from openai import OpenAI\n\ndef reply(message):\n    text = open("prompts/reply.txt").read().format(language="Dutch", message=message)\n    return OpenAI().chat.completions.create(model="m", messages=[{"role": "user", "content": text}])\n',
  ".git/HEAD": "",
};

test("a template and the call that fills it are one prompt", async () => {
  const files = { ...SENDER, "desk.py": SENDER["desk.py"].replace("reply(message)", 'reply(message="Hello")') };
  expect(await listed(files)).toEqual(["desk.py: user: Answer the guest in Dutch.\nGuest: Hello\n"]);
  const { question } = await resolvePlace({ file: `${folderOf(files)}/prompts/reply.txt`, line: 1 });
  expect(makePrompt(question.prompt).text).toContain("in Dutch.\nGuest: Hello");
});

test("a missing value is taken from the last call that the prompt made", async () => {
  const call = (content) => ({
    request: { model: "m", messages: [{ role: "user", content }] },
    response: { choices: [] },
  });
  const texts = ["Early?", "Is there a lift?"].map((text) => `Answer the guest in Dutch.\nGuest: ${text}\n`);
  const root = folderOf({ ...SENDER, "log.jsonl": jsonLines([...texts, "Count to three."].map(call)) });
  const [{ name }] = (await surveyed(root)).files().flatMap(({ prompts }) => prompts);
  expect(await matchingCall({ log: `${root}/log.jsonl`, root, path: `${root}/desk.py`, name })).toEqual({
    call: 2,
    values: { language: "Dutch", message: "Is there a lift?" },
  });
});

test.each([
  [
    "plus signs open a Prompty's front matter",
    "a.prompty",
    "+++\nname: a\nsample:\n  fish: cod\n+++\nuser:\nCook {{fish}}.",
    "user: Cook cod.",
  ],
  [
    "a Prompty's variable has a default",
    "a.prompty",
    "---\nsample:\n  fish: ${env:FISH:eel}\n---\nuser:\nCook {{fish}}.",
    "user: Cook eel.",
  ],
  [
    "a Dotprompt in JSON Schema has optional inputs",
    "a.prompt",
    "---\ninput:\n  schema:\n    type: object\n    properties:\n      tone: {type: string}\n---\nGreet me.{{#if tone}} Be {{tone}}.{{/if}}",
    "user: Greet me.",
  ],
])("%s", async (_, name, source, expected) => expect(await promptsOf(name, source)).toEqual([expected]));

test.each([
  [
    "a.prompty",
    "---\nname: a\ntools:\n  - name: weigh\n    kind: function\n    description: Weighs a fish.\n---\nuser:\nWeigh the cod.",
    /leaves out the tools/,
  ],
  ["a.prompt", "---\noutput:\n  format: json\n---\nList three fish.", /json/i],
  [
    "a.ts",
    'import { generateText, Output } from "ai";\nimport { z } from "zod";\ngenerateText({ model, prompt: "List a fish.", output: Output.object({ schema: z.object({ fin: z.string() }) }) });',
    /"fin"/,
  ],
  [
    "a.py",
    'import ollama\nollama.chat(model="m", format="json", messages=[{"role": "user", "content": "List a fish."}])',
    /json_object/,
  ],
])("the tools or the format of %s are sent, or named as left out", async (name, source, trace) => {
  const [{ request = {}, notes }] = (await findPrompts(name, source)).prompts;
  expect(JSON.stringify([request.tools, request.response_format, notes])).toMatch(trace);
});
