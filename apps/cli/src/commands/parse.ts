import {
  type CheckedUrl,
  checkEach,
  describe,
  type ExplainedFilter,
  explainFilter,
  format,
  interpret,
  type LdapUrl,
  locateParts,
  withDefaults,
} from '@ldapurl/core';
import { type Extension, explainExtension, toLdapsearch } from '@ldapurl/extensions';
import { printable } from '@ldapurl/text';
import { Exit } from '../exit.js';
import { loadSettings, type SettingsFlags } from '../settings.js';
import { formatDiagnostics, hasError } from '../terminal/diagnostics.js';
import { markParts } from '../terminal/marks.js';
import { err, out } from '../terminal/screen.js';
import { toJson } from '../terminal/text.js';
import { filled, type ValueFlags } from '../values.js';

const LABEL_WIDTH = 12;
const SCOPES = {
  base: 'the entry itself',
  one: 'its children',
  sub: 'the entry and all below it',
  subordinates: 'all below the entry',
};

function row(label: string, lines: readonly string[], isDefault = false): string {
  const texts = lines.map((line) => printable(line) + (isDefault ? ' (default)' : ''));
  return texts
    .map((text, index) => out.paragraph((index === 0 ? label : '').padEnd(LABEL_WIDTH), text, LABEL_WIDTH, 'bold'))
    .join('');
}

/** Each clause on a line of its own, with what its numbers mean under it. */
function filterLines({ text, note, clauses }: ExplainedFilter): string[] {
  const indented = (lines: readonly string[]) => lines.map((line) => `  ${line}`);
  const notes = indented(note ? [`means: ${note}`] : []);
  return clauses?.length && !note
    ? [text.slice(0, 2), ...indented(clauses.flatMap(filterLines)), ')']
    : [text, ...notes];
}

/**
 * Labels the parts of the URL as it was typed. If the input has more than the URL, or is in one program's own syntax,
 * the standard form of the URL is labelled instead.
 */
function markable(input: string, url: LdapUrl): string {
  try {
    return markParts(input);
  } catch {
    return markParts(format(url));
  }
}

function explainParts(url: LdapUrl, plugins: readonly Extension[]): string {
  const { scheme, host, port, dn, attributes, scope, filter, extensions } = withDefaults(url);
  const explained = extensions.flatMap((extension) => {
    const { type, value, critical } = extension;
    return [
      `${type}${value === undefined ? '' : ` = ${value}`}${critical ? ' (critical)' : ''}`,
      `  ${explainExtension(extension, plugins)}`,
    ];
  });
  return [
    row('scheme', [scheme]),
    row(scheme === 'ldapi' ? 'socket' : 'host', [host ?? 'none: the client must know a server']),
    port ? row('port', [String(port)], !url.port) : '',
    row('dn', [dn || 'empty: the root'], !url.dn),
    row('attributes', [url.attributes ? attributes.join(', ') : 'all user attributes'], !url.attributes),
    row('scope', [`${scope}: ${SCOPES[scope]}`], !url.scope),
    row('filter', filterLines(explainFilter(filter)), !url.filter),
    row('extensions', explained.length > 0 ? explained : ['none']),
  ].join('');
}

/** The parts of a URL that only parses once its placeholders are filled in, each as it was typed. */
function explainTemplate(input: string): string {
  // A "/" or "?" inside a placeholder separates nothing.
  const blanked = interpret(input).placeholders.reduce(
    (text, { offset, length }) => text.slice(0, offset) + 'x'.repeat(length) + text.slice(offset + length),
    input,
  );
  return Object.entries(locateParts(blanked, { lenient: true }))
    .map(([part, { offset, length }]) => row(part, [input.slice(offset, offset + length)]))
    .join('');
}

export async function parseCommand(
  text: string,
  flags: SettingsFlags & ValueFlags & { json?: boolean; strict?: boolean },
): Promise<Exit> {
  const { extensions } = await loadSettings(flags);
  const checked = checkEach(filled(text, flags), { extensions, strict: flags.strict });
  const { input, url, as, meaning } = checked[0] as CheckedUrl;
  const diagnostics = checked.flatMap((each) => each.diagnostics);
  const isTemplate =
    !url && !flags.json && !hasError(checked) && checked[0]?.diagnostics.some(({ code }) => code === 'placeholder');
  const exit = hasError(checked) || !(url || isTemplate) ? Exit.Invalid : Exit.Done;
  if (url && flags.json) {
    out.write(`${toJson(url, 2)}\n`);
  } else if (isTemplate) {
    out.write(`${explainTemplate(input)}\n${out.paragraph('', printable(meaning ?? describe(input)), 0)}`);
  } else if (url) {
    out.write(
      `${markable(input, url)}\n${explainParts(url, extensions)}\n${out.paragraph('', printable(meaning ?? describe(input)), 0)}`,
    );
    // A program such as Apache sends a different search from the one in the URL, so it gets no ldapsearch command.
    if (exit === Exit.Done && !as) {
      const { command, omitted } = await toLdapsearch(url);
      out.write(
        `\n${command}\n${omitted.length > 0 ? out.paragraph('', `# ldapsearch has no flag for ${omitted.join(', ')}`, 0) : ''}`,
      );
    }
  }
  if (diagnostics.length > 0 && (!flags.json || exit !== Exit.Done))
    err.write(((url || isTemplate) && !flags.json ? '\n' : '') + formatDiagnostics(err, checked));
  return exit;
}
