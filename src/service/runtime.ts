import { messageOf, ModelError } from "../errors";

/** Awaits the import of a module that needs the native libraries. They load at first use, and may not load at all. */
export function withRuntime<Module>(importing: Promise<Module>): Promise<Module> {
  return importing.catch((error: unknown) => {
    throw new ModelError(
      `ONNX Runtime does not load on ${process.platform}-${process.arch}: ${messageOf(error)}. ` +
        "Install the package that was built for this platform.",
    );
  });
}
