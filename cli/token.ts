import { readFile } from 'node:fs/promises';
import { UsageError } from '../core/errors.ts';
import { fileError } from '../platform/files.ts';
import { option } from './options.ts';

export const tokenFileOption = () =>
  option('--token-file <file>', 'file with the token that guards /v1; or set ADASCOPE_TOKEN');

/** A secret from a file or a variable. It is never an option, since other users can see a process's arguments. */
export async function readSecret(file: string | undefined, variable: string): Promise<string | undefined> {
  if (file === undefined) return process.env[variable] || undefined;
  const text = await readFile(file, 'utf8').catch((error) => {
    throw new UsageError(fileError('read', file, error).message);
  });
  if (text.trim() === '') throw new UsageError(`${file} is empty.`);
  return text.trim();
}

export function readToken(options: { tokenFile?: string }): Promise<string | undefined> {
  return readSecret(options.tokenFile, 'ADASCOPE_TOKEN');
}
