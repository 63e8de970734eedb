import { gzipSync, zipSync } from 'fflate';

/** File contents by path. Archives carry no time, owner or platform, so the same files give the same bytes. */
export type Files = Record<string, string>;

export function zip(files: Files): Uint8Array {
  const entries = Object.entries(files).map(([path, text]) => [path, Buffer.from(text)] as const);
  // A zip's times are local, so this is the same everywhere. The attributes are Unix's, for a plain file.
  return zipSync(Object.fromEntries(entries), { mtime: new Date(2020, 0, 1), os: 3, attrs: 0o100644 << 16 });
}

const BLOCK = 512;

export function tarGz(files: Files): Uint8Array {
  const blocks = Object.entries(files).flatMap(([path, text]) => {
    const content = Buffer.from(text);
    return [
      tarHeader(path, content.length),
      content,
      Buffer.alloc((BLOCK - (content.length % BLOCK)) % BLOCK),
    ];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]), { mtime: 0 });
}

/** A POSIX ustar header for a plain file whose path has 100 bytes at most. */
function tarHeader(path: string, size: number): Buffer {
  const octal = (value: number, width: number): string => `${value.toString(8).padStart(width - 1, '0')}\0`;
  const header = Buffer.alloc(BLOCK);
  header.write(path, 0, 100);
  const [mode, owner, time] = [octal(0o644, 8), octal(0, 8), octal(Date.UTC(2020, 0, 1) / 1000, 12)];
  // The checksum is summed with spaces in its own place.
  header.write(`${mode}${owner}${owner}${octal(size, 12)}${time}${' '.repeat(8)}0`, 100);
  header.write('ustar\x0000', 257);
  header.write(
    octal(
      header.reduce((sum, byte) => sum + byte, 0),
      7,
    ),
    148,
  );
  return header;
}
