import type { eld as Detector } from "eld/extrasmall";
import { words } from "../../request/words";
import type { Assertion } from "./assertion";
import { textOf, type Rule } from "./rule";

const MIN_WORDS = 3;
/** If the wanted language scores at least this share of the best score, the detector has not ruled it out. */
const CLOSE_SCORE = 0.85;
/** The detector has one code for Indonesian and Malay, and one for both forms of Norwegian. */
const DETECTED_AS: Readonly<Record<string, string>> = { id: "ms", nb: "no", nn: "no", fil: "tl" };

let eld: typeof Detector;

/** The detector takes 90 MB and a fifth of a second to load, so it is loaded only for an assertion that needs it. */
export async function loadDetectorFor(assertion: Assertion): Promise<void> {
  if (/"type":"(?:not-)?language"/.test(JSON.stringify(assertion))) ({ eld } = await import("eld/extrasmall"));
}

export const language: Rule = (value) => {
  const wanted = detectorCode(textOf(value));
  return ({ text }) => {
    if (words(text).length < MIN_WORDS) return { met: undefined, reason: "it is too short to tell its language" };
    const result = eld.detect(text);
    const [found, scores] = [result.language, result.getScores()];
    const isClose = found !== wanted && scores[wanted] >= CLOSE_SCORE * scores[found];
    if (!result.isReliable() || isClose) return { met: undefined, reason: "its language is unclear" };
    const name = found === "ms" ? "Indonesian or Malay" : new Intl.DisplayNames("en", { type: "language" }).of(found);
    return { met: found === wanted, isFinal: true, reason: `it is in ${name}` };
  };
};

/** Takes ISO 639-1 or 639-3, and ignores a region, as in `pt-BR`. */
function detectorCode(given: string): string {
  const letters = /^[a-z]{2,3}(?=[-_]|$)/i.exec(given)?.[0];
  const code = letters ? new Intl.Locale(letters).language : "";
  const known = Object.values(eld.info().Languages);
  if (known.includes(DETECTED_AS[code] ?? code)) return DETECTED_AS[code] ?? code;
  const codes = [...known, ...Object.keys(DETECTED_AS)].sort().join(", ");
  throw new Error(`the language "${given}" is unknown to the detector, which knows ${codes}`);
}
