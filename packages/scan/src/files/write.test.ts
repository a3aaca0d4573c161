import { readdirSync, readFileSync, renameSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '@ldapurl/testing';
import { expect, test } from 'vitest';
import { writePatched } from './write.js';

const PATCHES = [{ position: 0, size: 3, bytes: Buffer.from('new') }];

function write(path, text, seconds = 1000) {
  writeFileSync(path, text);
  utimesSync(path, seconds, seconds);
}

function readFile() {
  const folder = scratchFolder('write');
  const path = join(folder, 'app.conf');
  write(path, 'old text');
  return { folder, path, before: statSync(path) };
}

test('a file that has not changed since it was read is patched', () => {
  const { path, before } = readFile();
  writePatched(path, PATCHES, before);
  expect(readFileSync(path, 'utf8')).toBe('new text');
});

test.each([
  ['time', 'our text', (path, text) => write(path, text, 2000)],
  ['size', 'a longer text', write],
  [
    'inode',
    'our text',
    (path, text) => {
      write(`${path}.new`, text);
      renameSync(`${path}.new`, path);
    },
  ],
])('a file is left alone if only its %s shows that it has changed', (_, text, change) => {
  const { folder, path, before } = readFile();
  change(path, text);
  expect(() => writePatched(path, PATCHES, before)).toThrow('it was changed while it was being read');
  expect([readFileSync(path, 'utf8'), readdirSync(folder)]).toEqual([text, ['app.conf']]);
});
