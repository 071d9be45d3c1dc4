import { isRecord } from "../../base/data";
import { InputError, messageOf } from "../../base/errors";
import type { ChatRequest } from "../../request/request";
import { baseType, describeAssertion, whyUncheckable, type Assertion } from "./assertion";
import { calls, finishReason, toolCallF1, validCalls } from "./calls";
import { containsJson, isJson } from "./json";
import { language, loadDetectorFor } from "./language";
import type { Check, Reply, Rule } from "./rule";
import { contains, equals, levenshtein, maxWords, regex, startsWith, wordCount } from "./text";

/** The types that can be checked. A new one is one entry, and gets its `not-` form with it. */
const RULES = new Map<string, Rule>([
  ["equals", equals],
  ["contains", contains("one")],
  ["contains-any", contains("any")],
  ["contains-all", contains("all")],
  ["icontains", contains("one", { ignoreCase: true })],
  ["icontains-any", contains("any", { ignoreCase: true })],
  ["icontains-all", contains("all", { ignoreCase: true })],
  ["starts-with", startsWith],
  ["regex", regex],
  ["levenshtein", levenshtein],
  ["word-count", wordCount],
  ["is-json", isJson],
  ["contains-json", containsJson],
  ["is-valid-openai-tools-call", validCalls],
  ["is-valid-openai-function-call", validCalls],
  ["is-valid-function-call", validCalls],
  ["tool-call-f1", toolCallF1],
  ["finish-reason", finishReason],
  ["assert-set", allOf],
  // promptfoo does not have these three.
  ["language", language],
  ["max-words", maxWords],
  ["calls", calls],
]);

/** Throws for a mistake in an assertion. One that is merely uncheckable is valid. */
export async function requireValid(assertion: Assertion): Promise<void> {
  await loadDetectorFor(assertion);
  checkOf(assertion);
}

/** `met` is undefined where nothing can be decided, as when the rest of a cut reply could change the outcome. */
export async function checkAssertion(
  assertion: Assertion,
  reply: Reply,
  request: Pick<ChatRequest, "tools">,
): Promise<{ met: boolean | undefined; reason: string }> {
  await loadDetectorFor(assertion);
  const check = checkOf(assertion);
  try {
    const { met, reason } = check(reply, request.tools ?? []);
    return { met, reason };
  } catch (error) {
    if (error instanceof InputError) throw error;
    // Some faults of a schema, such as a reference to itself, show only when a reply meets them.
    return { met: undefined, reason: `its check failed (${messageOf(error)})` };
  }
}

function checkOf(assertion: Assertion): Check {
  const why = whyUncheckable(assertion);
  if (why) return () => ({ met: undefined, reason: `it is not checked, because ${why}` });
  const check = applyRule(assertion);
  return (reply, tools) => {
    const { met, reason, isFinal } = check(reply, tools);
    if (met === undefined) return { met, reason };
    if (reply.cut && !isFinal) return { met: undefined, reason: `it was cut off, and so far ${reason}` };
    return { met: assertion.type.startsWith("not-") ? !met : met, reason };
  };
}

function applyRule(assertion: Assertion): Check {
  try {
    const rule = RULES.get(baseType(assertion.type));
    if (!rule)
      throw new Error(`its type is unknown. Give one of ${[...RULES.keys()].join(", ")}, with or without not-`);
    if (!((assertion.threshold ?? 0) >= 0)) throw new Error("its threshold must be a number, 0 or more");
    return rule(assertion.value, assertion.threshold);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`The assertion "${describeAssertion(assertion)}" is not valid: ${messageOf(error)}.`);
  }
}

function allOf(members: unknown): Check {
  const isAssertion = (member: unknown): member is Assertion => isRecord(member) && typeof member.type === "string";
  if (!Array.isArray(members) || !members.every(isAssertion)) throw new Error("it needs a list of assertions");
  const checks = members.map(checkOf);
  return (reply, tools) => {
    const outcomes = checks.map((check) => check(reply, tools));
    const fault = outcomes.find(({ met }) => met === false) ?? outcomes.find(({ met }) => !met);
    return { met: true, reason: "it meets every assertion of the set", ...fault, isFinal: true };
  };
}
