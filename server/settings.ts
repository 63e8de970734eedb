import { resolve } from 'node:path';
import { Failure } from './failure.js';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

/** Reads one setting's text, or answers undefined if it is not what `expected` says. */
interface Kind<T> {
  expected: string;
  parse(text: string): T | undefined;
}

const text: Kind<string> = { expected: 'text', parse: (value) => value };

const integer = (min: number, max: number): Kind<number> => ({
  expected: `a whole number from ${min} to ${max}`,
  parse: (value) => (/^\d+$/.test(value) && +value >= min && +value <= max ? +value : undefined),
});

const oneOf = (choices: string[]): Kind<string> => ({
  expected: `one of ${choices.join(', ')}`,
  parse: (value) => choices.find((choice) => choice === value.toLowerCase()),
});

const listOf = <T>(kind: Kind<T>): Kind<T[]> => ({
  expected: `a comma-separated list, each ${kind.expected}`,
  parse(value) {
    const items = value.split(',').flatMap((item) => (item.trim() ? [kind.parse(item.trim())] : []));
    return items.every((item) => item !== undefined) ? items : undefined;
  },
});

const hexKey: Kind<string> = {
  expected: '64 hex digits (make them with: openssl rand -hex 32)',
  parse: (value) => (/^[0-9a-f]{64}$/i.test(value) ? value.toLowerCase() : undefined),
};

const httpUrl: Kind<string> = {
  expected: 'an http or https URL without credentials or a query',
  parse(value) {
    const url = URL.parse(value);
    const plain = url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname;
    return plain ? url.href.replace(/\/+$/, '') : undefined;
  },
};

const origin: Kind<string> = {
  expected: 'an origin such as https://app.example.com, or *',
  parse(value) {
    const url = httpUrl.parse(value);
    return value === '*' || (url && url === new URL(url).origin) ? (url ?? value) : undefined;
  },
};

const postgresUrl: Kind<string> = {
  expected: 'a URL such as postgres://user:password@host:5432/database, with no schema but public',
  parse(value) {
    // A URL for a Unix socket has no host, which the URL parser needs after credentials.
    const url = URL.parse(value.replace('@/', '@localhost/'));
    const schema = url?.searchParams.get('schema') ?? 'public';
    return url && /^postgres(ql)?:\/\//.test(value) && schema === 'public' ? value : undefined;
  },
};

export interface Settings {
  host: string;
  port: number;
  databaseUrl: string | undefined;
  databasePoolSize: number;
  dataDir: string;
  adminKey: string | undefined;
  publicUrl: string | undefined;
  corsOrigins: string[];
  trustedProxies: number;
  requestTimeoutMs: number;
  logLevel: string;
}

/** A bad setting is named, but its value is not repeated: it may be a secret. */
export function readSettings(env: NodeJS.ProcessEnv): Settings {
  function read<T>(name: string, kind: Kind<T>): T | undefined {
    const value = env[name]?.trim();
    if (!value) return undefined;
    const parsed = kind.parse(value);
    if (parsed === undefined) throw new Failure(`${name} must be ${kind.expected}.`);
    return parsed;
  }

  return {
    host: read('HOST', text) ?? '127.0.0.1',
    port: read('PORT', integer(0, 65_535)) ?? 3000,
    databaseUrl: read('DATABASE_URL', postgresUrl),
    databasePoolSize: read('IHF_DATABASE_POOL_SIZE', integer(2, 1000)) ?? 10,
    dataDir: resolve(read('IHF_DATA_DIR', text) ?? '.ihf'),
    adminKey: read('IHF_ADMIN_KEY', hexKey),
    publicUrl: read('IHF_PUBLIC_URL', httpUrl),
    corsOrigins: read('IHF_CORS_ORIGINS', listOf(origin)) ?? [],
    trustedProxies: read('IHF_TRUST_PROXY', integer(0, 20)) ?? 0,
    requestTimeoutMs: (read('IHF_REQUEST_TIMEOUT_SECONDS', integer(1, 30)) ?? 30) * 1000,
    logLevel: read('IHF_LOG_LEVEL', oneOf(LOG_LEVELS)) ?? 'info',
  };
}
