import { formatBytes } from "../base/figures";
import { CUE } from "./code/skim";
import { renderSite, type FoundPrompt, type Site } from "./found";
import type { Answers } from "./rendering";

export const MAX_FILE_BYTES = 1_000_000;
const MAX_PROMPTS = 500;
/** The mean length of a line, past which code is taken for a bundle. */
const MINIFIED_LINE = 400;

interface Kind {
  readonly name: RegExp;
  /** A file without this holds no prompt, and its parser is not even loaded. */
  readonly cue?: RegExp;
  readonly isCode?: boolean;
  readonly sites: (source: string, name: string) => Promise<Site[]>;
}

const documents = (): Promise<typeof import("./files/documents")> => import("./files/documents");
const structured = async (source: string, name: string): Promise<Site[]> =>
  (await import("./files/structured")).structured(source, { isPromptFile: /\.prompt\.ya?ml$/i.test(name) });

const KINDS: readonly Kind[] = [
  { name: /\.prompty$/i, sites: async (source) => (await documents()).prompty(source) },
  { name: /\.prompt$/i, sites: async (source) => (await documents()).dotprompt(source) },
  { name: /\.prompt\.md$/i, sites: async (source) => (await documents()).markdownPrompt(source) },
  { name: /\.prompt\.txt$/i, sites: async (source) => (await documents()).textPrompt(source) },
  { name: /\.prompt\.ya?ml$/i, sites: structured },
  { name: /\.(?:ya?ml|json)$/i, cue: /\b(?:role|prompts|input)["']?\s*:/, sites: structured },
  {
    name: /\.(?:md|mdx|markdown)$/i,
    cue: /[`~]{3}\s*prompt/i,
    sites: async (source) => (await import("./files/markdown")).fences(source),
  },
  {
    name: /\.py$/i,
    cue: CUE,
    isCode: true,
    sites: async (source) => (await import("./code/code")).code(source, (await import("./code/python")).python),
  },
  {
    name: /\.(?:[cm]?[jt]s|[jt]sx)$/i,
    cue: CUE,
    isCode: true,
    async sites(source, name) {
      const language = (await import("./code/javascript")).javascript({ jsx: !/\.[cm]?ts$/i.test(name) });
      return (await import("./code/code")).code(source, language);
    },
  },
];

export interface Findings {
  /** The prompts stand in the order of the file. */
  readonly prompts: readonly FoundPrompt[];
  /** Why the file was not searched, as a clause. */
  readonly skipped?: string;
}

export function mayHoldPrompts(name: string): boolean {
  return KINDS.some((kind) => kind.name.test(name));
}

export const TOO_LARGE = `it is larger than ${formatBytes(MAX_FILE_BYTES)}`;

/** The prompts of a file, rendered with its own values and the person's. Only `source` is read, and nothing is run. */
export async function findPrompts(name: string, source: string, answers: Answers = {}): Promise<Findings> {
  const skip = (skipped: string): Findings => ({ prompts: [], skipped });
  const kind = KINDS.find((candidate) => candidate.name.test(name));
  if (!kind) return skip("it is not a kind of file that Culprit searches");
  if (source.length > MAX_FILE_BYTES) return skip(TOO_LARGE);
  if (source.includes("\0")) return skip("it is binary");
  // A story shows a component with made-up data.
  if ((kind.cue && !kind.cue.test(source)) || /\.stories\.\w+$/.test(name)) return { prompts: [] };
  const isMinified = /\.min\.\w+$/.test(name) || source.length > MINIFIED_LINE * (source.split("\n").length + 10);
  if (kind.isCode && isMinified) return skip("it is minified");

  let sites: Site[];
  try {
    sites = await kind.sites(source, name);
  } catch (error) {
    if (error instanceof RangeError) return skip("it is nested too deeply");
    throw error;
  }
  if (sites.length > MAX_PROMPTS) return skip(`it holds more than ${MAX_PROMPTS} prompts`);
  const prompts = sites.sort((a, b) => a.start - b.start).map((site) => renderSite(site, answers));
  const request = /\.json$/i.test(name) ? (await import("./files/request")).foundRequest(source) : undefined;
  if (request && goesBeyondMessages(request, source)) return { prompts: [request] };
  const limit = request?.request?.max_tokens;
  if (limit && prompts.length === 1)
    prompts[0] = { ...prompts[0], request: { messages: prompts[0].messages, max_tokens: limit } };
  return {
    prompts: prompts.filter(({ messages, problem, asked }) => messages.length > 0 || problem || asked.length > 0),
  };
}

/** A file of messages alone may be a template, or the record of a chat. With any of these, it is a request as it was sent. */
function goesBeyondMessages({ request, problem }: FoundPrompt, source: string): boolean {
  if (!request) return problem !== undefined && /"model"\s*:/.test(source);
  const { messages, tools, response_format: format } = request;
  const hasCalls = messages.some((message) => message.tool_calls);
  return Boolean(tools ?? format) || hasCalls || /"system"\s*:\s*\[|"input"\s*:\s*"/.test(source);
}
