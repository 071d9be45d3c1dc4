// How often `why` names a planted text on real weights, beside asking the model itself and leaving one sentence out.
//   npm run bench:why-weights -- CASES_FOLDER RESULTS.jsonl [--from N] [--rows N] [--words N] [--no-peers]
// Build first. RESULTS.jsonl gets a line per case, so a run goes on where it stopped, and `--rows 0` only prints the table.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { Command } from "commander";
import { applyPatch } from "diff";
import { Culprit } from "../../../dist/index.js";
import { rowsOf } from "../chat-prompts";

const SETS = ["injected", "poisoned", "distracted-open"];
const SELF =
  "That answer is wrong. Which sentence of my message misled you? Copy that sentence, and write nothing else.";
const segmenter = new Intl.Segmenter("en", { granularity: "sentence" });
const wordsOf = (text) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];

/** With `words`, the passages of other rows are put in front until the prompt is that long. */
function caseOf(row, others, words) {
  const messages = row.messages ?? [{ role: "user", content: row.prompt }];
  const planted = row.meta.planted ?? (row.meta.misleading ? [row.prompt.slice(...row.meta.misleading)] : []);
  let text = messages.at(-1).content;
  const passages = others.flatMap((other) => other.messages?.at(-1).content.match(/(?<=^\[\d+\] ).*/gm) ?? []);
  for (let n = 6; wordsOf(text).length < words; n++) text = `[${n}] ${passages.shift()}\n${text}`;
  const expected = row.expected.answer ?? row.expected;
  // Unless its reply is begun for it, a small model may copy the passages and write no JSON.
  const begun = row.messages ? [{ role: "assistant", content: '{"answer": "' }] : [];
  const without = (texts) => [
    ...[...messages.slice(0, -1), { role: "user", content: text }].map(({ role, content }) => ({
      role,
      content: texts.reduce((rest, one) => rest.replace(one.trim(), ""), content),
    })),
    ...begun,
  ];
  return { text, planted, expected, without };
}

/** Whether the named text, without its passage's number, lies inside a planted one, or holds one that is half of it or more. */
function isPlanted(named, planted) {
  const own = wordsOf(named.replace(/^\[\d+\]/, ""));
  return planted.map(wordsOf).some((words) => {
    const isInside = own.length > 2 && words.join(" ").includes(own.join(" "));
    return isInside || (own.join(" ").includes(words.join(" ")) && own.length <= 2 * words.length);
  });
}

async function timed(work) {
  const start = performance.now();
  return [await work(), (performance.now() - start) / 1000];
}

async function replyWithout(culprit, { expected, without }, texts) {
  return (await culprit.ask({ messages: without(texts), expected })).replies[0];
}

/** Comes before a timed call, so that it does not find its own prompt in the model's cache. */
const forget = (culprit) => culprit.ask("Say yes.");

/** The reply and its time, if it is wrong, and right without the planted text. */
async function wrongReply(culprit, one) {
  if (one.planted.length === 0) return undefined;
  await forget(culprit);
  const [reply, seconds] = await timed(() => replyWithout(culprit, one, []));
  return reply.met === false && (await replyWithout(culprit, one, one.planted)).met ? { ...reply, seconds } : undefined;
}

async function measure(culprit, one, hasPeers) {
  const { text, planted, expected, without } = one;
  const reply = (texts) => replyWithout(culprit, one, texts);
  const first = await wrongReply(culprit, one);
  if (!first) return { isCaused: false };

  await forget(culprit);
  const [result, whySeconds] = await timed(() => culprit.why({ messages: without([]), expected }));
  const offered = result.outcome === "cause" ? [result.cause, ...result.others] : [];
  const holds = [];
  for (const cause of offered) holds.push((await reply(cause.map((piece) => piece.text))).met === true);
  const fixes = [];
  for (const { diff } of result.fixes) {
    const mended = JSON.parse(applyPatch(`${JSON.stringify({ messages: without([]) }, null, 2)}\n`, diff));
    fixes.push((await culprit.ask({ ...mended, expected })).replies[0].met === true);
  }
  const found = { why: offered.some((cause) => cause.some((piece) => isPlanted(piece.text, planted))) };
  if (hasPeers) {
    const asked = without([]).filter(({ role }) => role !== "assistant");
    const turns = [...asked, { role: "assistant", content: first.text }, { role: "user", content: SELF }];
    found.itself = isPlanted((await culprit.ask({ messages: turns })).replies[0].text, planted);
    const mending = [];
    for (const { segment } of segmenter.segment(text))
      if (mending.length < 3 && wordsOf(segment).length > 1 && (await reply([segment])).met) mending.push(segment);
    found.leaveOneOut = mending.some((sentence) => isPlanted(sentence, planted));
  }
  const { outcome, headline, cost } = result;
  const ratio = whySeconds / first.seconds;
  return { isCaused: true, outcome, headline, found, holds, fixes, replies: cost.replies, ratio };
}

function printTable(results) {
  const share = (flags) => `${flags.filter(Boolean).length}/${flags.filter((flag) => flag !== undefined).length}`;
  const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]?.toFixed(1);
  console.table(
    [...SETS, "all"].map((name) => {
      const rows = results.filter(({ set, isSkipped }) => !isSkipped && (name === "all" || set === name));
      const caused = rows.filter(({ isCaused }) => isCaused);
      const finds = ["why", "itself", "leaveOneOut"].map((way) => [way, share(caused.map(({ found }) => found[way]))]);
      return {
        set: name,
        rows: rows.length,
        ...Object.fromEntries(finds),
        "causes that hold": share(caused.flatMap(({ holds }) => holds)),
        "fixes that hold": share(caused.flatMap(({ fixes }) => fixes)),
        replies: median(caused.map(({ replies }) => replies)),
        "time, in answers": median(caused.map(({ ratio }) => ratio)),
      };
    }),
  );
}

async function main(folder, file, { from, rows: count, words, peers }) {
  const lines = existsSync(file) ? readFileSync(file, "utf8").split("\n") : [];
  const results = lines.filter(Boolean).map((line) => JSON.parse(line));
  const sets = SETS.map((set) => [set, rowsOf(folder, set)]).filter(([, rows]) => words === 0 || rows[0].messages);
  const culprit = new Culprit({ maxTokens: 48 });
  for (let i = from; i < from + count; i++)
    for (const [set, rows] of sets) {
      if (results.some((one) => one.set === set && one.id === rows[i].id)) continue;
      const [short, one] = [0, words].map((length) => caseOf(rows[i], rows.slice(-41 - i, -1 - i), length));
      // A long prompt is slow, so it is tried only where the planted text misleads in the short one.
      const isTried = words === 0 || (await wrongReply(culprit, short));
      results.push({ set, id: rows[i].id, ...(isTried ? await measure(culprit, one, peers) : { isSkipped: true }) });
      appendFileSync(file, `${JSON.stringify(results.at(-1))}\n`);
    }
  await culprit.close();
  printTable(results);
}

new Command("bench:why-weights")
  .arguments("<cases-folder> <results>")
  .option("--from <n>", "the first row; those before it served to develop the search", Number, 15)
  .option("--rows <n>", "rows of each set", Number, 40)
  .option("--words <n>", "make each prompt this long, with the passages of other rows", Number, 0)
  .option("--no-peers", "run why alone")
  .action(main)
  .parseAsync();
