import { ModelError } from "../base/errors";

export function damaged(path: string, cause: string): ModelError {
  return new ModelError(
    `The checkpoint is damaged or incomplete at ${path}: ${cause}. Delete the file and fetch or copy it again.`,
  );
}
