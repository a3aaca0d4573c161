import { type Consumer, check, type InterpretOptions, interpret, type LdapUrl, mend } from '@ldapurl/core';
import type { Diagnosis, DiagnosisStep, ResolveError } from '@ldapurl/resolver';
import { printable } from '@ldapurl/text';
import { Exit } from '../exit.js';
import { openSession } from '../search/connect.js';
import { hintsFor } from '../search/failure.js';
import type { ConnectionFlags } from '../search/flags.js';
import { withoutPolicyAdvice } from '../search/hints.js';
import { OpenLdapDefaults } from '../search/openldap-defaults.js';
import { loadSettings } from '../settings.js';
import { out, type Style } from '../terminal/screen.js';
import { toJson } from '../terminal/text.js';
import { type ValueFlags, valuesOf } from '../values.js';

interface Flags extends ConnectionFlags, ValueFlags {
  readonly as?: Consumer;
  readonly json?: boolean;
}

const STYLES: Readonly<Record<DiagnosisStep['status'], Style>> = {
  ok: 'green',
  warning: 'yellow',
  error: 'red',
  skipped: 'dim',
};
const [STATUS_WIDTH, NAME_WIDTH] = [8, 11];
const INDENT = STATUS_WIDTH + NAME_WIDTH;

/**
 * Finds the servers that the text names, which `--pin` and the default server need. Faults in the text are left for the
 * doctor's first step to report.
 */
function serversIn(text: string, reading: InterpretOptions): readonly LdapUrl[] {
  const { searches } = interpret(text, reading);
  return searches.length > 0 ? searches : [check(mend(text, reading) ?? text, reading).url ?? { scheme: 'ldap' }];
}

function showStep({ name, status, message, details = [] }: DiagnosisStep): void {
  const label = status.padEnd(STATUS_WIDTH) + name.padEnd(NAME_WIDTH);
  out.write(out.paragraph(label, printable(message), INDENT, STYLES[status]));
  for (const line of details) out.write(out.paragraph(' '.repeat(INDENT), printable(line), INDENT));
}

function showVerdict(steps: readonly DiagnosisStep[], { suggestion }: Diagnosis, hints: readonly string[]): void {
  const cause = steps.find(({ status }) => status === 'error');
  const warnings = steps.filter(({ status }) => status === 'warning').length;
  const calm =
    warnings > 0 ? `No error, and ${warnings} ${warnings === 1 ? 'warning' : 'warnings'}` : 'Nothing is wrong';
  out.write(`\n${cause ? out.paragraph('cause: ', printable(cause.message), 2, 'red') : `${calm}.\n`}`);
  for (const hint of hints) out.write(out.paragraph('hint: ', printable(hint), 2, 'cyan'));
  // A mended URL is for copying, so it is never broken into lines.
  if (suggestion) out.write(`${out.paint('green', 'try:')} ${printable(suggestion)}\n`);
}

export async function doctorCommand(text: string, flags: Flags): Promise<Exit> {
  const settings = await loadSettings(flags);
  const reading = { as: flags.as, values: valuesOf(text, flags) };
  const { resolver, options, context } = await openSession(
    serversIn(text, reading),
    flags,
    settings,
    await OpenLdapDefaults.read(flags),
  );
  const hints = new Set<string>();
  /** For a warning that would stop a login. Below the cause of an error, they would seem to be its cure. */
  const tlsHints: string[] = [];
  const shown: DiagnosisStep[] = [];
  const onStep = (found: DiagnosisStep, error?: ResolveError) => {
    const step = { ...found, message: withoutPolicyAdvice(found.message, error ?? {}) };
    shown.push(step);
    showStep(step);
    if (error?.rule === 'cert') hints.add('Use --cert FILE and --key FILE');
    if (error && step.status === 'error') for (const hint of hintsFor(error, context)) hints.add(hint);
    else if (error?.code === 'plaintext-refused') tlsHints.push(...hintsFor(error, context));
  };
  const { login, error } = interpret(text, reading);
  if (login?.hasUserInDn && error) hints.add('Use --set user=NAME');
  const diagnosis = await resolver.diagnose(text, { ...options, ...reading, onStep: flags.json ? undefined : onStep });
  await resolver.close();
  if (flags.json) out.write(`${toJson(diagnosis, 2)}\n`);
  else showVerdict(shown, diagnosis, [...new Set([...hints, ...(diagnosis.ok ? tlsHints : [])])]);
  return diagnosis.ok ? Exit.Done : Exit.Invalid;
}
