import { recordsIn, type Fields } from "../../base/data";
import { settingsIn, type LoggedCall } from "../call";
import type { Traced } from "./convention";
import { genAi } from "./gen-ai";
import { openInference } from "./openinference";
import { openLlmetry } from "./openllmetry";
import { vercel } from "./vercel";

/** A span may follow several conventions at once. The first that has its messages is taken. */
export function callInAttributes(attributes: Fields): (LoggedCall & Pick<Traced, "tools" | "system">) | undefined {
  const readings = [genAi, openInference, openLlmetry, vercel].flatMap((convention) => convention(attributes) ?? []);
  const traced = readings.find(({ messages }) => messages !== undefined) ?? readings.at(0);
  if (!traced) return undefined;
  const { messages, system, response, model, notes } = traced;
  const settings = settingsIn(traced.settings);
  const tools = [traced.tools, settings.tools].map(recordsIn).find(({ length }) => length > 0);
  if (messages === undefined) return { tools, system, response, model };
  return { request: { ...settings, system, messages, tools }, tools, response, model, notes };
}
