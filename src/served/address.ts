import { InputError } from "../base/errors";

/** Each of these keys is sent to its own host, and to no other. */
const KEYS: readonly (readonly [host: RegExp, variable: string])[] = [
  [/^api\.openai\.com$/, "OPENAI_API_KEY"],
  [/^openrouter\.ai$/, "OPENROUTER_API_KEY"],
  [/^api\.anthropic\.com$/, "ANTHROPIC_API_KEY"],
  [/^generativelanguage\.googleapis\.com$/, "GEMINI_API_KEY"],
];

/** The base of a server's API. An address with no path gets the usual one. Another machine is reached by HTTPS, unless the address says `http://`. */
export function addressOf(server: string): URL {
  const read = (scheme: string): URL | undefined =>
    URL.canParse(scheme + server.trim()) ? new URL(scheme + server.trim()) : undefined;
  const plain = read("http://");
  const url = server.includes("://") ? read("") : plain && isLoopback(plain) ? plain : read("https://");
  // The address may hold a key, so it is not quoted.
  if (!url || !/^https?:$/.test(url.protocol))
    throw new InputError("The server's address cannot be read. Give one such as http://localhost:8080.");
  if (url.username || url.password || url.search)
    throw new InputError("The server's address holds a password or a query. Leave that out, and set CULPRIT_API_KEY.");
  url.pathname = url.pathname.replace(/(?:\/chat\/completions)?\/*$/, "") || "/v1";
  url.hash = "";
  return url;
}

export function isLoopback({ hostname }: URL): boolean {
  return /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);
}

/** `CULPRIT_API_KEY` is for the server that `CULPRIT_API_HOST` names, or without that for any. */
export function keyFor(url: URL, env = process.env): string | undefined {
  const own = url.protocol === "https:" ? KEYS.find(([host]) => host.test(url.host))?.[1] : undefined;
  const isMeant = !env.CULPRIT_API_HOST || addressOf(env.CULPRIT_API_HOST).host === url.host;
  return (own && env[own]) || (isMeant && env.CULPRIT_API_KEY) || undefined;
}

export function problemWithKey(key: string): string | undefined {
  return /[^!-~]/.test(key) ? "The server's key holds a space or a control character. Copy it again." : undefined;
}
