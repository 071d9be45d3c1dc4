/**
 * The failures that a user can cause or mend. They are told apart by `name`, because only the name and the message
 * survive the trip from the service's process.
 */

/** The prompt, a file or a flag is at fault. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** A server has refused one request. That says nothing of the model's answer, and the request may work another time. */
export class RefusedRequest extends InputError {}

/** The model could not be fetched, loaded or run. */
export class ModelError extends Error {
  override readonly name = "ModelError";
}

export function isInputError(error: unknown): boolean {
  return error instanceof Error && error.name === "InputError";
}

/** What an aborted signal throws, for work that ends because the person said no. */
export function cancellation(): Error {
  return new DOMException("Cancelled", "AbortError");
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

const WRITE_FAILURES: Readonly<Record<string, string>> = {
  ENOSPC: "the disk is full. Free some space and try again",
  EDQUOT: "the disk quota is used up. Free some space and try again",
  EFBIG: "it would pass the limit on the size of a file. Raise that limit and try again",
  EACCES: "permission is denied. Choose another place",
  EPERM: "permission is denied, or another program has it open. Close that program, or choose another place",
  EBUSY: "another program has it open. Close that program and try again",
  EROFS: "its disk is read-only. Choose another place",
  EISDIR: "it is a folder. Give the name of a file",
  EEXIST: "a file is in the way. Choose another place",
  ENOTDIR: "a file is in the way. Choose another place",
};

/** The same error, unless it is one of the system's that the user can mend. */
export function explainWriteFailure(path: string, error: unknown): unknown {
  const cause = WRITE_FAILURES[codeOf(error) ?? ""];
  return cause ? new InputError(`${path} cannot be written: ${cause}.`) : error;
}

/** For a `catch` that passes over bad input, and throws anything else. */
export function unlessInput(error: unknown): undefined {
  if (!isInputError(error)) throw error;
  return undefined;
}
