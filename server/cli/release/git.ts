import { Failure } from '../../platform/failure.js';
import { git } from '../git-files.js';

/** Runs git in one folder, and returns what it printed. */
export interface Git {
  run(...args: string[]): string;
  /** Returns undefined if git fails. */
  tryRun(...args: string[]): string | undefined;
}

export const gitIn = (folder: string): Git => ({
  run(...args) {
    const { output, problem } = git(folder, args);
    if (problem !== undefined) throw new Failure(`git ${args.join(' ')} failed: ${problem}.`);
    return output.toString().trim();
  },
  tryRun(...args) {
    const { output, problem } = git(folder, args);
    return problem === undefined ? output.toString().trim() : undefined;
  },
});
