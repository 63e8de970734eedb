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

export interface Setting<Value> {
  name: string;
  kind: Kind<Value>;
  /** The default, as a user would write it in the environment. */
  defaultValue?: string;
  meaning: string;
}

const port = integer(0, 65_535);
const days = integer(1, 36_500);

/** Every setting. The type `Settings` and deploy/ihf.env.example are derived from this list. */
export const SETTINGS = {
  host: { name: 'HOST', kind: text, defaultValue: '127.0.0.1', meaning: 'The address to listen on.' },
  port: {
    name: 'PORT',
    kind: port,
    defaultValue: '3000',
    meaning: 'The port to listen on; 0 takes a free one.',
  },
  publicUrl: {
    name: 'IHF_PUBLIC_URL',
    kind: httpUrl,
    meaning:
      'The address that clients use. The default is built from HOST and PORT, and never from the Host header.',
  },
  trustedProxies: {
    name: 'IHF_TRUST_PROXY',
    kind: integer(0, 20),
    defaultValue: '0',
    meaning: 'How many proxies are in front of the hub.',
  },
  databaseUrl: {
    name: 'DATABASE_URL',
    kind: postgresUrl,
    meaning: 'Your own Postgres, 15 or later. Without it the hub runs an embedded one.',
  },
  directDatabaseUrl: {
    name: 'IHF_DIRECT_DATABASE_URL',
    kind: postgresUrl,
    meaning: 'A URL of the same database that bypasses the pooler. Migrations and the worker use it.',
  },
  databasePoolSize: {
    name: 'IHF_DATABASE_POOL_SIZE',
    kind: integer(2, 1000),
    defaultValue: '10',
    meaning: 'The connections of each process for writes, reads by id and unfiltered pages.',
  },
  scanPoolSize: {
    name: 'IHF_SCAN_POOL_SIZE',
    kind: integer(2, 1000),
    defaultValue: '8',
    meaning:
      'The additional connections of each node for searches, counts and exports. One caller gets a third of them.',
  },
  dataDir: {
    name: 'IHF_DATA_DIR',
    kind: text,
    defaultValue: '.ihf',
    meaning: 'The folder of the embedded database and of generated secrets. It is made private to its owner.',
  },
  secretKey: {
    name: 'IHF_SECRET_KEY',
    kind: hexKey,
    meaning:
      'The key that encrypts secrets. All nodes need the same key. By default it is generated, and stored in the data folder.',
  },
  adminKey: {
    name: 'IHF_ADMIN_KEY',
    kind: hexKey,
    meaning:
      'A key that becomes an admin key if the hub does not know it yet. By default one is generated, and shown once.',
  },
  workerPort: {
    name: 'IHF_WORKER_PORT',
    kind: port,
    meaning: 'The port on HOST at which a worker serves its own /healthz and /readyz.',
  },
  corsOrigins: {
    name: 'IHF_CORS_ORIGINS',
    kind: listOf(origin),
    defaultValue: '',
    meaning: 'Browser origins that may call the API. Each publishable key has its own list of origins.',
  },
  publicLimit: {
    name: 'IHF_PUBLIC_RATE_LIMIT',
    kind: rateRules,
    defaultValue: '1000/600',
    meaning: 'The rate limit for each address on public routes.',
  },
  failedAuthLimit: {
    name: 'IHF_FAILED_AUTH_RATE_LIMIT',
    kind: rateRules,
    defaultValue: '50/300,20/60',
    meaning: 'The rate limit for each address on failed token requests and sign-ins. All listed rules apply.',
  },
  wrongKeyLimit: {
    name: 'IHF_WRONG_KEY_RATE_LIMIT',
    kind: rateRules,
    defaultValue: '100/60',
    meaning:
      'The rate limit for each address on requests with an invalid key or token. Requests with a valid key do not count.',
  },
  requestTimeoutSeconds: {
    name: 'IHF_REQUEST_TIMEOUT_SECONDS',
    kind: integer(1, 30),
    defaultValue: '30',
    meaning: 'How many seconds a request may take.',
  },
  maxRequestsInFlight: {
    name: 'IHF_MAX_REQUESTS_IN_FLIGHT',
    kind: integer(1, 100_000),
    defaultValue: '1024',
    meaning: 'How many requests a node works on at once. Further requests get 503.',
  },
  webhookAllowedRanges: {
    name: 'IHF_WEBHOOK_ALLOW_CIDRS',
    kind: listOf(addressRange),
    defaultValue: '',
    meaning: 'Private ranges that webhook deliveries may reach.',
  },
  webhookProxyUrl: {
    name: 'IHF_WEBHOOK_PROXY_URL',
    kind: proxyUrl,
    meaning: 'Sends webhook deliveries through this proxy.',
  },
  feedDays: {
    name: 'IHF_FEED_DAYS',
    kind: days,
    defaultValue: '30',
    meaning: 'How many days the feed is kept. Only records in the feed can be replayed.',
  },
  deliveryLogDays: {
    name: 'IHF_DELIVERY_LOG_DAYS',
    kind: days,
    defaultValue: '30',
    meaning: 'How many days webhook attempts are kept.',
  },
  requestLogDays: {
    name: 'IHF_REQUEST_LOG_DAYS',
    kind: days,
    defaultValue: '30',
    meaning: 'How many days the request log is kept.',
  },
  auditLogDays: {
    name: 'IHF_AUDIT_LOG_DAYS',
    kind: days,
    defaultValue: '365',
    meaning: 'How many days the audit log is kept.',
  },
  personalDataDays: {
    name: 'IHF_PERSONAL_DATA_DAYS',
    kind: days,
    meaning:
      'Erases the people who have not been seen for this many days, and older sensitive values. By default nothing expires.',
  },
  issuer: {
    name: 'IHF_OIDC_ISSUER',
    kind: text,
    meaning:
      'An outside issuer whose tokens are accepted. It also needs IHF_OIDC_AUDIENCE and IHF_OIDC_JWKS_URL.',
  },
  audience: {
    name: 'IHF_OIDC_AUDIENCE',
    kind: text,
    meaning: "The audience that the outside issuer's tokens must name.",
  },
  jwksUrl: {
    name: 'IHF_OIDC_JWKS_URL',
    kind: verbatimUrl,
    meaning: "The URL of the outside issuer's public keys.",
  },
  federationSecret: {
    name: 'FED_HMAC_SECRET',
    kind: text,
    meaning: 'The key of signed status requests in the federation API.',
  },
  environment: {
    name: 'NODE_ENV',
    kind: text,
    defaultValue: 'production',
    meaning: 'A name that the diagnostics of the federation API report. It changes no behaviour.',
  },
  logLevel: {
    name: 'IHF_LOG_LEVEL',
    kind: oneOf(['debug', 'info', 'warn', 'error', 'silent']),
    defaultValue: 'info',
    meaning: 'The lowest level that is logged.',
  },
} satisfies Record<string, Setting<unknown>>;
