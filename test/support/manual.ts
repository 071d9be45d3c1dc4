import { exec } from "node:child_process";
import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { ROOT } from "./files";

/** A page's lines that run `culprit`, each with the output that the page shows after it. */
export function commandsOf(page) {
  const blocks = readFileSync(join(ROOT, page), "utf8").matchAll(/```sh\n([^]*?)```(?:\n\n```text\n([^]*?)```)?/g);
  return [...blocks].flatMap(([, lines, shown = ""]) =>
    lines
      .split("\n")
      .filter((line) => /(?:^|\| )culprit /.test(line))
      .map((line) => ({ command: line.replace(/ +#.*/, ""), shown })),
  );
}

/** A page's first fenced block in this language. */
export function blockOf(page, language) {
  return readFileSync(join(ROOT, page), "utf8").split(`\`\`\`${language}\n`)[1].split("```")[0];
}

/** A shell in a folder with the examples, which has `culprit` on its path. */
export function shellIn(folder) {
  cpSync(join(ROOT, "examples"), join(folder, "examples"), { recursive: true });
  symlinkSync(join(ROOT, "dist", "cli.js"), join(folder, "culprit"));
  const options = {
    cwd: folder,
    env: { ...process.env, PATH: folder + delimiter + process.env.PATH, FORCE_COLOR: "" },
  };
  return (command) =>
    new Promise((resolve) =>
      exec(command, options, (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr })),
    );
}
