import { randomUUID } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { Failure, messageOf } from '../../platform/failure.js';
import { DISK } from './file-store.js';
import { decodeText } from '../../runtime/input/text.js';

/** Encodes text with the line endings, the encoding and the byte-order mark of an earlier version of its file. */
function encodeLike(original: Buffer, text: string): Buffer {
  const lines = text.replaceAll('\n', /\r\n?|\n/.exec(decodeText(original))?.[0] ?? '\n');
  const start = original.toString('hex', 0, 2);
  if (start === 'fffe') return Buffer.from(`\ufeff${lines}`, 'utf16le');
  if (start === 'feff') return Buffer.from(`\ufeff${lines}`, 'utf16le').swap16();
  return Buffer.from(start === 'efbb' ? `\ufeff${lines}` : lines);
}

/**
 * Replaces or creates a text file in one step, so that a crash or a full disk leaves the old file whole. `original` is
 * what the caller read, and the file is left alone if it has changed since then.
 */
export function replaceTextFile(file: string, original: Buffer | undefined, text: string): void {
  const target = existsSync(file) ? realpathSync(file) : file;
  const temporary = `${target}.${randomUUID()}.tmp`;
  try {
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(temporary, original ? encodeLike(original, text) : text, { flag: 'wx', flush: true });
    if (original) chmodSync(temporary, statSync(target).mode);
    const current = DISK.read(target);
    if (original ? !current?.equals(original) : current)
      throw new Error('another program changed it meanwhile; run the command again');
    renameSync(temporary, target);
  } catch (error) {
    if (existsSync(temporary)) rmSync(temporary);
    throw new Failure(`${file} cannot be written: ${messageOf(error)}.`);
  }
}
