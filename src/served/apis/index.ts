import type { NativeApi } from "../../request/as-written";
import type { Api } from "./api";
import { chatCompletions } from "./chat-completions";
import { messages } from "./messages";
import { responses } from "./responses";

export function apiNamed(name?: NativeApi): Api {
  return name === "messages" ? messages : name === "responses" ? responses : chatCompletions;
}
