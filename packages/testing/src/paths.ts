import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

export const workspace = join(import.meta.dirname, '..', '..', '..');
export const exampleDirectory = join(workspace, 'examples', 'directory.ldif');

const folders: string[] = [];

/** Removes the folders that `scratchFolder` made. It also runs when the process exits. */
export function removeScratchFolders(): void {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}
process.on('exit', removeScratchFolders);

/** A new, empty folder outside the checkout. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'ldapurl-'));
  folders.push(folder);
  return folder;
}

/** Looks in these folders, then on the PATH. */
export function findProgram(name: string, first: readonly string[] = []): string | undefined {
  const path = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.includes('node_modules'));
  return [...first, ...path].map((folder) => join(folder, name)).find((file) => existsSync(file));
}
