import type { Signals as ReportedSignals } from "../../report/schema";
import type { Signals } from "../measurements";
import type { Task } from "../scorer";
import type { Claims } from "./claims";
import { supportOfValues, unsupportedSentences, type Entailer } from "./entailment";
import { isReadable, readContext, type Reader } from "./reading";

/** Lends a model, which is loaded at the first loan. Gives nothing where that model is not to be had. */
export type Loan<Model> = <T>(work: (model: Model) => Promise<T>) => Promise<T | undefined>;

/** The two small models of the evidence check. */
export interface Checkers {
  readonly withReader: Loan<Reader>;
  readonly withEntailer: Loan<Entailer>;
}

export interface Evidence {
  readonly signals: Pick<Signals, "reading" | "support">;
  readonly reported: Pick<ReportedSignals, "reading" | "support" | "unsupported" | "unchecked">;
}

/** Sets a reply against its context. It needs only their text, so it serves for any model's reply. */
export async function checkEvidence(checkers: Checkers | undefined, claims: Claims, task: Task): Promise<Evidence> {
  const read = isReadable(claims)
    ? await checkers?.withReader(async (reader) => ({
        model: reader.id,
        found: await readContext(reader, claims, task),
      }))
    : null;
  const entailed = await checkers?.withEntailer(async (entailer) => ({
    model: entailer.id,
    found: claims.question === undefined ? undefined : await supportOfValues(entailer, claims, task),
    unsupported: await unsupportedSentences(entailer, claims, task),
  }));
  const { support, windows = 0 } = entailed?.found ?? {};
  const sides = support && { values: claims.values, answer: support[0], alternative: support.at(1) ?? null, windows };
  return {
    signals: {
      reading: read?.found && { answerable: read.found.answerable, agreement: read.found.agreement },
      support,
    },
    reported: {
      ...(read?.found && { reading: { model: read.model, ...read.found } }),
      ...(entailed && sides && { support: { model: entailed.model, ...sides } }),
      ...(entailed && claims.sentences.length > 0 && { unsupported: entailed.unsupported }),
      ...((read === undefined || !entailed) && { unchecked: true }),
    },
  };
}
