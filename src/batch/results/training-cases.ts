import { InputError } from "../../base/errors";
import { modeOf } from "../../detector/detector";
import type { TrainingCase } from "../../detector/train";
import { readManifest } from "../runs/manifest";
import { decodeRecord } from "../runs/measurement-file";
import { reportOf, type Result } from "../runs/result";
import { readCases } from "../runs/run-folder";

/**
 * The labelled cases of run folders, each once. Reports are passed over: features come from the measurements. For a
 * detector that reads `anySpans`, cases need not share their mode and their rule for spans.
 */
export async function readTrainingCases(
  folders: readonly string[],
  { known = false, anySpans = false } = {},
): Promise<{ cases: TrainingCase[]; notes: string[] }> {
  const manifests = await Promise.all(folders.map(readManifest));
  const [open, paired] = [true, false].map((mode) => folders.find((_, i) => manifests[i].settings.open === mode));
  if (open && paired) {
    throw new InputError(
      `${open} was run in open mode and ${paired} in paired mode. Train one detector for each mode.`,
    );
  }

  const partial = folders.find((_, i) => manifests[i].settings.inspects);
  if (partial)
    throw new InputError(
      `Not every case in ${partial} was inspected, so it cannot train a detector. Evaluate into a new folder, without --answers-only and --min-accuracy.`,
    );
  const unprobed = folders.find((_, i) => !manifests[i].settings.diagnose?.includes("regime"));
  if (known && unprobed)
    throw new InputError(`No knowledge probe was run in ${unprobed}. Evaluate its cases with --diagnose.`);

  const cases: TrainingCase[] = [];
  const seen = new Set<string>();
  const skipped = {
    "have no label": 0,
    "are repeats": 0,
    "had no alternative": 0,
    "do not pass a knowledge probe": 0,
    "had other spans than most": 0,
  };
  for (const [i, folder] of folders.entries()) {
    const { fingerprint } = manifests[i].model;
    // A detector is passed on, so it names a model on disk without its path.
    const id = manifests[i].model.id.replace(/^(?:[/\\]|\w:[/\\]).*[/\\](?=.)/, "");
    for await (const { result, record } of readCases(folder)) {
      if (!record) continue;
      const { source, group, correct, measurements } = decodeRecord(record);
      const key = `${fingerprint} ${result.digest}`;
      if (correct === null) skipped["have no label"]++;
      else if (seen.has(key)) skipped["are repeats"]++;
      else if (!anySpans && paired && modeOf(measurements) === "open") skipped["had no alternative"]++;
      else if (known && !passesProbe(result)) skipped["do not pass a knowledge probe"]++;
      else cases.push({ model: { id, fingerprint }, source, group, correct, measurements });
      seen.add(key);
    }
  }
  // The default rules depend on the case, so one batch may hold several.
  const rulesOf = ({ measurements: { spans, neutralize } }: TrainingCase): string => `${spans} ${neutralize}`;
  const groups = [...new Set(cases.map(rulesOf))].map((rules) => cases.filter((one) => rulesOf(one) === rules));
  const kept = anySpans ? cases : (groups.sort((a, b) => b.length - a.length).at(0) ?? []);
  skipped["had other spans than most"] = cases.length - kept.length;
  const reasons = Object.entries(skipped).filter(([, count]) => count > 0);
  return { cases: kept, notes: reasons.map(([reason, count]) => `Cases left out because they ${reason}: ${count}.`) };
}

function passesProbe(result: Result): boolean {
  return reportOf(result)?.evidence?.probe?.outcome === "knows";
}
