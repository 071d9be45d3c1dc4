// npm run bench:served -- CASES wait|culprits
// wait: prompts of 300 words through a real llama-server. The peer is the time that the server itself reports.
// culprits: how often deleting, and sampling alone, name the culprit that neutralizing names.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { casesOf } from "../../scripts/detectors/collect";
import { FLAN } from "../../scripts/flan";
import { share, sum } from "../../src/base/arithmetic";
import { seeded } from "../../src/base/random";
import { overlap } from "../../src/base/range";
import { questionOf } from "../../src/batch/cases/case";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { judgeOf } from "../../src/detector/judge";
import { loadModel } from "../../src/engine/load";
import { SAMPLES } from "../../src/report/vocabulary";
import { makePrompt } from "../../src/request/prompt";
import { examine } from "../../src/service/examine";
import { deleting, llamaServer, servedBy } from "../support/agreement-with-server";
import { fetched } from "../support/real-models";

const [cases, study] = process.argv.slice(2);
const inspect = async (model, question, settings) =>
  (await examine({ model, judge: judgeOf([]), maxTokens: 24, ...settings }, question)).report;

async function wait() {
  const server = await llamaServer();
  let busy = 0;
  // It stands between the two, to read the server's own times.
  const relay = createServer(async (request, response) => {
    const { method, url } = request;
    const reply = await fetch(server.url + url, { method, body: (await text(request)) || undefined });
    const body = await reply.json();
    busy += body.timings ? body.timings.prompt_ms + body.timings.predicted_ms : 0;
    response.writeHead(reply.status).end(JSON.stringify(body));
  });
  await once(relay.listen(0, "127.0.0.1").unref(), "listening");
  const all = [];
  for await (const one of casesOf(cases, "quotes-long", 60)) all.push(one);
  const offBy = (one) => Math.abs(makePrompt(questionOf(one).prompt).text.split(/\s+/).length - 300);
  for (const one of all.sort((a, b) => offBy(a) - offBy(b)).slice(0, 2)) {
    const [started, before] = [performance.now(), busy];
    const model = await servedBy(`http://127.0.0.1:${relay.address().port}`);
    const { stages } = await inspect(model, questionOf(one), { screen: "auto" });
    const [took, own] = [performance.now() - started, busy - before];
    console.log(
      `${stages[0].text.split(/\s+/).length} words: ${model.info.server.spent.requests} requests, ${(took / 1000).toFixed(1)} s, ${(took / own).toFixed(2)}× the server's`,
    );
  }
  server.stop();
}

/** A server that gives only text, emulated: each sample gives a candidate with the model's own probability of it. */
function textOnly(model) {
  const random = seeded(0);
  const drawn = ({ logProbabilities }) => ({
    logProbabilities,
    share: share([...Array(SAMPLES)], () => random() < Math.exp(sum(logProbabilities))),
  });
  return {
    ...model,
    encodePrompt: async (prompt) => ({ ...(await model.encodePrompt(prompt)), way: "sampled" }),
    score: async (...given) => (await model.score(...given)).map(drawn),
  };
}

async function culprits() {
  const local = await loadModel(await findCheckpoint(await fetched(FLAN)), {
    id: FLAN,
    device: "cpu",
    threads: 1,
  });
  const ways = [local, deleting(local), textOnly(deleting(local))];
  const rows = [];
  for await (const one of casesOf(cases, "commonsense", 30)) {
    const named = [];
    for (const model of ways) {
      const [{ spans, culprit }] = (await inspect(model, questionOf(one), { screen: "exact", spans: "sentences" }))
        .stages;
      named.push(spans[culprit]);
    }
    rows.push(named);
  }
  const same = (a, b) => rows.filter((row) => row[a] && row[b] && overlap(row[a], row[b])).length;
  const [neutralized, deleted, sampled] = ways.map((_, way) => rows.filter((row) => row[way]).length);
  console.log({
    cases: rows.length,
    named: { neutralized, deleted, sampled },
    deletedAsNeutralized: same(0, 1),
    sampledAsNeutralized: same(0, 2),
    sampledAsDeleted: same(1, 2),
  });
}

void { wait, culprits }[study]();
