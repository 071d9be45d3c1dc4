import type { Range } from "../base/range";
import { standingFor, type Glyph, type Glyphs } from "./glyphs";

/** Why a prompt that was found cannot be rendered, as a clause. */
export class Unrenderable extends Error {}

/** What the person has typed, by the placeholder's name. */
export type Answers = Readonly<Record<string, string>>;

export interface TracedMessage {
  readonly role: string;
  readonly content: Glyphs;
}

/** Both are far past what a model's context holds. They bound what a loop or a chain of constants can expand to. */
export const MAX_CHARACTERS = 200_000;
const MAX_STEPS = 20_000;

/** One rendering of one prompt: its values, what they lack, and its budget. */
export class Rendering {
  /** Every placeholder that the file itself gives no value. */
  readonly asked = new Set<string>();
  readonly missing = new Set<string>();
  private steps = 0;
  private characters = 0;

  constructor(private readonly answers: Answers) {}

  /** The person's value for a placeholder. Its absence is recorded. */
  ask(name: string): string | undefined {
    this.asked.add(name);
    if (Object.hasOwn(this.answers, name)) return this.answers[name];
    this.missing.add(name);
    return undefined;
  }

  /** A value in its placeholder's place. Without one, the placeholder stays as it is written. */
  fill(value: unknown, written: string, origin: Range): Glyph[] {
    const text = value === undefined ? written : show(value);
    this.spend(text.length);
    return standingFor(text, origin, true);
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
export function listOf(typed: string): unknown[] {
  try {
    const value: unknown = JSON.parse(typed);
    if (Array.isArray(value)) return value;
  } catch {
    // Not JSON, so lines.
  }
  return typed.split("\n").filter((line) => line.trim() !== "");
}
