/** Wakes one sleeper. A ring while nobody sleeps is kept for the next sleep, so none is missed. */
export class Alarm {
  private hasRung = false;
  private wake: (() => void) | undefined;

  readonly ring = (): void => {
    this.hasRung = true;
    this.wake?.();
  };

  /** Forgets the rings so far. To be called just before the work that they ask for. */
  reset(): void {
    this.hasRung = false;
  }

  async sleep(ms: number): Promise<void> {
    if (this.hasRung) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      timer = setTimeout(resolve, ms);
    });
    clearTimeout(timer);
  }
}
