import { once } from "node:events";
import spawn from "cross-spawn";
import { codeOf, InputError, messageOf } from "../../base/errors";
import { shellWord } from "../replay";
import { RecordingProxy } from "./proxy";
import { Recording } from "./recording";
import { targetsOf, type Program } from "./targets";

/** How the program ended: with a status, or by a signal. */
export type Ending = readonly [status: number | null, signal: NodeJS.Signals | null];

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export interface Recorder {
  /** The variables to add to the program's. */
  readonly env: Record<string, string>;
  readonly notes: readonly string[];
  stop(): Promise<{ calls: number; summary: string }>;
}

/** Starts a proxy for one program, which writes its model calls to `path`. */
export async function startRecording(path: string, program: Program): Promise<Recorder> {
  const { addresses, notes } = await targetsOf(program);
  const proxy = new RecordingProxy((exchange) => recording.add(exchange));
  const recording = new Recording(path);
  await proxy.listen();
  const redirected = [...addresses].map(([name, address]) => [name, proxy.standFor(address)] as const);
  return {
    env: { ...Object.fromEntries(redirected), ...withoutProxyForLoopback(program.env) },
    notes,
    async stop() {
      await proxy.close();
      recording.close();
      return { calls: recording.calls, summary: summaryOf(recording, [...addresses.keys()]) };
    },
  };
}

/** Runs a program under the recorder, on this process's standard streams. */
export async function record(command: readonly string[], path: string, note: (line: string) => void): Promise<Ending> {
  const recorder = await startRecording(path, { command, env: process.env, folder: process.cwd() });
  recorder.notes.forEach(note);
  const ending = await run(command, { ...process.env, ...recorder.env }).catch(async (error: unknown) => {
    await recorder.stop();
    throw error;
  });
  note((await recorder.stop()).summary);
  return ending;
}

/** The recorder uses the network's proxy in the program's place. */
function withoutProxyForLoopback(env: NodeJS.ProcessEnv): Record<string, string> {
  if (!Object.keys(env).some((name) => /^(?:https?|all)_proxy$/i.test(name) && env[name])) return {};
  const exempt = env.no_proxy || env.NO_PROXY;
  const hosts = exempt === "*" ? exempt : [exempt || [], "127.0.0.1"].flat().join();
  return { no_proxy: hosts, NO_PROXY: hosts };
}

async function run([program, ...words]: readonly string[], env: NodeJS.ProcessEnv): Promise<Ending> {
  const child = spawn(program, words, { env, stdio: "inherit" });
  // A terminal sends Ctrl-C to the program itself.
  const pass = (signal: NodeJS.Signals): void =>
    void ((signal === "SIGINT" && process.stdin.isTTY) || child.kill(signal));
  for (const signal of SIGNALS) process.on(signal, pass);
  try {
    return (await once(child, "exit")) as unknown as Ending;
  } catch (error) {
    const cause = codeOf(error) === "ENOENT" ? "there is no such program" : messageOf(error);
    throw new InputError(`${program} cannot be run: ${cause}.`);
  } finally {
    for (const signal of SIGNALS) process.off(signal, pass);
  }
}

function summaryOf({ calls, others, failure, path }: Recording, variables: readonly string[]): string {
  const count = `${calls} model ${calls === 1 ? "call" : "calls"}`;
  if (failure) return `Only ${count} could be recorded. ${messageOf(failure)}`;
  if (calls > 0) return `Recorded ${count} in ${path}. To list them: culprit calls ${shellWord(path)}`;
  if (others > 0)
    return "No call was recorded. The program used only other routes than OpenAI's chat and Responses and Anthropic's messages.";
  return `No call was recorded. The recorder sets ${variables.join(" and ") || "no variable"}. The program may have made no call, may give its client an address in code, may run in a container, or may use a client that reads neither OpenAI's nor Anthropic's variable.`;
}
