import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { repositoryFolder } from "../../src/checkpoints/stores/hub-cache";
import { locate } from "../../src/checkpoints/locate";
import { downloadSize, fetchModel } from "../../src/service/fetching";
import { listModels } from "../../src/service/models";
import { checkpointCopy, fixture, scratch } from "../support/files";
import { COMMIT, mockHub } from "../support/mock-hub";
import { modelIn } from "../support/models";

const ID = "tests/tiny";
const WEIGHTS = readFileSync(fixture("checkpoints/gpt2/model.safetensors"));

async function hubOf(folder = fixture("checkpoints/gpt2")) {
  const hub = await mockHub(folder);
  onTestFinished(hub.close);
  for (const name of ["HF_HUB_CACHE", "HF_HUB_OFFLINE", "HF_TOKEN"]) vi.stubEnv(name, undefined);
  vi.stubEnv("HF_HOME", scratch());
  vi.stubEnv("HF_ENDPOINT", hub.url);
  return hub;
}

/** Answers the first request for the weights in its own way. */
function firstWeights(hub, answer) {
  hub.intercept = ({ name, ...exchange }) => {
    if (name !== "model.safetensors") return false;
    hub.intercept = undefined;
    answer(exchange);
    return true;
  };
}

const dropAfter =
  (count) =>
  ({ response, bytes }) =>
    response
      .writeHead(200, { "content-length": bytes.length })
      .write(bytes.subarray(0, count), () => setTimeout(() => response.destroy(), 300));
const weightRequests = (hub) => hub.requests.filter(({ name }) => name === "model.safetensors");
const fetchedWeights = async () => readFileSync(join(await locate(ID), "model.safetensors"));

test("a sharded model lands in the standard cache with progress, and is reused offline", async () => {
  const hub = await hubOf(fixture("checkpoints/llama"));
  const total = await downloadSize(ID, {});
  const progress = [];
  await fetchModel(ID, { onProgress: (step) => progress.push(step) });
  expect(progress.at(-1)).toEqual({ phase: "downloading", bytes: total, total });
  expect(await locate(ID)).toBe(join(process.env.HF_HOME, "hub", "models--tests--tiny", "snapshots", COMMIT));

  hub.close();
  expect(await downloadSize(ID, {})).toBe(0);
  expect((await modelIn(await locate(ID))).info.width).toBe(16);
  expect(await listModels([])).toContainEqual(expect.objectContaining({ id: ID, onDisk: true }));
});

test("a dropped connection resumes where it stopped", async () => {
  const hub = await hubOf();
  firstWeights(hub, dropAfter(1000));
  await fetchModel(ID, {});
  expect(weightRequests(hub).map(({ range }) => range)).toEqual([undefined, "bytes=1000-"]);
  expect(await fetchedWeights()).toEqual(WEIGHTS);
});

test("a cancelled download is not taken for a model, and survives a server that ignores ranges", async () => {
  const hub = await hubOf();
  const controller = new AbortController();
  firstWeights(hub, ({ response, bytes }) =>
    response.write(bytes.subarray(0, 1000), () => setTimeout(() => controller.abort(), 300)),
  );
  await expect(fetchModel(ID, { signal: controller.signal })).rejects.toMatchObject({ name: "AbortError" });
  expect(await locate(ID)).toBeUndefined();

  firstWeights(hub, ({ response, bytes }) => response.end(bytes));
  await fetchModel(ID, {});
  expect(weightRequests(hub)[1].range).toBe("bytes=1000-");
  expect(await fetchedWeights()).toEqual(WEIGHTS);
});

test("wrong bytes are discarded, and the next attempt works", async () => {
  const hub = await hubOf();
  firstWeights(hub, ({ response, bytes }) => response.end(Buffer.from(bytes).reverse()));
  await expect(fetchModel(ID, {})).rejects.toThrow("wrong size or hash");
  expect(readdirSync(join(repositoryFolder(ID), "blobs")).join()).not.toContain("incomplete");
  await fetchModel(ID, {});
  expect(await fetchedWeights()).toEqual(WEIGHTS);
});

test("two downloads of one model fetch it once", async () => {
  const hub = await hubOf();
  await Promise.all([fetchModel(ID, {}), fetchModel(ID, {})]);
  expect(weightRequests(hub)).toHaveLength(1);
});

test("a gated model asks for a token, which is not sent on to another host", async () => {
  const storage = await hubOf();
  const hub = await hubOf();
  hub.intercept = ({ request, response }) => {
    if (!request.url.includes("/resolve/")) return false;
    const allowed = request.headers.authorization === "Bearer hf_example";
    return response.writeHead(allowed ? 302 : 401, { location: storage.url + request.url }).end();
  };
  await expect(fetchModel(ID, {})).rejects.toThrow(/gated.*set HF_TOKEN/);
  vi.stubEnv("HF_TOKEN", "hf_example");
  await fetchModel(ID, {});
  expect(weightRequests(storage)).toEqual([expect.not.objectContaining({ authorization: expect.anything() })]);
});

test("no network, offline mode and a wrong name each say so", async () => {
  const hub = await hubOf();
  hub.intercept = ({ response }) => response.writeHead(404).end();
  await expect(fetchModel(ID, {})).rejects.toThrow("has no model tests/tiny");
  hub.close();
  await expect(fetchModel(ID, {})).rejects.toThrow("the hub cannot be reached");
  vi.stubEnv("HF_HUB_OFFLINE", "1");
  await expect(fetchModel(ID, {})).rejects.toThrow("HF_HUB_OFFLINE is set");
  await expect(locate("../no/such")).rejects.toThrow("neither a folder nor a hub id");
});

test("an unknown architecture is refused before its weights are fetched", async () => {
  const hub = await hubOf(checkpointCopy("gpt2", { model_type: "mamba" }));
  await expect(fetchModel(ID, {})).rejects.toThrow('"mamba" is not supported');
  expect(weightRequests(hub)).toEqual([]);
});

test("a listing cannot name a file outside the cache", async () => {
  const hub = await hubOf();
  hub.tree[0].oid = "../../../escaped";
  await expect(fetchModel(ID, {})).rejects.toThrow("makes no sense");
  expect(existsSync(repositoryFolder(ID))).toBe(false);
});
