import { isRecord, type Fields } from "../../base/data";
import { anthropic } from "./anthropic";
import { bedrock } from "./bedrock";
import type { Dialect } from "./dialect";
import { gemini } from "./gemini";
import { langChain } from "./langchain";
import { ollama } from "./ollama";
import { openTelemetry } from "./open-telemetry";
import { openAi } from "./openai";
import { vercel } from "./vercel";

const DIALECTS: readonly Dialect[] = [openAi, anthropic, gemini, bedrock, ollama, langChain, openTelemetry, vercel];

export function commonBody(body: Fields): Fields {
  return DIALECTS.reduce((read, dialect) => dialect.body?.(read) ?? read, body);
}

export function commonTurn(turn: Fields): Fields {
  return DIALECTS.reduce((read, dialect) => dialect.turn?.(read) ?? read, turn);
}

export function commonParts(content: unknown): unknown[] {
  return DIALECTS.reduce(
    (parts, dialect) => parts.flatMap((part) => (isRecord(part) && dialect.part?.(part)) || [part]),
    [content].flat(),
  );
}

export function commonTools(tools: readonly unknown[]): unknown[] {
  return DIALECTS.reduce(
    (read, dialect) => read.flatMap((tool) => (isRecord(tool) && dialect.tool?.(tool)) || [tool]),
    [...tools],
  );
}
