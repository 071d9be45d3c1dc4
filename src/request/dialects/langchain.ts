import { asText, fieldsOf, recordsIn, valueAt } from "../../base/data";
import type { Dialect } from "./dialect";

/** The type of a message, or the name of its class. */
const KIND = /^(human|ai|system|tool|function)(?:Message(?:Chunk)?)?$/i;

export const langChain: Dialect = {
  turn(turn) {
    const className: unknown = Array.isArray(turn.id) ? turn.id.at(-1) : undefined;
    const message = fieldsOf((className && turn.kwargs) || (turn.role === undefined && turn.data) || turn);
    const role = message.role ?? KIND.exec(asText(className ?? turn.type))?.[1];
    if (role === undefined || (turn.role !== undefined && !turn.additional_kwargs)) return undefined;
    // An Anthropic model's calls stand in the content too.
    const isInContent = Array.isArray(message.content) && recordsIn(message.content).some(({ name }) => name);
    const lists = [message.tool_calls, valueAt(message, "additional_kwargs", "tool_calls")].map(recordsIn);
    return { ...message, role, tool_calls: isInContent ? [] : lists.find(({ length }) => length > 0) };
  },
};
