import type { ServiceClient } from "../../service/process/client";
import type { ResultsPanel } from "../results-panel";
import { pickRuns } from "./pick-runs";

export async function compareRuns(client: ServiceClient, results: ResultsPanel): Promise<void> {
  const [before] = await pickRuns("Culprit: the run before the change", false);
  const [after] = before ? await pickRuns("Culprit: the run after it", false) : [];
  if (after)
    await results.show(after, { comparison: { ...(await client.call("compare", { before, after })), before } });
}
