/** A message, and how many of its kind there were. */
export interface Counted {
  /** The first of its kind. */
  readonly text: string;
  readonly count: number;
}

/** Groups messages that differ only in what they quote and in their numbers. */
export class MessageKinds {
  private readonly kinds = new Map<string, Counted>();

  add(text: string): void {
    const kind = text.replace(/"[^]*"|\d+/g, "");
    const known = this.kinds.get(kind);
    this.kinds.set(kind, { text: known?.text ?? text, count: 1 + (known?.count ?? 0) });
  }

  /** The commonest first. */
  counted(): Counted[] {
    return [...this.kinds.values()].sort((a, b) => b.count - a.count);
  }
}

/** `Warning in 3 cases, such as: …` */
export function countedLine(heading: string, noun: string, { text, count }: Counted): string {
  return count === 1 ? `${heading} in 1 ${noun}: ${text}` : `${heading} in ${count} ${noun}s, such as: ${text}`;
}
