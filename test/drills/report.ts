/** Prints figures as they come, and remembers whether any was not as required. */
export class Report {
  failed = false;

  figure(what: string, value: number | string, verdict = ''): void {
    console.log(`  ${what.padEnd(58)}${value.toLocaleString('en').padStart(12)}  ${verdict}`.trimEnd());
  }

  check(what: string, value: number | string, holds: boolean): void {
    this.failed ||= !holds;
    this.figure(what, value, holds ? 'ok' : 'FAILED');
  }

  /** Shows the first few of what there should be none of. */
  none(what: string, found: unknown[]): void {
    this.check(what, found.length, found.length === 0);
    for (const example of found.slice(0, 3)) console.log('     ', example);
  }
}
