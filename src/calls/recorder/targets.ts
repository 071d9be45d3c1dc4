import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { InputError } from "../../base/errors";
import { MAX_FILE_BYTES } from "../../prompts/find";
import { rootOf } from "../../prompts/workspace/folder";
import { sourceFilesUnder } from "../source/files";

interface Provider {
  readonly name: string;
  /** The variables that name its address. Its own clients read the first, and frameworks the others. */
  readonly variables: readonly string[];
  readonly address: string;
}

const PROVIDERS: readonly Provider[] = [
  { name: "OpenAI", variables: ["OPENAI_BASE_URL", "OPENAI_API_BASE"], address: "https://api.openai.com/v1" },
  {
    name: "Anthropic",
    variables: ["ANTHROPIC_BASE_URL", "ANTHROPIC_API_BASE", "ANTHROPIC_API_URL"],
    address: "https://api.anthropic.com",
  },
];
const VARIABLES = [...PROVIDERS.flatMap(({ variables }) => variables), "AZURE_OPENAI_ENDPOINT"];
const NEVER_LOADED = /\.(?:md|mdx|rst|example|sample|template)$/i;

export interface Program {
  readonly command: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** Its working folder. */
  readonly folder: string;
}

export interface Targets {
  /** The address that each variable would have led the program to. */
  readonly addresses: ReadonlyMap<string, URL>;
  readonly notes: readonly string[];
}

/**
 * A variable that is set says where the program goes. One that is not set means the provider's own address, unless the
 * program gives it a value itself, as from a `.env` file. Setting it would then override that value and send the
 * program's prompts and key to the wrong server, so it is left alone.
 */
export async function targetsOf({ command, env, folder }: Program): Promise<Targets> {
  const addresses = new Map(VARIABLES.flatMap((name) => (env[name] ? [[name, addressIn(name, env[name])]] : [])));
  const unset = PROVIDERS.filter(({ variables }) => variables.every((name) => !env[name]));
  const mentions = unset.length > 0 ? await mentionsOf(command, folder) : new Map<string, string>();
  const notes: string[] = [];
  for (const { name, variables, address } of unset) {
    const mentioned = variables.find((variable) => mentions.has(variable));
    if (!mentioned) addresses.set(variables[0], new URL(address));
    else
      notes.push(
        `Calls to ${name} are not recorded: ${mentions.get(mentioned)} may set ${mentioned}, so their address is not known. Set that variable before you record, to ${address} or to your own server.`,
      );
  }
  return { addresses, notes };
}

function addressIn(name: string, value: string): URL {
  if (URL.canParse(value) && /^https?:/i.test(value)) return new URL(value);
  // The value may hold a key, so it is not quoted.
  throw new InputError(`${name} is not an address that begins with http:// or https://. Correct it, or unset it.`);
}

/** For each variable, a file of the project or of the command that names it. */
async function mentionsOf(command: readonly string[], folder: string): Promise<Map<string, string>> {
  const named = command.map((word) => resolve(folder, word.replace(/^--?[\w-]+=/, "")));
  const mentions = new Map<string, string>();
  const search = (text: string, place: string): void =>
    VARIABLES.filter((name) => text.includes(name)).forEach((name) => mentions.set(name, place));
  search(command.join(" "), "the command");
  const ownFiles = [...named, ...[folder, ...named].flatMap(envFilesFrom)];
  for (const path of new Set([...(await sourceFilesUnder(rootOf(folder))).paths, ...ownFiles]))
    if (!NEVER_LOADED.test(path)) search(textOf(path), relative(folder, path));
  return mentions;
}

/** Libraries look for a `.env` file in each folder upwards, and `.gitignore` usually hides it. */
function envFilesFrom(folder: string): string[] {
  const above = dirname(folder) === folder ? [] : envFilesFrom(dirname(folder));
  try {
    const own = readdirSync(folder).map((name) => join(folder, name));
    return [...own.filter((path) => /^\.env|\.env$/.test(basename(path))), ...above];
  } catch {
    return above;
  }
}

function textOf(path: string): string {
  try {
    const stats = statSync(path);
    // Without its zero bytes, UTF-16 reads as ASCII.
    return stats.isFile() && stats.size <= MAX_FILE_BYTES ? readFileSync(path, "latin1").replaceAll("\0", "") : "";
  } catch {
    return "";
  }
}
