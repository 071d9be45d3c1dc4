import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fixture, ROOT } from "./files";

export const TINY = ["--model", fixture("checkpoints/gpt2"), "--device", "cpu", "--max-tokens", "4", "--threads", "1"];

export function startCli(args, options = {}) {
  return spawn(process.execPath, [join(ROOT, "dist", "cli.js"), ...args], options);
}

/** Runs the built command to its end. */
export async function culprit(args, { input = "", env = {}, cwd = ROOT } = {}) {
  const child = startCli(args, { cwd, env: { ...process.env, FORCE_COLOR: "", ...env } });
  child.stdin.on("error", () => {}).end(input);
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  return { status, stdout, stderr };
}

/** A model with a chat template, which the shipped generic detector judges. */
export const TINY_CHAT = TINY.with(1, fixture("checkpoints/qwen2"));
