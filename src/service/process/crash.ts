/** Windows ends a process with this code when native code touches memory that is not its own. */
const ACCESS_VIOLATION = 0xc0000005;
const FAULT_SIGNALS = ["SIGSEGV", "SIGBUS", "SIGILL", "SIGABRT"];

const FREE_MEMORY = "close other programs or choose a smaller model";
const AVOID_GPU = "give --device cpu or set culprit.device to cpu, since a GPU's driver can cause this";

/** What to tell the user when the engine's process ends by itself. */
export function crashMessage(code: number | null, signal: NodeJS.Signals | null): string {
  const stopped = `The engine stopped unexpectedly (${signal ?? `exit code ${code}`})`;
  if (signal === "SIGKILL")
    return `${stopped}, as happens when memory runs out. Try again; if it repeats, ${FREE_MEMORY}.`;
  if (code === ACCESS_VIOLATION)
    return `${stopped}. Install the latest Visual C++ runtime, since an old one can cause this. If it repeats, ${AVOID_GPU}.`;
  const isFault = signal !== null && FAULT_SIGNALS.includes(signal);
  const remedies = isFault ? `${AVOID_GPU}. Otherwise ${FREE_MEMORY}` : `${FREE_MEMORY}, or ${AVOID_GPU}`;
  return `${stopped}. Try again; if it repeats, ${remedies}.`;
}
