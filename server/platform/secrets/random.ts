import { randomBytes } from 'node:crypto';

/** About 144 random bits, short enough to type. It has no `-`, which a command could take for an option. */
export const randomPassword = (): string => randomBytes(18).toString('base64url').replaceAll('-', '_');

/** 256 random bits, as 64 hex digits. */
export const randomSecret = (): string => randomBytes(32).toString('hex');
