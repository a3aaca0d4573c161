import type { Refusal } from '../value.js';

const LDAPURL = /(?<=[\s"])ldapurl(?:(?<spaced>\s+=\s*|=\s+)|=(?<single>['“‘])?)"?(?=ldap)/;
const SEARCH_OPTIONS = ['ldapbasedn', 'ldapbinddn', 'ldapbindpasswd', 'ldapsearchattribute', 'ldapsearchfilter'];

/** What PostgreSQL refuses in a line of pg_hba.conf that has `ldapurl`, apart from the faults of the URL itself. */
export function pgHbaRefusals(line: string): Refusal[] {
  const found = LDAPURL.exec(line);
  if (!found) return [];
  const offset = found.index + found[0].length;
  const refuse = (code: Refusal['code'], message: string) => [{ code, message, offset, length: 1 }];
  if (found.groups?.spaced) return refuse('consumer-scheme', 'PostgreSQL allows no space around the "=" of an option');
  if (found.groups?.single)
    return refuse('consumer-scheme', 'PostgreSQL reads this quote as part of the URL; use straight double quotes');

  const words = [...line.matchAll(/(?:"[^"]*"|[^\s",])+/g)].map(([word]) => word.replaceAll('"', ''));
  const first = words.findIndex((word, index) => words[index - 1] === 'ldap' && /^\w+=/.test(word));
  const options = first < 0 ? [] : words.slice(first);
  if (options.some((word) => !/^\w+=/.test(word)))
    return refuse(
      'consumer-dn',
      'PostgreSQL needs each option as name=value; put double quotes around a value that has a space or a comma',
    );
  const optionOf = (name: string) => options.find((word) => word.startsWith(`${name}=`));
  const [, attribute, , filter] = optionOf('ldapurl')?.split('?') ?? [];
  if ((attribute || optionOf('ldapsearchattribute')) && (filter || optionOf('ldapsearchfilter')))
    return refuse(
      'consumer-filter',
      'PostgreSQL takes a login attribute or a filter, not both, whether in the URL or as options; keep the filter, with $username in it',
    );
  if ((optionOf('ldapprefix') || optionOf('ldapsuffix')) && SEARCH_OPTIONS.some(optionOf))
    return refuse(
      'consumer-dn',
      'PostgreSQL takes ldapprefix and ldapsuffix for a simple bind, or the options of a search, but not both',
    );
  return [];
}
