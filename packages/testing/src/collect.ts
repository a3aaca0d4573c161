/** Reads a search to its end. The error that ended it, if any, is returned beside the DNs that came before it. */
export async function collect(
  search: AsyncIterable<{ readonly dn: string }>,
): Promise<{ dns: string[]; error?: unknown }> {
  const dns: string[] = [];
  try {
    for await (const { dn } of search) dns.push(dn);
    return { dns };
  } catch (error) {
    return { dns, error };
  }
}
