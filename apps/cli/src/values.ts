import { format, interpret } from '@ldapurl/core';
import { type Dn, parseDn } from '@ldapurl/dn';
import { Exit, Stop } from './exit.js';

export interface ValueFlags {
  readonly set?: readonly string[];
}

const isPlaceholderName = (name: string) => interpret(`ldap:///cn={{${name}}}`).placeholders[0]?.name === name;

/** Reads the values of `--set`. A value is parsed as a DN if its placeholder stands for whole RDNs of the URL's DN. */
export function valuesOf(
  templates: string | readonly string[],
  { set }: ValueFlags,
): Record<string, string | Dn> | undefined {
  if (!set) return undefined;
  const placeholders = [templates].flat().flatMap((template) => interpret(template).placeholders);
  const read = (pair: string) => {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (!name || !isPlaceholderName(name)) throw new Stop(Exit.Usage, '--set takes NAME=VALUE');
    return [name, placeholders.some((each) => each.name === name && each.takesDn) ? parseDn(value) : value];
  };
  return Object.fromEntries(set.map(read));
}

/**
 * Fills the placeholders of a URL, or a list of URLs, from `--set`. Without `--set`, braces are ordinary characters.
 */
export function filled(text: string, flags: ValueFlags): string {
  const values = valuesOf(text, flags);
  if (!values) return text;
  const { names, searches, error } = interpret(text, { kind: 'search', values });
  if (names.length === 0) return text;
  if (error) throw error;
  return searches.map((url) => format(url)).join(' ');
}
