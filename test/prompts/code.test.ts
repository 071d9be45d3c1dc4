import { describe, expect, test } from "vitest";
import { findPrompts } from "../../src/prompts/find";
import { promptsOf } from "../support/prompts";

const check =
  (name) =>
  (_, source, ...expected) =>
    expect(promptsOf(name, source)).resolves.toEqual(expected);
const { raw } = String;

describe("Python", () => {
  test.each([
    [
      "escapes",
      raw`prompt = "Name a caf\xe9 in\tS\u00e3o \d Paulo\U0001F3B8"`,
      "user: Name a café in\tSão \\d Paulo🎸",
    ],
    ["a raw string", raw`prompt = r'Match the text \n to this'`, raw`user: Match the text \n to this`],
    ["concatenation", `prompt = ("Name the " 'old '\n  # why\n  "city") + " now"`, "user: Name the old city now"],
    [
      "dedent",
      'prompt = textwrap.dedent("""\\\n    Name the city.\r\n      Be brief.\n    """).strip()',
      "user: Name the city.\n  Be brief.",
    ],
    [
      "an f-string",
      'city = "Rome"\nprompt = f"Is {city} {{old}} or {age}?"',
      "user: Is Rome {old} or {age}? | needs age",
    ],
    [
      "a parameter's default",
      'city = "Oslo"\ndef ask(city="Rome"):\n    prompt = f"How old is {city}?"',
      "user: How old is Rome?",
    ],
    [
      "a parameter that hides a constant",
      'city = "Oslo"\ndef ask(city):\n    prompt = f"How old is {city}?"',
      "user: How old is {city}? | needs city",
    ],
    [
      "format",
      'T = "Is {a} older than {b}?"\nprompt = T.format(a="Rome", b=other)',
      "user: Is Rome older than {b}? | needs b",
    ],
    [
      "percent",
      'prompt = "Is %s 100%% older than %s?" % ("Rome", other)',
      "user: Is Rome 100% older than {other}? | needs other",
    ],
    [
      "an unformatted template",
      'PROMPT = "Put {word} into JSON like {{}}"',
      "user: Put {word} into JSON like {} | needs word",
    ],
    ["braces of JSON", `PROMPT = 'Reply with JSON like {"a": {"b": 1}}'`, 'user: Reply with JSON like {"a": {"b": 1}}'],
    ["additions", 'prompt = "Name the old city."\nprompt += " Be brief."', "user: Name the old city. Be brief."],
    [
      "an addition in a branch",
      'prompt = "Name the old city."\nif x:\n    prompt += "!"',
      'user: Name the old city.{prompt += "!"} | needs prompt += "!"',
    ],
    [
      "a function's result",
      'def build_prompt():\n    return "\\n".join(["Name the city.", "Be brief."])',
      "user: Name the city.\nBe brief.",
    ],
    [
      "a constant in a call, once",
      'SYSTEM_PROMPT = "You are a guide."\nclient.messages.create(system=SYSTEM_PROMPT, messages=[*history, {"role": "user", "content": "Hi {there}"}])',
      "system: You are a guide. | user: Hi {there} | needs history",
    ],
    [
      "a list that is appended to",
      'm = [{"role": "system", "content": "Be brief."}]\nm.append({"role": "user", "content": [{"type": "text", "text": "Why?"}]})\nollama.chat(model="x", messages=m)',
      "system: Be brief. | user: Why?",
    ],
    [
      "a member",
      'class A:\n    RULES = "Be brief."\n    def f(self):\n        llm.invoke([SystemMessage(content=self.RULES), HumanMessage("Why?")])',
      "system: Be brief. | user: Why?",
    ],
    [
      "LangChain's templates",
      'ChatPromptTemplate.from_messages([SystemMessagePromptTemplate.from_template("Be {tone}."), MessagesPlaceholder("chat"), ("human", "Why?")])',
      "system: Be {tone}. | user: Why? | needs tone, chat",
    ],
    ["a call with no text of its own", 'client.responses.create(model="m", input=q)'],
    ["a syntax error", 'def broken(:\n    x = = 1\n\nprompt = "Name the old city."', "user: Name the old city."],
    [
      "comments",
      '# culprit: prompt\nq = "Why?"\nrun("Who?")  # culprit: prompt\nprompt = "Name the old city."  # culprit: ignore',
      "user: Why?",
      "user: Who?",
    ],
    [
      "look-alikes",
      `"""Builds the prompt for the model."""\nlog.info("Sending the prompt to the model")\nprompt_sql = "SELECT a FROM b WHERE c"\nPROMPT_PATH = "a b c/d e.txt"\nprompt = "Enter your full name: "\nclick.option(prompt="What is your name")`,
    ],
    [
      "functions that are passed over unparsed",
      'import a\n\n@x\ndef f():\n    return 1\n\nPROMPT = """Explain this code:\ndef g():\n    pass\nin short"""\n\ndef h():\n    return """\ntext"""\n\nuser_prompt = "Name the old city."',
      "user: Explain this code:\ndef g():\n    pass\nin short",
      "user: Name the old city.",
    ],
  ])("%s", check("a.py"));
});

describe("TypeScript", () => {
  test.each([
    [
      "escapes",
      raw`const prompt: string = 'Name a \'caf\u00e9\' in \u{1F3B8} \d' as const;`,
      "user: Name a 'café' in 🎸 d",
    ],
    [
      "a template literal",
      'const city = "Rome";\nconst prompt = `Is ${city} older than ${a.b}?`;',
      "user: Is Rome older than {a.b}? | needs a.b",
    ],
    ["dedent", "const prompt = dedent`\n  Name the city.\n    Be brief.\n`;", "user: Name the city.\n  Be brief."],
    [
      "the AI SDK",
      'const system = "Be brief.";\nawait generateText({ model, system, prompt: "Why" + "?" });',
      "system: Be brief. | user: Why?",
    ],
    [
      "OpenAI",
      'openai.chat.completions.create({ messages: [{ role: "developer", content: "Be brief." }, { role: "user", content }] });',
      "system: Be brief. | user: {content} | needs content",
    ],
    [
      "a record of prompts",
      'const PROMPTS = { short: "Name the old city." };\nollama.generate({ model, prompt: PROMPTS.short });',
      "user: Name the old city.",
    ],
    [
      "replace",
      'const prompt = "How old is <city> now?".replace("<city>", city);',
      "user: How old is {city} now? | needs city",
    ],
    [
      "a function of the file, a default and a static member",
      'const task = (a) => `Name ${a}.`;\nclass A {\n  static S = "Be brief.";\n  f(o) { generateText({ system: A.S, prompt: task(o.x) + (o.y ?? "!") }); }\n}',
      "system: Be brief. | user: Name {a}.! | needs a",
    ],
    [
      "instructions in a file that names no model",
      'const instructions = "Read each card aloud, then start the timer.";',
    ],
    ["a finished chat", 'const log = [{ role: "user", content: "Why?" }, { role: "assistant", content: "So." }];'],
    ["a syntax error", 'function f( {\n  if (\n}\nconst prompt = "Name the old city.";', "user: Name the old city."],
    [
      "a comment",
      '// culprit: ignore\nconst prompt = "Name the old city.";\nsend(/* culprit: prompt */ "Why?");',
      "user: Why?",
    ],
    [
      "look-alikes",
      'showInputBox({ prompt: "What is the name of it" });\nconst chat = [{ id: 1, role: "user", content: "Hello there you" }];',
    ],
  ])("%s", check("a.ts"));
});

test("a person's values fill what the file leaves open", async () => {
  const source = 'llm.invoke([*history, ("user", f"Is {city} old?")])';
  const answers = { city: "{Rome}", history: '[{"role": "assistant", "content": "Ask."}]' };
  expect(await promptsOf("a.py", source, answers)).toEqual(["assistant: Ask. | user: Is {Rome} old?"]);
});

test("constants that double each other, or hold themselves, are stopped", async () => {
  const doubling = Array.from({ length: 40 }, (_, i) => `a${i + 1} = a${i} + a${i}`).join("\n");
  expect(await promptsOf("a.py", `a0 = "ha "\n${doubling}\nprompt = a40`)).toEqual([
    expect.stringMatching(/^problem: it (grows|takes)/),
  ]);
  expect(await promptsOf("a.py", 'class A:\n    def f(self):\n        self.prompt = "a b c " + self.prompt')).toEqual([
    expect.stringMatching(/needs|problem/),
  ]);
});

test.each([
  ["a.py", "prompt\0", "binary"],
  ["a.js", `const prompt = "Name the old city.";${"a();".repeat(5000)}`, "minified"],
  ["a.py", "#".repeat(1_000_001), "larger than 1 MB"],
])("%s is skipped as %#", async (name, source, reason) => {
  expect(await findPrompts(name, source)).toEqual({ prompts: [], skipped: expect.stringContaining(reason) });
});
