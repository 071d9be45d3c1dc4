import { defined, fieldsOf, isRecord } from "../../base/data";
import type { Dialect } from "./dialect";

/** Ollama's own chat route. */
export const ollama: Dialect = {
  body({ format, options, ...rest }) {
    if (format !== "json" && !isRecord(format) && !isRecord(options)) return undefined;
    const { num_predict: limit, temperature, top_p, stop } = fieldsOf(options);
    const response_format = format === "json" ? { type: "json_object" } : format ? { schema: format } : undefined;
    return { ...rest, ...defined({ response_format, max_tokens: limit, temperature, top_p, stop }) };
  },
  turn({ images, ...turn }) {
    const hasImages = Array.isArray(images) && images.length > 0;
    return hasImages ? { ...turn, content: [turn.content, { type: "image" }] } : undefined;
  },
};
