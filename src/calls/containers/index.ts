import type { Fields } from "../../base/data";
import { cassette } from "./cassette";
import type { Contents } from "./container";
import { copilotChat } from "./copilot-chat";
import { inspect } from "./inspect";
import { langfuse } from "./langfuse";
import { langSmith } from "./langsmith";
import { liteLlm } from "./litellm";
import { promptfoo } from "./promptfoo";
import { pair } from "./raw";
import { spans } from "./spans";

const CONTAINERS = [langfuse, langSmith, liteLlm, promptfoo, inspect, copilotChat, cassette, pair, spans];

/** Nothing for a record that no tool's log has. */
export function contentsOf(record: Fields): Contents | undefined {
  for (const container of CONTAINERS) {
    const contents = container(record);
    if (contents) return contents;
  }
  return undefined;
}
