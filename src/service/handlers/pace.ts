/** Foretells how long work will take from how fast it has gone. */
export class Pace {
  private first?: { share: number; time: number };

  /** It needs two reports of progress before it gives an estimate. */
  secondsLeft(share: number, time = performance.now()): number | undefined {
    const first = (this.first ??= { share, time });
    return share > first.share ? ((time - first.time) * (1 - share)) / (share - first.share) / 1000 : undefined;
  }
}
