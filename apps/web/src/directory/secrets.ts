import type { Dn } from '@ldapurl/dn';
import { canonicalType, HIDDEN } from '@ldapurl/text';

// Decides what the page masks. Rows, reasons and Find all ask here.

/** Only the end of a name counts, so that `pwdLastSet` and `badPwdCount` are shown. */
const SECRET_ENDING =
  /(?:(?:password|passwd|pwd)(?:history)?|pw|passphrase|secrets?|credentials?|(?:private|secret|symmetric|crypt|otp)key|nthash)$/;

/** Secrets whose names do not say so, and the OIDs of the common ones. */
const SECRET_TYPES = new Set(
  [
    'userPKCS12 krbPrincipalKey krbMKey krb5Key',
    'currentValue priorValue pekList trustAuthIncoming trustAuthOutgoing initialAuthIncoming initialAuthOutgoing',
    'msFVE-KeyPackage msKds-RootKeyData msTPM-OwnerInformation msPKIDPAPIMasterKeys',
    'ipaNTTrustAuthIncoming ipaNTTrustAuthOutgoing',
    '1.2.840.113556.1.4.55', // dBCSPwd
    '1.2.840.113556.1.4.90', // unicodePwd
    '1.2.840.113556.1.4.94', // ntPwdHistory
    '1.2.840.113556.1.4.125', // supplementalCredentials
    '1.2.840.113556.1.4.160', // lmPwdHistory
    '1.3.6.1.4.1.4203.1.3.4', // authPassword
    '1.3.6.1.4.1.7165.2.1.24', // sambaLMPassword
    '1.3.6.1.4.1.7165.2.1.25', // sambaNTPassword
  ].flatMap((names) => names.toLowerCase().split(' ')),
);

/** A password inside a setting, as in `olcSyncrepl`, or inside a URL. */
const SETTING = /(?:credentials|bindpw|password)\s*=/i;
/** A line of a change log that names an attribute, as in `reqMod: userPassword:= …`. */
const LOGGED_ATTRIBUTE = /^([\w.;#-]+):/gm;

/** Whether an attribute holds a secret, whatever its case and its options. */
export function isSecretAttribute(description: string): boolean {
  const type = canonicalType(description.split(';')[0] ?? '');
  return SECRET_TYPES.has(type) || SECRET_ENDING.test(type);
}

/** Cuts off the value of an ordinary attribute where a secret starts inside it. */
export function maskWithin(value: string): string {
  const logged = [...value.matchAll(LOGGED_ATTRIBUTE)].find(([, name = '']) => isSecretAttribute(name));
  const ends = [logged, SETTING.exec(value)].flatMap((match) => (match ? [match.index + match[0].length] : []));
  return ends.length > 0 ? value.slice(0, Math.min(...ends)) + HIDDEN : value;
}

export const hasSecret = (dn: Dn): boolean => dn.some((rdn) => rdn.some(({ type }) => isSecretAttribute(type)));

export const maskDn = (dn: Dn): Dn =>
  dn.map((rdn) => rdn.map((pair) => (isSecretAttribute(pair.type) ? { type: pair.type, value: HIDDEN } : pair)));
