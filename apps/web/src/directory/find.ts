import { formatDn } from '@ldapurl/dn';
import type { Found, Selection } from './messages.js';
import { maskDn } from './secrets.js';
import type { Branch, Tree } from './tree.js';

/** Letters that Unicode does not split into a plain letter and an accent. */
const PLAIN: Readonly<Record<string, string>> = { ø: 'o', ł: 'l', đ: 'd', ı: 'i', ß: 'ss', æ: 'ae', œ: 'oe', ς: 'σ' };

const decodeHex = (escapes: string) =>
  new TextDecoder().decode(Uint8Array.from(escapes.split('\\').slice(1), (hex) => Number.parseInt(hex, 16)));

/** Removes what Find ignores: escapes, case, accents, and the spaces around a DN's punctuation. */
const simplify = (text: string) =>
  text
    .replace(/((?:\\[\da-f]{2})+)|\\(.?)/gi, (_, hex, escaped) => (hex ? decodeHex(hex) : escaped))
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{Mn}/gu, '')
    .replace(/[^ -~]/g, (letter) => PLAIN[letter] ?? letter)
    .replace(/\s+/g, ' ')
    .replace(/ ?([,=+]) ?/g, '$1')
    .trim();

const keys = new WeakMap<Branch, string>();

function keyOf(branch: Branch): string {
  const key = keys.get(branch) ?? simplify(formatDn(maskDn(branch.dn)));
  keys.set(branch, key);
  return key;
}

/** The entries whose DN contains the text. Those with exactly that DN, RDN or RDN value come first. */
function findAll({ branches }: Tree, text: string): Branch[] {
  const wanted = simplify(text);
  const exact: Branch[] = [];
  const others: Branch[] = [];
  for (const branch of branches) {
    const key = keyOf(branch);
    if (!key.includes(wanted)) continue;
    const isExact = [key, key.slice(key.indexOf('=') + 1)].some((name) => `${name},`.startsWith(`${wanted},`));
    (isExact ? exact : others).push(branch);
  }
  return exact.concat(others);
}

export function findSelected(tree: Tree, selection: Selection | undefined): { branch?: Branch; found?: Found } {
  if (!selection) return {};
  if ('id' in selection) {
    // If the file has been read again, the entry may have moved.
    const isSame = (branch?: Branch) => branch?.entry.dn === selection.dn;
    const atId = tree.branches[selection.id - 1];
    return { branch: isSame(atId) ? atId : tree.branches.find(isSame) };
  }
  const all = findAll(tree, selection.text);
  const index = all.length && ((selection.steps % all.length) + all.length) % all.length;
  return { branch: all[index], found: { ...selection, index, total: all.length } };
}
