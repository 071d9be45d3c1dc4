import pLimit from "p-limit";
import { encodeCandidate } from "../../src/method/candidates";
import { setupOf } from "../../src/method/measurers";
import { inRounds } from "../../src/method/schedule";
import { measureStage } from "../../src/method/stage";
import { strongest } from "../../src/report/effects";
import { makePrompt } from "../../src/request/prompt";
import { Connection } from "../../src/served/connection";
import { ServedModel } from "../../src/served/model";
import { freePort, serving } from "./programs";
import { REAL_GGUFS } from "./real-models";

export async function llamaServer(file = REAL_GGUFS.smollm2, ...flags) {
  const port = String(await freePort());
  const url = `http://127.0.0.1:${port}`;
  const stop = await serving(
    "llama-server",
    ["-m", file, "--host", "127.0.0.1", "--port", port, "-c", "4096", "-np", "1", "-t", "1", ...flags],
    `${url}/health`,
  );
  return { url, stop };
}

export function servedBy(server) {
  const connection = new Connection({ server });
  return connection.agree({ requests: 0 }, () => true).then(() => ServedModel.open(connection, "smollm2", {}));
}

/** A local model with its inside hidden, so that it deletes spans as a server must. */
export function deleting(model) {
  const calls = ["encodeCandidate", "generate", "search", "fork", "sample"];
  // A server is asked side by side, and a local model scores one prompt at a time.
  const oneAtATime = pLimit(1);
  return {
    info: model.info,
    encodePrompt: async (...args) => ({ ...(await model.encodePrompt(...args)), way: "scored" }),
    ...Object.fromEntries(calls.map((name) => [name, model[name].bind(model)])),
    score: (...args) => oneAtATime(() => model.score(...args)),
  };
}

/** The first stage alone, between two whole answers. */
export async function effectsOn(model, { prompt: source, values }) {
  const prompt = makePrompt(source);
  const encoded = await model.encodePrompt(prompt);
  const candidates = await Promise.all(
    values.map(async (text) => ({ ...(await encodeCandidate(model, encoded, text)), summed: true })),
  );
  const setup = setupOf({ model, prompt, encoded, candidates });
  const effects = (await measureStage(setup, inRounds(setup.measurable), {})).stage.spans.map(({ effect }) => effect);
  return { setup, effects, strongest: strongest(effects, 1)[0] };
}
