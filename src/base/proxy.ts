import { ModelError } from "./errors";

/** `fetch`, through the proxy that the environment names. Node's own ignores those variables. */
export async function fetchByProxy(
  url: string,
  init: { signal?: AbortSignal; headers?: Record<string, string> },
): Promise<Response> {
  const { httpProxy, httpsProxy } = namedProxies();
  if (!httpProxy && !httpsProxy) return fetch(url, init);
  const undici = await import("undici");
  const dispatcher = new undici.EnvHttpProxyAgent({ httpProxy, httpsProxy });
  return undici.fetch(url, { ...init, dispatcher });
}

export function namedProxies(): { httpProxy?: string; httpsProxy?: string } {
  return { httpProxy: proxyIn("HTTP_PROXY"), httpsProxy: proxyIn("HTTPS_PROXY") };
}

function proxyIn(name: string): string | undefined {
  const value = (process.env[name.toLowerCase()] || process.env[name])?.trim();
  if (!value) return undefined;
  const address = value.includes("://") ? value : `http://${value}`;
  if (URL.canParse(address) && /^https?:/i.test(address)) return address;
  // The value may hold a password, so it is not quoted.
  throw new ModelError(
    `${name} is not the address of an HTTP proxy. Set it to one such as http://proxy:8080, or unset it.`,
  );
}
