import { join } from "node:path";
import * as vscode from "vscode";
import { EXAMPLES_FILE } from "../../prompts/project";
import { rewrite } from "../rewrite";

type Writers = typeof import("../../prompts/examples/write");

/** Rewrites a project's examples file. The YAML library loads only now, so `change` is handed what needs it. */
export async function changeExamples(root: string, change: (writers: Writers, text: string) => string): Promise<void> {
  const writers = await import("../../prompts/examples/write");
  await rewrite(vscode.Uri.file(join(root, EXAMPLES_FILE)), (text) => change(writers, text));
}
