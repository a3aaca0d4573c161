import type { Consumer } from '../consumers/index.js';
import { attempt, fail } from '../error.js';
import { parseList } from '../list.js';
import { parse } from '../parse.js';
import { bareBraces, formatTemplate, type Placeholder } from '../paste/placeholders.js';
import { type Subject, subjectsOf } from '../paste/subject.js';
import { fieldAt, fieldsOf } from '../read/layout.js';
import type { LdapUrl } from '../types.js';

/** One URL or a list, as text or parsed. Text may also be a line from a config file. */
export type UrlInput = string | LdapUrl | readonly (LdapUrl | string)[];

/**
 * `format` percent-encodes "{user}". No login URL needs that as literal text, so the encoded form is a placeholder too.
 */
const ENCODED_USER = /%7Buser%7D/gi;

/** The URLs and the placeholders of an input. */
export interface UrlText {
  readonly text: string;
  readonly subjects: readonly [Subject, ...Subject[]];
  /** Each URL by itself, with its placeholders. */
  readonly urls: readonly string[];
  readonly placeholders: readonly Placeholder[];
  readonly hasUser: boolean;
}

export const withBareUser = (url: string): string => url.replace(ENCODED_USER, bareBraces);

function encodedUsers({ written, line }: Subject): Placeholder[] {
  return [...written.matchAll(ENCODED_USER)].map(({ 0: { length }, index }) => ({
    offset: line.start + index,
    length,
    name: 'user',
    part: fieldAt(fieldsOf(written), index).part,
    takesDn: false,
  }));
}

function splitList(text: string): string[] {
  const one = attempt(() => parse(text));
  const list = one instanceof Error && one.code === 'url-list' ? attempt(() => parseList(text)) : undefined;
  return Array.isArray(list) ? list.map(formatTemplate) : [text];
}

const textOf = (url: LdapUrl | string) => (typeof url === 'string' ? url : formatTemplate(url));

export function readText(input: UrlInput, as: Consumer | undefined): UrlText {
  const given = typeof input === 'object' && input !== null ? [input].flat().map(textOf) : undefined;
  if (given?.length === 0) fail('invalid-argument', 'The list of URLs is empty');
  const text = given?.join(' ') ?? (input as string);
  const subjects = subjectsOf(text, as);
  const placeholders = subjects.flatMap((subject) => [...subject.placeholders, ...encodedUsers(subject)]);
  const urls = given ?? subjects.flatMap(({ written }) => splitList(written));
  return { text, subjects, urls, placeholders, hasUser: placeholders.some(({ name }) => name === 'user') };
}
