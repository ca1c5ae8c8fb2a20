import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { armor, Decrypter } from 'age-encryption';
import { describeFsError } from '../../host/files/errors.js';
import { DiagnosticCollector } from '../collector.js';
import type { LoadContext } from '../context.js';
import { decodeText } from './decode.js';

type Decrypted = { bytes: Buffer } | { reason: string; damaged?: boolean };

const decrypters = new WeakMap<LoadContext, Decrypter>();

/** Decrypts a binary or armoured age file. The library's messages may quote a key, so none is passed on. */
export async function decrypt(context: LoadContext, file: Buffer): Promise<Decrypted> {
  const ciphertext = ciphertextOf(file);
  if (!ciphertext) return { reason: 'it is not an age file', damaged: true };
  if (!context.options.ageIdentities?.length) return { reason: 'no --age-identity was given' };
  const decrypter = decrypters.get(context) ?? readIdentities(context);
  decrypters.set(context, decrypter);
  try {
    return { bytes: Buffer.from(await decrypter.decrypt(ciphertext)) };
  } catch (error) {
    if (/no identity matched/.test(describeFsError(error)))
      return { reason: 'it is encrypted to none of the identities' };
    return { reason: 'it is damaged', damaged: true };
  }
}

function ciphertextOf(file: Buffer): Uint8Array | undefined {
  if (file.toString('latin1', 0, 22) === 'age-encryption.org/v1\n') return file;
  try {
    return armor.decode(decodeText(new DiagnosticCollector(), file, '') ?? '');
  } catch {
    return undefined;
  }
}

function readIdentities(context: LoadContext): Decrypter {
  const decrypter = new Decrypter();
  const hint =
    'An identity file holds keys from age-keygen, one a line. SSH keys, plugins and passphrases do not work.';
  for (const file of context.options.ageIdentities ?? []) {
    const path = resolve(context.options.cwd, file);
    context.inputs.add(path);
    let text: string | undefined;
    try {
      text = decodeText(new DiagnosticCollector(), readFileSync(path), file);
    } catch (error) {
      context.error(undefined, `cannot read the age identity ${showIdentity(file)} (${describeFsError(error)})`, hint);
      continue;
    }
    const keys = (text ?? '')
      .split('\n')
      .map((line) => line.trim())
      .filter((line) => line !== '' && !line.startsWith('#'));
    if (keys.length === 0 || !addKeys(decrypter, keys))
      context.error(undefined, `${file} is not an age identity file`, hint);
  }
  return decrypter;
}

function addKeys(decrypter: Decrypter, keys: string[]): boolean {
  try {
    for (const key of keys) decrypter.addIdentity(key);
    return true;
  } catch {
    return false;
  }
}

// The key itself is easily given in place of its file.
function showIdentity(file: string): string {
  return /AGE-SECRET-KEY-/i.test(file) ? 'file, as a key was given in its place' : file;
}
