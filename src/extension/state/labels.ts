import { excerpt, percent } from "../../base/figures";
import { questionOf } from "../../prompts/found";
import { isSameModel } from "../../report/models";
import type { Store } from "./store";
import { standingOf, type Listed, type Standing } from "./verdict";

/** The words of a prompt's lens, and of its row in the side bar. */

/** A longer one pushes the actions off the screen. */
const LONGEST_TITLE = 60;

/** A prompt with several examples speaks with its riskiest, which is given too. */
export function lensOf<Prompt extends Listed>(
  store: Store,
  variants: readonly Prompt[],
  threshold: number,
): { prompt: Prompt; title: string; tooltip: string } {
  const all = variants.map((prompt) => ({ prompt, standing: standingOf(store, prompt, threshold) }));
  const ranked = all.toSorted((a, b) => safety(a.standing) - safety(b.standing));
  // The one on show goes first, unless it would hide a wrong answer.
  const onShow = all.find(({ prompt }) => store.prompt && store.isOnShow(questionOf(prompt)));
  const isWrong = ({ standing }: (typeof all)[number]): boolean => "line" in standing && standing.correct === false;
  const { prompt, standing } = onShow && (isWrong(onShow) || !isWrong(ranked[0])) ? onShow : ranked[0];
  const [line, tooltip] = describe(prompt, standing, store.model.name);
  const whole = [line, prompt.variant ?? []].flat().join(" · ");
  const title = fitted(whole.split(" · "));
  return { prompt, title, tooltip: title === whole ? tooltip : `${whole}\n${tooltip}` };
}

/** A wrong answer goes before any other risk, and a right one after an example that is not scored yet. */
function safety(standing: Standing): number {
  if (!("line" in standing)) return 2;
  const { correct, report, isRisky } = standing;
  return correct === undefined ? (report?.detector?.probability ?? 1) - Number(isRisky) : correct ? 3 : -2;
}

/** As many of the first pieces as fit. The tooltip has them all. */
function fitted(pieces: readonly string[]): string {
  const title = pieces.join(" · ");
  return title.length <= LONGEST_TITLE || pieces.length === 1
    ? excerpt(title, LONGEST_TITLE)
    : fitted(pieces.slice(0, -1));
}

function describe(prompt: Listed, standing: Standing, model: string): [title: string, tooltip: string] {
  if (prompt.problem) return ["Culprit cannot render this prompt", `Because ${prompt.problem}`];
  if (prompt.missing.length > 0)
    return [
      `Inspect · needs a value for ${excerpt(prompt.missing.join(", "), 32)}`,
      "Fill in its placeholders, and inspect it",
    ];
  if ("isBusy" in standing)
    return [standing.isBusy ? "Inspect · scoring…" : "Inspect", "See which words drive the model's answer"];
  if ("refusal" in standing) return ["Inspect · not scored", standing.refusal];
  const asked = model.replace(/^.*[/\\]|^ollama:/, "");
  const isOther = !isSameModel(asked, prompt.model ?? "");
  const notes = [
    ...(prompt.notes ?? []),
    ...(prompt.model && isOther ? [`${prompt.model}, which the code calls, may answer otherwise`] : []),
  ];
  return [
    `${standing.isRisky ? "⚠ " : ""}${standing.line}${isOther ? ` · on ${excerpt(asked)}` : ""}`,
    [standing.message, ...notes.map((note) => `Note: ${note}.`)].join("\n"),
  ];
}

/** The side bar is narrow, so `short` is a word or two, and `long` goes into the tooltip. */
export function rowOf(
  store: Store,
  prompt: Listed,
  threshold: number,
): { short: string; long: string; icon: string; colour?: string } {
  const standing = standingOf(store, prompt, threshold);
  if (prompt.problem)
    return { short: "cannot be rendered", long: `Cannot be rendered: ${prompt.problem}`, icon: "circle-slash" };
  if (prompt.missing.length > 0)
    return { short: "needs values", long: `Needs a value for ${prompt.missing.join(", ")}`, icon: "edit" };
  if ("isBusy" in standing) return { short: "ready", long: "Not scored yet", icon: "circle-outline" };
  if ("refusal" in standing) return { short: "not scored", long: standing.refusal, icon: "circle-slash" };
  const { correct, isRisky, line: long, report } = standing;
  const estimate = report?.detector ? percent(report.detector.probability) : "scored";
  const short = correct === undefined ? (isRisky ? "risky" : estimate) : correct ? "right" : "wrong";
  return isRisky
    ? { short, long, icon: "warning", colour: "list.warningForeground" }
    : { short, long, icon: correct ? "pass" : "circle-filled" };
}
