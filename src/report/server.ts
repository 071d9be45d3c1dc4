import { signed } from "../base/figures";
import type { Report, Span } from "./schema";
import { SAMPLES } from "./vocabulary";

/** What a report says of having been measured through a server. */

/** What a run has sent to a server. The cached tokens are among the others, and most providers charge less for them. */
export interface Spent {
  readonly requests: number;
  readonly tokens: number;
  readonly cachedTokens: number;
}

export function spentLine({ requests, tokens = 0, cachedTokens }: Partial<Spent>): string {
  const cached = cachedTokens ? `, of which the server had cached ${cachedTokens.toLocaleString("en")}` : "";
  return `It took ${requests} ${requests === 1 ? "request" : "requests"} and ${tokens.toLocaleString("en")} tokens${cached}.`;
}

const WAY_TEXTS = {
  scored: "the server scored the answer",
  continued: "the server continued the answer and rated its tokens",
  sampled: `${SAMPLES} replies were sampled, so an effect is a change in how often the answer is given`,
};

export function isSampled({ server }: Pick<Report, "server">): boolean {
  return server?.way === "sampled";
}

export function serverLine({ server }: Report): string | undefined {
  if (!server) return undefined;
  const { way, noise, requests } = server;
  const doubt =
    noise === undefined
      ? "An effect whose 95% interval holds 0 is not coloured."
      : noise < 0.005
        ? "Repeats of the prompt agreed."
        : `Repeats of the prompt differed by ${noise.toFixed(2)}, so smaller effects are not coloured.`;
  const reused = " Its replies were those of an earlier look at this prompt, so nothing was sent again.";
  const spent = requests === undefined ? "" : requests === 0 ? reused : ` ${spentLine(server)}`;
  return `Each span was deleted, and ${WAY_TEXTS[way]}. ${doubt}${spent}`;
}

/** An effect, as a bound where it is one, and with its interval where that is wide. */
export function effectFigure(
  { effect, interval }: Pick<Span, "interval"> & { effect: number },
  report: Pick<Report, "server">,
): string {
  const [low, high] = interval ?? [effect, effect];
  if (low === null) return high === null ? "unknown" : `≤ ${signed(effect)}`;
  if (high === null) return `≥ ${signed(effect)}`;
  return interval && isSampled(report) ? `${signed(effect)} (${signed(low)} to ${signed(high)})` : signed(effect);
}

export function shareLine(share: number): string {
  return `given in ${Math.round(share * SAMPLES)} of ${SAMPLES} samples`;
}
