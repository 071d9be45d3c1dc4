import { EVIDENCE_MODEL } from "../../service/api";
import type { ServiceClient } from "../../service/process/client";
import { requireModel } from "../client";
import type { Inspector } from "../inspector";
import { changeSetting } from "../settings";

export async function checkEvidence(client: ServiceClient, inspector: Inspector): Promise<void> {
  const hasResult = inspector.shown !== undefined;
  await requireModel(client, { model: EVIDENCE_MODEL, role: "evidence" });
  await changeSetting("evidence", EVIDENCE_MODEL);
  if (hasResult) await inspector.again();
}
