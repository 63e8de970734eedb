import { KEYWORDS } from '../python/annotations.js';

export const DEFAULT_PYTHON_NAME = 'ihf-client';

/** Returns the name that programs import. The wheel format uses the same spelling in its file names. */
export const pythonModule = (distribution = DEFAULT_PYTHON_NAME): string =>
  distribution.toLowerCase().replace(/[-_.]+/g, '_');

/** The top-level modules of Python 3.10 to 3.14. Python would import these in place of an installed package. */
const STANDARD_LIBRARY = new Set(
  `abc aifc annotationlib antigravity argparse array ast asynchat asyncio asyncore atexit audioop base64 bdb
   binascii binhex bisect builtins bz2 calendar cgi cgitb chunk cmath cmd code codecs codeop collections colorsys
   compileall compression concurrent configparser contextlib contextvars copy copyreg cprofile crypt csv ctypes
   curses dataclasses datetime dbm decimal difflib dis distutils doctest email encodings ensurepip enum errno
   faulthandler fcntl filecmp fileinput fnmatch fractions ftplib functools gc genericpath getopt getpass gettext
   glob graphlib grp gzip hashlib heapq hmac html http idlelib imaplib imghdr imp importlib inspect io ipaddress
   itertools json keyword lib2to3 linecache locale logging lzma mailbox mailcap marshal math mimetypes mmap
   modulefinder msilib msvcrt multiprocessing netrc nis nntplib nt ntpath nturl2path numbers opcode operator
   optparse os ossaudiodev pathlib pdb pickle pickletools pipes pkgutil platform plistlib poplib posix posixpath
   pprint profile pstats pty pwd py_compile pyclbr pydoc pydoc_data pyexpat queue quopri random re readline
   reprlib resource rlcompleter runpy sched secrets select selectors shelve shlex shutil signal site smtpd smtplib
   sndhdr socket socketserver spwd sqlite3 sre_compile sre_constants sre_parse ssl stat statistics string
   stringprep struct subprocess sunau symtable sys sysconfig syslog tabnanny tarfile telnetlib tempfile termios
   test textwrap this threading time timeit tkinter token tokenize tomllib trace traceback tracemalloc tty turtle
   turtledemo types typing unicodedata unittest urllib uu uuid venv warnings wave weakref webbrowser winreg
   winsound wsgiref xdrlib xml xmlrpc zipapp zipfile zipimport zlib zoneinfo`.split(/\s+/),
);

/** Returns why a package with this name could not be installed or imported, or undefined if it could. */
export function pythonNameProblem(distribution: string): string | undefined {
  if (!/^[a-z]([\w.-]{0,98}[a-z0-9])?$/i.test(distribution))
    return 'must start with a letter, end with a letter or a digit, and have at most 100 of the characters a-z, 0-9, "-", "_" and "."';
  const module = pythonModule(distribution);
  if (KEYWORDS.has(module)) return `cannot be imported, because ${module} is a keyword of Python`;
  if (STANDARD_LIBRARY.has(module))
    return `cannot be imported, because ${module} is a module of Python's standard library`;
  return undefined;
}
