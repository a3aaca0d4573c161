import {
  type Consumer,
  checkEach,
  format,
  interpret,
  type LdapUrl,
  type Login,
  type LoginOptions,
  parse,
  redact,
} from '@ldapurl/core';
import { parseDn } from '@ldapurl/dn';
import { type Authentication, describeRejection, withoutDomain } from '@ldapurl/resolver';
import { printable } from '@ldapurl/text';
import { Exit } from '../exit.js';
import { columnsOf } from '../formats/columns.js';
import { table } from '../formats/table.js';
import { openSession } from '../search/connect.js';
import { reportFailure } from '../search/failure.js';
import type { ConnectionFlags } from '../search/flags.js';
import { OpenLdapDefaults } from '../search/openldap-defaults.js';
import { loadSettings, type Settings } from '../settings.js';
import { formatDiagnostics, hasError } from '../terminal/diagnostics.js';
import { askPassword, readInputLine } from '../terminal/prompt.js';
import { say } from '../terminal/say.js';
import { err, out, type Style } from '../terminal/screen.js';
import { toJson } from '../terminal/text.js';
import { type ValueFlags, valuesOf } from '../values.js';
import { readArgument } from './search.js';

interface Flags extends ConnectionFlags, ValueFlags {
  readonly as?: Consumer;
  readonly groups?: string;
  readonly nested?: boolean;
  readonly json?: boolean;
  readonly domain?: readonly string[];
}

const LABEL_WIDTH = 10;

function row(label: string, text: string, style: Style = 'bold'): void {
  out.write(out.paragraph(label.padEnd(LABEL_WIDTH), printable(text), LABEL_WIDTH, style));
}

function showOutcome(outcome: Authentication, login: Login, selectors: readonly string[]): void {
  if (!outcome.ok) {
    row('rejected', `${describeRejection(outcome.reason, login)} [${outcome.reason}]`, 'red');
    return;
  }
  const { expiresInSeconds, graceLogins } = outcome;
  row('accepted', 'the password is right', 'green');
  if (expiresInSeconds !== undefined) row('expires', `in ${expiresInSeconds} seconds`, 'yellow');
  if (graceLogins !== undefined) row('expired', `grace logins left: ${graceLogins}`, 'yellow');
  for (const { dn } of outcome.groups ?? []) row('group', dn);
  if (outcome.groups?.length === 0) row('groups', 'none');
  if (outcome.entry.attributes.length === 0) return;
  const entry = table(columnsOf(selectors));
  out.write(`\n${entry.write([outcome.entry])}${entry.flush?.() ?? ''}`);
}

/** A template is passed on as it is. Its `urls` are samples, which show its servers. */
function readGroups(
  text: string,
  values: LoginOptions['values'],
  settings: Settings,
): { urls: readonly LdapUrl[] | undefined; template?: string } {
  if (interpret(text).names.length === 0) return { urls: readArgument(text, settings) };
  const anyone = { dn: parseDn('cn=anyone'), uid: 'anyone', user: 'anyone' };
  const { searches, error } = interpret(text, { kind: 'search', values: { ...values, ...anyone } });
  if (error) throw error;
  return { urls: searches, template: text };
}

export async function loginCommand(text: string, user: string, flags: Flags): Promise<Exit> {
  const settings = await loadSettings(flags);
  const reading = { as: flags.as, values: valuesOf([text, flags.groups ?? ''], flags) };
  const { login, error } = interpret(text, { ...reading, kind: 'login' });
  if (!login) {
    const checked = checkEach(text, { as: flags.as, extensions: settings.extensions });
    if (error?.code === 'invalid-argument' || !hasError(checked)) throw error;
    err.write(formatDiagnostics(err, checked));
    return Exit.Invalid;
  }
  const name = withoutDomain(user, flags.domain);
  const urls = login.urlsFor(name);
  const groups = flags.groups === undefined ? { urls: [] } : readGroups(flags.groups, reading.values, settings);
  if (!groups.urls) return Exit.Invalid;
  const { resolver, options, context } = await openSession(
    [...urls, ...groups.urls],
    flags,
    settings,
    await OpenLdapDefaults.read(flags),
  );
  const password = await (process.stdin.isTTY ? askPassword(`Password for ${printable(user)}: `) : readInputLine());
  const { dn = '', scope, filter, attributes = ['*'] } = parse(redact(format(urls[0] as LdapUrl), settings));
  const found: string[] = [];
  const onFound = (each: string) => (flags.json ? found.push(each) : row('found', each));
  const bindName = login.bindsDirectly ? dn : login.bindNameFor?.(name);
  if (!flags.json && bindName) row('bind', bindName);
  if (!flags.json && !login.bindsDirectly) row('search', `${filter} in ${dn || 'the root'}, with the scope ${scope}`);
  try {
    const outcome = await resolver.authenticate(
      text,
      { user, password },
      {
        ...options,
        ...reading,
        domains: flags.domain,
        groups: groups.template ?? (groups.urls.length > 0 ? groups.urls : undefined),
        nested: flags.nested,
        onFound,
        onWarning: ({ message }) => say('warning', message),
      },
    );
    const url = urls.map((each) => redact(format(each), settings)).join(' ');
    if (flags.json) out.write(`${toJson({ ...outcome, url, found }, 2)}\n`);
    else showOutcome(outcome, login, attributes);
    return outcome.ok ? Exit.Done : Exit.Rejected;
  } catch (error) {
    return reportFailure(error, false, context);
  } finally {
    await resolver.close();
  }
}
