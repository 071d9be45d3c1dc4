import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "vitest";
import { editedPrompts, expectBuilt, TICKET } from "../support/edited-prompts";

const OWN = "Sort the message. Be kind. Message:";
const returning = (expression, head = "") =>
  `${head}def build(ticket):\n    prompt = ${expression}\n    return prompt\n`;
const chat = (first, second, head = "") =>
  `${head}def build(ticket):\n    return ChatPromptTemplate.from_messages([\n        ${first},\n        ${second},\n    ])\n`;
const LANGCHAIN = "from langchain_core.prompts import *\n";

test.each([
  ["double quotes", "a.py", returning(`"${OWN} " + ticket`)],
  ["single quotes", "a.py", returning(`'${OWN} ' + ticket`)],
  ["triple quotes", "a.py", returning(`"""Sort the message.\nBe kind."""`)],
  ["triple single quotes", "a.py", returning(`'''Sort the message.\nBe kind.'''`)],
  ["a raw string", "a.py", returning(`r"""Sort the message.\nBe kind."""`)],
  ["joined literals", "a.py", returning(`("Sort the message. "\n        f'Be kind. Message: {ticket}')`)],
  ["an f-string", "a.py", returning(`f"${OWN} {ticket}"`)],
  ["a long f-string", "a.py", returning(`f"""${OWN}\n{ticket}"""`)],
  ["a raw f-string", "a.py", returning(`rf"""${OWN}\n{ticket}"""`)],
  ["format", "a.py", returning(`"${OWN} {ticket}".format(ticket=ticket)`)],
  ["percent", "a.py", returning(`"${OWN} %s" % ticket`)],
  ["percent with names", "a.py", returning(`"""${OWN}\n%(ticket)s""" % {"ticket": ticket}`)],
  ["replace", "a.py", returning(`"${OWN} <T>".replace("<T>", ticket)`)],
  [
    "dedent",
    "a.py",
    returning(`dedent("""\\\n        Sort the message.\n        Be kind.""")`, "from textwrap import dedent\n"),
  ],
  ["a joined list", "a.py", returning(`"\\n".join(["Sort the message.", "Be kind.", ticket])`)],
  [
    "string.Template",
    "a.py",
    returning(`Template("${OWN} $ticket").substitute(ticket=ticket)`, "from string import Template\n"),
  ],
  [
    "Jinja in a string",
    "a.py",
    returning(`Template("${OWN} {{ ticket }}").render(ticket=ticket)`, "from jinja2 import Template\n"),
  ],
  ["LangChain's template", "a.py", returning(`PromptTemplate.from_template("${OWN} {ticket}")`, LANGCHAIN)],
  ["LangChain's template with no field", "a.py", returning(`PromptTemplate.from_template("${OWN} none")`, LANGCHAIN)],
  ["LangChain's pairs", "a.py", chat(`("system", "Sort the message.")`, `("user", "Be kind. {ticket}")`, LANGCHAIN)],
  [
    "LangChain's f-string",
    "a.py",
    chat(`("system", f"Sort the message.")`, `("user", f"Be kind. {{ticket}}")`, LANGCHAIN),
  ],
  [
    "LangChain's records",
    "a.py",
    chat(
      `{"role": "system", "content": "Sort the message."}`,
      `{"role": "user", "content": "Be kind. {ticket}"}`,
      LANGCHAIN,
    ),
  ],
  [
    "LangChain's classes",
    "a.py",
    chat(`SystemMessagePromptTemplate.from_template("Sort the message.")`, `("user", "Be kind. {ticket}")`, LANGCHAIN),
  ],
  [
    "a list of messages",
    "a.py",
    `def build(ticket):\n    return [\n        {"role": "system", "content": "Sort the message. Be kind."},\n        {"role": "user", "content": ticket},\n    ]\n`,
  ],
  ["a file for format", "a.prompt.txt", `${OWN}\n{ticket}`],
  ["a Jinja file", "prompts/a.j2", `${OWN}\n{{ ticket }}`],
  ["TOML", "a.toml", `[sort]\nprompt = "You are a clerk. Sort the message. Be kind."\n`],
  ["long TOML", "a.toml", `[sort]\nprompt = """You are a clerk. Sort the message.\nBe kind."""\n`],
])("Python builds the measured prompt after an edit of %s", async (_, name, template) => {
  const edited = await editedPrompts(name, template);
  const input = JSON.stringify({ name, ticket: TICKET, sources: edited.map(({ source }) => source) });
  const output = execFileSync(process.env.PYTHON ?? "python3", [join(__dirname, "build_prompts.py")], { input });
  expectBuilt(edited, JSON.parse(String(output)));
});
