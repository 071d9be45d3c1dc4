import { defined, fieldsOf, recordsIn, valueAt, type Fields } from "../base/data";
import { formatInWords } from "../engine/tokens/conversation";
import type { ResponseFormat } from "../request/request";
import { ROOM_FOR_THOUGHTS } from "./cost";

/** A change that a server has asked for, which is then made to every request. */
interface Adjustment {
  /** Gives nothing for a request that does not need it. */
  readonly apply: (sent: Fields) => Fields | undefined;
  /** For a change that the user must know of. It follows the host's name. */
  readonly note?: (sent: Fields) => string | false;
}

/** Gives an adjustment if it knows what the server's objection asks for. */
type Rule = (objection: string, sent: Fields) => Adjustment | false | undefined;

/** Culprit's own means, which no user misses. */
const OURS =
  /^(?:continue_final_message|add_generation_prompt|\w*logprobs|grammar|seed|cache_prompt|cache_salt|store|plugins)$/;
/** Without one of these, a request asks something else. */
const ESSENTIAL =
  /^(?:model|messages|input|system|instructions|tools|text|output_config|response_format|provider|max_\w*tokens|n)$/;

const withoutField = (name: string): Adjustment => ({
  apply: (sent) => (name in sent ? defined({ ...sent, [name]: undefined }) : undefined),
  note(sent) {
    const isDefault = name === "temperature" && sent[name] === 1;
    const isOurs = OURS.test(name) || sent[name] === "none" || valueAt(sent[name], "enable_thinking") === false;
    if (name === "temperature" && sent[name] === 0) return "takes no temperature of 0, so its answer is one sample.";
    return !isOurs && !isDefault && `takes no ${name} for this model, so that is left out.`;
  },
});

const limitOf = (sent: Fields): string => Object.keys(sent).find((name) => /^max_\w*tokens$/.test(name)) ?? "";

const RULES: readonly Rule[] = [
  (objection) => {
    const [from, to] = ["max_tokens", "max_completion_tokens"].sort(
      (a, b) => objection.indexOf(a) - objection.indexOf(b),
    );
    const isNamed = objection.includes(from) && objection.includes(to) && /instead/.test(objection);
    const names = isNamed
      ? [from, to]
      : /(?:unknown|unrecognized|extra)[^.]*max_completion_tokens/i.test(objection) && [
          "max_completion_tokens",
          "max_tokens",
        ];
    return (
      names && {
        apply: (sent) =>
          names[0] in sent ? defined({ ...sent, [names[0]]: undefined, [names[1]]: sent[names[0]] }) : undefined,
      }
    );
  },
  (objection) => {
    const least = /max_\w*tokens.*(?:>=|at least|minimum(?: value)? (?:of|is)) ?(\d+)/i.exec(objection)?.[1];
    const floor = /output limit was reached/.test(objection) ? ROOM_FOR_THOUGHTS : Number(least);
    return (
      floor > 0 && {
        apply: (sent) => (Number(sent[limitOf(sent)]) < floor ? { ...sent, [limitOf(sent)]: floor } : undefined),
      }
    );
  },
  (objection, { n }) => {
    if (!/candidate|(?<![\\\w])n(?:_cmpl)?\b/i.test(objection)) return undefined;
    const named = (objection.match(/\b\d+\b/g) ?? []).map(Number).filter((one) => one < Number(n));
    // Gemini writes its range as [1, 8] or as "to 9 (exclusive)".
    const most = Math.max(1, ...named.map((one) => one - Number(/exclusive|\d\)/.test(objection))));
    return {
      apply: (sent) => (Number(sent.n) > most ? defined({ ...sent, n: most > 1 ? most : undefined }) : undefined),
    };
  },
  (objection) => {
    if (!/reasoning.?effort|reasoning is mandatory|thinking (?:mode|level|budget)|'none'/i.test(objection))
      return undefined;
    const effort = ["minimal", "low"].find((one) => new RegExp(`\\b${one}\\b`, "i").test(objection));
    return {
      apply: (sent) => (sent.reasoning_effort === "none" ? defined({ ...sent, reasoning_effort: effort }) : undefined),
    };
  },
  // A server that knows the field must get it, since it may keep the prompt from some providers.
  (objection) =>
    /(?:unknown|unrecognized|extra|unsupported)[^.]*\bprovider\b|\bprovider\b.*extra inputs/i.test(objection) &&
    withoutField("provider"),
  (objection) =>
    /temperature.*top_p.*\bboth\b|\bboth\b.*temperature.*top_p/i.test(objection) && {
      apply: (sent) => ("temperature" in sent && "top_p" in sent ? defined({ ...sent, top_p: undefined }) : undefined),
      // At a temperature of 0, top_p changes nothing.
      note: ({ temperature }) => temperature !== 0 && "takes no top_p beside a temperature, so that is left out.",
    },
  (objection) =>
    /\bstrict\b/.test(objection) && {
      apply(sent) {
        const schema = valueAt(sent, "response_format", "json_schema");
        if (!schema || valueAt(schema, "strict") === true) return undefined;
        return {
          ...sent,
          response_format: { type: "json_schema", json_schema: { ...fieldsOf(schema), strict: true } },
        };
      },
      note: () => "takes only a strict schema, so the response format is sent as one.",
    },
  (objection, { response_format: refused }) =>
    /response_format|json_object|json_schema/.test(objection) && {
      apply({ response_format: format, ...sent }) {
        if (!format || valueAt(format, "type") !== valueAt(refused, "type")) return undefined;
        return {
          ...sent,
          messages: withInstruction(recordsIn(sent.messages), formatInWords(format as ResponseFormat)),
        };
      },
      note: () => "does not take this response format, so it is described in the system message.",
    },
  (objection) =>
    /thought.?signature/i.test(objection) && {
      apply(sent) {
        const isUnsigned = (message: Fields): boolean =>
          recordsIn(message.tool_calls)
            .slice(0, 1)
            .some((call) => !call.extra_content);
        // Google documents this value for calls that come from elsewhere.
        const extra_content = { google: { thought_signature: "skip_thought_signature_validator" } };
        const signed = (message: Fields): Fields => ({
          ...message,
          tool_calls: recordsIn(message.tool_calls).map((call) => ({ ...call, extra_content })),
        });
        const all = recordsIn(sent.messages);
        return all.some(isUnsigned)
          ? { ...sent, messages: all.map((one) => (isUnsigned(one) ? signed(one) : one)) }
          : undefined;
      },
      note: () =>
        "wants the thoughts behind earlier calls, which the request lacks, so the model goes on without them.",
    },
];

/** Adds a sentence to the system message. */
export function withInstruction<T extends { role?: unknown; content?: unknown }>(
  messages: readonly T[],
  text: string,
): T[] {
  const [first, ...rest] = messages;
  return /^(?:system|developer)$/.test(String(first.role))
    ? [{ ...first, content: `${String(first.content)}\n\n${text}` }, ...rest]
    : [{ role: "system", content: text } as T, ...messages];
}

/** What one route of one server has objected to so far. */
export class Adjustments {
  private readonly learned: Adjustment[] = [];

  /** The request as this server takes it. `note` is told of each change that matters. */
  apply(wanted: Fields, note: (text: string) => void): Fields {
    return this.learned.reduce(
      (sent, adjustment) => {
        const changed = adjustment.apply(sent);
        const said = changed && adjustment.note?.(sent);
        if (said) note(said);
        return changed ?? sent;
      },
      defined(wanted) as Fields,
    );
  }

  /** Whether the objection names something that the request can do without, or do otherwise. */
  learn(objection: string, sent: Fields): boolean {
    const isNamed = (name: string): boolean =>
      // A name that is also a plain word counts only where it is quoted, or opens the message.
      new RegExp(
        /^(?:stop|thinking|reasoning|store)$/.test(name) ? `(?:^|['"\`])${name}\\b` : `\\b${name}\\b`,
        "i",
      ).test(objection);
    const known = RULES.flatMap((rule) => rule(objection, sent) || []).find((one) => one.apply(sent));
    const dropped = Object.keys(sent).filter((name) => !ESSENTIAL.test(name) && isNamed(name));
    // The two only go together.
    if (
      dropped.includes("logprobs") ||
      (/log ?prob/i.test(objection) && !dropped.some((name) => /logprobs/.test(name)))
    )
      dropped.push(...["logprobs", "top_logprobs"].filter((name) => name in sent));
    this.learned.push(...(known ? [known] : dropped.map(withoutField)));
    return known !== undefined || dropped.length > 0;
  }
}
