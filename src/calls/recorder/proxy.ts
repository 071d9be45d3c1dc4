import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import type { Dispatcher } from "undici";
import { patientAgent } from "../../base/patient-agent";

/** One request of the program's, and as much of its response as came. */
export interface Exchange {
  readonly time: Date;
  readonly path: string;
  readonly request: Transfer;
  response?: Transfer & { readonly status: number };
  /** Why the server could not be reached. */
  failure?: unknown;
}

export interface Transfer {
  readonly headers: IncomingHttpHeaders;
  readonly chunks: Buffer[];
}

/** These speak of one connection, and not of the message. */
const HOP_BY_HOP = /^(?:host|connection|keep-alive|transfer-encoding|upgrade|expect|te|trailer|proxy-.*)$/;

const passedOn = (headers: IncomingHttpHeaders): IncomingHttpHeaders =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !HOP_BY_HOP.test(name)));

/** Listens on loopback, and passes bytes on unchanged. Each address that it stands for has a secret path of its own. */
export class RecordingProxy {
  private readonly origins = new Map<string, string>();
  private readonly pending = new Set<Promise<void>>();
  private readonly agent = patientAgent();
  private readonly server = createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, (request, response) => {
    const work = this.forward(request, response).finally(() => this.pending.delete(work));
    this.pending.add(work);
  }).on("upgrade", (request: IncomingMessage, socket: Duplex) => void this.tunnel(request, socket));

  constructor(private readonly onExchange: (exchange: Exchange) => void) {}

  async listen(): Promise<void> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
  }

  /** The address to give the program in place of this one. Nobody who lacks it can use the proxy. */
  standFor(address: URL): string {
    const secret = randomBytes(16).toString("hex");
    this.origins.set(secret, address.origin);
    const { username, password, pathname, search } = address;
    const own = new URL(`http://127.0.0.1:${(this.server.address() as AddressInfo).port}`);
    return Object.assign(own, { username, password, search, pathname: `/${secret}${pathname.replace(/\/$/, "")}` })
      .href;
  }

  async close(): Promise<void> {
    this.server.close().closeAllConnections();
    await Promise.all(this.pending);
    await this.agent.destroy();
  }

  private routeOf({ url = "" }: IncomingMessage): { origin: string; path: string } | undefined {
    const [, secret, path] = /^\/(\w+)(\/.*)$/.exec(url) ?? [];
    const origin = this.origins.get(secret);
    return origin === undefined ? undefined : { origin, path };
  }

  private async forward(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const route = this.routeOf(incoming);
    if (!route) return void outgoing.writeHead(404).end();
    const { headers, method } = incoming;
    const exchange: Exchange = { time: new Date(), path: route.path, request: { headers, chunks: [] } };
    const gone = new AbortController();
    outgoing.once("close", () => gone.abort());
    try {
      const body = await buffer(incoming);
      exchange.request.chunks.push(body);
      const sent = { ...route, method: method as Dispatcher.HttpMethod, headers: passedOn(headers), body };
      const answer = await this.agent.request({ ...sent, signal: gone.signal });
      const { chunks } = (exchange.response = {
        status: answer.statusCode,
        headers: answer.headers,
        chunks: [] as Buffer[],
      });
      const { location } = answer.headers;
      // A redirect is the program's to follow, and a relative one must lead to the server.
      const moved = typeof location === "string" && { location: new URL(location, route.origin + route.path).href };
      outgoing.sendDate = false;
      outgoing.writeHead(answer.statusCode, { ...passedOn(answer.headers), ...moved }).flushHeaders();
      for await (const chunk of answer.body as AsyncIterable<Buffer>) {
        chunks.push(chunk);
        outgoing.write(chunk);
      }
      this.onExchange(exchange);
      outgoing.end();
    } catch (error) {
      this.onExchange({ ...exchange, failure: gone.signal.aborted ? undefined : error });
      // The program sees a broken connection, as it would have, after the bytes that did arrive.
      outgoing.socket?.destroySoon();
    }
  }

  /** A WebSocket is passed on, and not recorded. */
  private async tunnel(incoming: IncomingMessage, socket: Duplex): Promise<void> {
    const route = this.routeOf(incoming);
    socket.on("error", () => {});
    if (!route) return void socket.destroy();
    try {
      const wanted = { ...route, headers: passedOn(incoming.headers), protocol: incoming.headers.upgrade };
      const { headers, socket: server } = await this.agent.upgrade(wanted);
      const lines = Object.entries(headers).map(([name, value]) => `${name}: ${String(value)}\r\n`);
      socket.write(`HTTP/1.1 101 Switching Protocols\r\n${lines.join("")}\r\n`);
      await pipeline(socket, server, socket);
    } catch {
      socket.destroy();
    }
  }
}
