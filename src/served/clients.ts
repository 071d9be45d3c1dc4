import OpenAI from "openai";
import { fetch } from "undici";
import { patientAgent } from "../base/patient-agent";
import { deploymentOf, isLoopback } from "./address";
import { ConnectionFailure, HttpFailure } from "./failures";

export interface Call {
  /** From the base of the API, or a whole address on the same server. */
  readonly path: string;
  /** A request with a body is a POST. */
  readonly body?: object;
  readonly isAnthropic?: boolean;
  readonly signal?: AbortSignal;
}

/** No timer of a client's should run out before the caller's own deadline. */
const NEVER = 2 ** 31 - 1;

/** The providers' own clients, set up to reach one server with one key, and to take nothing from the environment. */
export function clientsFor(url: URL, key: string | undefined): (call: Call) => Promise<Response> {
  const dispatcher = patientAgent({ isDirect: isLoopback(url) });
  // Each client has errors of its own, and loses the parts of a body that it does not expect.
  const shared = {
    apiKey: key ?? "none",
    // Their own retries cannot be counted, and sleep out any Retry-After in silence.
    maxRetries: 0,
    timeout: NEVER,
    logLevel: "off",
    async fetch(address: unknown, init?: object): Promise<Response> {
      const response = await fetch(address as string, { ...init, dispatcher, redirect: "manual" });
      if (response.status < 300) return response;
      throw new HttpFailure(response.status, await response.text(), new Headers([...response.headers]));
    },
  } as const;
  for (const name of ["OPENAI_CUSTOM_HEADERS", "ANTHROPIC_CUSTOM_HEADERS"]) delete process.env[name];
  const base = url.origin + url.pathname;
  // A deployment at Azure takes a key under a header of its own, and only a token from Entra ID as a bearer.
  const isAzureKey = deploymentOf(url) !== undefined && !key?.startsWith("eyJ");
  const openAi = new OpenAI({
    ...shared,
    ...{ organization: null, project: null, adminAPIKey: null },
    baseURL: base,
    defaultQuery: Object.fromEntries(url.searchParams),
    defaultHeaders: !key || isAzureKey ? { authorization: null, "api-key": key } : {},
  });

  async function send({ path, body, isAnthropic, signal }: Call): Promise<Response> {
    if (!isAnthropic) return (body ? openAi.post(path, { body, signal }) : openAi.get(path, { signal })).asResponse();
    const { default: Anthropic } = await import("@anthropic-ai/sdk");
    const anthropic = new Anthropic({
      ...shared,
      openTelemetry: false,
      baseURL: base.replace(/\/v1$/, ""),
      // Gateways that have this route beside OpenAI's mostly want the key as a bearer.
      defaultHeaders: !key
        ? { "x-api-key": null }
        : url.host === "api.anthropic.com"
          ? {}
          : { "x-api-key": key, authorization: `Bearer ${key}` },
    });
    const route = `/v1${path}`;
    return (body ? anthropic.post(route, { body, signal }) : anthropic.get(route, { signal })).asResponse();
  }
  return (call) =>
    send(call).catch((error: unknown) => {
      const { cause } = error as Error;
      throw cause instanceof HttpFailure ? cause : new ConnectionFailure("The request failed", { cause: error });
    });
}
