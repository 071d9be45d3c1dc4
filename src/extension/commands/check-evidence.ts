import type * as vscode from "vscode";
import { messageOf } from "../../base/errors";
import { formatBytes } from "../../base/figures";
import { checkersOf } from "../../service/api";
import type { ServiceClient } from "../../service/process/client";
import { requireConsent, withProgress } from "../client";
import { markOffered } from "../evidence-offer";
import type { Inspector } from "../inspector";
import { changeSetting, modelSettings } from "../settings";

export async function checkEvidence(client: ServiceClient, inspector: Inspector): Promise<void> {
  const [hasResult, isOff] = [inspector.shown !== undefined, checkersOf(modelSettings()).length === 0];
  const wanted = checkersOf(isOff ? {} : modelSettings());
  let bytes = 0;
  for (const one of wanted) bytes += await client.call("downloadSize", one);
  if (bytes > 0)
    await requireConsent(`The evidence check needs its models (${formatBytes(bytes)}). Download them?`, bytes);
  if (bytes > 0) await fetchAll(client, wanted);
  if (isOff) await changeSetting("evidence", undefined);
  if (hasResult) await inspector.again();
}

/** After the first question, which has named this download. Nothing waits for it, and a result that lacks it is renewed. */
export async function fetchCheckers({
  client,
  inspector,
  context,
  log,
}: {
  client: ServiceClient;
  inspector: Inspector;
  context: vscode.ExtensionContext;
  log: vscode.LogOutputChannel;
}): Promise<void> {
  await markOffered(context.globalState, true);
  try {
    await fetchAll(client, checkersOf({}));
  } catch (error) {
    log.warn(messageOf(error));
    return markOffered(context.globalState, false);
  }
  const { shown } = inspector;
  if (shown?.report.signals?.unchecked && !inspector.isSearching) await inspector.again();
}

function fetchAll(client: ServiceClient, wanted: ReturnType<typeof checkersOf>): Promise<void> {
  return withProgress("The evidence check", async (job) => {
    for (const one of wanted) await client.call("fetch", one, job);
  });
}
