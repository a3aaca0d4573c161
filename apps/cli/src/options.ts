import { listConsumers } from '@ldapurl/core';
import { MAX_INT } from '@ldapurl/text';
import { Command, InvalidArgumentError, Option } from 'commander';
import { Exit, Stop } from './exit.js';

// The groups of flags that several commands share.

export const collect = (value: string, earlier: readonly string[] = []) => [...earlier, value];
const count = (_: string, earlier = 0) => earlier + 1;

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > MAX_INT) throw new InvalidArgumentError('It takes a whole number.');
  return Number(text);
}

const limit = (text: string) => (/^(?:none|unlimited|max)$/i.test(text) ? 0 : wholeNumber(text));

function seconds(text: string): number {
  if (!(Number(text) > 0 && Number(text) * 1000 <= MAX_INT))
    throw new InvalidArgumentError('It takes a number of seconds above 0.');
  return Number(text);
}

export const MECHANISMS = ['EXTERNAL', 'GSSAPI'];

function mechanism(text: string): string {
  if (!MECHANISMS.includes(text.toUpperCase())) throw new InvalidArgumentError('It takes GSSAPI or EXTERNAL.');
  return text.toUpperCase();
}

export const setOption = () =>
  new Option('--set <name=value>', 'fill the placeholder {name} in the URL').argParser(collect);

export const formatOption = () =>
  new Option('--format <format>', 'the default is ldif').choices(['ldif', 'json', 'jsonl', 'csv', 'table']);

export function asOption(description: string, only?: 'logins'): Option {
  const names = listConsumers().flatMap(({ name, isLogin }) => (isLogin || !only ? name : []));
  return new Option('--as <consumer>', description).choices(names);
}

export function withSettings(command: Command): Command {
  return command
    .optionsGroup('Settings:')
    .option('--plugin <module>', 'load an extension plugin: a file or a package', collect)
    .option('--config <file>', 'use this in place of ~/.config/ldapurl/config.json');
}

export function withConnection(command: Command): Command {
  return command
    .optionsGroup('Where:')
    .option('-H <server>', 'the server for a URL with no host (or LDAPURI)')
    .option('--discover', "find a server in DNS by the DN's dc parts")
    .option('--dns-server <address>', 'ask this DNS server for SRV records', collect)
    .addOption(
      new Option('--referrals <action>', 'how to treat referrals; the default is list').choices([
        'list',
        'follow',
        'ask',
      ]),
    )
    .option('--allow-host <pattern>', 'allow only listed hosts: name, *.domain or CIDR', collect)
    .option('--deny-host <pattern>', 'never connect to hosts that match', collect)
    .option('--timeout <seconds>', 'wait this long for a connection or an answer', seconds)
    .option('-v, --verbose', 'trace settings, connections, binds and referrals')
    .optionsGroup('Security:')
    .option('-Z', 'require StartTLS; -ZZ is the same', count)
    .option('--ca <file>', 'trust only these certificate authorities', collect)
    .option('--pin <sha256>', 'accept the certificate with this fingerprint', collect)
    .option('--tls-name <name>', 'verify the certificate for this name')
    .option('-D <dn>', 'bind as this name, on the named server only')
    .addOption(new Option('-W', 'ask for the password').conflicts(['w', 'y']))
    .addOption(new Option('-y <file>', 'read the password from a file').conflicts('w'))
    .option('-w <password>', 'the password; other local users can see it')
    .addOption(new Option('-Y <mechanism>', 'GSSAPI for Kerberos, or EXTERNAL').argParser(mechanism).conflicts('D'))
    .addOption(
      new Option('--sasl-protection <kind>', 'how Kerberos protects a connection with no TLS').choices([
        'seal',
        'sign',
        'none',
      ]),
    )
    .option('--cert <file>', 'the client certificate')
    .option('--key <file>', "the client certificate's private key")
    .option('--passphrase-file <file>', "the key's passphrase; by default it is asked for")
    .addOption(new Option('--no-bind', 'present the client certificate, and send no bind').conflicts(['D', 'Y']))
    .option('--allow-plaintext', 'permit a password without TLS')
    .option('--allow-url-password', 'permit a password in the URL')
    .addOption(new Option('-x').hideHelp());
}

/** The flags of ldapsearch that we lack, each with what to do in its place. */
const LACKING: Readonly<Record<string, string>> = {
  t: "--raw writes one value's bytes",
  T: "--raw writes one value's bytes",
  F: "--raw writes one value's bytes",
  d: '-v traces connections and binds',
  n: '"ldapurl build" shows the search as a URL',
  V: '"ldapurl --version" prints the version',
  X: '-e authzid=ID acts as another identity',
  ...Object.fromEntries([...'uIORU'].map((flag) => [flag, 'leave it out, or use ldapsearch'])),
};

function lackingOption([flag, instead]: [string, string]): Option {
  return new Option(`-${flag}`).hideHelp().argParser(() => {
    throw new Stop(Exit.Usage, `'-${flag}' is a flag of ldapsearch that ldapurl does not have; ${instead}`);
  });
}

function protocolVersion(text: string): string {
  if (text !== '3') throw new InvalidArgumentError('Only version 3 of LDAP is supported.');
  return text;
}

const ldapsearchOptions = () => [
  new Option('-b <base>', 'the base DN, in place of a URL'),
  new Option('-s <scope>', 'base, one, children or sub; the default is sub'),
  new Option('-f <file>', "one search for each line, as the filter's %s"),
  new Option('-h [host]', 'with -p PORT, the old form of -H').conflicts('H'),
  new Option('-z <count>', 'at most this many entries').argParser(limit),
  new Option('-l <seconds>', 'search for at most this long').argParser(limit),
  new Option('-A', 'the names of the attributes, with no values'),
  new Option('-S <attribute>', 'sort by this attribute, or by DN if it is empty'),
  new Option('-a <when>', 'follow aliases: never, search, find or always'),
  new Option('-M', 'treat referrals as entries; -MM makes it critical').argParser(count),
  new Option('-E <extension>', '[!]pr=SIZE or [!]sss=KEYS').argParser(collect),
  new Option('-e <extension>', '[!]authzid=ID or [!]manageDSAit').argParser(collect),
  new Option('-o <option>', 'ldif-wrap=WIDTH|no or nettimeout=SECONDS').argParser(collect),
];

/** Adds ldapsearch's flags, which have a help of their own. There `-h` names the host, so `-h` shows the help only if no host follows it. */
export function withLdapsearch(command: Command): Command {
  const ignored = ['-L', '-Q', '-N', '-c'];
  for (const flag of ignored) command.addOption(new Option(flag).hideHelp());
  for (const entry of Object.entries(LACKING)) command.addOption(lackingOption(entry));
  for (const option of ldapsearchOptions()) command.addOption(option.hideHelp());
  return command
    .addOption(new Option('-P <version>').argParser(protocolVersion).hideHelp())
    .addOption(new Option('-p <port>').argParser(wholeNumber).hideHelp())
    .addHelpOption(new Option('--help').hideHelp())
    .addOption(new Option('--help-ldapsearch').hideHelp())
    .on('option:help-ldapsearch', () => {
      const list = new Command('ldapurl search').usage('[options] -b <base> [filter] [attribute...]').helpOption(false);
      for (const option of ldapsearchOptions()) list.addOption(option);
      list
        .copyInheritedSettings(command)
        .description("these flags work as ldapsearch's do; --help lists the others")
        .help();
    })
    .hook('preAction', (self) => {
      const { h } = self.opts();
      if (h === true || (h?.includes('://') && self.args.length === 0 && self.opts().b === undefined)) self.help();
    });
}
