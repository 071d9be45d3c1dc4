/**
 * The failures that a user can cause or mend. They are told apart by `name`, because only the name and the message
 * survive the trip from the engine's process.
 */

/** The prompt, a file or a flag is at fault. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** The model could not be fetched, loaded or run. */
export class ModelError extends Error {
  override readonly name = "ModelError";
}

export function isInputError(error: unknown): boolean {
  return error instanceof Error && error.name === "InputError";
}

export function isCancellation(error: unknown): boolean {
  return error instanceof Error && error.name === "AbortError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system's code for a failed call, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}
