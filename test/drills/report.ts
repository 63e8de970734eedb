/** Prints figures as they come, and counts those that were and were not as required. */
export class Report {
  passed = 0;
  failed = 0;
  readonly skipped = new Set<string>();

  figure(what: string, value: number | string, verdict = ''): void {
    console.log(`  ${what.padEnd(58)}${value.toLocaleString('en').padStart(12)}  ${verdict}`.trimEnd());
  }

  check(what: string, value: number | string, holds: boolean): void {
    this[holds ? 'passed' : 'failed']++;
    this.figure(what, value, holds ? 'ok' : 'FAILED');
  }

  /** Shows the first few of what there should be none of. */
  none(what: string, found: unknown[]): void {
    this.check(what, found.length, found.length === 0);
    for (const example of found.slice(0, 3)) console.log('     ', example);
  }

  error(error: unknown): void {
    this.failed++;
    console.log('  FAILED:', error);
  }

  skip(fault: string, reason: string): void {
    this.skipped.add(fault);
    console.log(`    SKIPPED, since ${reason}`);
  }
}
