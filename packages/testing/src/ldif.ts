/** One entry of LDIF. Its class admits any attribute, and the value of its RDN is added for it. */
export function ldifEntry(
  dn: string,
  attributes: Readonly<Record<string, string | Uint8Array | readonly (string | Uint8Array)[]>> = {},
): string {
  const [, type = '', value = ''] = /^(\w+)=([^,]*)/.exec(dn) ?? [];
  const objectClass =
    'ref' in attributes
      ? 'referral'
      : 'aliasedObjectName' in attributes
        ? 'alias'
        : type === 'o'
          ? 'organization'
          : 'device';
  const all = {
    objectClass: [objectClass, 'extensibleObject'],
    ...(objectClass === 'device' && { cn: value }),
    [type]: value,
    ...attributes,
  };
  const line = (name: string, octets: string | Uint8Array) =>
    octets.length === 0 ? `${name}:\n` : `${name}:: ${Buffer.from(octets).toString('base64')}\n`;
  const lines = Object.entries(all).flatMap(([name, values]) => [values].flat().map((each) => line(name, each)));
  return `${line('dn', dn)}${lines.join('')}\n`;
}

/** `cn=0` to `cn=count-1` under `parent`. */
export function ldifChildren(parent: string, count: number, attributes?: Parameters<typeof ldifEntry>[1]): string {
  return Array.from({ length: count }, (_, index) => ldifEntry(`cn=${index},${parent}`, attributes)).join('');
}
