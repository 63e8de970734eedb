import { resolve } from 'node:path';
import { Failure } from './failure.js';
import { perMinute, type Rule } from './rate-rules.js';
import {
  addressRange,
  hexKey,
  httpUrl,
  integer,
  type Kind,
  listOf,
  oneOf,
  origin,
  postgresUrl,
  proxyUrl,
  rateRules,
  text,
  verbatimUrl,
} from './setting-kinds.js';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];
const days = integer(1, 36_500);

export interface OutsideIssuer {
  issuer: string;
  audience: string;
  jwksUrl: string;
}

export interface Settings {
  host: string;
  port: number;
  workerPort: number | undefined;
  databaseUrl: string | undefined;
  directDatabaseUrl: string | undefined;
  databasePoolSize: number;
  dataDir: string;
  adminKey: string | undefined;
  secretKey: string | undefined;
  publicUrl: string | undefined;
  corsOrigins: string[];
  trustedProxies: number;
  requestTimeoutMs: number;
  maxRequestsInFlight: number;
  outsideIssuer: OutsideIssuer | undefined;
  publicLimit: Rule[];
  failedAuthLimit: Rule[];
  requestLogDays: number;
  auditLogDays: number;
  feedDays: number;
  deliveryLogDays: number;
  webhookAllowedRanges: string[];
  webhookProxyUrl: string | undefined;
  federationSecret: string | undefined;
  environment: string;
  logLevel: string;
}

/** A bad setting is named, but its value is not repeated: it may be a secret. */
export function readSettings(env: NodeJS.ProcessEnv): Settings {
  function read<T>(name: string, kind: Kind<T>): T | undefined {
    const value = env[name]?.trim();
    if (!value) return undefined;
    const parsed = kind.parse(value);
    if (parsed === undefined)
      throw new Failure(`${name} ${kind.fault?.(value) ?? `must be ${kind.expected}`}.`);
    return parsed;
  }

  const issuer = read('IHF_OIDC_ISSUER', text);
  const audience = read('IHF_OIDC_AUDIENCE', text);
  const jwksUrl = read('IHF_OIDC_JWKS_URL', verbatimUrl);
  if ((issuer ?? audience ?? jwksUrl) && !(issuer && audience && jwksUrl)) {
    throw new Failure('IHF_OIDC_ISSUER, IHF_OIDC_AUDIENCE and IHF_OIDC_JWKS_URL must be set together.');
  }

  const databaseUrl = read('DATABASE_URL', postgresUrl);
  const directDatabaseUrl = read('IHF_DIRECT_DATABASE_URL', postgresUrl);
  if (directDatabaseUrl && !databaseUrl) throw new Failure('IHF_DIRECT_DATABASE_URL needs DATABASE_URL too.');

  return {
    host: read('HOST', text) ?? '127.0.0.1',
    port: read('PORT', integer(0, 65_535)) ?? 3000,
    workerPort: read('IHF_WORKER_PORT', integer(0, 65_535)),
    databaseUrl,
    directDatabaseUrl,
    databasePoolSize: read('IHF_DATABASE_POOL_SIZE', integer(2, 1000)) ?? 10,
    dataDir: resolve(read('IHF_DATA_DIR', text) ?? '.ihf'),
    adminKey: read('IHF_ADMIN_KEY', hexKey),
    secretKey: read('IHF_SECRET_KEY', hexKey),
    publicUrl: read('IHF_PUBLIC_URL', httpUrl),
    corsOrigins: read('IHF_CORS_ORIGINS', listOf(origin)) ?? [],
    trustedProxies: read('IHF_TRUST_PROXY', integer(0, 20)) ?? 0,
    requestTimeoutMs: (read('IHF_REQUEST_TIMEOUT_SECONDS', integer(1, 30)) ?? 30) * 1000,
    maxRequestsInFlight: read('IHF_MAX_REQUESTS_IN_FLIGHT', integer(1, 100_000)) ?? 1024,
    outsideIssuer: issuer && audience && jwksUrl ? { issuer, audience, jwksUrl } : undefined,
    publicLimit: read('IHF_PUBLIC_RATE_LIMIT', rateRules) ?? [{ limit: 1000, seconds: 600 }],
    failedAuthLimit: read('IHF_FAILED_AUTH_RATE_LIMIT', rateRules) ?? perMinute(10, 20),
    requestLogDays: read('IHF_REQUEST_LOG_DAYS', days) ?? 30,
    auditLogDays: read('IHF_AUDIT_LOG_DAYS', days) ?? 365,
    feedDays: read('IHF_FEED_DAYS', days) ?? 30,
    deliveryLogDays: read('IHF_DELIVERY_LOG_DAYS', days) ?? 30,
    webhookAllowedRanges: read('IHF_WEBHOOK_ALLOW_CIDRS', listOf(addressRange)) ?? [],
    webhookProxyUrl: read('IHF_WEBHOOK_PROXY_URL', proxyUrl),
    federationSecret: read('FED_HMAC_SECRET', text),
    environment: read('NODE_ENV', text) ?? 'production',
    logLevel: read('IHF_LOG_LEVEL', oneOf(LOG_LEVELS)) ?? 'info',
  };
}
