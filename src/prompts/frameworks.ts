/** The fields of CrewAI's agents and tasks that reach the model, in the order in which they do. */
export const CREW = { agent: ["role", "backstory", "goal"], task: ["description", "expected_output"] };

export function framedBy(framework: string): string {
  return `${framework} adds text of its own, which is left out`;
}
