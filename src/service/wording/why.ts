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
  const stale = cause.some(({ role }) => role === "system")
    ? " If your source has changed since this request, record it again."
    : "";
  return `No fix of your own text was proved. Change or filter this text where it comes from.${stale}`;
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
  return [
    `${counted(proof)} replies meet the goal with it.${others ?? ""}`,
    ...diff
      .trimEnd()
      .split("\n")
      .map((line) => excerptLine(line)),
  ];
}

/** A request in JSON may have a whole message on one line. `--json` has the diff in full. */
function excerptLine(line: string): string {
  return line.length > 400 ? `${line.slice(0, 400).toWellFormed()}…` : line;
}
