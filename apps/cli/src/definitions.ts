import { type Command, Option } from 'commander';
import { buildCommand } from './commands/build.js';
import { checkCommand } from './commands/check.js';
import { extensionsCommand } from './commands/extensions.js';
import { parseCommand } from './commands/parse.js';
import type { Exit } from './exit.js';
import {
  asOption,
  collect,
  formatOption,
  setOption,
  wholeNumber,
  withConnection,
  withLdapsearch,
  withSettings,
} from './options.js';

// Defines each command's arguments and flags. A command that needs the resolver imports it only when the command runs.

export type Finish = (exit: Exit) => void;

function search(command: Command, finish: Finish): void {
  const live = ['H', 'h', 'D', 'W', 'w', 'y', 'Y', 'Z', 'l', 'discover', 'pin', 'tlsName'];
  command
    .description('run URLs on their servers, or on an LDIF file')
    .usage('[options] <url...>\n       ldapurl search [options] -b <base> [filter] [attribute...]')
    .argument('[url...]')
    .optionsGroup('Output:')
    .addOption(formatOption())
    .addOption(new Option('--raw', "write the one value's bytes and nothing else").conflicts('format'))
    .option('--extension-results <file>', 'save what extensions report, as JSON')
    .optionsGroup('Where:')
    .addOption(setOption())
    .addOption(new Option('--ldif <file>', 'search this export, not a server; - is stdin').conflicts(live))
    .option('--rule <attribute=rule>', 'with --ldif: how to match an attribute', collect);
  withSettings(withLdapsearch(withConnection(command))).action(async (urls, flags) => {
    const { searchCommand } = await import('./commands/search.js');
    finish(await searchCommand(urls, flags));
  });
}

function parse(command: Command, finish: Finish): void {
  command
    .description('explain each part of a URL')
    .argument('<url>')
    .addOption(setOption())
    .option('--json', 'print the parsed URL as JSON')
    .option('--strict', 'refuse whatever RFC 4516 does not allow');
  withSettings(command).action(async (url, flags) => finish(await parseCommand(url, flags)));
}

function check(command: Command, finish: Finish): void {
  command
    .description('find the faults in URLs, and mend them')
    .argument('[url...]', 'with none, and no --file, standard input is read')
    .option('--file <file>', 'check each line of this file', collect)
    .option('--strict', 'refuse whatever RFC 4516 does not allow')
    .addOption(asOption('say what this program will do with the URL'))
    .addOption(setOption().conflicts('fix'))
    .addOption(new Option('--fix', 'print the mended URLs').conflicts('json'))
    .option('--json', 'print the diagnostics as JSON');
  withSettings(command).action(async (urls, flags) => finish(await checkCommand(urls, flags)));
}

function scan(command: Command, finish: Finish): void {
  command
    .description('find and check the URLs in files and folders')
    .argument('<path...>', 'a file or a folder; - is standard input')
    .addOption(asOption('read every URL as this program does'))
    .option('--exclude <pattern>', 'skip paths that match this .gitignore pattern', collect)
    .option('--ignore <code>', 'leave out the findings with this code', collect)
    .addOption(new Option('--quiet', 'report only errors').conflicts('failOnWarnings'))
    .option('--fail-on-warnings', 'exit with 1 for a warning too')
    .option('--settings', 'also check DNs and filters that stand apart from a URL')
    .option('--fix', 'mend errors in place, where the mend is certain')
    .option('--dry-run', 'show what --fix would change')
    .addOption(
      new Option('--list', 'print only the URLs').conflicts(['json', 'format', 'fix', 'dryRun', 'failOnWarnings']),
    )
    .addOption(new Option('--format <format>', 'the default is text').choices(['text', 'json', 'sarif', 'github']))
    .addOption(new Option('--json', 'the same as --format json').conflicts('format'));
  withSettings(command).action(async (paths, flags) => {
    const { scanCommand } = await import('./commands/scan.js');
    finish(await scanCommand(paths, flags));
  });
}

function doctor(command: Command, finish: Finish): void {
  command
    .description('find out why a URL fails, or finds nothing')
    .argument('<url>')
    .addOption(asOption('diagnose the search that this program would make'))
    .addOption(setOption())
    .option('--json', 'print the diagnosis as JSON');
  withSettings(withConnection(command)).action(async (url, flags) => {
    const { doctorCommand } = await import('./commands/doctor.js');
    finish(await doctorCommand(url, flags));
  });
}

function login(command: Command, finish: Finish): void {
  command
    .description("try a user's password, as a program would")
    .argument('<url>', 'with {user} in its filter or DN, or as Apache takes it')
    .argument('<user>')
    .addOption(asOption('read a URL without {user} as this program does', 'logins'))
    .addOption(setOption())
    .option('--domain <name>', 'accept NAME\\user and user@NAME', collect)
    .option('--groups <url>', "show the user's groups; the URL may have {dn}, {uid} or {user}")
    .option('--nested', 'repeat a template for groups with each group as {dn}')
    .option('--json', 'print the outcome as JSON');
  withSettings(withConnection(command)).action(async (url, user, flags) => {
    const { loginCommand } = await import('./commands/login.js');
    finish(await loginCommand(url, user, flags));
  });
}

function members(command: Command, finish: Finish): void {
  command
    .description("list a group's members, including those of nested groups")
    .argument('<url>', "the group's URL; its attributes are fetched for each member")
    .addOption(formatOption())
    .option('--no-nested', 'list nested groups, and not their members')
    .addOption(setOption());
  withSettings(withConnection(command)).action(async (url, flags) => {
    const { membersCommand } = await import('./commands/members.js');
    finish(await membersCommand(url, flags));
  });
}

function watch(command: Command, finish: Finish): void {
  command
    .description("print a URL's entries, and then each change to them")
    .argument('<url>')
    .option('--once', 'end after catching up')
    .option('--state <file>', 'go on from the last run with this file')
    .addOption(setOption());
  withSettings(withConnection(command)).action(async (url, flags) => {
    const { watchCommand } = await import('./commands/watch.js');
    finish(await watchCommand(url, flags));
  });
}

function build(command: Command, finish: Finish): void {
  command
    .description("make a URL from parts, or from ldapsearch's flags")
    .usage('[options]\n       ldapurl build [flags of ldapsearch] [filter] [attribute...]')
    .argument('[word...]')
    .addOption(new Option('--scheme <scheme>').choices(['ldap', 'ldaps', 'ldapi']).default('ldap'))
    .option('--host <host>', 'a name or address; for ldapi, the path of the socket')
    .option('--port <port>', 'left out if not given', wholeNumber)
    .option('--dn <dn>', 'the base, or the entry')
    .option('--attributes <names>', 'separated by commas', collect)
    .addOption(new Option('--scope <scope>').choices(['base', 'one', 'sub', 'subordinates']))
    .option('--filter <filter>', 'with or without its outer parentheses')
    .option('--extension <extension>', '[!]type[=value]; can be repeated', collect);
  const parts = [...command.options];
  // `build` accepts every flag of `search`, so that a command line can be pasted. Only the help of `search` lists them.
  for (const option of withLdapsearch(withConnection(command)).options.slice(parts.length)) option.hideHelp();
  command.action(async (words, flags) => {
    const [first, ...others] = command.options.filter(
      (each) => command.getOptionValueSource(each.attributeName()) === 'cli',
    );
    const isPart = (option?: Option) => parts.includes(option as Option);
    if (words.length === 0 && [first, ...others].every((each) => !each || isPart(each)))
      return finish(buildCommand(flags));
    if (isPart(first)) command.error(`error: ${first?.long} cannot be used with the flags and arguments of ldapsearch`);
    const { buildFromLdapsearch } = await import('./ldapsearch/build.js');
    finish(await buildFromLdapsearch(words, flags));
  });
}

function extensions(command: Command, finish: Finish): void {
  command.description('list the extensions that are loaded').option('--json', 'print them as JSON');
  withSettings(command).action(async (flags) => finish(await extensionsCommand(flags)));
}

export const DEFINITIONS = { search, parse, check, scan, doctor, login, members, watch, build, extensions };
