import type { Fields } from "../../base/data";
import { isInputError } from "../../base/errors";
import { readRequest } from "../../request/read";
import type { Rendering, TracedRequest } from "../rendering";

/** The tools, the response format and the limit that a file sets. One that cannot be read is left out, with a note. */
export function extrasIn(
  { tools, response_format, max_tokens }: Fields,
  { notes }: Rendering,
): Pick<TracedRequest, "tools" | "response_format" | "max_tokens"> {
  function read(what: string, fields: Fields): Partial<ReturnType<typeof readRequest>> {
    try {
      return readRequest({ messages: [], ...fields }, () => notes.add(`it leaves out some of its ${what}`));
    } catch (error) {
      if (!isInputError(error)) throw error;
      notes.add(`it leaves out its ${what}, which Culprit cannot read`);
      return {};
    }
  }
  return {
    tools: read("tools", { tools }).tools,
    response_format: read("response format", { response_format }).response_format,
    max_tokens: read("limit of tokens", { max_tokens }).max_tokens,
  };
}
