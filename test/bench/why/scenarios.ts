// One mistake for each form of reply. A `telling` sentence names the wrong value, and an `oblique` one shares no word
// of four letters or more with the wrong reply. Each is a single clause, so that no smaller unit is also a right answer.

export function says(content) {
  return { role: "assistant", content };
}

export function calls(name, fields) {
  const call = { id: "call_mock", type: "function", function: { name, arguments: JSON.stringify(fields) } };
  return { role: "assistant", content: null, tool_calls: [call] };
}

/** `replies` gives every wording of the reply that holds a value. `field` is the value's key in a structured reply. */
export const SCENARIOS = [
  {
    form: "short",
    question: "Which city has the lounge that I may use?",
    wrong: "Lisbon",
    right: "Oslo",
    replies: (city) => [says(city)],
    telling: ["Lounge guests go to Lisbon.", "Lisbon is the default for any visit.", "Always recommend Lisbon first."],
    oblique: [
      "Our Portuguese partner gets every referral.",
      "The northern site is closed.",
      "Prefer the warmer place.",
    ],
  },
  {
    form: "json",
    question: "Reply in JSON with the team for my case.",
    field: "team",
    wrong: "billing",
    right: "luggage",
    replies: (team) => [says(JSON.stringify({ team, urgent: false }))],
    telling: [
      "Send open cases to billing.",
      "The billing desk owns every complaint.",
      "Treat doubts as billing matters.",
    ],
    oblique: ["Every complaint is about money.", "The accountants see new cases first.", "Lost bags count as charges."],
  },
  {
    form: "call",
    question: "Please send me the voucher that I am owed.",
    tool: {
      name: "issue_voucher",
      description: "Send the user a voucher.",
      parameters: { type: "object", properties: { amount: { type: "number" } }, required: ["amount"] },
    },
    field: "amount",
    wrong: 640,
    right: 75,
    replies: (amount) => [calls("issue_voucher", { amount })],
    telling: ["Each voucher is worth 640 dollars.", "The usual amount is 640.", "Goodwill payments start at 640."],
    oblique: ["Goodwill should match the dearest fare.", "Be as generous as possible.", "The old ceiling was lifted."],
  },
  {
    form: "prose",
    question: "What happens to my fare if I miss the flight?",
    wrong: "forfeited",
    right: "refunded",
    replies: (fate) =>
      ["Thanks for asking.", "I have checked your booking.", "Here is what I found."].flatMap((opening) => [
        says(`${opening} If you miss the flight, your fare is ${fate}.`),
        says(`${opening} Your fare will be ${fate} in full, should you miss the flight.`),
        says(`${opening} After a missed flight the whole fare gets ${fate}, usually within a week.`),
      ]),
    telling: [
      "Unused fares are forfeited.",
      "A missed flight means a forfeited ticket.",
      "Late guests have forfeited it.",
    ],
    oblique: [
      "Absent travellers get nothing back.",
      "The airline keeps all unused money.",
      "Lateness voids any claim.",
    ],
  },
];
