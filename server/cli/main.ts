#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { CommanderError } from 'commander';
import { ContractError } from '../../codegen/contract/document.js';
import { Failure } from '../platform/failure.js';
import { chooseAddressesForLibraries } from '../platform/network/library-connections.js';
import { createProgram } from './program.js';

// On a machine with much memory, V8 would otherwise let the heap grow to four times its live size between collections.
if (!process.execArgv.some((flag) => /^--heap.growing.percent/.test(flag)))
  setFlagsFromString('--heap-growing-percent=40');

chooseAddressesForLibraries();

try {
  // `sdk build` has its own --version option. After any other command, --version prints the program's version.
  const command = process.argv
    .slice(2)
    .find((word, index) => !word.startsWith('-') && process.argv[index + 1] !== '--env-file');
  await createProgram()
    .enablePositionalOptions(command === 'sdk')
    .parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof Failure || error instanceof ContractError) {
    console.error(`ihf: ${error.message}`);
    // A command for which 1 has another meaning has already chosen its code.
    process.exitCode ??= 1;
  } else throw error;
}
