import { findPrompts } from "../../src/prompts/find";

/** Each prompt of a file, as "role: content" lines, with what it lacks or why it cannot be rendered. */
export async function promptsOf(name, source, answers = {}) {
  return (await findPrompts(name, source, answers)).prompts.map(({ messages, missing, problem }) =>
    [
      ...messages.map(({ role, content }) => `${role}: ${content}`),
      ...(missing.length > 0 ? [`needs ${missing.join(", ")}`] : []),
      ...(problem ? [`problem: ${problem}`] : []),
    ].join(" | "),
  );
}
