import { isInputError, messageOf } from "../base/errors";
import { readRequest } from "../request/read";
import type { ChatRequest, Message } from "../request/request";
import { valueGlyphs, type Glyph, type Glyphs, type Place } from "./glyphs";

/** Why a prompt that was found cannot be rendered, as a clause. */
export class Unrenderable extends Error {}

/** What the person has given, by the placeholder's name. A typed value is text, and one of an example may be any data. */
export type Answers = Readonly<Record<string, unknown>>;

export interface TracedMessage extends Omit<Message, "content"> {
  readonly content: Glyphs;
}

export interface TracedRequest extends Omit<ChatRequest, "messages"> {
  readonly messages: readonly TracedMessage[];
  /** The source of the descriptions in its tools and its schema, by their text. */
  readonly descriptions?: ReadonlyMap<string, Glyphs>;
  /** The model that the source sends it to. */
  readonly model?: string;
}

/** Both are far past what a model's context holds. They bound what a loop or a chain of constants can expand to. */
export const MAX_CHARACTERS = 200_000;
const MAX_STEPS = 20_000;

/** One rendering of one prompt: its values, what they lack, and its budget. */
export class Rendering {
  /** Every placeholder that the file itself gives no value. */
  readonly asked = new Set<string>();
  readonly missing = new Set<string>();
  /** The project's own values for placeholders, which an example may replace. */
  readonly offered = new Map<string, unknown>();
  /** How the text may differ from what is really sent, as clauses. */
  readonly notes = new Set<string>();
  /** Whether a placeholder stands for whole messages, and has none yet. */
  awaitsMessages = false;
  /** Gives the project's value for a placeholder that no template engine fills. */
  supplied?: (name: string) => unknown;
  private steps = 0;
  private characters = 0;

  constructor(
    private readonly answers: Answers,
    /** Whether the answers go before the project's own values, as an example's do. */
    readonly overrides = false,
  ) {}

  has(name: string): boolean {
    return Object.hasOwn(this.answers, name);
  }

  /** The person's value for a placeholder. Its absence is recorded. */
  ask(name: string): unknown {
    const given = this.has(name) && this.overrides ? undefined : this.supplied?.(name);
    if (given !== undefined) return (this.offer(name, given), given);
    this.asked.add(name);
    if (this.has(name)) return this.answers[name];
    this.missing.add(name);
    return undefined;
  }

  offer(name: string, value: unknown): void {
    if (!/^\d+$/.test(name)) this.offered.set(name, value);
  }

  /** A value in its placeholder's place. Without one, the placeholder stays as it is written. */
  fill(name: string, value: unknown, origin: Place, written = `{${name}}`): Glyph[] {
    const text = value === undefined ? written : show(value);
    this.spend(text.length);
    return valueGlyphs(text, name, origin);
  }

  spend(characters: number): void {
    if ((this.characters += characters) > MAX_CHARACTERS)
      throw new Unrenderable(`it grows past ${MAX_CHARACTERS} characters`);
    if (++this.steps > MAX_STEPS) throw new Unrenderable(`it takes more than ${MAX_STEPS} steps to render`);
  }
}

export function show(value: unknown): string {
  return typeof value === "string" ? value : value === null ? "" : JSON.stringify(value);
}

/** An entry of plain data. Nothing inherited can be reached. */
export function own(container: unknown, key: string): unknown {
  const holds = typeof container === "object" && container !== null && Object.hasOwn(container, key);
  return holds ? (container as Record<string, unknown>)[key] : undefined;
}

/** A list as a person types one: in JSON, or an item per line. */
export function listOf(typed: unknown): unknown[] {
  if (typeof typed !== "string") return [typed ?? []].flat();
  try {
    const value: unknown = JSON.parse(typed);
    if (Array.isArray(value)) return value;
  } catch {
    // Not JSON, so lines.
  }
  return typed.split("\n").filter((line) => line.trim() !== "");
}

export function asRequest(body: object): ReturnType<typeof readRequest> {
  try {
    return readRequest(body);
  } catch (error) {
    throw isInputError(error) ? new Unrenderable(messageOf(error).replace(/^.*?: |\.$/g, "")) : error;
  }
}
