import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { changeText } from "../../../src/base/range";
import { surveyBatch } from "../../../src/batch/cases/batch";
import { WHOLE } from "../../../src/batch/runs/manifest";
import { keepingReplies } from "../../../src/batch/runs/trials-file";
import { ablate, listInstructions } from "../../../src/batch/templates/ablate";
import { applyImprovement } from "../../../src/batch/templates/apply";
import { effectsOf } from "../../../src/batch/templates/effects";
import { improve } from "../../../src/batch/templates/improve";
import { writeImprovements } from "../../../src/batch/templates/improvements-file";
import { templateCases } from "../../../src/batch/templates/labelled";
import { exampleFrom, gathering, rewordings } from "../../../src/batch/templates/proposals";
import { changesOf } from "../../../src/causes/proposal";
import { replierOf } from "../../../src/causes/replier";
import { withCases } from "../../../src/prompts/examples/write";
import { makePrompt } from "../../../src/request/prompt";
import { tinyModel } from "../../support/models";
import { folderOf } from "../../support/prompts";
import { scriptedModel } from "../../support/scripted-model";

const python = (system) =>
  `import openai\ndef ask(city):\n    return openai.chat.completions.create(messages=[\n        {"role": "system", "content": ${system}},\n        {"role": "user", "content": city},\n    ])\n`;
const TABLE = ["city,choices,expected", ...Array.from({ length: 12 }, (_, i) => `Town ${i}. Yes?,yes|no,yes`)].join(
  "\n",
);

async function opened(source, name = "app.py", table = TABLE, tableName = "cases.csv") {
  const folder = folderOf({ [name]: source, [tableName]: table });
  const file = join(folder, name);
  const batch = await surveyBatch([join(folder, tableName)], tableName.endsWith(".csv") ? { template: { file } } : {});
  const run = async (model) => {
    const borrow = (work) => work(model);
    return {
      shard: WHOLE,
      borrow,
      settings: { maxTokens: 4 },
      model: await keepingReplies(replierOf(borrow, {}), folder),
    };
  };
  return { folder, file, batch, run, first: (await templateCases(batch).next()).value };
}

test.each([
  ["app.py", python('"Be calm. Say \\"no\\" often."'), ["Be calm.", 'Say \\"no\\" often.']],
  ["app.py", python('f"You live in {city} now. Question: {city}"'), ["You live in {city} now."]],
  [
    "a.prompt.txt",
    "Rules:\n- Be calm\n- Be brief\nTranslate this text: {{city}}",
    ["- Be calm", "- Be brief", "Translate this text:"],
  ],
  ["a.prompt.txt", "{{city}} Answer in a word.", ["Answer in a word."]],
  ["a.prompt.txt", "Be calm! {{city}} is our home. Go on.", ["Be calm!", "{{city}} is our home.", "Go on."]],
  ["notes.txt", "Be calm. {{city}}", ["Be calm."]],
])("the instructions of %s are its own sentences, whatever the values hold: %#", async (name, source, texts) => {
  const listed = [...(await listInstructions((await opened(source, name)).batch)).values()];
  expect(listed.map(({ start, end }) => source.slice(start, end))).toEqual(texts);
});

test("an effect is the mean loss of the right answer's lead when the sentence is really deleted", async () => {
  const { batch, run } = await opened("Be calm.\nName it now.\n{{city}}", "a.prompt.txt");
  const model = await tinyModel("gpt2");
  async function lead(text) {
    const prompt = await model.encodePrompt(makePrompt(text));
    const scores = await model.score(
      prompt,
      await Promise.all(["yes", "no"].map((one) => model.encodeCandidate(prompt, one))),
      {},
    );
    const [yes, no] = scores.map(({ logProbabilities: all }) => all.reduce((a, b) => a + b) / all.length);
    return yes - no;
  }
  let total = 0;
  for (let i = 0; i < 12; i++)
    total += (await lead(`Be calm.\nName it now.\nTown ${i}. Yes?`)) - (await lead(`Name it now.\nTown ${i}. Yes?`));
  const [{ effect, effectInterval }] = effectsOf(await ablate(batch, await run(model), {}));
  expect(Math.abs(effect)).toBeGreaterThan(0.01);
  expect(effect).toBeCloseTo(total / 12, 4);
  expect(effectInterval[0] < effect && effect < effectInterval[1]).toBe(true);
});

const misled = () =>
  scriptedModel({
    reply: (text) => (text.includes("Deny") && !text.includes("Town 3.") ? "no" : "yes"),
    lead: (text) => (text.includes("Deny") ? -1 : 1),
  });

test("a harmful instruction is told from an idle one, and a second run asks the model nothing", async () => {
  const [{ batch, run }, model] = [await opened(python('"Be calm. Deny it."')), await misled()];
  const first = await ablate(batch, await run(model), {});
  expect(effectsOf(first)).toMatchObject([
    { text: "Be calm.", verdict: "none", effect: 0, accuracyWithout: 1 / 12 },
    { text: "Deny it.", verdict: "harms", effect: -2, accuracyWithout: 1, line: 4 },
  ]);
  model.generate.mockClear();
  expect(await ablate(batch, await run(model), {})).toEqual(first);
  expect(model.generate).not.toHaveBeenCalled();
});

describe("an improvement", () => {
  test("is checked on cases that it was not chosen on, and applied once, in the file's encoding", async () => {
    const source = python('"Be calm. Deny it. Voilà."');
    const { batch, run, folder, file } = await opened(source);
    const found = await improve(batch, await run(await misled()), {});
    expect(found).toMatchObject({ chosenOn: 6, checkedOn: 6 });
    expect(found.edits[0]).toMatchObject({ title: 'Drop "Deny it."', cases: 6, broken: [], accuracy: { after: 1 } });
    expect(found.edits[0].diff).toMatch(/@@ line 4\n-.*Deny it.*\n\+.*"Be calm\. Voilà\."/);

    await writeImprovements(folder, found);
    writeFileSync(file, `\ufeff${source}`, "utf16le");
    await applyImprovement(folder, 1, () => {});
    expect(readFileSync(file, "utf16le")).toBe(`\ufeff${python('"Be calm. Voilà."')}`);
    await expect(applyImprovement(folder, 1, () => {})).rejects.toThrow("has changed since");
  });

  test("edits the prompt of a promptfoo configuration, if it has just one", async () => {
    const tests = Array.from({ length: 12 }, (_, i) => ({
      vars: { city: `Town ${i}.` },
      assert: [{ type: "equals", value: "yes" }],
    }));
    async function improved(...prompts) {
      const configuration = stringify({ prompts, tests });
      const { batch, run, ...rest } = await opened(
        "Be calm. Deny it.\n{{city}}",
        "p.txt",
        configuration,
        "promptfooconfig.yaml",
      );
      return { found: await improve(batch, await run(await misled()), {}), ...rest };
    }
    const { found, folder, file } = await improved("file://p.txt");
    await writeImprovements(folder, found);
    await applyImprovement(folder, 1, () => {});
    expect(readFileSync(file, "utf8")).toBe("Be calm.\n{{city}}");
    await expect(improved("file://p.txt", "Name {{city}} now.")).rejects.toThrow("these cases run 2");
  });

  test("is not offered where it gains only on the cases that chose it", async () => {
    const { batch, run } = await opened(python('"Be calm. Deny it."'));
    const seen = new Set();
    // The first six cases that are asked are those that choose.
    const chooses = (town) => (seen.size < 6 ? seen.add(town) : seen).has(town);
    const reply = (text) => (chooses(text.match(/Town \d+/g).at(-1)) && !text.includes("Deny") ? "yes" : "no");
    const trials = await run(await scriptedModel({ reply, lead: () => 0 }));
    expect((await improve(batch, trials, {})).edits).toEqual([]);
  });

  test("shows several failures at once, where one or two examples are not enough", async () => {
    const towns = Array.from({ length: 24 }, (_, i) => `Town ${i},Name${i}`);
    const { batch, run } = await opened(python('"Be calm."'), "app.py", ["city,expected", ...towns].join("\n"));
    const reply = (text) => (text.match(/Town/g).length > 4 ? `Name${text.match(/\d+/g).at(-1)}` : "Nowhere");
    const { edits } = await improve(batch, await run(await scriptedModel({ reply, lead: () => 0 })), {});
    expect(edits[0].title).toMatch(
      /^Copy the text of cases [^,]+, [^,]+, [^,]+ and [^,]+ into the prompt as examples$/,
    );
    expect(edits[0].accuracy).toEqual({ before: 0, after: 1 });
  });

  test("may move an instruction past a bare variable, or turn a written list", async () => {
    const source = python('"The labels are: red, green and blue. Be calm."');
    const edited = (await rewordings((await opened(source)).first)).map((proposal) =>
      changeText(source, changesOf(proposal)),
    );
    expect(edited).toContain(python('"The labels are: blue, green and red. Be calm."'));
    expect(edited).toContain(
      python('"The labels are: red, green and blue."').replace("city},", 'city + "\\n\\nBe calm."},'),
    );
  });

  const javascript = (system) =>
    `export const ask = (city) => openai.chat.completions.create({ messages: [\n{ role: "system", content: ${system} },\n{ role: "user", content: \`In \${city}\` }] });`;
  const lines = (rules, line, separator = "") => rules.map(line).join(separator);
  test.each([
    ["a joined list", "a.ts", (rules) => javascript(`[\n${lines(rules, (one) => `  "${one}",\n`)}].join("\\n")`)],
    ["a list on one line", "a.py", (rules) => python(`" ".join([${lines(rules, (one) => `"${one}"`, ", ")}])`)],
    ["literals side by side", "a.py", (rules) => python(`(\n${lines(rules, (one) => `  "${one}\\n"\n`)}  "Go."\n)`)],
    ["added literals", "a.ts", (rules) => javascript(`(\n${lines(rules, (one) => `  "${one} " +\n`)}  "Go.")`)],
    [
      "a dedented block",
      "a.py",
      (rules) => python(`textwrap.dedent("""\\\n${lines(rules, (one) => `    ${one}`, "\n")}""")`),
    ],
    [
      "a YAML block, saved on Windows",
      "a.prompt.yml",
      (rules) =>
        `messages:\n  - role: system\n    content: |-\n${lines(rules, (one) => `      ${one}\n`)}  - role: user\n    content: "In {{city}} now"\n`.replaceAll(
          "\n",
          "\r\n",
        ),
    ],
  ])("drops or moves each instruction of %s, and leaves nothing behind", async (_, name, written) => {
    const rules = ["Be calm.", "Deny it.", "Keep it short."];
    const source = written(rules);
    const proposals = await rewordings((await opened(source, name)).first);
    const edited = proposals.map((proposal) => changeText(source, changesOf(proposal)));
    for (const rule of rules) {
      expect(edited).toContain(written(rules.filter((other) => other !== rule)));
      expect(proposals.map(([{ title }]) => title)).toContain(`move "${rule}" to the end`);
    }
  });

  test("never takes one label out of its list", async () => {
    const source =
      "Categories:\n- billing: charges\n- shipping: parcels\n- account: logins\nBe calm.\nTicket: {{city}}";
    const titles = (await rewordings((await opened(source, "a.prompt.txt")).first)).map(([{ title }]) => title);
    expect(titles.filter((title) => /^(drop|move)/.test(title))).toEqual([
      'drop "Be calm."',
      'move "Be calm." to the end',
    ]);
  });

  test("shows an example with its own value of a placeholder of the system message", async () => {
    const source = python('f"Be calm. The place is: {city}."');
    const { first } = await opened(source);
    expect(changeText(source, changesOf(await exampleFrom(first, await gathering(first))))).toMatch(
      /f"Be calm\."\}[^]*"Town 0\. Yes\?\\n\\nThe place is: Town 0[^]*city \+ f"""\\n\\nThe place is: \{city\}\."""/,
    );
  });

  test.each([
    [
      "app.py",
      python('"Be calm."'),
      '{"role": "assistant", "content": "yes"},\n        {"role": "user", "content": city}',
    ],
    [
      "app.ts",
      'export const ask = (city) => openai.chat.completions.create({ messages: [{ role: "user", content: `Name ${city} now` }] });',
      '{ role: "assistant", content: "yes" }, { role: "user"',
    ],
    [
      "a.prompt.yml",
      "messages:\n  - role: system\n    content: Be calm.\n  - role: user\n    content: '{{city}}'\n",
      '  - role: assistant\n    content: "yes"\n  - role: user',
    ],
    ["a.prompty", "---\nname: a\n---\nsystem:\nBe calm.\n\nuser:\n{{city}}\n", "assistant:\nyes\n\nuser:\n{{city}}"],
    ["a.prompt.txt", "Name it now: {{city}}", 'For example, to "Town 0. Yes?" the reply is: yes\n\nName it'],
  ])("writes an example in the notation of %s", async (name, source, written) => {
    const [{ changes }] = await exampleFrom((await opened(source, name)).first);
    expect(changeText(source, changes)).toContain(written);
  });
});

test("a case file is linked to its prompt once, and comments stay", () => {
  const link = { file: "app.py", prompt: "ask", path: "cases.csv" };
  const text = withCases("# ours\nexamples: []\n", link);
  expect(text).toBe("# ours\nexamples: []\ncases:\n  - file: app.py\n    prompt: ask\n    path: cases.csv\n");
  expect(withCases(text, link)).toBe(text);
});
