import { auroc } from "../../detector/metrics";
import type { Report } from "../../report/schema";
import { REGIMES, type Regime } from "../../report/vocabulary";
import type { RegimeRow } from "../runs/summary";

/** Counts the kinds of wrong answer, and how well the probability tells each from right ones. */
export class RegimeTally {
  private readonly right: number[] = [];
  private readonly wrong: { regime: Regime; probability?: number }[] = [];

  add({ regime, detector }: Report, correct: boolean): void {
    if (regime && !correct) this.wrong.push({ regime, probability: detector?.probability });
    if (regime !== undefined && correct && detector) this.right.push(detector.probability);
  }

  /** A row per regime, or no rows where nothing was diagnosed. */
  rows(): RegimeRow[] {
    return (this.wrong.length === 0 ? [] : REGIMES).map((regime) => {
      const members = this.wrong.filter((member) => member.regime === regime);
      const scores = [...this.right, ...members.flatMap(({ probability }) => probability ?? [])];
      const area = auroc(
        scores,
        scores.map((_, i) => i < this.right.length),
      );
      return {
        regime,
        cases: members.length,
        share: members.length / this.wrong.length,
        auroc: Number.isNaN(area) ? null : area,
      };
    });
  }
}
