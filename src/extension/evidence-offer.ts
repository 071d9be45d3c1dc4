import type * as vscode from "vscode";
import type { Report } from "../report/schema";
import { configuration } from "./settings";

const OFFERED = "culprit.offeredEvidence";

/** True once: for the first report that the evidence check would help, unless the person has already chosen. */
export function offersEvidence({ signals }: Report, memory: vscode.Memento): boolean {
  if (!signals?.unchecked || configuration().get("evidence") || memory.get(OFFERED)) return false;
  void markOffered(memory, true);
  return true;
}

export async function markOffered(memory: vscode.Memento, isOffered: boolean): Promise<void> {
  await memory.update(OFFERED, isOffered);
}
