import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { afterThoughts } from "../../src/answers/formats/thoughts";
import { judgeOf } from "../../src/detector/judge";
import { ChatTemplate } from "../../src/engine/tokens/chat-template";
import { examine } from "../../src/service/examine";
import { expectClose } from "../support/close";
import { checkpointCopy } from "../support/files";
import { modelIn, tinyModel } from "../support/models";
import { put } from "../support/stores";

const TURNS = "{% for m in messages %}{{ m.role }}: {{ m.content }}\n{% endfor %}";
const THOUGHTS = "<think>\nThe Seine is in Paris. So it is Paris.\n</think>\n\n";
const QUESTION = { prompt: "Which city lies on the Seine?", candidates: ["Paris", "Rome"] };

function withTemplate(template) {
  return modelIn(dirname(put(join(checkpointCopy("llama"), "chat_template.jinja"), template)));
}

async function reasoner(said = `${THOUGHTS}Paris`, cut = false) {
  const template = `${TURNS}assistant: {% if not enable_thinking %}<think></think>{% endif %}`;
  const model = await withTemplate(template);
  vi.spyOn(model, "generate")
    .mockResolvedValue({ text: "Paris", cut: false })
    .mockResolvedValueOnce({ text: said, cut });
  return model;
}
const run = async (model, question = QUESTION) =>
  (await examine({ model, judge: judgeOf([]), think: true, screen: "exact" }, question)).report;

test("the answer is scored after the thoughts, as if they had been written into a begun reply", async () => {
  const report = await run(await reasoner());
  expect(report).toMatchObject({
    answer: "Paris",
    detector: null,
    thoughts: { text: "The Seine is in Paris. So it is Paris." },
  });
  expect(report.warnings.join()).toContain("explained given the model's thoughts");

  const plain = await withTemplate(`${TURNS}assistant: {{ ${JSON.stringify(THOUGHTS)} }}`);
  const reference = (
    await examine({ model: plain, judge: judgeOf([]), screen: "exact", maxTokens: 2 }, { ...QUESTION, answer: "Paris" })
  ).report;
  const effects = ({ stages }) => stages[0].spans.map(({ effect }) => effect);
  expectClose(effects(report), effects(reference), 1e-5);
});

test("a sentence of the thoughts can be the part that is explained", async () => {
  const { answer, parts, part, thoughts } = await run(await reasoner(), { ...QUESTION, part: "thought:2" });
  expect([answer.slice(parts[part].start, parts[part].end), thoughts.chosen, thoughts.reply]).toEqual([
    "So it is Paris.",
    1,
    "Paris",
  ]);
  await expect(run(await reasoner(), { ...QUESTION, part: "thought:3" })).rejects.toThrow("have 2 sentences");
});

test("thoughts that never end, a diagnosis, and a model that cannot think are each named", async () => {
  await expect(run(await reasoner("<think>Well", true))).rejects.toThrow("still thinking");
  await expect(run(await reasoner(), { ...QUESTION, diagnosis: {} })).rejects.toThrow("Turn thinking off");
  expect((await run(await tinyModel("gpt2"), { ...QUESTION, answer: "Paris" })).warnings.join()).toContain(
    "has no thinking",
  );
});

test.each(["[THINK]Hm.[/THINK]Yes", "<|channel>thought\nHm.<channel|>Yes", "Hm.\n</think>\n\nYes"])(
  "%j answers Yes",
  (output) => {
    expect(afterThoughts(output)).toBe("Yes");
  },
);

test("a template that leaves thinking to the model gets an empty block, and none prints today's date", () => {
  const apply = (source, ...rest) => new ChatTemplate(source, {}).apply({ messages: [] }, ...rest);
  const early = "{{ ''.split('</think>')[-1] }}<｜Assistant｜>";
  expect([apply(early), apply(early, true)]).toEqual(["<｜Assistant｜><think>\n\n</think>\n\n", "<｜Assistant｜>"]);
  expect(apply("{{ date_string }}, {{ strftime_now('%Y-%m-%d') }}")).toBe("26 Jul 2024, 2024-07-26");
});
