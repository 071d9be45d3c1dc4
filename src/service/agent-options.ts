import type { Settings } from "./api";

/** What the person who starts the server for agents has chosen. It travels as JSON in this variable, since it may hold a key. */
export const AGENT_VARIABLE = "CULPRIT_MCP";

export interface AgentOptions {
  readonly settings: Settings;
  /** Whether a model that is not on disk may be downloaded. */
  readonly mayFetch: boolean;
}
