const PLACES = ["river", "city", "ceiling", "café", "painter"];

/** A case file for the tiny models. Which answer is expected has nothing to do with the prompt. */
export function labelledCases(count) {
  const cases = Array.from({ length: count }, (_, i) => ({
    id: `case-${i + 1}`,
    prompt: `Name the ${PLACES[i % 5]} number ${i} in one word`,
    candidates: ["Rome", "Paris"],
    expected: i % 2 === 0 ? "Rome" : "Paris",
  }));
  return cases.map((testCase) => `${JSON.stringify(testCase)}\n`).join("");
}
