import type { FilePlace, Piece } from "../../report/why";

const spelled = ({ file, line, column }: FilePlace): string => `${file}:${line}:${column}`;

/** Where a piece of a request comes from, if that is known. */
export function placeText({ source, places }: Pick<Piece, "source" | "places">): string | undefined {
  if (places) return places.map(spelled).join(" or ");
  return !source ? undefined : "value" in source ? `in the value of ${source.value}` : spelled(source);
}
