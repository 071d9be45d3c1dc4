import { excerpt } from "../../base/figures";
import { spentLine } from "../../report/server";
import { DESCRIPTION } from "../../report/vocabulary";
import type { Count, Fix, Piece, WhyResult } from "../../report/why";
import { placeText } from "./place";

const PLACES: Readonly<Record<string, string | undefined>> = {
  system: "the system message",
  developer: "the developer's message",
  tool: "a tool's result",
  "tool definition": "the list of tools",
  [DESCRIPTION]: "a tool's description",
};

export function whyLines({
  headline,
  cause,
  others,
  needs,
  suspects = [],
  proof,
  fixes,
  cost,
  notes = [],
}: WhyResult): string[] {
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? ["", title, ...lines.map((line) => `  ${line}`.trimEnd())] : [];
  const counts = proof && [
    `${counted(proof.with)} with the request as it is`,
    `${counted(proof.without)} without ${cause.length > 0 ? "the cause" : "the suspect"}`,
    ...(proof.control[1] > 0 ? [`${counted(proof.control)} without other text of the same length`] : []),
  ];
  return [
    headline,
    ...section(cause.length > 1 ? "Cause: all of these must go" : "Cause", cause.flatMap(pieceLines)),
    ...section("Proof: replies that meet the goal", counts ?? []),
    ...section("Removing one of these works too", others.flat().flatMap(pieceLines)),
    ...section("Needed: without these the model does something else", needs.flatMap(pieceLines)),
    ...section("Suspects", suspects.flatMap(pieceLines)),
    ...fixes.flatMap((fix) => section(`Fix: ${fix.title}`, fixLines(fix))),
    ...(cause.length > 0 && fixes.length === 0 ? ["", whyNoFix(cause)] : []),
    "",
    ...notes,
    cost.requests === undefined
      ? `It took ${cost.replies} ${cost.replies === 1 ? "reply" : "replies"}.`
      : spentLine(cost),
  ];
}

function whyNoFix(cause: readonly Piece[]): string {
  if (cause.some(({ places }) => places))
    return "This text stands in several places, so no fix is offered. Change the one that your program uses.";
  if (cause.every(({ source, role }) => source && "file" in source && role !== "tool"))
    return "No diff could be written that is sure to leave this file working. Remove the text by hand.";
  if (cause.some(({ source, role }) => source && "file" in source && role !== "tool"))
    return "No fix was proved, since only some of this text is your own. Try rewording that part.";
  const stale = cause.some(({ role, source }) => role === "system" && !source)
    ? "If your source has changed since this request, record it again. "
    : "";
  return `${stale}No fix of your own text was proved. Change or filter this text where it comes from.`;
}

function counted([met, asked]: Count): string {
  return `${met} of ${asked}`;
}

function pieceLines({ kind, role, text, keywords, ...origin }: Piece): string[] {
  const place = placeText(origin);
  const words = keywords.length > 0 ? `. Keywords: ${keywords.map((one) => `“${one}”`).join(", ")}` : "";
  return [
    `${place ? `${place}: ` : ""}${excerpt(text, 400)}`,
    `  A ${kind} in ${PLACES[role] ?? `a message of the ${role}`}${words}`,
  ];
}

function fixLines({ diff, proof, examples }: Fix): string[] {
  const names = (verb: string, all: readonly string[]): string => `${verb} ${all.length > 0 ? all.join(", ") : "none"}`;
  const others =
    examples &&
    ` Of ${examples.tried} other examples, it ${names("mends", examples.mended)} and ${names("breaks", examples.broken)}.`;
  return [`${counted(proof)} replies meet the goal with it.${others ?? ""}`, ...shortened(diff.trimEnd().split("\n"))];
}

const LINE_CHARACTERS = 400;
const BEFORE_CHANGE = 100;

/** A request in JSON may have a whole message on one line, of which the changed part is shown. `--json` has it all. */
function shortened(diff: readonly string[]): string[] {
  return diff.map((line, i) => {
    if (line.length <= LINE_CHARACTERS) return line;
    const other = line.startsWith("-") ? diff[i + 1] : line.startsWith("+") ? diff[i - 1] : undefined;
    let change = 1;
    while (change < line.length && line[change] === other?.[change]) change++;
    const start = Math.max(1, change - BEFORE_CHANGE);
    const end = start + LINE_CHARACTERS;
    return `${line[0]}${start > 1 ? "…" : ""}${line.slice(start, end).toWellFormed()}${end < line.length ? "…" : ""}`;
  });
}
