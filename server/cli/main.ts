#!/usr/bin/env node
import { CommanderError } from 'commander';
import { ContractError } from '../../codegen/contract/document.js';
import { Failure } from '../failure.js';
import { createProgram } from './program.js';

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof Failure || error instanceof ContractError) {
    console.error(`ihf: ${error.message}`);
    process.exitCode = 1;
  } else throw error;
}
