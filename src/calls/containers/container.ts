import type { Fields } from "../../base/data";
import type { LoggedCall } from "../call";

/** What one record of a log gives. */
export interface Contents {
  readonly calls: readonly LoggedCall[];
  /** For a record of a trace, which may be no call itself: its id, and that of the record around it. */
  readonly span?: { readonly id?: string; readonly parent?: string };
  /** Set where it only adds to a call that has the same id, or else to the call before it. */
  readonly isAddition?: boolean;
}

/** One tool's way of keeping calls. It gives nothing for a record that is not its own. */
export type Container = (record: Fields) => Contents | undefined;

/** An id that is unique across traces. */
export function idWithin(trace: unknown, id: unknown): string | undefined {
  return typeof id === "string" && id !== "" ? `${typeof trace === "string" ? trace : ""} ${id}` : undefined;
}
