import { InvalidArgumentError, Option, type Command } from "commander";
import { MATCHES } from "../answers/grading/grade";
import { PRECISIONS } from "../engine/weights/plan";
import type { Answers } from "../prompts/rendering";
import { SCORING_MODES, NEUTRALIZATIONS, SCREENS, SPAN_RULES } from "../report/vocabulary";
import { DEFAULT_BUDGET, DEFAULT_TIMEOUT } from "../served/cost";
import { DEFAULT_MODEL, ENTAILER, type Settings } from "../service/api";

export function positiveInteger(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number from 1 up.");
}

/** Node's timers hold about 24 days, and the client's is set to twice this. */
function seconds(text: string): number {
  if (positiveInteger(text) <= 1e6) return Number(text);
  throw new InvalidArgumentError("Give at most 1000000 seconds.");
}

export function wholeNumber(text: string): number {
  return text === "0" ? 0 : positiveInteger(text);
}

export function probability(text: string): number {
  if (/^(?:0?\.\d+|0|1(?:\.0+)?)$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a number from 0 to 1, such as 0.5.");
}

/** Names from a list, with commas between them, or `all`. */
export function listOf<Name extends string>(names: readonly Name[]): (text: string) => Name[] {
  return (text) => {
    const given = text
      .toLowerCase()
      .split(",")
      .map((name) => name.trim());
    if (given.every((name) => name === "all" || names.includes(name as Name)))
      return names.filter((name) => given.includes(name) || given.includes("all"));
    throw new InvalidArgumentError(`Give all, or some of ${names.join(",")}.`);
  };
}

export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

export function variable(text: string, earlier: Answers = {}): Answers {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("Give NAME=VALUE.");
  return { ...earlier, [name]: value };
}

function choice(flags: string, help: string, choices: string[]): Option {
  return new Option(flags, help).choices(choices).default("auto");
}

export function deviceFlag(): Option {
  return choice("--device <device>", "auto takes a GPU if one beats the CPU", ["auto", "cpu", "gpu"]);
}

export function precisionFlag(): Option {
  return choice("--precision <precision>", "auto keeps a quantized file quantized", ["auto", ...PRECISIONS]);
}

/** For the commands that run a model. */
export function withModelFlags(command: Command): Command {
  return command
    .optionsGroup("Model:")
    .option("--model <name>", "a hub id, a folder, a .gguf file or ollama:name", DEFAULT_MODEL)
    .option("--detector <file>", "a detector of your own, in place of the shipped ones")
    .option("--evidence <model>", `the entailment model of the evidence check, or off (default: ${ENTAILER})`)
    .addOption(deviceFlag())
    .addOption(precisionFlag())
    .addOption(choice("--screen <method>", "which spans are measured; auto takes the promising ones", [...SCREENS]))
    .addOption(
      new Option(
        "--spans <rule>",
        "pair words through the whole text, or within sentences (default: as the detector needs)",
      ).choices(SPAN_RULES),
    )
    .addOption(
      new Option(
        "--neutralize <way>",
        "delete a span, or put the mean embedding in its place (default: delete, unless --screen or the detector needs mean)",
      ).choices(NEUTRALIZATIONS),
    )
    .option(
      "--max-tokens <n>",
      "the longest answer (default: the request's limit, else 512 for a chat model and 32 for others)",
      positiveInteger,
    )
    .addOption(
      new Option("--match <rule>", "how an answer is compared with the expected one (default: auto)").choices(MATCHES),
    )
    .option("--think", "let a reasoning model think before it answers")
    .option("--threads <n>", "CPU threads (default: one per core)", positiveInteger)
    .optionsGroup("Server:")
    .option(
      "--server <url>",
      "send prompts to this server, or to openai, anthropic, gemini or openrouter; --model names its model",
    )
    .addOption(
      new Option("--scoring <way>", "how the server is asked for effects (default: the best that is safe)").choices(
        SCORING_MODES,
      ),
    )
    .option("--concurrency <n>", "requests side by side (default: 4)", positiveInteger)
    .option(
      "--budget <n>",
      `stop after so many requests (default: ${DEFAULT_BUDGET} for another machine, else no limit)`,
      positiveInteger,
    )
    .option(
      "--timeout <seconds>",
      `the longest wait for one reply, or for a rate limit (default: ${DEFAULT_TIMEOUT})`,
      seconds,
    )
    .option("--token-budget <n>", "stop after so many tokens", positiveInteger);
}

export function settingsOf(flags: Settings): Settings {
  const { model, detector, evidence, device, precision, screen, spans, neutralize, threads, maxTokens, match, think } =
    flags;
  const { server, concurrency, budget, tokenBudget, timeout, scoring } = flags;
  const served = server && { server, concurrency, budget, tokenBudget, timeout, scoring };
  return {
    model,
    detector,
    evidence,
    fetchesCheckers: true,
    device,
    precision,
    screen,
    spans,
    neutralize,
    threads,
    maxTokens,
    match,
    think,
    ...served,
  };
}
