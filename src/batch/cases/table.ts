/** A file of any format, as rows of named values. */
export interface Table {
  /** How the file is being read, such as its encoding and its separator. */
  readonly description: readonly string[];
  /** Starts from the top each time. Blank rows are left out. */
  rows(): AsyncGenerator<Row>;
}

export type Values = Readonly<Record<string, unknown>>;

export interface ReadRow {
  /** A table's cells are trimmed here, and the empty ones are left out. */
  readonly values: Values;
  /** Where that differs, each cell as it was written, the empty ones too. */
  readonly written?: Values;
  /** What the user should know of how it was read. */
  readonly note?: string;
}

export type Row = { readonly line: number } & (ReadRow | { readonly error: string });

/** A row past this many characters is refused, so that a stray quote cannot pull a whole file into memory. */
export const MAX_ROW_LENGTH = 4_000_000;
export const ROW_TOO_LONG = `the row is longer than ${MAX_ROW_LENGTH} characters`;
