import { redact } from '@ldapurl/core';
import { MAX_INT } from '@ldapurl/text';
import { Command, InvalidArgumentError, Option } from 'commander';
import { version } from '../package.json';
import { buildCommand } from './commands/build.js';
import { checkCommand } from './commands/check.js';
import { extensionsCommand } from './commands/extensions.js';
import { parseCommand } from './commands/parse.js';
import type { Exit } from './exit.js';
import { HELP } from './help.js';
import { err, out } from './terminal/screen.js';
import { printable } from './terminal/text.js';

const collect = (value: string, earlier: readonly string[] = []) => [...earlier, value];

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > MAX_INT) throw new InvalidArgumentError('It takes a whole number.');
  return Number(text);
}

function seconds(text: string): number {
  if (!(Number(text) > 0 && Number(text) * 1000 <= MAX_INT))
    throw new InvalidArgumentError('It takes a number of seconds above 0.');
  return Number(text);
}

function mechanism(text: string): string {
  if (text.toUpperCase() !== 'EXTERNAL') throw new InvalidArgumentError('The only SASL mechanism is EXTERNAL.');
  return text;
}

function withSettings(command: Command): Command {
  return command
    .optionsGroup('Settings:')
    .option('--plugin <module>', 'load an extension plugin: a file or a package', collect)
    .option('--config <file>', 'use this in place of ~/.config/ldapurl/config.json');
}

function defineSearch(command: Command): Command {
  const live = ['H', 'D', 'W', 'w', 'y', 'Y', 'Z', 'l', 'discover'];
  return command
    .description('run URLs on their servers, or on an LDIF file')
    .argument('<url...>')
    .optionsGroup('Output:')
    .addOption(
      new Option('--format <format>', 'the default is ldif').choices(['ldif', 'json', 'jsonl', 'csv', 'table']),
    )
    .addOption(new Option('--raw', "write the one value's bytes and nothing else").conflicts('format'))
    .option('-v, --verbose', 'trace connections, TLS, binds and referrals')
    .optionsGroup('Where:')
    .addOption(new Option('--ldif <file>', 'search this export, not a server; - is stdin').conflicts(live))
    .option('--rule <attribute=rule>', 'with --ldif: how to match an attribute', collect)
    .option('-H <server>', 'the server for a URL with no host (or LDAPURI)')
    .option('--discover', "find a server in DNS by the DN's dc parts")
    .option('--dns-server <address>', 'ask this DNS server for SRV records', collect)
    .addOption(new Option('--referrals <action>', 'the default is list').choices(['list', 'follow', 'ask']))
    .option('--allow-host <pattern>', 'connect only to these: name, *.domain or CIDR', collect)
    .option('--deny-host <pattern>', 'never connect to these', collect)
    .optionsGroup('Security:')
    .option('-Z', 'require StartTLS; -ZZ is the same')
    .option('--ca <file>', 'trust these certificate authorities')
    .option('-D <dn>', 'bind as this name, on the named server only')
    .addOption(new Option('-W', 'ask for the password').conflicts(['w', 'y']))
    .addOption(new Option('-y <file>', 'read the password from a file').conflicts('w'))
    .option('-w <password>', 'the password; other users can see it')
    .addOption(
      new Option('-Y <mechanism>', 'EXTERNAL: bind by certificate or socket').argParser(mechanism).conflicts('D'),
    )
    .option('--cert <file>', 'the client certificate')
    .option('--key <file>', 'its private key')
    .option('--allow-plaintext', 'permit a password without TLS')
    .option('--allow-url-password', 'permit a password in the URL')
    .addOption(new Option('-x').hideHelp())
    .addOption(new Option('-L').hideHelp())
    .optionsGroup('Limits:')
    .option('-z <count>', 'at most this many entries', wholeNumber)
    .option('-l <seconds>', 'search for at most this long', wholeNumber)
    .option('--timeout <seconds>', 'wait this long for a connection or an answer', seconds);
}

/** Commander quotes the word that it did not understand, which may be or hold a secret. */
function hideSecrets(message: string): string {
  const lines = message
    .replace(/(unknown option '(?:--[^=']*(?==)|-[wy])).*'/s, "$1'")
    .replace(/'(.*)'/s, (_, word) => `'${printable(redact(word))}'`);
  return lines.replace(
    /^(error: unknown command '.*:\/\/.*')\n/,
    '$1\nA command comes before the URL: parse, check or search.\n',
  );
}

export function createProgram(finish: (exit: Exit) => void): Command {
  const program = new Command('ldapurl')
    .description('Read, write, check and resolve LDAP URLs:\nldap://host/dn?attributes?scope?filter?extensions')
    .version(version)
    .exitOverride()
    .enablePositionalOptions()
    .configureOutput({
      writeOut: (text) => out.write(text),
      outputError: (message) => err.write(hideSecrets(message)),
      writeErr: (text) => err.write(text),
    })
    .showHelpAfterError('See --help for the flags, and examples.')
    .addHelpText('after', HELP.main);
  const add = (name: Exclude<keyof typeof HELP, 'main'>) => program.command(name).addHelpText('after', HELP[name]);

  withSettings(defineSearch(add('search'))).action(async (urls, flags) => {
    const { searchCommand } = await import('./commands/search.js'); // Only this command needs the resolver.
    finish(await searchCommand(urls, flags));
  });

  const parse = add('parse')
    .description('explain each part of a URL')
    .argument('<url>')
    .option('--json', 'print the parsed URL as JSON')
    .option('--strict', 'refuse whatever RFC 4516 does not allow');
  withSettings(parse).action(async (url, flags) => finish(await parseCommand(url, flags)));

  const check = add('check')
    .description('find the faults in URLs, and mend them')
    .argument('[url...]', 'with none, and no --file, standard input is read')
    .option('--file <file>', 'check each line of this file', collect)
    .option('--strict', 'refuse whatever RFC 4516 does not allow')
    .addOption(
      new Option('--as <consumer>', 'say what this program will do with the URL').choices([
        'rfc',
        'apache',
        'openshift',
        'postgres',
        'x509',
        'memberurl',
      ]),
    )
    .addOption(new Option('--fix', 'print the mended URLs').conflicts('json'))
    .option('--json', 'print the diagnostics as JSON');
  withSettings(check).action(async (urls, flags) => finish(await checkCommand(urls, flags)));

  add('build')
    .description('make a URL from plain, unencoded parts')
    .addOption(new Option('--scheme <scheme>').choices(['ldap', 'ldaps', 'ldapi']).default('ldap'))
    .option('--host <host>', 'a name or address; for ldapi, the path of the socket')
    .option('--port <port>', 'left out if not given', wholeNumber)
    .option('--dn <dn>', 'the base, or the entry')
    .option('--attributes <names>', 'separated by commas', collect)
    .addOption(new Option('--scope <scope>').choices(['base', 'one', 'sub', 'subordinates']))
    .option('--filter <filter>', 'with or without its outer parentheses')
    .option('--extension <extension>', '[!]type[=value]; can be repeated', collect)
    .action((flags) => finish(buildCommand(flags)));

  const extensions = add('extensions')
    .description('list the extensions that are loaded')
    .option('--json', 'print them as JSON');
  withSettings(extensions).action(async (flags) => finish(await extensionsCommand(flags)));
  return program;
}
