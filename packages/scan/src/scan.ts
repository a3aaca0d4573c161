import { resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { listConsumers } from '@ldapurl/core';
import { withBuiltIns } from '@ldapurl/extensions';
import { argumentError, FLAG, findShapeFault, HOOK, LIST, oneOf, TEXTS } from '@ldapurl/text';
import { walk } from './files/walk.js';
import { scanFile } from './scan-file.js';
import type { ScanEvent, ScanOptions } from './types.js';

/** Files are read synchronously, which is several times as fast. The scan yields to the event loop this often. */
const TURN_MS = 20;

/**
 * Finds and checks the LDAP URLs in files and folders. `-` is standard input. It does not throw for a path that cannot
 * be read: that path's `file` event has an `error` instead.
 *
 * @example
 * for await (const event of scan(['deploy'])) {
 *   if (event.type === 'url') console.log(event.file, event.line, event.input, event.diagnostics);
 *   else if (event.error) console.error(event.error);
 * }
 * @throws TypeError with the code `invalid-argument` for a wrong argument.
 */
export async function* scan(paths: string | readonly string[], options: ScanOptions = {}): AsyncGenerator<ScanEvent> {
  const all = typeof paths === 'string' ? [paths] : paths;
  const as = oneOf(...listConsumers().map(({ name }) => name));
  const fault = TEXTS[0](all)
    ? findShapeFault(
        options,
        {
          as,
          exclude: TEXTS,
          ignore: TEXTS,
          onSkip: HOOK,
          settings: FLAG,
          extensions: LIST,
          fix: oneOf('write', 'preview'),
        },
        'the options',
      )
    : 'The paths must be a string or a list of strings';
  if (fault) throw argumentError(fault);
  const settings = { ...options, extensions: withBuiltIns(options.extensions) };
  const seen = new Set<string>();
  let turnEnd = performance.now() + TURN_MS;
  for (const found of walk(all, options.exclude ?? [], options.onSkip)) {
    // Two paths may lead to one file.
    if (all.length > 1 && seen.size === seen.add(resolve(found.path)).size) continue;
    const { path: file, error } = found;
    const failure: ScanEvent[] | undefined = error
      ? [{ type: 'file', file, error: `Cannot read ${file}: ${error}` }]
      : undefined;
    for (const event of failure ?? scanFile(found, settings)) {
      yield event;
      if (performance.now() < turnEnd) continue;
      await setImmediate();
      turnEnd = performance.now() + TURN_MS;
    }
  }
}
