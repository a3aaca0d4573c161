import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fsyncSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { detectEncoding, messageOf } from '@ldapurl/text';
import { Exit, Stop } from '../exit.js';

function using(path: string, flags: string, action: (descriptor: number) => void): void {
  const descriptor = openSync(path, flags, 0o600);
  try {
    action(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** The file of `watch --state`. Its calls are synchronous, so that an exit cannot come in the middle of one. */
export class StateFile {
  /** What the file held at the start. It is undefined on a first run. */
  readonly #initial: string | undefined;
  /** Where a symbolic link leads, since a rename would replace the link itself. */
  readonly #target: string;

  constructor(private readonly path: string) {
    if (path === '') throw new Stop(Exit.Usage, '--state needs the name of a file');
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats && !stats.isFile()) throw new Error('it is not a regular file');
      this.#target = existsSync(path) ? realpathSync(path) : path;
      accessSync(dirname(this.#target), constants.W_OK);
      const bytes = stats && readFileSync(path);
      this.#initial = bytes && new TextDecoder(detectEncoding(bytes)).decode(bytes).trim();
    } catch (error) {
      throw this.#failure('use', error);
    }
  }

  /** Gives the saved state to `start`, which throws if the state is not valid. */
  resume<Started>(start: (state?: string) => Started): Started {
    try {
      return start(this.#initial);
    } catch (error) {
      throw this.#initial === undefined ? error : this.#failure('use', error);
    }
  }

  /** Replaces the file in one step. After a crash, it holds all of the old state or all of the new. */
  save(state: string): void {
    const temporary = `${this.#target}.${process.pid}.tmp`;
    try {
      rmSync(temporary, { force: true });
      try {
        using(temporary, 'wx', (descriptor) => {
          writeFileSync(descriptor, `${state}\n`);
          fsyncSync(descriptor);
        });
        renameSync(temporary, this.#target);
      } finally {
        rmSync(temporary, { force: true });
      }
      // The folder is not synced: a crash may undo the rename, but that only repeats events.
    } catch (error) {
      throw this.#failure('save', error);
    }
  }

  #failure(verb: string, error: unknown): Stop {
    return new Stop(Exit.Invalid, `Cannot ${verb} the state file ${this.path}: ${messageOf(error)}`);
  }
}
