const PLACES = ["river", "city", "ceiling", "café", "painter"];

/**
 * A case file for the tiny models, whose own replies are gibberish. So each case has a recorded answer. Rome is always
 * right, and a model's margin tells the two answers apart, so a detector can be trained on these.
 */
export function labelledCases(count) {
  const cases = Array.from({ length: count }, (_, i) => ({
    id: `case-${i + 1}`,
    prompt: `Name the ${PLACES[i % 5]} number ${i} in one word`,
    candidates: ["Rome", "Paris"],
    answer: i % 2 === 0 ? "Rome" : "Paris",
    expected: "Rome",
  }));
  return cases.map((testCase) => `${JSON.stringify(testCase)}\n`).join("");
}
