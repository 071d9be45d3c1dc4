import { share, sum } from "../../base/arithmetic";
import { unlessInput } from "../../base/errors";
import { textAt } from "../../base/range";
import type { Signals as ReportedSignals } from "../../report/schema";
import { changePrompt } from "../../request/edits";
import type { Prompt } from "../../request/prompt";
import { keywordsOf } from "../../request/words";
import { marginOf } from "../candidates";
import type { Signals } from "../measurements";
import { differs } from "../parts/contests";
import { encodeFor } from "../parts/placed";
import { candidatesFor } from "../parts/rivals";
import type { Scorer, Task } from "../scorer";
import { canAgree, measureAgreement } from "./agreement";
import { claimsOf } from "./claims";
import { checkEvidence, type Checkers } from "./evidence";
import type { Framed } from "./frame";
import { reordered } from "./reorder";

/** What stands in for the input. */
const BLANK = "N/A";

interface Scored {
  readonly margin: number;
  readonly sums: readonly number[];
  readonly tokens: readonly number[];
}

/** The model's own signals, the evidence check where the prompt carries evidence, and with `sampling`, agreement. */
export async function allSignals(
  model: Scorer,
  framed: Framed,
  { checkers, sampling, ...task }: Task & { checkers?: Checkers; sampling?: { maxTokens: number } },
): Promise<{ signals: Signals; reported: ReportedSignals }> {
  const { signals, reported } = await measureSignals(model, framed, task);
  const claims = claimsOf(framed);
  const evidence = claims && (await checkEvidence(checkers, claims, task));
  const sampled = sampling &&
    canAgree(framed) && { agreement: await measureAgreement(model, framed, { ...sampling, ...task }) };
  return {
    signals: { ...signals, ...evidence?.signals, ...sampled },
    reported: { ...reported, ...evidence?.reported, ...sampled },
  };
}

/** Scores the values under the prompt as it is, with its input blanked, and with its list backwards. */
export async function measureSignals(
  model: Scorer,
  { prompt, kind, part, values, input, choices, labels, unlisted }: Framed,
  task: Task,
): Promise<{ margin: number; signals: Signals; reported: ReportedSignals }> {
  async function scored(on: Prompt): Promise<Scored> {
    const encoded = await encodeFor(model, on, part.answer);
    const candidates = await candidatesFor(model, encoded, part, values);
    const scores = await model.score(encoded, candidates, task);
    const sums = scores.map(({ logProbabilities }) => sum(logProbabilities));
    return { margin: marginOf(candidates, scores), sums, tokens: scores[0].logProbabilities };
  }
  // A changed prompt may be a token longer than the model's context.
  const changed = async (on?: Prompt): Promise<Scored | undefined> => on && scored(on).catch(unlessInput);

  const blanks = input.map((range) => ({ ...range, text: BLANK }));
  const given = await scored(prompt);
  const blanked = await changed(blanks.length > 0 ? changePrompt(prompt, blanks) : undefined);
  const backwards = await changed(
    values.length > 1 && choices.length > 1 ? reordered(prompt, choices, labels) : undefined,
  );

  const known = new Set(input.flatMap((range) => keywordsOf(textAt(prompt.text, range))));
  const said = keywordsOf(part.value);
  const isFree = choices.length < 2 && part.field?.type !== "boolean";
  const copied = isFree && input.length > 0 && said.length > 0 ? share(said, (word) => known.has(word)) : undefined;
  // A runner-up that only respells the answer is no rival, however close it comes.
  const contested = values.length > 1 && isFree && !differs(values[1], values[0]) ? 1 : values.length;
  const instead = ({ sums }: Scored): { instead?: string } => {
    const best = sums.indexOf(Math.max(...sums.slice(0, contested)));
    return best > 0 ? { instead: values[best] } : {};
  };
  return {
    margin: given.margin,
    signals: {
      prompt: kind,
      listed: choices.length >= 2,
      unlisted,
      tokens: given.tokens,
      given: given.sums.slice(0, contested),
      blanked: blanked?.sums.slice(0, contested),
      reordered: backwards?.sums.slice(0, contested),
      copied,
    },
    reported: {
      prompt: kind,
      ...(unlisted && { unlisted }),
      ...(blanked && {
        input: { ranges: input, effect: given.margin - blanked.margin, margin: blanked.margin, ...instead(blanked) },
      }),
      ...(backwards && { order: { margin: backwards.margin, ...instead(backwards) } }),
      ...(copied !== undefined && { copied }),
    },
  };
}
