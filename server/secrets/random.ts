import { randomBytes } from 'node:crypto';

/** 256 random bits, as 64 hex digits. */
export const randomSecret = (): string => randomBytes(32).toString('hex');
