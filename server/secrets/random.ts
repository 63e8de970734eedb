import { randomBytes } from 'node:crypto';

/** 144 random bits, short enough to type. */
export const randomPassword = (): string => randomBytes(18).toString('base64url');

/** 256 random bits, as 64 hex digits. */
export const randomSecret = (): string => randomBytes(32).toString('hex');
