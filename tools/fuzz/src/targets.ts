import { deepStrictEqual, ok } from 'node:assert';
import {
  check,
  describe,
  equals,
  format,
  LdapSyntaxError,
  mend,
  normalize,
  parse,
  parseList,
  redact,
} from '@ldapurl/core';
import { dnEquals, formatDn, normalizeDn, parseDn } from '@ldapurl/dn';
import { type BerElement, ber } from '@ldapurl/extensions';
import { encodeFilter, evaluateFilter, formatFilter, parseFilter } from '@ldapurl/filter';
import { searchLdif } from '@ldapurl/resolver';
import { replies } from '@ldapurl/testing';
import { readCookie } from '../../../packages/resolver/src/protocol/controls/paged-results.js';
import { readSortResult } from '../../../packages/resolver/src/protocol/controls/sort.js';
// The decoder is not exported, so we import its source. A socket for each input would be a hundred times slower.
import { EntryDecoder } from '../../../packages/resolver/src/protocol/entry-decoder.js';
import { Framer } from '../../../packages/resolver/src/protocol/framer.js';
import { Done, Reader, Tag } from '../../../packages/resolver/src/protocol/reader.js';
import { Reply, readNotification, readResponse } from '../../../packages/resolver/src/protocol/responses.js';
import { scanTarget } from './scan.js';
import { secretsTarget } from './secrets.js';

export interface Target {
  readonly seeds: readonly string[];
  readonly tokens: readonly string[];
  /** The number of inputs is divided by this, so that a slow target gets fewer. */
  readonly cost?: number;
  /** Throws if the input is handled wrongly. */
  run(input: string): unknown;
}

/** Returns the result, or undefined for a syntax error whose position is within the text. */
function reading<Result>(text: string, read: (text: string) => Result): Result | undefined {
  try {
    return read(text);
  } catch (error) {
    if (error instanceof LdapSyntaxError && error.offset >= 0 && error.offset <= text.length) return undefined;
    throw error;
  }
}

function expectCode(error: unknown, ...codes: string[]): void {
  if (!codes.includes((error as { code?: string }).code ?? '')) throw error;
}

function decode(pieces: readonly Buffer[]): string {
  const reply = new Reply();
  const entries = new EntryDecoder('ldap://h');
  const framer = new Framer(1 << 20, (bytes, start, end) => {
    const reader = new Reader(bytes, start);
    if (reader.integer(Tag.Integer, end) === 0) readNotification(reader, end);
    else readResponse(reader, end, Done.Search, reply, entries, true);
  });
  try {
    for (const piece of pieces) framer.push(piece);
    for (const read of [readCookie, readSortResult]) if (reply.result) read(reply.result);
  } catch (error) {
    expectCode(error, 'protocol-error', 'message-too-large', 'disconnected');
  }
  return JSON.stringify(reply);
}

async function readLdif(pieces: readonly Buffer[]): Promise<string> {
  const entries: unknown[] = [];
  async function* source() {
    yield* pieces;
  }
  try {
    for await (const batch of searchLdif(source(), 'ldap:///??sub?(|(o:dn:=x)(cn=*a*))').batches())
      entries.push(...batch);
  } catch (error) {
    expectCode(
      (error as Error).cause ?? error,
      'invalid-ldif',
      'size-limit',
      'time-limit',
      'server-error',
      'referral-not-followed',
      'ERR_ENCODING_INVALID_ENCODED_DATA',
    );
    // When UTF-16 is invalid, the reader loses the whole piece of input that holds the fault.
    if (/UTF-16$/.test((error as Error).message)) return 'not UTF-16';
  }
  return JSON.stringify(entries);
}

/** Reads the input whole, and then in two pieces. The place of the cut must not change the result. */
function cuts(input: string): [Buffer[], Buffer[]] {
  const bytes = Buffer.from(input, 'latin1');
  const at = bytes.reduce((sum, byte) => sum + byte, 0) % (bytes.length + 1);
  return [[bytes], [bytes.subarray(0, at), bytes.subarray(at)]];
}

/** A name that contains `_` cannot be written in a form that strict mode accepts. */
const strictly = (text: string) => ({ strict: !text.includes('_') });

const SECRET_NAME = /(?:[?,]x-bindpw|\s\w*pass(?:wd)?)=[^=]*hunter2/;

const ODD = [...' \t\n\r\0é\u00a0\ufeff', '😀', '\ud800'];
const ENTRY = {
  dn: 'cn=a,o=x',
  attributes: [
    { name: 'cn', values: ['a b', Uint8Array.of(0xff)] },
    { name: 'uidNumber', values: ['7'] },
  ],
};

export const TARGETS: Readonly<Record<string, Target>> = {
  dn: {
    seeds: ['cn=Lee\\, Ann+sn=\\c4\\8d,ou=a b,dc=x', 'cn = Ann\\ , o="A, B"; OID.2.5.4.6=#0c025553'],
    tokens: [...ODD, ...',+;="\\#<>', '\\20', '\\ff', 'oid.', '1.2'],
    run(text) {
      const dn = reading(text, parseDn);
      if (!dn) return;
      deepStrictEqual(parseDn(formatDn(dn), strictly(text)), dn);
      ok(dnEquals(normalizeDn(dn), text));
    },
  },
  filter: {
    seeds: [
      '(&(cn;lang-en=a*b\\2a*)(!(uidNumber>=7))(|))',
      ' | (cn:dn:2.5.13.5:=\\ff) (:1.2.840.113556.1.4.803:=2)(createTimestamp<=202401011200Z)',
    ],
    tokens: [...ODD, ...'()&|!*\\:=<>~;', '\\00', ':dn', '(a=b)'],
    run(text) {
      const filter = reading(text, parseFilter);
      if (!filter) return;
      deepStrictEqual(encodeFilter(parseFilter(formatFilter(filter), strictly(text))), encodeFilter(filter));
      reading(text, () => evaluateFilter(filter, ENTRY));
    },
  },
  url: {
    seeds: [
      'ldap://h:389/o=a%20b,c=US?cn,mail?sub?(&(a=b)(c=%5c00))?!bindname=cn=a,o=b%2Cc,x-bindpw=hunter2',
      ' <URL:LDAPS://[::1]/cn = a\n ??one?a=b*>',
      'ldapi://%2Frun/<GUID=a>',
      'ldap://a b:1,ldap://u:p@c',
      'ldap://{host}/uid=%s,($dn)?cn?sub?(&(a={{b}})(c=\\(d\\)))',
      'AuthLDAPURL "ldap://a b:1/o=x y?uid?sub?(a=b)(c=d)" STARTTLS',
      'host all all ::/0 ldap ldapurl="ldap://h/o=x??sub?(a=$username)" ldapbindpasswd=hunter2',
      'user="cn=a,o=x" pass=hunter2 ldap:///o=x?o;',
      'URL=ldap:///CN=A B,DC=x?crl (ldap:///CN=A%20B,DC=x?crl)',
    ],
    tokens: [...ODD, ...'/?%,:@[]<>\\"()!=#{}$;', '%2', '%C3', '%00', 'ldap://', 'sub'],
    run(text) {
      const url = reading(text, parse);
      reading(text, parseList);
      const checked = check(text);
      const hasCode = (code: string) => checked.diagnostics.some((each) => each.code === code);
      ok(checked.diagnostics.every(({ offset }) => offset >= 0 && offset <= text.length));
      // A name that is mangled past recognition no longer marks a secret, for `redact` or for anyone else.
      if (!redact(text).replace(/\s/g, '').includes('hunter2') && SECRET_NAME.test(text))
        ok(!JSON.stringify(checked.diagnostics).includes('hunter2'));
      if (checked.url) describe(text);
      const mended = mend(text);
      // Once mended, a variable named URL may look like a label of certutil's, which a second mend drops.
      if (mended !== undefined && !hasCode('placeholder') && !/^UR[IL]=/i.test(mended))
        deepStrictEqual(mend(mended), mended);
      // Around a placeholder or a password option, `check` reads less than `parse` does.
      if (!url || hasCode('placeholder') || /[ \t][\w.-]*(?:pass\w*|pwd?)=/i.test(text)) return;
      deepStrictEqual(checked.url, url);
      for (const { suggestion } of checked.diagnostics) if (suggestion) parse(suggestion);
      parse(redact(text));
      deepStrictEqual(parse(format(url)), url);
      ok(equals(normalize(url), url) && equals(mend(format(url)) as string, url));
    },
  },
  ldif: {
    seeds: [
      'version: 1\n# a\n b\ndn: o=x\no: x\ndescr\n iption:: Wm/Dqw==\n\ndn:: Y249YQ==\r\nchangetype: add\r\ncn: \xc3\xa9a\n\nref: ldap://b\n\nsearch: 2\nresult: 0 Success\n',
      Buffer.from('\ufeffdn: o=x\r\no: é\r\n', 'utf16le').toString('latin1'),
    ],
    tokens: [...' \t\n\r\0:<#-=\\', '\n\n', '\n ', 'dn:', '\xef\xbb\xbf', '\nobjectClass: referral\nref: a'],
    async run(input) {
      const [whole, cut] = await Promise.all(cuts(input).map(readLdif));
      if (whole !== 'not UTF-16' && cut !== 'not UTF-16') deepStrictEqual(cut, whole);
    },
  },
  scan: scanTarget,
  secrets: secretsTarget,
  ber: {
    seeds: [ber.sequence([ber.integer(-300), ber.boolean(true), ber.sequence([ber.octets('é'.repeat(70))], 0xa0)])].map(
      (bytes) => Buffer.from(bytes).toString('latin1'),
    ),
    tokens: [...'\0\x01\x02\x04\x1f\x30\x80\x81\x84\xa0\xff', '\x84\xff\xff\xff\xff'],
    run(input) {
      const write = ({ tag, bytes, children }: BerElement): Uint8Array =>
        children.length > 0 ? ber.sequence(children.map(write), tag) : ber.octets(bytes, tag);
      try {
        const element = ber.decode(Buffer.from(input, 'latin1'));
        deepStrictEqual(write(ber.decode(write(element))), write(element));
        ok(Number.isInteger(element.at(0).integer()));
      } catch (error) {
        expectCode(error, 'invalid-ber');
      }
    },
  },
  response: {
    seeds: [
      [
        replies.entry(1, 'cn=é,o=x', [
          ['cn', ['a', 'é']],
          ['member;range=0-1', ['x'.repeat(130)]],
          ['objectSid', []],
        ]),
        replies.reference(1, 'ldap://b'),
        replies.result(1, { cookie: 'c' }),
      ],
      [
        replies.result(1, { code: 10, message: 'm', referrals: ['ldap://a'] }),
        replies.result(0, { tag: 0x78, code: 52 }),
      ],
    ].map((messages) => Buffer.concat(messages).toString('latin1')),
    tokens: [...'\0\x01\x04\x30\x31\x64\x7f\x80\x81\x84\xa0\xff', '\x84\xff\xff\xff\xff'],
    run(input) {
      const [whole, cut] = cuts(input).map(decode);
      deepStrictEqual(cut, whole);
    },
  },
};
