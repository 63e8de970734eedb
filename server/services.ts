import { type Admit, createAdmission } from './access/admission.js';
import { createLimiter, type Limiter } from './access/limiter.js';
import type { OpenDatabase } from './database/open.js';
import type { ResolveHost } from './delivery/resolver.js';
import { createTargetGuard, type TargetGuard } from './delivery/target-guard.js';
import { type CatchUp, createCatchUp } from './features/feed/outbox.js';
import { liveVocabulary, type VocabularyAt } from './features/registry/vocabulary.js';
import type { Clock } from './handler.js';
import type { Log } from './log.js';
import { createPace, type Pace } from './pace.js';
import type { SecretBox } from './secrets/secret-box.js';
import type { Settings } from './settings.js';

interface Basics {
  settings: Settings;
  /** IHF_PUBLIC_URL, or else the address that the server listens on. */
  publicUrl: string;
  database: OpenDatabase;
  secrets: SecretBox;
  clock: Clock;
  log: Log;
}

/** What a process has one of. Features are handed these; none reaches for a global. */
export interface Services extends Basics {
  admit: Admit;
  catchUp: CatchUp;
  limiter: Limiter;
  pace: Pace;
  targetGuard: TargetGuard;
  vocabularyAt: VocabularyAt;
}

export function createServices(basics: Basics, resolveHost?: ResolveHost): Services {
  const { database, settings } = basics;
  return {
    ...basics,
    admit: createAdmission(database),
    catchUp: createCatchUp(database),
    limiter: createLimiter(database),
    pace: createPace(),
    targetGuard: createTargetGuard(settings.webhookAllowedRanges, resolveHost),
    vocabularyAt: liveVocabulary(database),
  };
}
