import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { locate } from "../../src/checkpoints/locate";
import { repositoryFolder } from "../../src/checkpoints/stores/hub-cache";
import { downloadSize, fetchModel } from "../../src/service/models/fetch";
import { listModels } from "../../src/service/models/listing";
import { culprit } from "../support/cli";
import { checkpointCopy, fixture } from "../support/files";
import { COMMIT, hubOf, weightRequests } from "../support/mock-hub";
import { modelIn } from "../support/models";

const ID = "tests/tiny";
const WEIGHTS = readFileSync(fixture("checkpoints/gpt2/model.safetensors"));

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
  expect((await modelIn(await locate(ID))).hiddenSize).toBe(16);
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

test("a file whose name would leave the cache is not fetched", async () => {
  const hub = await hubOf(fixture("checkpoints/llama"));
  const names = ["../../../../escaped.json", "../model-00001-of-00003.safetensors", "..\\config.json"];
  hub.tree.push(...names.map((path) => ({ ...hub.tree[0], path })));
  await fetchModel(ID, {});
  const written = readdirSync(process.env.HF_HOME, { recursive: true }).filter((path) => /\.\w+$/.test(path));
  expect(new Set(written.map((path) => join(process.env.HF_HOME, path, "..")))).toEqual(new Set([await locate(ID)]));
  expect(hub.requests.map(({ name }) => name)).not.toContain("escaped.json");
});

test.each([429, 500])("after %i, a file is asked for again; a listing says to try later", async (status) => {
  const hub = await hubOf();
  hub.intercept = ({ response }) => response.writeHead(status).end();
  await expect(fetchModel(ID, {})).rejects.toThrow(`The hub answered ${status} for tests/tiny. Try again later.`);
  firstWeights(hub, ({ response }) => response.writeHead(status).end());
  await fetchModel(ID, {});
  expect(weightRequests(hub)).toHaveLength(2);
  expect(await fetchedWeights()).toEqual(WEIGHTS);
});

test.each(["hf_s3cret", "hf_s3cret\nmore"])("the token %j is never printed", async (token) => {
  const hub = await hubOf();
  hub.intercept = ({ request, response }) => response.writeHead(401).end(request.headers.authorization);
  const { status, stderr } = await culprit(["inspect", "-", "--model", ID, "--verbose"], {
    input: "Why?",
    env: { HF_TOKEN: token },
  });
  expect([status, stderr]).toEqual([3, expect.stringContaining("HF_TOKEN")]);
  expect(stderr).not.toContain("s3cret");
});

test("a proxy is used, unless NO_PROXY names the hub", async () => {
  const hub = await hubOf();
  const tunnels = [];
  const proxy = createServer().on("connect", ({ url }, client) => {
    tunnels.push(url);
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    const onward = connect(Number(new URL(hub.url).port), "127.0.0.1");
    for (const socket of [client, onward]) socket.on("error", () => {});
    client.pipe(onward).pipe(client);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  vi.stubEnv("http_proxy", `127.0.0.1:${proxy.address().port}`);

  vi.stubEnv("NO_PROXY", "127.0.0.1");
  await downloadSize(ID, {});
  expect(tunnels).toEqual([]);
  vi.stubEnv("NO_PROXY", undefined);
  await fetchModel(ID, {});
  expect(new Set(tunnels)).toEqual(new Set([new URL(hub.url).host]));
  expect(await fetchedWeights()).toEqual(WEIGHTS);

  vi.stubEnv("http_proxy", "socks5://127.0.0.1:1");
  await expect(fetchModel("tests/other", {})).rejects.toThrow("HTTP_PROXY is not the address of an HTTP proxy");
});

test("an unsupported platform is told so before anything is fetched", async () => {
  const hub = await hubOf();
  const arch = vi.spyOn(process, "arch", "get").mockReturnValue("s390x");
  onTestFinished(() => arch.mockRestore());
  await expect(fetchModel(ID, {})).rejects.toThrow(/cannot run a model on \w+-s390x.*It runs on .*linux-x64/);
  expect(hub.requests).toEqual([]);
});
