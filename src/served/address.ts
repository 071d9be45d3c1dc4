import { InputError } from "../base/errors";

/** The services that go by a name. Each key is sent to its own service's host, and to no other. */
const SERVICES = {
  openai: { address: "https://api.openai.com/v1", variable: "OPENAI_API_KEY" },
  anthropic: { address: "https://api.anthropic.com/v1", variable: "ANTHROPIC_API_KEY" },
  gemini: { address: "https://generativelanguage.googleapis.com/v1beta/openai", variable: "GEMINI_API_KEY" },
  openrouter: { address: "https://openrouter.ai/api/v1", variable: "OPENROUTER_API_KEY" },
};
const AZURE = /\.(?:openai|cognitiveservices|services\.ai)\.azure\.(?:com|us|cn)$/;
const DEPLOYMENT = /^\/openai\/deployments\/([^/]+)/;
/** For a deployment's address that names none. */
const AZURE_VERSION = "2024-10-21";

/** The base of a server's API. An address with no path gets the usual one. Another machine is reached by HTTPS, unless the address says `http://`. */
export function addressOf(server: string): URL {
  const named = Object.entries(SERVICES).find(([name]) => name === server.trim().toLowerCase());
  if (named) return new URL(named[1].address);
  const read = (scheme: string): URL | undefined =>
    URL.canParse(scheme + server.trim()) ? new URL(scheme + server.trim()) : undefined;
  const plain = read("http://");
  const url = server.includes("://") ? read("") : plain && isLoopback(plain) ? plain : read("https://");
  // The address may hold a key, so it is not quoted.
  if (!url || !/^https?:$/.test(url.protocol))
    throw new InputError(
      "The server's address cannot be read. Give one such as http://localhost:8080, or openai, anthropic, gemini or openrouter.",
    );
  const version = url.searchParams.get("api-version");
  if (url.username || url.password || url.searchParams.size > Number(version !== null))
    throw new InputError("The server's address holds a password or a query. Leave that out, and set CULPRIT_API_KEY.");

  const path = url.pathname.replace(/(?:\/(?:chat\/completions|responses|messages))?\/*$/, "");
  const isAzureRoot = AZURE.test(url.hostname)
    ? /^(?:\/openai|\/api\/projects\/[^/]+)?$/.test(path)
    : path === "/openai" && version;
  url.pathname = isAzureRoot
    ? "/openai/v1"
    : path || (serviceAt(url) ? new URL(serviceAt(url)?.address ?? "").pathname : "/v1");
  const wanted = isAzureRoot ? null : (version ?? (DEPLOYMENT.test(path) ? AZURE_VERSION : null));
  url.search = wanted === null ? "" : `?${new URLSearchParams({ "api-version": wanted }).toString()}`;
  url.hash = "";
  return url;
}

function serviceAt({ host }: URL): (typeof SERVICES)["openai"] | undefined {
  return Object.values(SERVICES).find(({ address }) => new URL(address).host === host);
}

/** The name of the model, where the address is that of one deployment at Azure. */
export function deploymentOf({ pathname }: URL): string | undefined {
  return DEPLOYMENT.exec(pathname)?.[1];
}

/** The variable that holds the key of this service, if it has one of its own. */
export function keyVariableOf(url: URL, env = process.env): string | undefined {
  if (url.protocol !== "https:") return undefined;
  // Every customer of Azure has a host of their own.
  const isOwn = !env.AZURE_OPENAI_ENDPOINT || env.AZURE_OPENAI_ENDPOINT.includes(`//${url.hostname.split(".")[0]}.`);
  return AZURE.test(url.hostname) && isOwn ? "AZURE_OPENAI_API_KEY" : serviceAt(url)?.variable;
}

export function isLoopback({ hostname }: URL): boolean {
  return /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);
}

/** `CULPRIT_API_KEY` is for the server that `CULPRIT_API_HOST` names, or without that for any. */
export function keyFor(url: URL, env = process.env): string | undefined {
  const own = keyVariableOf(url, env);
  const isMeant = !env.CULPRIT_API_HOST || addressOf(env.CULPRIT_API_HOST).host === url.host;
  return (own && env[own]) || (isMeant && env.CULPRIT_API_KEY) || undefined;
}

export function problemWithKey(key: string): string | undefined {
  return /[^!-~]/.test(key) ? "The server's key holds a space or a control character. Copy it again." : undefined;
}
