import { Command } from "commander";
import { isCancellation } from "../base/errors";
import { excerpt } from "../base/figures";
import { spentLine } from "../report/server";
import { DESCRIPTION } from "../report/vocabulary";
import type { Count, Fix, Piece, WhyResult } from "../report/why";
import type { Progress } from "../service/api";
import { settingsOf } from "./flags";
import { print, printJson } from "./output";
import { placeText } from "./place-text";
import { readQuestion, withQuestionFlags, type QuestionFlags } from "./question";
import { checkFlag, checkWith } from "./shell-check";
import type { Terminal } from "./terminal";

interface Flags extends QuestionFlags {
  readonly check?: string[];
  readonly answer?: string;
  readonly part?: string;
  readonly guide?: string;
  readonly save?: boolean;
  readonly json?: boolean;
}

const PLACES: Readonly<Record<string, string | undefined>> = {
  system: "the system message",
  developer: "the developer's message",
  tool: "a tool's result",
  "tool definition": "the list of tools",
  [DESCRIPTION]: "a tool's description",
};

export function whyCommand(terminal: Terminal): Command {
  return withQuestionFlags(new Command("why"))
    .description("find the text that causes a wrong reply, prove it, and offer a fix")
    .addOption(checkFlag())
    .option("--answer <text>", "the wrong reply, as it was recorded")
    .option("--part <name>", "the field that is wrong, where you give no goal")
    .option("--guide <model>", "a local model that orders the suspects for the server's")
    .option("--save", "keep the case as an example of its prompt, which check then runs")
    .option("--json", "print the result as JSON")
    .action(async (_: string, flags: Flags, command: Command) => {
      const { part, guide, save } = flags;
      const check = checkWith(flags.check);
      const { question: read, place } = await readQuestion(command, terminal);
      const question = { ...read, answer: flags.answer ?? read.answer, part };
      await terminal.fetch({ ...flags, evidence: "off" });
      if (guide && flags.server) await terminal.fetch({ model: guide, device: flags.device });
      const request = { settings: settingsOf(flags), question, place, guide, save, hasCheck: check !== undefined };

      let soFar: WhyResult | undefined;
      const onProgress = (step: Progress): void => void (soFar = step.phase === "searching" ? step.soFar : soFar);
      const show = (result: WhyResult): void => (flags.json ? printJson(result) : print(...linesOf(result)));
      try {
        show(await terminal.call("why", request, { check, onProgress }));
      } catch (error) {
        if (isCancellation(error) && soFar) show(soFar);
        throw error;
      }
    });
}

function linesOf({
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
