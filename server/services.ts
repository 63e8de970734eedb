import { type Admit, createAdmission } from './access/admission.js';
import { createLimiter, type Limiter } from './access/limiter.js';
import type { Database } from './database/db.js';
import { createTargetGuard, type ResolveHost, type TargetGuard } from './delivery/target-guard.js';
import { liveVocabulary, type VocabularyAt } from './features/registry/vocabulary.js';
import type { Clock } from './handler.js';
import type { Log } from './log.js';
import type { SecretBox } from './secrets/secret-box.js';
import type { Settings } from './settings.js';

interface Basics {
  settings: Settings;
  /** IHF_PUBLIC_URL, or else the address that the server listens on. */
  publicUrl: string;
  database: Database;
  secrets: SecretBox;
  clock: Clock;
  log: Log;
}

/** What a process has one of. Features are handed these; none reaches for a global. */
export interface Services extends Basics {
  admit: Admit;
  limiter: Limiter;
  targetGuard: TargetGuard;
  vocabularyAt: VocabularyAt;
}

export function createServices(basics: Basics, resolveHost?: ResolveHost): Services {
  const { database, settings } = basics;
  return {
    ...basics,
    admit: createAdmission(database),
    limiter: createLimiter(database),
    targetGuard: createTargetGuard(settings.webhookAllowedRanges, resolveHost),
    vocabularyAt: liveVocabulary(database),
  };
}
