import { Command, Option } from "commander";
import { goalOf } from "../../answers/goals/goal";
import { requireValidGoal } from "../../answers/goals/judge";
import { InputError, messageOf } from "../../base/errors";
import { excerpt } from "../../base/figures";
import { culpritOf, questionOf, whyUnscorable } from "../../prompts/found";
import { textOf } from "../../prompts/glyphs";
import type { Answers } from "../../prompts/rendering";
import { locatePrompts, rankOf, type Located, type Skipped } from "../../prompts/workspace/locate";
import { quoted } from "../../report/explain";
import { countedLine, MessageKinds } from "../../report/kinds";
import { goalLine, shownReply } from "../../report/replies";
import { DEFAULT_THRESHOLD, riskLine, whyNotJudged } from "../../report/risk";
import type { Settings } from "../../service/api";
import { positiveInteger, probability, settingsOf, variable } from "../flags";
import { print, printJson } from "../output";
import type { Terminal } from "../terminal";
import { riskOfChecked, whyCommand, whyIncomplete, type Outcome } from "./outcome";
import { sarifOfCheck } from "./sarif";

interface Flags extends Settings {
  readonly list?: boolean;
  readonly minProbability: number;
  readonly var?: Answers;
  readonly part?: string;
  readonly samples?: number;
  readonly cache?: string;
  readonly json?: boolean;
  readonly sarif?: boolean;
}

const CACHE_BYTES = 50e6;

export function checkCommand(terminal: Terminal): Command {
  return new Command("check")
    .description("find the prompts in files and folders, and fail if one is risky")
    .argument("[paths...]", "files and folders; in folders, .gitignore applies", ["."])
    .option("--list", "only list the prompts; no model is loaded")
    .option("--min-probability <p>", "a prompt below this fails the check", probability, DEFAULT_THRESHOLD)
    .option("--var <name=value>", "a value for a placeholder that the project leaves open; repeat it", variable)
    .option("--part <part>", "the part of each answer to judge: a field's name, or whole")
    .option("--samples <n>", "sample N replies to each prompt with a goal; four in five must meet it", positiveInteger)
    .option("--cache <dir>", "keep reports here, so that unchanged prompts are not run again")
    .option("--json", "print JSON")
    .addOption(new Option("--sarif", "print SARIF 2.1.0").conflicts(["json", "list"]))
    .action(async (paths: string[], flags: Flags, command: Command) => {
      await terminal.settleModel(command);
      const { found, skipped } = await locatePrompts(paths, flags.var ?? {});
      const outcome: Outcome = flags.list
        ? { format: 1, prompts: [], skipped }
        : await score(terminal, found, skipped, flags);
      for (const skip of outcome.skipped)
        terminal.status.note(`${where(skip)}: ${skip.failed ? "failed" : "skipped"}: ${skip.reason}`);
      if (found.length + skipped.length === 0)
        terminal.status.note(
          'No prompt was found. In code, the comment "culprit: prompt" marks the string below it as one.',
        );
      if (flags.list) return list(found, flags);

      if (flags.json || flags.sarif) printJson(flags.sarif ? sarifOfCheck(outcome) : outcome);
      // A function and the call that gives it its values are two prompts with one culprit.
      else for (const line of new Set(outcome.prompts.map((one) => lineOf(one, flags.minProbability)))) print(line);
      for (const line of summaryOf(outcome)) terminal.status.note(line);
      if (outcome.prompts.some(({ risky }) => risky) || whyIncomplete(outcome)) process.exitCode = 1;
    });
}

async function score(
  terminal: Terminal,
  found: readonly Located[],
  skipped: Skipped[],
  flags: Flags,
): Promise<Outcome> {
  const outcome: Outcome = { format: 1, prompts: [], skipped: [...skipped] };
  const skip = ({ prompt, placeOf }: Located, reason: string, failed?: true): unknown =>
    outcome.skipped.push({
      ...placeOf(prompt),
      reason: prompt.variant ? `${reason} (${prompt.variant})` : reason,
      failed,
    });
  const ready: Located[] = [];
  for (const one of found) {
    const reason = whyUnscorable(one.prompt);
    const { file, line } = one.placeOf(one.prompt);
    // These two were never asked for, so they cannot fail a check by being all that was found.
    if (one.prompt.isProbable)
      outcome.skipped.push({
        file,
        reason: `the text on line ${line} is only probably a prompt; the comment "culprit: prompt" or an example makes it one`,
      });
    else if (reason && one.prompt.isForAgent)
      outcome.skipped.push({
        file,
        reason: "it holds an agent's instructions; give --var question=TEXT or an example",
      });
    else if (reason)
      skip(
        one,
        `${reason}; ${one.prompt.missing.length > 0 ? "give --var NAME=VALUE, or " : ""}take a real call with culprit record`,
      );
    else ready.push(await withValidGoal(one));
  }
  if (ready.length === 0) return outcome;

  await terminal.fetch(flags);
  const checked = await terminal.call("check", {
    settings: settingsOf(flags),
    prompts: ready.map(({ prompt }) => questionOf(prompt)),
    samples: flags.samples,
    part: flags.part,
    cache: flags.cache === undefined ? undefined : { folder: flags.cache, maxBytes: CACHE_BYTES },
  });
  const notes = new Set<string>();
  for (const [i, result] of checked.entries()) {
    const { prompt, placeOf } = ready[i];
    if ("error" in result) {
      skip(ready[i], result.error, true);
      continue;
    }
    const { report, replies } = result;
    for (const note of prompt.notes ?? []) notes.add(`${where(placeOf(prompt))}: note: ${note}`);
    const risk = riskOfChecked(result, flags.minProbability);
    const culprit = placeOf(report ? culpritOf(prompt, report) : prompt);
    outcome.prompts.push({
      ...placeOf(prompt),
      variant: prompt.variant,
      risky: risk !== null,
      risk,
      culprit,
      report,
      replies,
    });
  }
  notes.forEach(terminal.status.note);
  return outcome;
}

async function withValidGoal(located: Located): Promise<Located> {
  try {
    await requireValidGoal(goalOf(located.prompt));
    return located;
  } catch (error) {
    throw new InputError(`${where(located.placeOf(located.prompt))}: ${messageOf(error)}`);
  }
}

function lineOf({ culprit, variant, risk, report, replies }: Outcome["prompts"][number], threshold: number): string {
  const doubt = report && whyNotJudged(report);
  const passed = replies
    ? `${goalLine(replies)} The reply is ${quoted(shownReply(replies).text)}.`
    : report && riskLine(report, threshold);
  const verdict = risk ? `warning: ${risk.message}` : doubt ? `not judged: ${doubt}` : `ok: ${passed}`;
  return `${where(culprit)}: ${verdict}${variant ? ` (${variant})` : ""}`;
}

function summaryOf(outcome: Outcome): string[] {
  const { prompts, skipped } = outcome;
  const warnings = new MessageKinds();
  for (const { report, replies } of prompts)
    for (const warning of report?.warnings ?? replies?.notes ?? []) warnings.add(warning);
  const failed = skipped.filter((skip) => skip.failed).length;
  const unjudged = prompts.filter(({ risky, report }) => !risky && report && whyNotJudged(report)).length;
  const counts = [
    `Checked: ${prompts.length}.`,
    `Risky: ${prompts.filter(({ risky }) => risky).length}.`,
    unjudged > 0 && `Not judged: ${unjudged}.`,
    `Skipped: ${skipped.length - failed}.`,
    failed > 0 && `Failed: ${failed}.`,
  ];
  const [gap, first] = [whyIncomplete(outcome), prompts.find(({ risky }) => risky)];
  return [
    ...warnings.counted().map((warning) => countedLine("Warning", "prompt", warning)),
    ...(first ? [`To find a warning's cause: ${whyCommand(first)}`] : []),
    counts.filter(Boolean).join(" "),
    ...(gap ? [`The check fails, because ${gap}.`] : []),
  ];
}

function list(found: readonly Located[], { json }: Flags): void {
  if (json) {
    return printJson(
      found.map(({ prompt, placeOf, isTest }) => {
        const { name, messages, variant, missing, problem, expected, avoid, assert, model, notes, request } = prompt;
        const more = {
          tools: request?.tools,
          response_format: request?.response_format,
          expected,
          avoid,
          assert,
          model,
        };
        return {
          ...placeOf(prompt),
          name,
          messages,
          variant,
          missing,
          problem,
          ...more,
          ...(notes?.length && { notes }),
          ...(isTest && { test: true }),
          ...(prompt.isProbable && { probable: true }),
        };
      }),
    );
  }
  for (const [i, { prompt, placeOf }] of found.entries()) {
    const rank = rankOf(found[i]);
    if (rank > (i > 0 ? rankOf(found[i - 1]) : 0)) print("", rank === 1 ? "In tests:" : "Probably prompts:");
    const notes = [prompt.variant, whyUnscorable(prompt)].filter(Boolean).join("; ");
    print(`${where(placeOf(prompt))}: ${excerpt(textOf(prompt.glyphs), 70)}${notes && ` (${notes})`}`);
  }
}

function where({ file, line, column }: Omit<Skipped, "reason">): string {
  return line === undefined ? file : `${file}:${line}:${column}`;
}
