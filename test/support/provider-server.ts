import { onTestFinished } from "vitest";
import { listeningProvider } from "./provider";

/** A provider's mock, for as long as the test lasts. */
export async function providerServer(answer, options = undefined) {
  const mock = await listeningProvider(answer, options);
  onTestFinished(mock.close);
  return mock;
}
