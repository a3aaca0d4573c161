import { watch } from '@ldapurl/sync';
import { Exit } from '../exit.js';
import { openSession } from '../search/connect.js';
import { reportFailure } from '../search/failure.js';
import type { ConnectionFlags } from '../search/flags.js';
import { OpenLdapDefaults } from '../search/openldap-defaults.js';
import { loadSettings } from '../settings.js';
import { say } from '../terminal/say.js';
import { filled, type ValueFlags } from '../values.js';
import { Checkpoints } from '../watch/checkpoints.js';
import { Printer } from '../watch/printer.js';
import { StateFile } from '../watch/state-file.js';
import { readArgument } from './search.js';

interface Flags extends ConnectionFlags, ValueFlags {
  readonly once?: boolean;
  readonly state?: string;
}

/** How long a reader has, after a signal, to take the last events. */
const GRACE_MS = 5000;

/** Lets the first SIGINT or SIGTERM end the command in order. A second one ends the process at once. */
function onSignal(stop: (exit: Exit) => void): void {
  let isStopping = false;
  for (const [name, exit] of Object.entries({ SIGINT: Exit.Interrupted, SIGTERM: Exit.Terminated })) {
    const others = process.listeners(name as NodeJS.Signals);
    process.on(name, () => {
      if (isStopping) process.exit(exit);
      isStopping = true;
      setTimeout(() => process.exit(exit), GRACE_MS).unref();
      stop(exit);
    });
    for (const other of others) process.off(name, other);
  }
}

export async function watchCommand(text: string, flags: Flags): Promise<Exit> {
  const settings = await loadSettings(flags);
  const urls = readArgument(filled(text, flags), settings);
  if (!urls) return Exit.Invalid;
  const file = flags.state === undefined ? undefined : new StateFile(flags.state);
  const { resolver, options, context } = await openSession(urls, flags, settings, await OpenLdapDefaults.read(flags));
  const printer = new Printer();
  const controller = new AbortController();
  let exit = Exit.Done;
  let failure: unknown;
  onSignal((own) => {
    exit = own;
    controller.abort();
  });
  const start = (state?: string) =>
    watch(resolver, urls, {
      ...options,
      state,
      once: flags.once,
      signal: controller.signal,
      onWarning: ({ message }) => say('warning', message),
    });

  try {
    const changes = file ? file.resume(start) : start();
    const checkpoints =
      file &&
      new Checkpoints({
        state: () => changes.state(),
        written: () => printer.stored(),
        save: (state) => file.save(state),
        onError: () => controller.abort(), // The last save, below, throws the error.
      });
    try {
      for await (const change of changes) {
        // The state covers this change already, so it is printed before anything is awaited.
        const full = printer.print(change);
        if (full) await full;
        if (change.type !== 'synced') checkpoints?.soon();
        else if (!flags.once) await checkpoints?.now();
      }
    } catch (error) {
      if (!controller.signal.aborted) throw error;
    } finally {
      await (checkpoints && printer.count > 0 ? checkpoints.now() : printer.written());
    }
  } catch (error) {
    failure = error;
  }
  await resolver.close();
  return failure === undefined ? exit : reportFailure(failure, printer.count > 0, context);
}
