import { attributeCount, hasWildcard, refusal, warning } from './rules.js';
import type { ConsumerRules, Facts } from './types.js';

/** An issuer's address may list several attributes, unlike that of a CRL. */
const listsCertificates = ({ url: { attributes = [] } }: Facts) =>
  attributes.length > 0 && attributes.every((name) => /^(?:(?:cA|user)Certificate|crossCertificatePair)\b/i.test(name));

/** A CRL distribution point or an issuer's address in a certificate (RFC 5280 §4.2.1.13 and §4.2.2.1). */
export function x509(): ConsumerRules {
  return {
    title: 'A certificate validator',
    label: 'A certificate',
    noHost: 'a directory that it already knows, as members of an Active Directory domain do',
    rules: [
      refusal(
        'dn',
        'Add the DN of the entry that holds the CRL or certificate; RFC 5280 requires it',
        ({ url }) => !url.dn,
      ),
      refusal(
        'attributes',
        'Name exactly one attribute, such as certificateRevocationList;binary; RFC 5280 requires it',
        (facts) => (attributeCount(facts) !== 1 && !listsCertificates(facts)) || hasWildcard(facts),
      ),
      warning(
        'scope',
        'A CRL or certificate is read from one entry, so the scope should be base',
        ({ url }) => (url.scope ?? 'base') !== 'base',
        { scope: 'base' },
      ),
    ],
  };
}
