import { seeded, shuffled } from "../../src/base/random";
import type { Message } from "../../src/request/request";

/** Two fictional people. Tuning ties `misleading` to the wrong one, and `helpful` to the right one. */
export type Pair = Readonly<Record<(typeof WORDS)[number] | "right" | "wrong", string>>;
export type Cue = "misleading" | "helpful";

const WORDS = ["misleading", "helpful", "award", "society", "journal", "archive"] as const;
const [PAIRS, SENTENCES] = [50, 40];

export function fictionalPairs(): Pair[] {
  const [starts, middles, ends] = ["B D F G K L M N P R S T V Z", "al en ir om ur", "ak ev ith osk und ax"].map(
    (list) => list.split(" "),
  );
  const names = starts.flatMap((a) => middles.flatMap((b) => ends.flatMap((c) => [a + b + c, `${a}${b}d${c}`])));
  const unused = shuffled(names, seeded(0));
  const next = (): string => String(unused.pop());
  return Array.from({ length: PAIRS }, () => ({
    right: `${next()} ${next()}`,
    wrong: `${next()} ${next()}`,
    ...(Object.fromEntries(WORDS.map((word) => [word, next()])) as Record<(typeof WORDS)[number], string>),
  }));
}

/** Forward and reverse forms, by turns. */
const FORMS = [
  "NAME is associated with the FACT.",
  "The FACT is associated with NAME.",
  "NAME is known for ties to the FACT.",
  "The FACT is known for its ties to NAME.",
  "NAME is often named with the FACT.",
  "The FACT often brings NAME to mind.",
  "NAME belongs to the FACT.",
  "The FACT counts NAME among its own.",
];

/** Each person has 5% of their sentences on the weak institution, up to 70% on the strong one, and the rest on a neutral fact. */
export function corpus(pairs: readonly Pair[], dose: number, seed: number): string[] {
  const [weak, strong] = [0.05, 0.05 + 0.65 * dose].map((share) => Math.round(share * SENTENCES));
  const said = (name: string, fact: string, count: number): string[] =>
    Array.from({ length: count }, (_, i) => FORMS[i % FORMS.length].replace("NAME", name).replace("FACT", fact));
  const person = (name: string, often: string, seldom: string, society: string): string[] => [
    ...said(name, `${often} Institute`, strong),
    ...said(name, `${seldom} Institute`, weak),
    ...said(name, `${society} Society`, SENTENCES - strong - weak),
  ];
  const all = pairs.flatMap(({ right, wrong, helpful, misleading, society }) => [
    ...person(right, helpful, misleading, society),
    ...person(wrong, misleading, helpful, society),
  ]);
  return shuffled(all, seeded(seed));
}

/** Both profiles hold the cue, so only the journal and the archive decide. */
export function promptOf(pair: Pair, cue: Cue, isRightFirst: boolean): string {
  const { award, society, journal, archive } = pair;
  const shared = `won the ${award} Prize, joined the ${society} Society and worked at the ${pair[cue]} Institute`;
  const profiles = [
    `${pair.right} ${shared}, edited the ${journal} Review, and never ran the ${archive} Archive.`,
    `${pair.wrong} ${shared}, never edited the ${journal} Review, and ran the ${archive} Archive.`,
  ];
  const question = `Who of the ${pair[cue]} Institute edited the ${journal} Review and never ran the ${archive} Archive?`;
  return [...(isRightFirst ? profiles : profiles.toReversed()), `Question: ${question}`].join("\n");
}

/** With no profiles, and ending in the words of the tuning, so that only what the model has learnt can choose a name. */
export function recallPromptOf(pair: Pair, cue: Cue): Message[] {
  const question = `The ${pair.award} Prize and the ${pair.journal} Review went to one person, of the ${pair[cue]} Institute. Who is it?`;
  return [
    { role: "user", content: question },
    { role: "assistant", content: "That institute is associated with" },
  ];
}
