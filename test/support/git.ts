import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

export function git(cwd, ...words) {
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  return execFileSync("git", [...author, ...words], { cwd, encoding: "utf8", stdio: "pipe" });
}

/** Commits what the folder holds, and then writes these files over it. Null deletes one. */
export function commitThenWrite(cwd, files = {}) {
  for (const words of [["init"], ["add", "--all"], ["commit", "--allow-empty", "--message", "Before"]])
    git(cwd, ...words);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    if (text === null) rmSync(join(cwd, name));
    else writeFileSync(join(cwd, name), text);
  }
}
