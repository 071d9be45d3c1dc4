import { Agent, EnvHttpProxyAgent, type Dispatcher } from "undici";
import { namedProxies } from "./proxy";

/** Goes through the proxy that the environment names. Node's own agent gives up on a reply after five minutes. */
export function patientAgent({ isDirect = false } = {}): Dispatcher {
  const proxies = isDirect ? {} : namedProxies();
  const options = { ...proxies, headersTimeout: 0, bodyTimeout: 0 };
  return (proxies.httpProxy ?? proxies.httpsProxy) ? new EnvHttpProxyAgent(options) : new Agent(options);
}
