import { z } from "zod";
import { isCancellation, ModelError } from "../base/errors";
import { parseJson } from "../base/parse";
import { addressOf, deploymentOf, isLoopback } from "./address";
import { HttpFailure } from "./failures";
import { Transport, type Access } from "./transport";

/** What a server says of its models. No prompt is sent, and no model is run. */

const Models = z.object({ data: z.array(z.object({ id: z.string() })) });
const OllamaModels = z.object({ models: z.array(z.object({ name: z.string(), remote_host: z.string().optional() })) });
const QUICK_SECONDS = 3;

/** Unless it is `patient`, a server that is not there fails at once. */
export async function listModels(access: Access, patient: boolean, signal?: AbortSignal): Promise<string[]> {
  const transport = new Transport(patient ? access : { ...access, timeout: QUICK_SECONDS }, { retries: patient });
  const unreadable = (problem: string): Error =>
    new ModelError(`${transport.url.host} gives no list of models: ${problem}.`);
  const list = (isAnthropic: boolean): Promise<z.infer<typeof Models>> =>
    transport.send({
      path: isAnthropic ? "/models?limit=1000" : "/models",
      parse: (text) => parseJson(Models, text, unreadable),
      ...{ isAnthropic, signal },
    });
  const deployment = deploymentOf(transport.url);
  if (deployment) return [deployment];
  try {
    // Anthropic's list takes the key only in its own way.
    const { data } = await list(transport.url.host === "api.anthropic.com").catch((error: unknown) => {
      if (error instanceof HttpFailure && /x-api-key|anthropic|bearer/i.test(error.body)) return list(true);
      throw error;
    });
    return data.map(({ id }) => id.replace(/^models\/(?=gemini|gemma)/, ""));
  } catch (error) {
    throw transport.explain(error);
  }
}

/**
 * The host on another machine that receives this model's prompts, if there is one. Ollama listens on this machine, but
 * passes prompts for a cloud model on to its own service, whatever name the model has been given.
 */
export async function remoteHostOf(access: Access, model: string, signal?: AbortSignal): Promise<string | undefined> {
  const transport = new Transport({ ...access, timeout: QUICK_SECONDS }, { retries: false });
  if (!isLoopback(transport.url)) return transport.url.host;
  const listed = await transport
    .send({
      path: new URL("api/tags", transport.url).href,
      parse: (text) => OllamaModels.parse(JSON.parse(text)),
      signal,
    })
    .catch((error: unknown) => {
      if (signal?.aborted && isCancellation(error)) throw error;
      // Other servers have no such route.
      return undefined;
    });
  const tagged = (name: string): string => name.toLowerCase().replace(/:latest$/, "");
  const remote = listed?.models.find(({ name }) => tagged(name) === tagged(model))?.remote_host;
  if (remote) return addressOf(remote).host;
  return /[:-]cloud$/i.test(model) ? "ollama.com" : undefined;
}
