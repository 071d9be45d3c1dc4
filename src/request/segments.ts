import type { Range } from "../base/range";

/** A stretch of a prompt's text, and where it came from. */
export type Segment = Range &
  (
    | { readonly kind: "literal"; readonly source: Range & { readonly file?: string } }
    /** What filled the placeholder of this name. */
    | { readonly kind: "value"; readonly name: string }
    /** Text that no file spells, such as the blank line between two messages. */
    | { readonly kind: "generated" }
    /** Text of a log or a case file, whose origin nobody recorded. */
    | { readonly kind: "unknown" }
  );

export function segmentsOf({ text, segments }: { text: string; segments?: readonly Segment[] }): readonly Segment[] {
  return segments ?? [{ kind: "unknown", start: 0, end: text.length }];
}

/** Where placeholders were filled in. */
export function valuesIn(segments: readonly Segment[] = []): Range[] {
  return segments.flatMap(({ kind, start, end }) => (kind === "value" ? { start, end } : []));
}
