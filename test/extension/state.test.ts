import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { seeded } from "../../src/base/random";
import { NO_OVERRIDES } from "../../src/extension/protocol";
import { lensOf, rowOf } from "../../src/extension/state/labels";
import { marksOf, panelOf, statusOf } from "../../src/extension/state/panel";
import { loadShown, saveShown } from "../../src/extension/state/saved";
import { startOfReport } from "../../src/extension/state/search";
import { Store } from "../../src/extension/state/store";
import { isCurrent, standingOf } from "../../src/extension/state/verdict";
import { identityOfQuestion } from "../../src/method/question";
import { Follower } from "../../src/prompts/examples/follow";
import { wordingOf } from "../../src/prompts/examples/owner";
import { parseExamples } from "../../src/prompts/examples/read";
import { findPrompts } from "../../src/prompts/find";
import { questionOf } from "../../src/prompts/found";
import { fixture } from "../support/files";
import { folderOf } from "../support/prompts";

const REPORT = JSON.parse(readFileSync(fixture("format-1/report.json"), "utf8"));
const ROOT = resolve("/project");
const MODELS = ["a", "b"].map((name) => ({ name, key: name }));
const TOPICS = ["parcels", "invoices", "recipes"];

/** A project in memory. Each call's text names its topic, and so does each example, which shows whose it is. */
class Desk {
  calls = TOPICS.map((topic) => ({ topic, file: "app.py", variable: "reply", edits: 0 }));
  examples = `examples:\n${TOPICS.map(
    (topic, i) =>
      `  - { file: app.py, prompt: reply${i ? ` ${i + 1}` : ""}, name: ${topic}, values: { text: hi }, expected: yes }\n`,
  ).join("")}`;
  follower = new Follower();
  store = new Store(MODELS[0], (file) => this.textOf(file));
  tests = new Map();

  textOf(file) {
    const written = ({ topic, variable, edits }) =>
      `${variable} = client.chat.completions.create(model="m", messages=[{"role": "user", "content": f"Is it about ${topic}${"!".repeat(edits)}? {text}"}])\n`;
    return `import openai\n${this.calls.flatMap((call) => (call.file === file ? written(call) : [])).join("")}`;
  }

  async search() {
    const read = (path) => (path.endsWith(".yaml") ? this.examples : undefined);
    const project = { root: ROOT, read, importersOf: () => [] };
    const found = [...new Set(this.calls.map(({ file }) => file))].map(async (file) =>
      (await findPrompts(join(ROOT, file), this.textOf(file), {}, project)).prompts.map((one) => ({ ...one, file })),
    );
    return (await Promise.all(found)).flat();
  }

  /** What the editor does when a file is saved. */
  async save() {
    const all = (await this.search()).filter(
      ({ file, name }, i, each) => file !== each[i - 1]?.file || name !== each[i - 1].name,
    );
    const known = all.map((one) => ({ file: one.file, name: one.name, wording: wordingOf(one) }));
    ({ text: this.examples, lost: this.lost } = this.follower.follow(this.examples, known));
    this.prompts = (await this.search()).filter(({ example }) => example);
    this.reread();
  }

  reread() {
    const { origin } = this.store.shown ?? {};
    const found = this.prompts.find(({ variant, file }) => variant === origin?.found.variant && file === origin.uri);
    const toSource = ({ start, end }) => [{ uri: found.file, start, end }];
    this.store.setPrompt(found && { question: questionOf(found), found, toSource });
  }
}

function stepsOn(desk, random) {
  const any = (all) => all[Math.floor(random() * all.length)];
  const report = () => ({ ...REPORT, correct: random() < 0.5 });
  const { store } = desk;
  let serial = 0;
  const changeCall = (change) => () => (change(any(desk.calls)), desk.save());
  const onPrompt = (act) => () => desk.prompts.length > 0 && act(any(desk.prompts));
  const isRunning = () => store.shown?.run?.state === "running";
  return [
    changeCall((call) => call.edits++),
    changeCall((call) => (call.variable = any(["reply", "answer", `v${serial++}`]))),
    changeCall((call) => (call.file = any(["app.py", "other.py"]))),
    changeCall(({ file }) =>
      desk.calls.forEach((call) => call.file === file && (call.file = `moved${serial}.py`), serial++),
    ),
    changeCall(
      ({ file }) =>
        desk.calls.length < 7 && desk.calls.unshift({ topic: `thing ${serial++}`, file, variable: "reply", edits: 0 }),
    ),
    changeCall((call) => random() < 0.15 && desk.calls.length > 1 && desk.calls.splice(desk.calls.indexOf(call), 1)),
    () => store.chooseModel(any(MODELS)),
    () => (store.cancel(), desk.reread()),
    onPrompt((prompt) => store.record(questionOf(prompt), { report: report() }, any(MODELS))),
    onPrompt((prompt) => {
      const [question, correct] = [questionOf(prompt), random() < 0.5];
      store.record(question, { tested: { correct, answer: "yes" } }, store.model);
      desk.tests.set(prompt.variant, { identity: identityOfQuestion(question), model: store.model.key, correct });
    }),
    onPrompt(({ file, start, end, variant }) => {
      const origin = { uri: file, extent: { start, end }, found: { variant } };
      store.show({ title: file, origin, overrides: NO_OVERRIDES, run: { state: "running", progress: "" } });
      desk.reread();
    }),
    ...Array(3).fill(() => {
      const measured = { question: store.prompt?.question, report: report(), model: store.model.key };
      if (isRunning() && store.prompt) store.update({ run: undefined, measured });
    }),
    () => {
      const { measured, origin } = store.shown ?? {};
      if (!measured || store.stale) return;
      const search = {
        ...{ model: store.model, status: "done", result: { outcome: "cause", cause: [{ source: null }] } },
        ...{ spots: [{ uri: origin.uri, start: 0, end: 1 }], texts: { [origin.uri]: desk.textOf(origin.uri) } },
      };
      store.update({ why: { ...startOfReport(measured.report, measured.question), search } });
    },
  ];
}

function expectAgreement({ store, prompts, tests }, seen) {
  const view = panelOf(store);
  const holds = (view?.state === "done" || view?.state === "why") && !view.stale;
  const isRight = view?.state === "done" && view.report.correct;
  const [, status] = statusOf(store, store.shown?.origin.uri);
  seen.add(`${view?.state} ${view?.stale ?? ""}`);
  expect(marksOf(store).length > 0).toBe(holds);
  expect(status === "Culprit: stale").toBe(Boolean(view?.stale));
  if (holds) {
    expect(status).toBe(view.state === "why" ? "Cause found" : isRight ? "Right answer" : "Wrong answer");
    expect(view.state === "why" ? store.shown.why.search.model.key : store.shown.measured.model).toBe(store.model.key);
  }
  for (const prompt of prompts) {
    const [{ title }, { short }] = [lensOf(store, [prompt], 0.5), rowOf(store, prompt, 0.5)];
    const said = /Right answer/.test(title) ? "right" : /Wrong answer/.test(title) ? "wrong" : "ready";
    expect(short).toBe(said);
    expect(standingOf(store, prompt, 0.5).isRisky ?? false).toBe(said === "wrong");
    expect(title.length).toBeLessThanOrEqual(60);
    if (holds && prompt.variant === store.shown.origin.found.variant) expect(said).toBe(isRight ? "right" : "wrong");
    const result = tests.get(prompt.variant);
    if (result && !isCurrent(store, result, prompt)) tests.delete(prompt.variant);
    else if (result && said !== "ready") expect(said).toBe(result.correct ? "right" : "wrong");
  }
}

function expectNoExampleLost({ calls, prompts, examples, lost }) {
  expect(parseExamples(examples, "").examples.map(({ name }) => name)).toEqual(TOPICS);
  for (const topic of TOPICS) {
    const isThere = calls.some((call) => call.topic === topic);
    const texts = prompts.filter(({ variant }) => variant === topic).map(({ messages }) => messages[0].content);
    expect(texts).toEqual(isThere ? [expect.stringContaining(topic)] : []);
    expect(lost.some(({ name }) => name === topic)).toBe(!isThere);
  }
}

test("through any edits, renames, changes of model and cancellations, no views disagree and no example is lost", async () => {
  const seen = new Set();
  for (let seed = 1; seed <= 30; seed++) {
    const [desk, random] = [new Desk(), seeded(seed)];
    const steps = stepsOn(desk, random);
    await desk.save();
    for (let i = 0; i < 60; i++) {
      await steps[Math.floor(random() * steps.length)]();
      expectAgreement(desk, seen);
      expectNoExampleLost(desk);
    }
  }
  const states = ["running ", "cancelled ", "done ", "done source", "done model", "done answer", "why ", "why source"];
  expect([...seen]).toEqual(expect.arrayContaining(states));
});

test("a result is shown in the status bar only beside its file, and comes back when a later run is cancelled", () => {
  const store = new Store(MODELS[0]);
  const report = { ...REPORT, detector: { probability: 0.99 }, correct: undefined };
  store.show({ origin: { uri: "one" }, overrides: NO_OVERRIDES, measured: { report } });
  store.show({ origin: { uri: "two" }, overrides: NO_OVERRIDES, run: { state: "running" } });
  store.cancel();
  expect(panelOf(store)).toMatchObject({ report, wasCancelled: true });
  expect(["one", "two", undefined].map((uri) => statusOf(store, uri)[1])).toEqual(["99% likely right", "a", "a"]);
});

test("the panel warns at the user's threshold, as the lens does", () => {
  const store = new Store(MODELS[0]);
  const report = { ...REPORT, detector: { probability: 0.4 }, correct: undefined, risk: null };
  store.show({ origin: { uri: "one" }, overrides: NO_OVERRIDES, measured: { report } });
  expect([0.3, 0.5].map((threshold) => panelOf(store, threshold).report.risk?.kind)).toEqual([undefined, "unlikely"]);
});

test("a search that a reload has cut short comes back as stopped, and only in the same release", async () => {
  const path = join(folderOf({}), "shown.json");
  await saveShown(path, { title: "a.py", why: { right: "Bath", search: { status: "running" } } }, "1");
  expect(await loadShown(path, "1")).toEqual({
    title: "a.py",
    why: { right: "Bath", search: { status: "cancelled" } },
  });
  expect(await loadShown(path, "2")).toBeUndefined();
});
